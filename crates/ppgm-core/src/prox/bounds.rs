use ppgm_numerics::kernels;

use super::programme::Programme;
use super::{Prox, clamp};
use crate::internal::stated::{self, Value, json};
use crate::internal::{Short, validate};
use crate::{Batch, BatchMut, Result, VectorCoefficient};

/// Every control is allowed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Unconstrained;

impl Prox for Unconstrained {
    fn prox(&self, _t: f64, _step: f64, _u: &mut [f64]) {}

    fn is_separable(&self) -> bool {
        true
    }

    fn is_cone(&self) -> bool {
        true
    }

    fn prox_batch(&self, _t: f64, _steps: Batch, _u: BatchMut) {}

    fn add_penalty(&self, _t: f64, _u: Batch, _scale: f64, _out: &mut [f64]) {}

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        Some(Programme::free(control_dim))
    }

    fn as_description(&self) -> Option<Value> {
        Some(json!({ "kind": "none" }))
    }
}

/// The orthant `u ≥ 0`.
#[derive(Debug, Clone, Copy, Default)]
pub struct NonNegative;

impl Prox for NonNegative {
    fn prox(&self, _t: f64, _step: f64, u: &mut [f64]) {
        kernels::map(u, |u| clamp(u, 0.0, f64::INFINITY));
    }

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        u.iter().all(|&u| u >= -tolerance)
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn is_cone(&self) -> bool {
        true
    }

    fn prox_batch(&self, t: f64, _steps: Batch, mut u: BatchMut) {
        self.prox(t, 0.0, u.as_mut_slice());
    }

    fn add_penalty(&self, _t: f64, _u: Batch, _scale: f64, _out: &mut [f64]) {}

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        Some(Programme::non_negative(control_dim))
    }

    fn as_description(&self) -> Option<Value> {
        Some(json!({ "kind": "nonnegative" }))
    }
}

/// The box `lower(t) ≤ u ≤ upper(t)`. A bound may be infinite.
#[derive(Debug, Clone)]
pub struct Bounds {
    lower: VectorCoefficient,
    upper: VectorCoefficient,
}

impl Bounds {
    /// Takes constants, tables or functions of time. Where functions cross after time 0, the prox gives NaN, which
    /// solvers report with its time.
    ///
    /// # Errors
    /// If the lengths differ, a bound is NaN, or the box is empty at time 0 or at a time of either table.
    pub fn new(lower: impl Into<VectorCoefficient>, upper: impl Into<VectorCoefficient>) -> Result<Self> {
        let (lower, upper) = (lower.into(), upper.into());
        for (name, bound) in [("lower bound", &lower), ("upper bound", &upper)] {
            bound.check_with(name, |name, value| validate::same_shape(name, value.shape(), lower.shape()))?;
        }
        validate::ordered("box", &lower.entries(0.0), &upper.entries(0.0))?;
        for &t in lower.knots().iter().chain(upper.knots()) {
            validate::ordered(&format!("box at t = {}", Short(t)), &lower.entries(t), &upper.entries(t))?;
        }
        Ok(Self { lower, upper })
    }
}

impl Prox for Bounds {
    fn prox(&self, t: f64, _step: f64, u: &mut [f64]) {
        self.prox_batch(t, Batch::new(&[], 1), BatchMut::new(u, 1));
    }

    fn contains(&self, t: f64, u: &[f64], tolerance: f64) -> bool {
        let (lower, upper) = (self.lower.entries(t), self.upper.entries(t));
        u.iter()
            .zip(lower.iter().zip(upper.iter()))
            .all(|(&u, (low, high))| low - tolerance <= u && u <= high + tolerance)
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.lower.shape()[0])
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn breakpoints(&self) -> Vec<f64> {
        [self.lower.knots(), self.upper.knots()].concat()
    }

    fn is_cone(&self) -> bool {
        let through_zero = |bound: &VectorCoefficient| {
            bound.is_constant() && bound.entries(0.0).iter().all(|&entry| entry == 0.0 || entry.is_infinite())
        };
        through_zero(&self.lower) && through_zero(&self.upper)
    }

    fn prox_batch(&self, t: f64, _steps: Batch, mut u: BatchMut) {
        let (lower, upper) = (self.lower.entries(t), self.upper.entries(t));
        for (row, (&low, &high)) in u.rows_mut().zip(lower.iter().zip(upper.iter())) {
            // Tables that touch may cross by rounding.
            if low <= high + 1e-14 * high.abs() {
                kernels::map(row, |u| clamp(u, low, high));
            } else {
                row.fill(f64::NAN);
            }
        }
    }

    fn add_penalty(&self, _t: f64, _u: Batch, _scale: f64, _out: &mut [f64]) {}

    fn programme(&self, t: f64, control_dim: usize) -> Option<Programme<'_>> {
        Some(Programme::free(control_dim).within(&self.lower.entries(t), &self.upper.entries(t)))
    }

    fn as_description(&self) -> Option<Value> {
        Some(
            json!({ "kind": "box", "lower": stated::coefficient(&self.lower)?, "upper": stated::coefficient(&self.upper)? }),
        )
    }
}
