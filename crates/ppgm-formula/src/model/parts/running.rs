use std::sync::Arc;

use ppgm_core::internal::Switch;
use ppgm_core::internal::kinks::{Kinks, Norm, Weighting};
use ppgm_core::internal::stated::{SplitRunning, Stated, Value};
use ppgm_core::{Batch, BatchMut, Convexity, QuadraticCost, RunningCost};

use super::one;
use crate::graph::{Graph, Id, Kinked, split_kinks};
use crate::model::equations::Equations;
use crate::model::linear_quadratic::{self, Recognised};
use crate::model::outline::Outline;
use crate::model::program::Program;
use crate::model::switches::switches;
use crate::tape::Inputs;

/// The running cost of a [`Model`](crate::Model). A clone shares it.
#[derive(Clone)]
pub struct FormulaCost(Arc<CompiledCost>);

struct CompiledCost {
    equations: Arc<Equations>,
    program: Program,
    breakpoints: Vec<f64>,
    quadratic: Recognised<SplitRunning>,
    outline: Option<Outline>,
    kinks: Option<CompiledKinks>,
    switches: Vec<Switch>,
}

/// The cost as a smooth one plus weighted norms of the controls.
struct CompiledKinks {
    smooth: FormulaCost,
    norms: Vec<Norm>,
    weights: Program,
}

impl Weighting for CompiledKinks {
    fn add_weights(&self, t: f64, weights: &mut [f64]) {
        self.weights.add_values(Inputs::new(t, one(&[]), &[]), 1.0, weights);
    }
}

impl FormulaCost {
    pub(in crate::model) fn compile(graph: &mut Graph, equations: &Arc<Equations>) -> Self {
        let breakpoints = equations.breakpoints(graph, [&equations.running_cost]);
        let quadratic = linear_quadratic::quadratic_cost(graph, equations, &breakpoints);
        let of_root = |graph: &mut Graph, root: Id, kinks: Option<CompiledKinks>| {
            Self(Arc::new(CompiledCost {
                equations: equations.clone(),
                program: Program::of_scalar(graph, root, equations.domain.clone()),
                quadratic: quadratic.clone(),
                outline: Outline::new(graph, equations, root, equations.controls),
                breakpoints: breakpoints.clone(),
                switches: switches(graph, [&equations.running_cost]),
                kinks,
            }))
        };
        let root = equations.running_cost.root;
        let kinked = if quadratic.is_ok() { None } else { split_kinks(graph, root) };
        let kinks = kinked.map(|Kinked { smooth, norms, weights }| CompiledKinks {
            smooth: of_root(graph, smooth, None),
            norms,
            weights: Program::of_values(graph, &weights, None),
        });
        of_root(graph, root, kinks)
    }
}

impl Stated<SplitRunning> for FormulaCost {
    fn description(&self) -> Option<Value> {
        self.0.equations.description()
    }

    fn matrices(&self) -> Recognised<SplitRunning> {
        self.0.quadratic.clone()
    }

    fn check_horizon(&self, horizon: f64) -> ppgm_core::Result<()> {
        self.0.equations.check_stairs([&self.0.equations.running_cost], horizon)
    }

    fn domain(&self) -> Option<[&[f64]; 2]> {
        self.0.equations.corners()
    }
}

impl RunningCost for FormulaCost {
    fn as_stated(&self) -> Option<&dyn Stated<SplitRunning>> {
        Some(self)
    }

    fn fixed_state_dim(&self) -> Option<usize> {
        Some(self.0.equations.states)
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.0.equations.controls)
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.0.breakpoints.clone()
    }

    fn convexity(&self, t: f64) -> Option<Convexity> {
        self.0.outline.as_ref()?.convexity(t)
    }

    fn split_kinks(&self) -> Option<(&dyn RunningCost, Kinks<'_>)> {
        self.0.kinks.as_ref().map(|kinks| (&kinks.smooth as _, Kinks { norms: &kinks.norms, weights: kinks }))
    }

    fn switches(&self) -> Option<&[Switch]> {
        Some(&self.0.switches)
    }

    fn as_quadratic(&self) -> Option<&QuadraticCost> {
        let split = self.0.quadratic.as_ref().ok()?;
        (split.constant.is_none() && self.0.equations.domain.is_none()).then_some(&split.matrices)
    }

    fn cost(&self, t: f64, x: &[f64], u: &[f64]) -> f64 {
        let mut cost = [0.0];
        self.add_cost(t, one(x), one(u), 1.0, &mut cost);
        cost[0]
    }

    fn gradient(&self, t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        self.add_gradient(t, one(x), one(u), BatchMut::new(grad_x, 1), BatchMut::new(grad_u, 1));
    }

    fn add_cost(&self, t: f64, x: Batch, u: Batch, scale: f64, out: &mut [f64]) {
        self.0.program.add_values(Inputs::new(t, x, u.as_slice()), scale, out);
    }

    fn add_gradient(&self, t: f64, x: Batch, u: Batch, mut grad_x: BatchMut, mut grad_u: BatchMut) {
        self.0.program.add_gradients(Inputs::new(t, x, u.as_slice()), grad_x.as_mut_slice(), grad_u.as_mut_slice());
    }
}

impl std::fmt::Debug for FormulaCost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.equations.running_cost.description)
    }
}
