//! Compiled formulas as boundaries, jumps and stopping.

use std::sync::Arc;

use ppgm_core::internal::Events;
use ppgm_core::{Batch, BatchMut, Boundary, BoundaryKind, Jump, Stopping};
use ppgm_numerics::Block;

use super::one;
use crate::graph::{Graph, Id, Input, Node, Role};
use crate::model::equations::Equations;
use crate::model::program::Program;
use crate::syntax::MARK;
use crate::tape::Inputs;

struct FormulaBoundary {
    kind: BoundaryKind,
    level: Program,
    includes_edge: bool,
    cost: Program,
    breakpoints: Vec<f64>,
}

struct FormulaJump {
    rate: Program,
    size: Program,
    cost: Program,
    uses_mark: bool,
    uses_control: bool,
    breakpoints: Vec<f64>,
}

struct FormulaStopping {
    cost: Program,
    breakpoints: Vec<f64>,
}

pub fn compile(graph: &mut Graph, equations: &Equations) -> Events {
    let values = |graph: &mut Graph, roots: &[Id]| Program::of_values(graph, roots, equations.domain.clone());
    let mut events = Events { jumps: Vec::new(), ..equations.events.discrete.clone() };
    for boundary in &equations.events.boundaries {
        events.boundaries.push(Arc::new(FormulaBoundary {
            kind: boundary.kind,
            breakpoints: equations.breakpoints(graph, [&boundary.level, &boundary.cost]),
            // Clamped to the domain, a level could not tell what lies outside.
            level: Program::of_scalar(graph, boundary.level.root, None),
            includes_edge: boundary.includes_edge,
            cost: Program::of_values(graph, &[boundary.cost.root], None),
        }));
    }
    for jump in &equations.events.jumps {
        let parts = graph.reachable(jump.all().map(|equation| equation.root));
        events.jumps.push(Arc::new(FormulaJump {
            uses_mark: parts.iter().any(|&id| graph.node(id) == MARK),
            uses_control: parts
                .iter()
                .any(|&id| matches!(graph.node(id), Node::Input(Input { role: Role::Control, .. }))),
            breakpoints: equations.breakpoints(graph, jump.all()),
            rate: values(graph, &[jump.rate.root]),
            size: values(graph, &jump.size.iter().map(|size| size.root).collect::<Vec<_>>()),
            cost: values(graph, &[jump.cost.root]),
        }));
    }
    // The switches between regimes come last, so that a message counts the jumps as the model does.
    events.jumps.extend(equations.events.discrete.jumps.iter().cloned());
    if let Some(cost) = &equations.events.stopping {
        let breakpoints = equations.breakpoints(graph, [cost]);
        events.stopping = Some(Arc::new(FormulaStopping { cost: values(graph, &[cost.root]), breakpoints }));
    }
    events
}

fn value(program: &Program, inputs: Inputs) -> f64 {
    let mut value = [0.0];
    program.add_values(inputs, 1.0, &mut value);
    value[0]
}

impl Boundary for FormulaBoundary {
    fn kind(&self) -> BoundaryKind {
        self.kind
    }

    fn level(&self, t: f64, x: &[f64]) -> f64 {
        value(&self.level, Inputs::new(t, one(x), &[]))
    }

    fn gradient(&self, t: f64, x: &[f64], grad_x: &mut [f64]) {
        self.add_gradient(t, one(x), BatchMut::new(grad_x, 1));
    }

    fn cost(&self, t: f64, x: &[f64]) -> f64 {
        value(&self.cost, Inputs::new(t, one(x), &[]))
    }

    fn includes_edge(&self) -> bool {
        self.includes_edge
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.breakpoints.clone()
    }

    fn add_level(&self, t: f64, x: Batch, out: &mut [f64]) {
        self.level.add_values(Inputs::new(t, x, &[]), 1.0, out);
    }

    fn add_gradient(&self, t: f64, x: Batch, mut grad_x: BatchMut) {
        self.level.add_gradients(Inputs::new(t, x, &[]), grad_x.as_mut_slice(), &mut []);
    }
}

fn add_with_mark(program: &Program, t: f64, x: Batch, u: Batch, mark: f64, out: &mut [f64]) {
    let mark = Block::repeat(&[mark], x.paths());
    program.add_values(Inputs { mark: &mark, ..Inputs::new(t, x, u.as_slice()) }, 1.0, out);
}

impl Jump for FormulaJump {
    fn rate(&self, t: f64, x: &[f64], u: &[f64]) -> f64 {
        value(&self.rate, Inputs::new(t, one(x), u))
    }

    fn size(&self, t: f64, x: &[f64], u: &[f64], mark: f64, out: &mut [f64]) {
        add_with_mark(&self.size, t, one(x), one(u), mark, out);
    }

    fn cost(&self, t: f64, x: &[f64], u: &[f64], mark: f64) -> f64 {
        value(&self.cost, Inputs { mark: &[mark], ..Inputs::new(t, one(x), u) })
    }

    fn uses_control(&self) -> bool {
        self.uses_control
    }

    fn uses_mark(&self) -> bool {
        self.uses_mark
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.breakpoints.clone()
    }

    fn add_rate(&self, t: f64, x: Batch, u: Batch, out: &mut [f64]) {
        self.rate.add_values(Inputs::new(t, x, u.as_slice()), 1.0, out);
    }

    fn add_size(&self, t: f64, x: Batch, u: Batch, mark: f64, mut out: BatchMut) {
        add_with_mark(&self.size, t, x, u, mark, out.as_mut_slice());
    }

    fn add_cost(&self, t: f64, x: Batch, u: Batch, mark: f64, out: &mut [f64]) {
        add_with_mark(&self.cost, t, x, u, mark, out);
    }
}

impl Stopping for FormulaStopping {
    fn cost(&self, t: f64, x: &[f64]) -> f64 {
        value(&self.cost, Inputs::new(t, one(x), &[]))
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.breakpoints.clone()
    }

    fn add_cost(&self, t: f64, x: Batch, out: &mut [f64]) {
        self.cost.add_values(Inputs::new(t, x, &[]), 1.0, out);
    }
}
