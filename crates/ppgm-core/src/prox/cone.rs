use ppgm_numerics::kernels;

use super::Prox;
use crate::Result;
use crate::internal::stated::{Value, json};
use crate::internal::validate;

/// The cone `|(u₂, …, uₘ)| ≤ slope · u₁`, such as a friction or thrust cone.
#[derive(Debug, Clone, Copy)]
pub struct SecondOrderCone {
    slope: f64,
}

impl SecondOrderCone {
    /// A cone around the first control, in any dimension.
    ///
    /// # Errors
    /// If `slope` is not positive and finite.
    pub fn new(slope: f64) -> Result<Self> {
        validate::positive("slope", slope).map(|()| Self { slope })
    }
}

impl Prox for SecondOrderCone {
    fn prox(&self, _t: f64, _step: f64, u: &mut [f64]) {
        let Some((axis, rest)) = u.split_first_mut() else { return };
        let radius = kernels::norm(rest);
        // On the edge of the polar cone, the projection would be nothing but rounding.
        if self.slope * radius <= -*axis * (1.0 + 8.0 * f64::EPSILON) {
            u.fill(0.0);
        } else if radius > self.slope * *axis {
            *axis = (*axis + self.slope * radius) / (1.0 + self.slope * self.slope);
            rest.iter_mut().for_each(|u| *u *= self.slope * *axis / radius);
        }
    }

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        u.split_first().is_none_or(|(axis, rest)| kernels::norm(rest) <= self.slope * axis + tolerance)
    }

    fn is_cone(&self) -> bool {
        true
    }

    fn as_description(&self) -> Option<Value> {
        Some(json!({ "kind": "second-order-cone", "slope": self.slope }))
    }
}
