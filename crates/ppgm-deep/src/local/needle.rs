//! Pontryagin's needle variations. Where the Hamiltonian has several minima in the control, small steps never leave the
//! one that they started in, so distant controls are tried at every step.

use ppgm_core::Batch;
use ppgm_core::internal::Parts;
use ppgm_numerics::{Block, Scratch, kernels};

use super::descent::Optimum;
use super::runge_kutta::RungeKutta;
use super::trajectory::Trajectory;
use crate::policy::project;

/// The values that each control tries, as multiples of its size. A limit cuts the largest back to itself.
const VALUES: [f64; 7] = [-1e3, -1.0, -0.5, 0.0, 0.5, 1.0, 1e3];

impl Optimum {
    /// The path with each step's control replaced by a distant one that is better, if that lowers the cost by more than
    /// is `negligible`.
    pub fn with_needles(&self, problem: Parts, negligible: f64) -> Option<Trajectory> {
        let Self { trajectory, pass, .. } = self;
        let needles: Vec<_> = (0..trajectory.mesh.steps()).map(|step| self.needle(problem, step)).collect();
        if needles.iter().flatten().map(|(gain, _)| gain).sum::<f64>() <= negligible {
            return None;
        }
        let varied = Trajectory::under(problem, &trajectory.mesh, |step, x| match &needles[step] {
            Some((_, control)) => Block::copy_of(control.view()),
            None => trajectory.corrected_control(step, &pass.stages[step].law.gain, x),
        });
        varied.filter(|varied| varied.cost < trajectory.cost - negligible)
    }

    /// The best distant control of a step and what it gains, if it does.
    fn needle(&self, problem: Parts, step: usize) -> Option<(f64, Block)> {
        let Parts { n, m, .. } = problem;
        let paths = 1 + m * VALUES.len();
        let mut u = Block::repeat(self.trajectory.control(step), paths);
        for (j, row) in u.view_mut().rows_mut().enumerate() {
            let size = self.sizes.typical[n + j];
            kernels::zip(&mut row[1 + j * VALUES.len()..], &VALUES, |_, value| value * size);
        }
        let integrator = RungeKutta::new(problem, &self.trajectory.mesh, step);
        project(problem.prox, integrator.middle(), u.view_mut());

        let costs = self.costs_to_go(step, u.view(), std::slice::from_ref(&integrator));
        let best = (1..paths).filter(|&path| costs[path] < costs[0]).min_by(|&a, &b| costs[a].total_cmp(&costs[b]))?;
        // A step that is unstable under a large control can show any gain, but not the same one in two halves.
        let (gain, finer) = (costs[0] - costs[best], self.costs_to_go(step, u.view(), &integrator.halves()));
        let mut control = Block::new(m, 1);
        u.view().read_path(best, &mut control);
        (0.5..2.0).contains(&((finer[0] - finer[best]) / gain)).then_some((gain, control))
    }

    /// Up to a constant, if a step is taken in these parts under each of the controls `u`.
    fn costs_to_go(&self, step: usize, u: Batch, parts: &[RungeKutta]) -> Scratch {
        let paths = u.paths();
        let mut costs = Scratch::zeros(paths);
        let start = Block::repeat(self.trajectory.state(step), paths);
        let mut change = parts.iter().fold(start, |x, part| part.advance(x.view(), u, &mut costs));
        kernels::add_scaled(&mut change, -1.0, &Block::repeat(self.trajectory.state(step + 1), paths));
        let value = self.pass.value(step + 1);
        kernels::add_combination(&mut costs, &change, &value.gradient);
        // The model is not to be trusted so far out that its curvature would be what gains.
        let mut image = Block::new(change.view().dim(), paths);
        kernels::set_product(image.view_mut(), value.hessian.as_weights(), change.view());
        let mut curved = Scratch::zeros(paths);
        kernels::add_path_dots(&mut curved, 0.5, &change, &image);
        kernels::zip(&mut costs, &curved, |cost, curved| cost + curved.abs());
        costs
    }
}
