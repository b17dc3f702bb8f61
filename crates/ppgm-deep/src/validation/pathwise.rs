//! Takes an adjoint back through the step that a path really made.

use ppgm_core::internal::Parts;
use ppgm_numerics::{Block, kernels};

use super::walk::Stride;
use ppgm_sde::internal::Stepper;

pub struct PulledBack {
    /// The adjoint before the step, with the control held.
    pub in_state: Block,
    /// The slopes in the control, per unit of time.
    pub by_drift: Block,
    pub by_noise: Block,
}

pub fn pull_back(stepper: Stepper, stride: &Stride, adjoint: &Block) -> PulledBack {
    let Parts { dynamics, n, m, noises, .. } = stepper.problem;
    let (x, u) = (stride.x.view(), stride.decision.u.view());
    let middle = stepper.middle(x, u);
    let mut rates = Block::zeros(n, x.paths());
    let mut by_drift = Block::zeros(m, x.paths());
    dynamics.add_drift_vjp(stepper.t, middle.view(), u, adjoint.view(), rates.view_mut(), by_drift.view_mut());

    let mut by_noise = Block::zeros(m, x.paths());
    if noises > 0 {
        let mut w = Block::copy_of(stride.increments.view());
        kernels::map(&mut w, |increment| increment / stepper.dt);
        dynamics.add_diffusion_vjp(
            stepper.t,
            middle.view(),
            u,
            w.view(),
            away_from_edges(stepper, stride, &middle, adjoint).view(),
            rates.view_mut(),
            by_noise.view_mut(),
        );
    }

    stepper.pull_back(x, u, &mut rates, by_drift.view_mut());
    kernels::zip(&mut rates, adjoint, |rate, adjoint| adjoint + stepper.dt * rate);
    PulledBack { in_state: rates, by_drift, by_noise }
}

/// The adjoint without the entries whose noise exceeds their distance from an edge. The slope of a root has no bound
/// there, and a path does not take the step that it would describe.
fn away_from_edges(Stepper { problem, t, .. }: Stepper, stride: &Stride, middle: &Block, adjoint: &Block) -> Block {
    let mut kept = Block::copy_of(adjoint.view());
    if problem.edges().next().is_some() {
        let mut noise = Block::zeros(problem.n, kept.view().paths());
        problem.dynamics.add_diffusion(
            t,
            middle.view(),
            stride.decision.u.view(),
            stride.increments.view(),
            noise.view_mut(),
        );
        for edge in problem.edges() {
            kernels::zip2(kept.row_mut(edge.state), noise.row(edge.state), middle.row(edge.state), |y, noise, x| {
                if noise.abs() > edge.distance(x) { 0.0 } else { y }
            });
        }
    }
    kept
}
