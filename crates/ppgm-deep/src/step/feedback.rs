//! The part of an adjoint that comes through the policy.

use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{Decision, Stepper};

use crate::network::Frame;
use crate::policy::Applied;

/// The share of a state's spread by which it is moved to differentiate the policy.
const BUMP: f64 = 1e-4;

/// Adds to `adjoint` what a change of the state costs through the change of the decision, whose slope is `gradient`
/// and, if it `pays_penalty`, the penalty's.
pub fn add_feedback(
    stepper: Stepper,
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
        let mut change = policy.controls(stepper.t, moved.view());
        moved.row_mut(state).copy_from_slice(x.row(state));

        let mut rise = Scratch::zeros(x.paths());
        if pays_penalty {
            stepper.problem.prox.add_penalty(stepper.t, change.view(), 1.0, &mut rise);
            stepper.problem.prox.add_penalty(stepper.t, decision.u.view(), -1.0, &mut rise);
        }
        kernels::add_scaled(&mut change, -1.0, &decision.u);
        kernels::add_path_dots(&mut rise, 1.0, &change, gradient);
        kernels::zip2(adjoint.row_mut(state), &rise, bumps.row(state), |sum, rise, bump| {
            sum + stepper.dt * rise / bump
        });
    }
}
