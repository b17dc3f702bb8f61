use std::sync::Arc;

use ppgm_core::internal::Switch;
use ppgm_core::internal::stated::{SplitTerminal, Stated, Value};
use ppgm_core::{Batch, BatchMut, Convexity, TerminalCost};

use super::one;
use crate::graph::Graph;
use crate::model::equations::Equations;
use crate::model::linear_quadratic::{self, Recognised};
use crate::model::outline::Outline;
use crate::model::program::Program;
use crate::model::switches::switches;
use crate::tape::Inputs;

/// The terminal cost of a [`Model`](crate::Model). A clone shares it.
#[derive(Clone)]
pub struct FormulaTerminal {
    compiled: Arc<CompiledTerminal>,
    /// What `t` stands for.
    horizon: f64,
}

pub(in crate::model) struct CompiledTerminal {
    equations: Arc<Equations>,
    program: Program,
    outline: Option<Outline>,
    switches: Vec<Switch>,
}

impl CompiledTerminal {
    pub(in crate::model) fn compile(graph: &mut Graph, equations: &Arc<Equations>) -> Self {
        let root = equations.terminal_cost.root;
        Self {
            equations: equations.clone(),
            program: Program::of_scalar(graph, root, equations.domain.clone()),
            outline: Outline::new(graph, equations, root, 0),
            switches: switches(graph, [&equations.terminal_cost]),
        }
    }
}

impl FormulaTerminal {
    pub(in crate::model) fn new(compiled: &Arc<CompiledTerminal>, horizon: f64) -> Self {
        Self { compiled: compiled.clone(), horizon }
    }
}

impl Stated<SplitTerminal> for FormulaTerminal {
    fn description(&self) -> Option<Value> {
        let equations = &self.compiled.equations;
        let mut description = equations.description()?;
        if equations.depends_on_time(&equations.terminal_cost) {
            description["horizon"] = self.horizon.into();
        }
        Some(description)
    }

    fn matrices(&self) -> Recognised<SplitTerminal> {
        let equations = &self.compiled.equations;
        linear_quadratic::quadratic_terminal(&mut equations.graph().clone(), equations, self.horizon)
    }

    fn domain(&self) -> Option<[&[f64]; 2]> {
        self.compiled.equations.corners()
    }
}

impl TerminalCost for FormulaTerminal {
    fn as_stated(&self) -> Option<&dyn Stated<SplitTerminal>> {
        Some(self)
    }

    fn fixed_state_dim(&self) -> Option<usize> {
        Some(self.compiled.equations.states)
    }

    fn switches(&self) -> Option<&[Switch]> {
        Some(&self.compiled.switches)
    }

    fn convexity(&self) -> Option<Convexity> {
        self.compiled.outline.as_ref()?.convexity(self.horizon)
    }

    fn cost(&self, x: &[f64]) -> f64 {
        let mut cost = [0.0];
        self.add_cost(one(x), &mut cost);
        cost[0]
    }

    fn gradient(&self, x: &[f64], grad_x: &mut [f64]) {
        self.add_gradient(one(x), BatchMut::new(grad_x, 1));
    }

    fn add_cost(&self, x: Batch, out: &mut [f64]) {
        self.compiled.program.add_values(Inputs::new(self.horizon, x, &[]), 1.0, out);
    }

    fn add_gradient(&self, x: Batch, mut grad_x: BatchMut) {
        self.compiled.program.add_gradients(Inputs::new(self.horizon, x, &[]), grad_x.as_mut_slice(), &mut []);
    }
}

impl std::fmt::Debug for FormulaTerminal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.compiled.equations.terminal_cost.description)
    }
}
