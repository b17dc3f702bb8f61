//! Takes an adjoint back through the step that a path really made.

use ppgm_core::internal::Parts;
use ppgm_numerics::{Block, Scratch, kernels};

use super::walk::Stride;
use crate::network::Frame;
use crate::policy::Applied;
use crate::step::{Decision, Scheme};

/// The share of a state's spread by which it is moved to differentiate the policy.
const BUMP: f64 = 1e-4;

pub struct PulledBack {
    /// The adjoint before the step, with the control held.
    pub in_state: Block,
    /// The slopes in the control, per unit of time.
    pub by_drift: Block,
    pub by_noise: Block,
}

pub fn pull_back(scheme: Scheme, stride: &Stride, adjoint: &Block) -> PulledBack {
    let Parts { dynamics, n, m, noises, .. } = scheme.problem;
    let (x, u) = (stride.x.view(), stride.decision.u.view());
    let middle = scheme.middle(x, u);
    let mut rates = Block::zeros(n, x.paths());
    let mut by_drift = Block::zeros(m, x.paths());
    dynamics.add_drift_vjp(scheme.t, middle.view(), u, adjoint.view(), rates.view_mut(), by_drift.view_mut());

    let mut by_noise = Block::zeros(m, x.paths());
    if noises > 0 {
        let mut w = Block::copy_of(stride.increments.view());
        kernels::map(&mut w, |increment| increment / scheme.dt);
        dynamics.add_diffusion_vjp(
            scheme.t,
            middle.view(),
            u,
            w.view(),
            adjoint.view(),
            rates.view_mut(),
            by_noise.view_mut(),
        );
    }

    scheme.pull_back(x, u, &mut rates, by_drift.view_mut());
    kernels::zip(&mut rates, adjoint, |rate, adjoint| adjoint + scheme.dt * rate);
    PulledBack { in_state: rates, by_drift, by_noise }
}

/// Adds to `adjoint` what a change of the state costs through the change of the decision, whose slope is `gradient`
/// and, if it `pays_penalty`, the penalty's.
pub fn add_feedback(
    scheme: Scheme,
    policy: Applied,
    (decision, frame): (&Decision, &Frame),
    (gradient, pays_penalty): (&Block, bool),
    adjoint: &mut Block,
) {
    let x = decision.at.view();
    let mut bumps = frame.reach(x);
    kernels::map(&mut bumps, |reach| BUMP * reach);
    let mut moved = Block::copy_of(x);
    for state in (0..x.dim()).filter(|&state| frame.scale(state) > 0.0) {
        kernels::add_scaled(moved.row_mut(state), 1.0, bumps.row(state));
        let mut change = policy.controls(scheme.t, moved.view());
        moved.row_mut(state).copy_from_slice(x.row(state));

        let mut rise = Scratch::zeros(x.paths());
        if pays_penalty {
            scheme.problem.prox.add_penalty(scheme.t, change.view(), 1.0, &mut rise);
            scheme.problem.prox.add_penalty(scheme.t, decision.u.view(), -1.0, &mut rise);
        }
        kernels::add_scaled(&mut change, -1.0, &decision.u);
        kernels::add_path_dots(&mut rise, 1.0, &change, gradient);
        kernels::zip2(adjoint.row_mut(state), &rise, bumps.row(state), |sum, rise, bump| sum + scheme.dt * rise / bump);
    }
}
