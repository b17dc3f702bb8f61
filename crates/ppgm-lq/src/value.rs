use ndarray::{Array1, Array2, ArrayRef2, s};
use ppgm_core::internal::{rows, validate};
use ppgm_core::{Error, Result};
use ppgm_numerics::linalg::Matrix;

use crate::ode::{Instant, Trajectory};

/// The cost to go `v(t, x) = ½ x'P(t)x + p(t)'x + c(t)`.
///
/// `approx` compares two of them at 33 equally spaced times.
#[derive(Debug, Clone, PartialEq)]
pub struct ValueFunction {
    /// `P`, or `[[P, p], [p', 2c]]` with affine terms.
    pub(crate) form: Trajectory,
    pub(crate) state_dim: usize,
}

/// `½ z' form z`, where `z` is `x` followed by a 1 if the form has room for it.
pub(crate) fn quadratic_value(form: &Matrix, x: &[f64], state_dim: usize) -> Result<f64> {
    validate::vector("state", x, state_dim)?;
    let z = |i: usize| x.get(i).copied().unwrap_or(1.0);
    let value = 0.5 * form.indexed_iter().map(|((i, j), entry)| z(i) * entry * z(j)).sum::<f64>();
    if value.is_finite() { Ok(value) } else { Err(Error::invalid("state", "it is so large that its value overflows")) }
}

pub(crate) fn quadratic_gradient(form: &Matrix, x: &[f64], state_dim: usize) -> Result<Vec<f64>> {
    validate::vector("state", x, state_dim)?;
    let z: Array1<f64> = x.iter().copied().chain([1.0]).take(form.ncols()).collect();
    let gradient = form.slice(s![..state_dim, ..]).dot(&z).to_vec();
    let is_finite = gradient.iter().all(|slope| slope.is_finite());
    validate::require(is_finite, "state", || "it is so large that the gradient overflows".into()).map(|()| gradient)
}

impl ValueFunction {
    pub(crate) fn new(form: Trajectory, state_dim: usize) -> Self {
        Self { form, state_dim }
    }

    /// `v(t, x)`.
    ///
    /// # Errors
    /// If `t` is outside the horizon, or `x` has the wrong length or is not finite.
    pub fn value(&self, t: f64, x: &[f64]) -> Result<f64> {
        quadratic_value(&self.form.at_time(t)?, x, self.state_dim)
    }

    /// The gradient of `v(t, x)` in `x`.
    ///
    /// # Errors
    /// As for [`value`](Self::value).
    pub fn gradient(&self, t: f64, x: &[f64]) -> Result<Vec<f64>> {
        quadratic_gradient(&self.form.at_time(t)?, x, self.state_dim)
    }

    /// The values at time `t`, one for each row of `states`.
    ///
    /// # Errors
    /// As for [`value`](Self::value).
    pub fn values_at(&self, t: f64, states: &ArrayRef2<f64>) -> Result<Array1<f64>> {
        let form = self.form.at_time(t)?;
        rows::map_to_numbers(states, self.state_dim, |_, x| quadratic_value(&form, x, self.state_dim))
    }

    /// The gradients at time `t`, with a row for each row of `states`.
    ///
    /// # Errors
    /// As for [`value`](Self::value).
    pub fn gradients_at(&self, t: f64, states: &ArrayRef2<f64>) -> Result<Array2<f64>> {
        let (form, n) = (self.form.at_time(t)?, self.state_dim);
        rows::map(states, (n, n), |_, x| quadratic_gradient(&form, x, n))
    }

    /// `P(t)`.
    ///
    /// # Errors
    /// If `t` is outside the horizon.
    pub fn hessian(&self, t: f64) -> Result<Array2<f64>> {
        Ok(self.form.at_time(t)?.slice(s![..self.state_dim, ..self.state_dim]).to_owned())
    }
}

ppgm_core::approx_by_values!(ValueFunction, |value| {
    let span = value.form.span();
    [span]
        .into_iter()
        .chain((0..=32).flat_map(|k| value.form.at(Instant::exactly(span * f64::from(k) / 32.0))))
        .collect()
});
