//! Compiled formulas as the parts of a problem.

use std::sync::Arc;

use ppgm_core::internal::Switch;
use ppgm_core::internal::kinks::{Kinks, Norm, Weighting};
use ppgm_core::{
    Batch, BatchMut, Convexity, Dynamics, LinearDynamics, QuadraticCost, RunningCost, TerminalCost, VectorCoefficient,
};
use ppgm_numerics::Block;

use super::equations::Equations;
use super::linear_quadratic::{self, Recognised, Split};
use super::outline::Outline;
use super::program::Program;
use super::switches::switches;
use crate::graph::{Binary, Graph, Id, Kinked, Role, split_kinks};
use crate::tape::Inputs;

/// The drift and diffusion of a [`Model`](crate::Model). A clone shares them.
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
}

/// The running cost of a [`Model`](crate::Model). A clone shares it.
#[derive(Clone)]
pub struct FormulaCost(Arc<CompiledCost>);

struct CompiledCost {
    equations: Arc<Equations>,
    program: Program,
    breakpoints: Vec<f64>,
    quadratic: Recognised<Split<QuadraticCost, Option<VectorCoefficient>>>,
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

/// The terminal cost of a [`Model`](crate::Model). A clone shares it.
#[derive(Clone)]
pub struct FormulaTerminal {
    compiled: Arc<CompiledTerminal>,
    /// What `t` stands for.
    horizon: f64,
}

pub(super) struct CompiledTerminal {
    equations: Arc<Equations>,
    program: Program,
    outline: Option<Outline>,
    switches: Vec<Switch>,
}

fn one(point: &[f64]) -> Batch<'_> {
    Batch::new(point, 1)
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
    pub(super) fn compile(graph: &mut Graph, equations: &Arc<Equations>) -> Self {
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
            breakpoints,
        }))
    }

    pub(super) fn linear(&self) -> &Recognised<LinearDynamics> {
        &self.0.linear
    }

    fn correlated(&self, w: Batch) -> Option<Block> {
        self.0.equations.correlation.as_ref().map(|factor| factor.correlate(w))
    }
}

impl Dynamics for FormulaDynamics {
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

impl FormulaCost {
    pub(super) fn compile(graph: &mut Graph, equations: &Arc<Equations>) -> Self {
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

    pub(super) fn quadratic(&self) -> &Recognised<Split<QuadraticCost, Option<VectorCoefficient>>> {
        &self.0.quadratic
    }
}

impl RunningCost for FormulaCost {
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

impl CompiledTerminal {
    pub(super) fn compile(graph: &mut Graph, equations: &Arc<Equations>) -> Self {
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
    pub(super) fn new(compiled: &Arc<CompiledTerminal>, horizon: f64) -> Self {
        Self { compiled: compiled.clone(), horizon }
    }
}

impl TerminalCost for FormulaTerminal {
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

impl std::fmt::Debug for FormulaDynamics {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.equations.of_dynamics().map(|equation| &equation.description)).finish()
    }
}

impl std::fmt::Debug for FormulaCost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.equations.running_cost.description)
    }
}

impl std::fmt::Debug for FormulaTerminal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.compiled.equations.terminal_cost.description)
    }
}
