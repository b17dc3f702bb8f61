//! A long-run average. Any rate solves the equation with a value that grows fast enough, and only the true one leaves the
//! value's mean at rest. So the paths go on until that mean has stopped drifting.

use ppgm_core::Result;
use ppgm_numerics::{Scratch, kernels};
use ppgm_sde::internal::BLOCK_PATHS;

use super::{Run, mean, variance};

/// A long-run average is taken over the second half of so many steps. They are doubled while the value's mean drifts.
const AVERAGED_STEPS: (usize, usize) = (400, 3200);
/// Paths that come to rest keep this share of their first pace, or their steps would grow until they are unstable.
const LEAST_PACE: f64 = 0.1;
/// A drift counts beyond so many standard errors, and is followed if it is then more than this share of the cost.
const DRIFT: (f64, f64) = (3.0, 1e-3);

impl Run<'_> {
    /// Returns each path's plain rate.
    pub(super) fn average(&mut self, mut dt: f64) -> Result<Scratch> {
        let least_pace = LEAST_PACE * self.pace;
        let mut advance = |run: &mut Self, steps: usize| {
            (run.steps..steps).try_for_each(|_| {
                run.pace = run.pace.max(least_pace);
                dt = run.length(dt);
                run.step(dt)
            })
        };
        advance(self, AVERAGED_STEPS.0 / 2)?;
        loop {
            let (half, earlier, mut rises) = (self.t, self.corrections.to_vec(), self.rests());
            let mut rates = Scratch::copy_of(self.walker.paid());
            advance(self, 2 * self.steps)?;
            kernels::zip(&mut rises, &self.rests(), |before, after| (after - before) / (self.t - half));
            let drift = mean(&rises).abs() - DRIFT.0 * (variance(&rises) / BLOCK_PATHS as f64).sqrt();
            let gross = self.gross / self.t / BLOCK_PATHS as f64;
            self.drift = if drift > 0.0 { drift / (drift + gross) } else { 0.0 };
            if self.drift <= DRIFT.1 || self.steps >= AVERAGED_STEPS.1 {
                kernels::zip(&mut self.corrections, &earlier, |now, earlier| (now - earlier) / (self.t - half));
                (self.gross, self.unseen) = (self.gross / self.t, self.unseen / self.t);
                kernels::zip(&mut rates, self.walker.paid(), |before, after| (after - before) / (self.t - half));
                return self.walker.require_kept_limits().map(|()| rates);
            }
        }
    }
}
