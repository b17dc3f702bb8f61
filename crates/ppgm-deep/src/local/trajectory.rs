use ppgm_core::Batch;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_numerics::{Block, Scratch, kernels};

use super::runge_kutta::RungeKutta;
use crate::policy::project;

/// A path without noise, under a control that is constant in each step.
#[derive(Debug, Clone)]
pub struct Trajectory {
    /// It may end before the problem's horizon.
    pub mesh: Mesh,
    /// A row for each time.
    pub states: Vec<f64>,
    /// A row for each step.
    pub controls: Vec<f64>,
    pub cost: f64,
    /// The cost with every step's part counted as positive.
    pub gross_cost: f64,
}

impl Trajectory {
    /// The cheapest of several paths from the start, with its index, or `None` if none is finite. `rule` gives the
    /// controls of a step from the paths' states, and they are then made feasible.
    pub fn cheapest(
        problem: Parts,
        mesh: &Mesh,
        paths: usize,
        mut rule: impl FnMut(usize, Batch) -> Block,
    ) -> Option<(Self, usize)> {
        let mut x = Block::repeat(problem.start, paths);
        let mut states = Vec::with_capacity((mesh.steps() + 1) * x.len());
        let mut controls = Vec::with_capacity(mesh.steps() * problem.m * paths);
        let mut costs = Scratch::zeros(paths);
        let mut gross_costs = Scratch::zeros(paths);
        let mut pay = |part: &[f64]| {
            kernels::add_scaled(&mut costs, 1.0, part);
            kernels::zip(&mut gross_costs, part, |sum, part| sum + part.abs());
        };

        for step in 0..mesh.steps() {
            let integrator = RungeKutta::new(problem, mesh, step);
            let mut u = rule(step, x.view());
            project(problem.prox, integrator.middle(), u.view_mut());
            states.extend_from_slice(&x);
            controls.extend_from_slice(&u);
            let mut part = Scratch::zeros(paths);
            x = integrator.advance(x.view(), u.view(), &mut part);
            pay(&part);
        }
        states.extend_from_slice(&x);
        let mut part = Scratch::zeros(paths);
        problem.terminal.add_cost(x.view(), &mut part);
        pay(&part);

        let is_finite = |&path: &usize| costs[path].is_finite() && x.view().rows().all(|row| row[path].is_finite());
        let best = (0..paths).filter(is_finite).min_by(|&a, &b| costs[a].total_cmp(&costs[b]))?;
        let [states, controls] = [states, controls].map(|all| all.into_iter().skip(best).step_by(paths).collect());
        Some((Self { mesh: mesh.clone(), states, controls, cost: costs[best], gross_cost: gross_costs[best] }, best))
    }

    /// The one path under `rule`, if it is finite.
    pub fn under(problem: Parts, mesh: &Mesh, rule: impl FnMut(usize, Batch) -> Block) -> Option<Self> {
        Self::cheapest(problem, mesh, 1, rule).map(|(trajectory, _)| trajectory)
    }

    pub fn state(&self, index: usize) -> &[f64] {
        let n = self.states.len() / (self.mesh.steps() + 1);
        &self.states[index * n..][..n]
    }

    pub fn control(&self, step: usize) -> &[f64] {
        let m = self.controls.len() / self.mesh.steps();
        &self.controls[step * m..][..m]
    }

    /// The control of a step on paths that are at `x`, under the feedback `gain`.
    pub fn corrected_control(&self, step: usize, gain: &Block, x: Batch) -> Block {
        let mut deviation = Block::repeat(self.state(step), x.paths());
        kernels::zip(&mut deviation, x.as_slice(), |own, x| x - own);
        let mut u = Block::repeat(self.control(step), x.paths());
        kernels::add_product(u.view_mut(), 1.0, gain.as_weights(), deviation.view());
        u
    }
}
