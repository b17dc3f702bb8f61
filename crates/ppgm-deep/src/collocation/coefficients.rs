//! The model at a block of points.

use ppgm_core::Batch;
use ppgm_core::internal::Parts;
use ppgm_numerics::{Block, Scratch};

pub fn diffusion(problem: Parts, t: f64, x: Batch, u: Batch) -> Block {
    let mut diffusion = Block::zeros(problem.n * problem.noises, x.paths());
    if problem.noises > 0 {
        problem.dynamics.add_diffusion_matrix(t, x, u, diffusion.view_mut());
    }
    diffusion
}

pub fn drift(problem: Parts, t: f64, x: Batch, u: Batch) -> Block {
    let mut drift = Block::zeros(problem.n, x.paths());
    problem.dynamics.add_drift(t, x, u, 1.0, drift.view_mut());
    drift
}

/// The slopes in the control of the drift along `direction`.
pub fn steering(problem: Parts, t: f64, x: Batch, u: Batch, direction: Batch) -> Block {
    let mut slopes = Block::zeros(problem.m, x.paths());
    if problem.m > 0 {
        let mut unused = Block::zeros(problem.n, x.paths());
        problem.dynamics.add_drift_vjp(t, x, u, direction, unused.view_mut(), slopes.view_mut());
    }
    slopes
}

pub fn terminal_cost(problem: Parts, x: Batch) -> Scratch {
    let mut costs = Scratch::zeros(x.paths());
    problem.terminal.add_cost(x, &mut costs);
    costs
}
