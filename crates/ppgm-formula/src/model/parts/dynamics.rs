use std::sync::Arc;

use ppgm_core::internal::stated::{Stated, Value};
use ppgm_core::internal::{Events, Switch};
use ppgm_core::{Batch, BatchMut, Dynamics, LinearDynamics};
use ppgm_numerics::Block;

use super::one;
use crate::graph::{Binary, Graph, Id, Role};
use crate::model::equations::Equations;
use crate::model::linear_quadratic::{self, Recognised};
use crate::model::program::Program;
use crate::model::switches::switches;
use crate::tape::Inputs;

/// The drift and diffusion of a [`Model`](crate::Model), which bring its boundaries, jumps and stopping into any problem.
/// A clone shares them.
#[derive(Clone)]
pub struct FormulaDynamics(Arc<CompiledDynamics>);

struct CompiledDynamics {
    equations: Arc<Equations>,
    drift: Program,
    diffusion: Program,
    /// The entries of the diffusion by rows, before any correlation.
    loadings: Program,
    breakpoints: Vec<f64>,
    linear: Recognised<LinearDynamics>,
    switches: Vec<Switch>,
    events: Events,
}

/// The rows of the diffusion times the correlated noise.
fn noise_terms(graph: &mut Graph, equations: &Equations) -> Vec<Id> {
    let mut rows = vec![graph.constant(0.0); equations.states];
    for loading in &equations.diffusion {
        let noise = graph.input(Role::Noise, loading.noise);
        let term = graph.binary(Binary::Multiply, loading.equation.root, noise);
        rows[loading.state] = graph.binary(Binary::Add, rows[loading.state], term);
    }
    rows
}

/// Every entry of the diffusion, by rows.
fn loadings(graph: &mut Graph, equations: &Equations) -> Vec<Id> {
    let columns = equations.correlation.as_ref().map_or(equations.noises, |factor| factor.matrix().nrows());
    let mut entries = vec![graph.constant(0.0); equations.states * columns];
    for loading in &equations.diffusion {
        entries[loading.state * columns + loading.noise] = loading.equation.root;
    }
    entries
}

impl FormulaDynamics {
    pub(in crate::model) fn compile(graph: &mut Graph, equations: &Arc<Equations>) -> Self {
        let drift: Vec<Id> = equations.drift.iter().map(|equation| equation.root).collect();
        let diffusion = noise_terms(graph, equations);
        let loadings = loadings(graph, equations);
        let breakpoints = equations.breakpoints(graph, equations.of_dynamics());
        Self(Arc::new(CompiledDynamics {
            equations: equations.clone(),
            drift: Program::of_vector(graph, &drift, equations.domain.clone()),
            diffusion: Program::of_vector(graph, &diffusion, equations.domain.clone()),
            loadings: Program::of_values(graph, &loadings, equations.domain.clone()),
            linear: linear_quadratic::linear_dynamics(graph, equations, &breakpoints),
            switches: switches(graph, equations.of_dynamics()),
            events: super::events::compile(graph, equations),
            breakpoints,
        }))
    }

    fn correlated(&self, w: Batch) -> Option<Block> {
        self.0.equations.correlation.as_ref().map(|factor| factor.correlate(w))
    }
}

impl Stated<LinearDynamics> for FormulaDynamics {
    fn description(&self) -> Option<Value> {
        self.0.equations.description()
    }

    fn matrices(&self) -> Recognised<LinearDynamics> {
        self.0.linear.clone()
    }

    fn names(&self) -> Option<[&[String]; 2]> {
        Some([&self.0.equations.state_names, &self.0.equations.statement.controls])
    }

    fn check_horizon(&self, horizon: f64) -> ppgm_core::Result<()> {
        self.0.equations.check_stairs(self.0.equations.of_dynamics(), horizon)
    }

    fn domain(&self) -> Option<[&[f64]; 2]> {
        self.0.equations.corners()
    }
}

impl Dynamics for FormulaDynamics {
    fn events(&self) -> Events {
        self.0.events.clone()
    }

    fn as_stated(&self) -> Option<&dyn Stated<LinearDynamics>> {
        Some(self)
    }

    fn state_dim(&self) -> usize {
        self.0.equations.states
    }

    fn control_dim(&self) -> usize {
        self.0.equations.controls
    }

    fn noise_dim(&self) -> usize {
        self.0.equations.noises
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.0.breakpoints.clone()
    }

    fn switches(&self) -> Option<&[Switch]> {
        Some(&self.0.switches)
    }

    /// Clamping to a domain is not linear.
    fn as_linear(&self) -> Option<&LinearDynamics> {
        self.0.linear.as_ref().ok().filter(|_| self.0.equations.domain.is_none())
    }

    fn drift(&self, t: f64, x: &[f64], u: &[f64], out: &mut [f64]) {
        self.add_drift(t, one(x), one(u), 1.0, BatchMut::new(out, 1));
    }

    fn diffusion(&self, t: f64, x: &[f64], u: &[f64], w: &[f64], out: &mut [f64]) {
        self.add_diffusion(t, one(x), one(u), one(w), BatchMut::new(out, 1));
    }

    fn drift_vjp(&self, t: f64, x: &[f64], u: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        self.add_drift_vjp(t, one(x), one(u), one(y), BatchMut::new(grad_x, 1), BatchMut::new(grad_u, 1));
    }

    fn diffusion_vjp(
        &self,
        t: f64,
        x: &[f64],
        u: &[f64],
        w: &[f64],
        y: &[f64],
        grad_x: &mut [f64],
        grad_u: &mut [f64],
    ) {
        self.add_diffusion_vjp(t, one(x), one(u), one(w), one(y), BatchMut::new(grad_x, 1), BatchMut::new(grad_u, 1));
    }

    fn add_drift(&self, t: f64, x: Batch, u: Batch, scale: f64, mut out: BatchMut) {
        self.0.drift.add_values(Inputs::new(t, x, u.as_slice()), scale, out.as_mut_slice());
    }

    fn add_diffusion(&self, t: f64, x: Batch, u: Batch, w: Batch, mut out: BatchMut) {
        let correlated = self.correlated(w);
        let noise = correlated.as_deref().unwrap_or(w.as_slice());
        self.0.diffusion.add_values(Inputs { noise, ..Inputs::new(t, x, u.as_slice()) }, 1.0, out.as_mut_slice());
    }

    fn add_diffusion_matrix(&self, t: f64, x: Batch, u: Batch, mut out: BatchMut) {
        let inputs = Inputs::new(t, x, u.as_slice());
        let Some(factor) = &self.0.equations.correlation else {
            return self.0.loadings.add_values(inputs, 1.0, out.as_mut_slice());
        };
        let (correlated, independent) = factor.matrix().dim();
        let paths = x.paths();
        let mut loadings = Block::zeros(x.dim() * correlated, paths);
        self.0.loadings.add_values(inputs, 1.0, &mut loadings);
        let rows = out.as_mut_slice().chunks_exact_mut(independent * paths);
        for (row, loadings) in rows.zip(loadings.chunks_exact(correlated * paths)) {
            factor.add_independent_loadings(Batch::new(loadings, paths), BatchMut::new(row, paths));
        }
    }

    fn add_drift_vjp(&self, t: f64, x: Batch, u: Batch, y: Batch, mut grad_x: BatchMut, mut grad_u: BatchMut) {
        let inputs = Inputs { adjoint: y.as_slice(), ..Inputs::new(t, x, u.as_slice()) };
        self.0.drift.add_gradients(inputs, grad_x.as_mut_slice(), grad_u.as_mut_slice());
    }

    fn add_diffusion_vjp(
        &self,
        t: f64,
        x: Batch,
        u: Batch,
        w: Batch,
        y: Batch,
        mut grad_x: BatchMut,
        mut grad_u: BatchMut,
    ) {
        if !self.0.diffusion.has_gradients() {
            return;
        }
        let correlated = self.correlated(w);
        let noise = correlated.as_deref().unwrap_or(w.as_slice());
        let inputs = Inputs { noise, adjoint: y.as_slice(), ..Inputs::new(t, x, u.as_slice()) };
        self.0.diffusion.add_gradients(inputs, grad_x.as_mut_slice(), grad_u.as_mut_slice());
    }
}

impl std::fmt::Debug for FormulaDynamics {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.equations.of_dynamics().map(|equation| &equation.description)).finish()
    }
}
