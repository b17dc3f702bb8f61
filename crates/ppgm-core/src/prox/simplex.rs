use super::programme::{Programme, Role, Row};
use super::{Prox, clamp, shrink};
use crate::Result;
use crate::internal::stated::{Value, json};
use crate::internal::validate;

/// The simplex `u ≥ 0, Σ uᵢ = total`: fully invested, long only.
#[derive(Debug, Clone, Copy)]
pub struct Simplex {
    total: f64,
}

/// The ball `Σ |uᵢ| ≤ radius`: a limit on gross exposure.
#[derive(Debug, Clone, Copy)]
pub struct L1Ball {
    pub(super) radius: f64,
}

/// The level at which `Σ max(value − level, 0) = total`. Each pass drops the values below the level so far.
fn water_level(values: impl Iterator<Item = f64> + Clone, total: f64) -> f64 {
    let mut level = f64::NEG_INFINITY;
    loop {
        let above = values.clone().filter(|&value| value > level);
        let (sum, count) = above.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        let next = (sum - total) / count;
        if next > level { level = next } else { return level }
    }
}

impl Simplex {
    /// A simplex in any dimension.
    ///
    /// # Errors
    /// If `total` is negative or not finite.
    pub fn new(total: f64) -> Result<Self> {
        validate::non_negative("total", total).map(|()| Self { total })
    }
}

impl Prox for Simplex {
    fn prox(&self, _t: f64, _step: f64, u: &mut [f64]) {
        // Measuring from the largest entry keeps the sum exact for a point far away.
        let largest = u.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let level = water_level(u.iter().map(|u| u - largest), self.total);
        u.iter_mut().for_each(|u| *u = clamp(*u - largest - level, 0.0, f64::INFINITY));
    }

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        u.iter().all(|&u| u >= -tolerance) && (u.iter().sum::<f64>() - self.total).abs() <= tolerance
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        let total = Row::linear(vec![1.0; control_dim], Role::Equal(self.total));
        Some(Programme::non_negative(control_dim).with_row(total))
    }

    fn as_description(&self) -> Option<Value> {
        Some(json!({ "kind": "simplex", "total": self.total }))
    }
}

impl L1Ball {
    /// A ball around zero in any dimension.
    ///
    /// # Errors
    /// If `radius` is negative or not finite.
    pub fn new(radius: f64) -> Result<Self> {
        validate::non_negative("radius", radius).map(|()| Self { radius })
    }
}

impl Prox for L1Ball {
    fn prox(&self, t: f64, _step: f64, u: &mut [f64]) {
        if !self.contains(t, u, 0.0) {
            let level = water_level(u.iter().map(|u| u.abs()), self.radius).max(0.0);
            u.iter_mut().for_each(|u| *u = shrink(*u, level));
        }
    }

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        u.iter().map(|u| u.abs()).sum::<f64>() <= self.radius + tolerance
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        let gross = Row::absolute(vec![1.0; control_dim], vec![0.0; control_dim], Role::AtMost(self.radius));
        Some(Programme::free(control_dim).with_row(gross))
    }

    fn as_description(&self) -> Option<Value> {
        Some(json!({ "kind": "l1-ball", "radius": self.radius }))
    }
}
