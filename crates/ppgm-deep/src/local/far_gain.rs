//! A first guess for a gain that no slope leads to, such as a payoff far out of the money.

use ppgm_core::internal::{Mesh, Parts};
use ppgm_numerics::{Block, Scratch};
use ppgm_sde::internal::constant_controls;

use super::runge_kutta::RungeKutta;
use super::trajectory::Trajectory;
use crate::policy::project;

/// Of a path under each control, which is made feasible at each time.
fn costs(problem: Parts, mesh: &Mesh, controls: &[Vec<f64>]) -> Scratch {
    let (mut x, mut costs) = (Block::repeat(problem.start, controls.len()), Scratch::zeros(controls.len()));
    let mut u = Block::new(problem.m, controls.len());
    for step in 0..mesh.steps() {
        let integrator = RungeKutta::new(problem, mesh, step);
        controls.iter().enumerate().for_each(|(path, control)| u.view_mut().write_path(path, control));
        project(problem.prox, integrator.middle(), u.view_mut());
        x = integrator.advance(x.view(), u.view(), &mut costs);
    }
    problem.terminal.add_cost(x.view(), &mut costs);
    costs
}

/// The path of the best constant control, if it costs less than `target`.
pub fn constant_below(problem: Parts, mesh: &Mesh, target: f64) -> Option<Trajectory> {
    let controls: Vec<Vec<f64>> = constant_controls(problem.m).collect();
    let coarse = costs(problem, mesh, &controls);
    coarse.iter().any(|&cost| cost < target).then_some(())?;

    // Steps that are unstable under a large control can show any gain, but not the same one on two meshes.
    let fine = costs(problem, &mesh.halved(), &controls);
    let is_real = |&path: &usize| (fine[path] - coarse[path]).abs() < 0.1 * (target - fine[path].max(coarse[path]));
    let best = (0..controls.len()).filter(is_real).min_by(|&a, &b| fine[a].total_cmp(&fine[b]))?;
    Trajectory::under(problem, mesh, |_, _| Block::repeat(&controls[best], 1))
}
