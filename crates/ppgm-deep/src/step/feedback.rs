//! The part of an adjoint that comes through the policy.

use ppgm_core::Batch;
use ppgm_core::internal::Parts;
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{Decision, Stepper};

use crate::network::Frame;
use crate::policy::Applied;

/// The share of a state's spread by which it is moved to differentiate the policy.
const BUMP: f64 = 1e-4;
/// With no more, that is as quick as going backwards through the networks.
const FEW_STATES: usize = 4;

/// Adds to `adjoint` what a change of the state costs through the change of the decision, whose slope is `gradient`
/// and, if it `pays_penalty`, the penalty's.
pub fn add_feedback(
    stepper: Stepper,
    policy: Applied,
    (decision, frame): (&Decision, &Frame),
    (gradient, pays_penalty): (&Block, bool),
    adjoint: &mut Block,
) {
    let (t, x, Parts { prox, n, m, .. }) = (stepper.t, decision.at.view(), stepper.problem);
    // The slopes along each row of `point`, by differences.
    let slopes = |point: Batch, mut bumps: Block, controls: &dyn Fn(Batch) -> Block| {
        let mut moved = Block::copy_of(point);
        for (row, bumps) in bumps.view_mut().rows_mut().enumerate().filter(|(_, bumps)| bumps[0] != 0.0) {
            kernels::add_scaled(moved.row_mut(row), 1.0, bumps);
            let mut change = controls(moved.view());
            moved.row_mut(row).copy_from_slice(point.row(row));

            let mut rise = Scratch::zeros(x.paths());
            if pays_penalty {
                prox.add_penalty(t, change.view(), 1.0, &mut rise);
                prox.add_penalty(t, decision.u.view(), -1.0, &mut rise);
            }
            kernels::add_scaled(&mut change, -1.0, &decision.u);
            kernels::add_path_dots(&mut rise, 1.0, &change, gradient);
            kernels::zip(bumps, &rise, |bump, rise| stepper.dt * rise / bump);
        }
        bumps
    };

    let Some(controls) = policy.1.as_slices().filter(|_| n > FEW_STATES && m <= 2 * n) else {
        let mut bumps = frame.reach(x);
        kernels::map(&mut bumps, |reach| BUMP * reach);
        return kernels::add_scaled(adjoint, 1.0, &slopes(x, bumps, &|x| policy.controls(t, x)));
    };
    // Only the prox needs differences.
    let mut outputs = Block::new(m, x.paths());
    controls.slices.write(t, x, outputs.view_mut());
    let sizes: Vec<f64> = outputs
        .view()
        .rows()
        .map(|row| BUMP * BUMP.sqrt() * kernels::max_abs(row).max(f64::MIN_POSITIVE.sqrt()))
        .collect();
    let in_outputs = slopes(outputs.view(), Block::repeat(&sizes, x.paths()), &|outputs| {
        let mut u = Block::copy_of(outputs);
        controls.apply_prox(prox, t, u.view_mut());
        u
    });
    controls.slices.add_pulled_back(t, x, in_outputs.view(), adjoint);
}
