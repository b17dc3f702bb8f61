//! A control variate for a cost: the stochastic Taylor expansion of the cost to go along each path. Every term has mean
//! zero, so a poor gradient adds noise but no bias.

use ppgm_core::Batch;
use ppgm_numerics::{Block, kernels};

use crate::stepper::{Decision, Stepper};

/// Writes the gradient of the cost to go at a time, or something near it.
#[doc(hidden)]
pub type Gradient<'a> = &'a (dyn Fn(f64, Batch, &mut Block) + Sync);

/// The second-order term takes a gradient for each Brownian motion. With more, it mostly averages out by itself.
const MOST_NOISES_FOR_CURVATURE: usize = 3;
/// The share of a step's noise by which the state is moved to differentiate the gradient.
const BUMP: f64 = 1e-3;

#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct ControlVariate<'a> {
    pub gradient: Gradient<'a>,
    /// A difference of two costs needs only the first order, since the second mostly cancels.
    pub is_second_order: bool,
}

impl ControlVariate<'_> {
    /// Adds to each path's sum `scale` times the terms of a step with the increments `w`.
    pub fn add_step(self, sums: &mut [f64], scale: f64, stepper: Stepper, decision: &Decision, w: Batch) {
        let Stepper { problem, t, dt, .. } = stepper;
        let (x, paths) = (decision.at.view(), w.paths());
        let noise_of = |w: Batch| {
            let mut noise = Block::zeros(problem.n, paths);
            problem.dynamics.add_diffusion(t, x, decision.u.view(), w, noise.view_mut());
            noise
        };
        let gradient_at = |x: Batch| {
            let mut slopes = Block::new(problem.n, paths);
            (self.gradient)(t, x, &mut slopes);
            slopes
        };
        let (noise, slopes) = (noise_of(w), gradient_at(x));
        kernels::add_path_dots(sums, scale, &noise, &slopes);

        if !self.is_second_order || problem.noises > MOST_NOISES_FOR_CURVATURE {
            return;
        }
        for (motion, increments) in w.rows().enumerate() {
            let mut unit = Block::zeros(problem.noises, paths);
            unit.row_mut(motion).fill(1.0);
            let (column, bump) = (noise_of(unit.view()), BUMP * dt.sqrt());
            let mut moved = Block::copy_of(x);
            kernels::add_scaled(&mut moved, bump, &column);
            problem.stay_inside(x, moved.view_mut());
            let mut change = gradient_at(moved.view());
            kernels::add_scaled(&mut change, -1.0, &slopes);

            // The noise times this motion's increment, less its mean.
            let mut surprise = column;
            kernels::map(&mut surprise, |entry| -dt * entry);
            kernels::add_weighted_rows(&mut surprise, &noise, increments);
            kernels::add_path_dots(sums, 0.5 * scale / bump, &change, &surprise);
        }
    }
}
