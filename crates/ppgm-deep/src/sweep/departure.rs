//! How far a change of control takes the states from the paths that were sampled. A fit that is asked about states
//! beyond its sample multiplies its errors at every step, so the sample is scattered by that much.

use ppgm_core::Batch;
use ppgm_core::internal::Edge;
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::Stream;

use crate::network::Frame;
use ppgm_sde::internal::Stepper;

/// A change of drift is followed for this many steps: a feedback soon takes it back.
const DRIFT_STEPS: f64 = 2.0;
/// A change of noise adds up, and is followed for this share of the time so far, and at least for so many steps.
const NOISE_SHARE: f64 = 0.25;
const NOISE_STEPS: f64 = 8.0;

/// For each coordinate, with its logarithm taken, when the `controls` at the states `x` change from the first to the
/// second.
pub fn departures(stepper: Stepper, logged: &[Edge], x: Batch, controls: [&Block; 2], mut stream: Stream) -> Vec<f64> {
    let noise = stream.increments(stepper.problem.noises, x.paths(), stepper.dt, false);
    let calm = Block::zeros(stepper.problem.noises, x.paths());
    let change = |increments: &Block| {
        let [old, mut new] =
            controls.map(|u| Frame::warp(logged, stepper.advance(x, u.view(), increments.view()).view()));
        kernels::add_scaled(&mut new, -1.0, &old);
        new
    };
    let by_drift = change(&calm);
    let mut by_noise = change(&noise);
    kernels::add_scaled(&mut by_noise, -1.0, &by_drift);

    let noise_steps = (NOISE_SHARE * stepper.t / stepper.dt).max(NOISE_STEPS);
    let of_state =
        |state| (DRIFT_STEPS * typical(by_drift.row(state))).max(noise_steps.sqrt() * typical(by_noise.row(state)));
    (0..x.dim()).map(of_state).collect()
}

/// The upper quartile of the sizes, since far out either control may be wild.
fn typical(values: &[f64]) -> f64 {
    kernels::quantile(values.iter().map(|value| value.abs()), 0.75)
}
