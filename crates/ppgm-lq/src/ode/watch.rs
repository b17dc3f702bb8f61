//! What the recent steps say about the cause if they shrink to nothing.

use ppgm_core::Error;
use ppgm_numerics::kernels;

use super::step::Failure;

#[derive(Default)]
pub struct Watch {
    pub attempts: usize,
    last_failure: Option<Failure>,
    pub size: f64,
    /// The size of Y after the last step of ordinary length.
    calm_size: f64,
    near_undefined: bool,
    /// Whether the trace of Y is below zero. Only an escape downwards shows that the cost has no floor.
    is_negative: bool,
}

impl Watch {
    pub fn new(size: f64) -> Self {
        Self { calm_size: size, ..Self::default() }
    }

    pub fn note(&mut self, failure: Option<Failure>) {
        self.attempts += 1;
        self.last_failure = failure.or(self.last_failure);
    }

    pub fn accept(&mut self, y: &[f64], calm: bool, near_undefined: bool) {
        (self.size, self.near_undefined) = (kernels::max_abs(y), near_undefined);
        self.is_negative = y.iter().step_by(y.len().isqrt() + 1).sum::<f64>() < 0.0;
        if calm {
            (self.calm_size, self.last_failure) = (self.size, None);
        }
    }

    pub fn explain(&self, time: f64) -> Error {
        if self.size > 1e140 {
            Error::diverged(Some(time), "the solution overflows; shorten the horizon, or rescale the problem")
        } else if self.size > 1e3 * self.calm_size && self.is_negative {
            Error::finite_escape(time)
        } else if self.near_undefined || self.last_failure == Some(Failure::Undefined) {
            Error::lost_definiteness(Some(time))
        } else {
            let reason = "no step is short enough; rescale the problem, or declare a jump here as a breakpoint";
            Error::diverged(Some(time), reason)
        }
    }
}
