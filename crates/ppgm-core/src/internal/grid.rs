use super::{Mesh, validate};
use crate::Result;

const MOST_STEPS: usize = 1 << 30;

/// Equal time steps from 0 to exactly the horizon.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TimeGrid {
    horizon: f64,
    steps: usize,
}

impl TimeGrid {
    pub fn new(horizon: f64, steps: usize) -> Result<Self> {
        validate::positive("horizon", horizon)?;
        validate::within("steps", steps, 1, MOST_STEPS)?;
        Ok(Self { horizon, steps })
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

    /// The same steps as a mesh, unless they are too short for their times to differ.
    pub fn mesh(&self) -> Option<Mesh> {
        Mesh::from_times((0..=self.steps).map(|step| self.time(step)).collect())
    }

    /// The time after `index` steps.
    pub fn time(&self, index: usize) -> f64 {
        self.horizon * (index as f64 / self.steps as f64)
    }
}
