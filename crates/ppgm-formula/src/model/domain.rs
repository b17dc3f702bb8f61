//! The box outside which no formula is evaluated.

use ppgm_core::internal::validate;
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, kernels};

#[derive(Debug, Clone)]
pub struct Domain {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

fn any_outside(row: &[f64], low: f64, high: f64) -> bool {
    // Without an early exit the loop uses vector instructions.
    kernels::vectorised(
        #[inline(always)]
        || row.iter().fold(false, |any, &x| any | (x < low) | (x > high)),
    )
}

impl Domain {
    /// `None` if no bound is finite.
    pub fn new(lower: Vec<f64>, upper: Vec<f64>) -> Result<Option<Self>> {
        validate::ordered("domain", &lower, &upper)?;
        let is_bounded = lower.iter().chain(&upper).any(|bound| bound.is_finite());
        Ok(is_bounded.then_some(Self { lower, upper }))
    }

    fn bounds(&self) -> impl Iterator<Item = (f64, f64)> {
        self.lower.iter().copied().zip(self.upper.iter().copied())
    }

    /// The nearest states in the box, or `None` if all are in it already.
    pub fn clamped(&self, states: Batch) -> Option<Block> {
        let mut bounded =
            states.rows().zip(self.bounds()).filter(|(_, (low, high))| low.is_finite() || high.is_finite());
        if !bounded.any(|(row, (low, high))| any_outside(row, low, high)) {
            return None;
        }
        let mut clamped = Block::copy_of(states);
        for (row, (low, high)) in clamped.view_mut().rows_mut().zip(self.bounds()) {
            kernels::map(row, move |x| x.clamp(low, high));
        }
        Some(clamped)
    }
}
