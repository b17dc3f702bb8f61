use crate::internal::validate;
use crate::{Error, Result};

/// Equal time steps from 0 to exactly the horizon.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TimeGrid {
    horizon: f64,
    steps: usize,
}

impl TimeGrid {
    /// The most steps that a grid may have.
    pub const MAX_STEPS: usize = 1 << 30;

    /// A grid of `steps` steps.
    ///
    /// # Errors
    /// If the horizon is not positive and finite, or `steps` is not in `1..=MAX_STEPS`.
    pub fn new(horizon: f64, steps: usize) -> Result<Self> {
        validate::positive("horizon", horizon)?;
        if !(1..=Self::MAX_STEPS).contains(&steps) {
            return Err(Error::invalid("steps", format!("expected 1 to {}, found {steps}", Self::MAX_STEPS)));
        }
        Ok(Self { horizon, steps })
    }

    /// The grid with the fewest steps of at most `max_step`. A step that divides the horizon up to rounding is kept.
    ///
    /// # Errors
    /// If either argument is not positive and finite, or there would be too many steps.
    pub fn with_max_step(horizon: f64, max_step: f64) -> Result<Self> {
        validate::positive("max_step", max_step)?;
        Self::new(horizon, (horizon / max_step * (1.0 - 1e-12)).ceil().max(1.0) as usize)
    }

    /// The last time.
    pub fn horizon(&self) -> f64 {
        self.horizon
    }

    /// The number of steps, which is one less than the number of times.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The length of a step.
    pub fn dt(&self) -> f64 {
        self.horizon / self.steps as f64
    }

    /// The time at which each step starts.
    pub fn step_times(self) -> impl Iterator<Item = f64> {
        (0..self.steps).map(move |step| self.time(step))
    }

    /// The time after `index` steps.
    pub fn time(&self, index: usize) -> f64 {
        self.horizon * (index as f64 / self.steps as f64)
    }
}
