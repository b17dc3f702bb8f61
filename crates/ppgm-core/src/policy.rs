use ppgm_numerics::for_each_path;

use crate::internal::validate;
use crate::{Batch, BatchMut, Error, Result};

/// A feedback control `u = φ(t, x)`.
pub trait Policy: Send + Sync {
    /// The length of the state `x`.
    fn state_dim(&self) -> usize;

    /// The length of the control `u`.
    fn control_dim(&self) -> usize;

    /// Writes `φ(t, x)` to `u`, which arrives filled with zeros. The arguments are not checked.
    fn write_control(&self, t: f64, x: &[f64], u: &mut [f64]);

    /// The last time for which the policy is meant.
    fn horizon(&self) -> f64 {
        f64::INFINITY
    }

    /// Overwrites `u` with the control of every path. Override it for speed.
    fn write_control_batch(&self, t: f64, x: Batch, mut u: BatchMut) {
        u.as_mut_slice().fill(0.0);
        for_each_path([x], 1.0, [u], |[x], [u]| self.write_control(t, x, u));
    }

    /// `φ(t, x)`.
    ///
    /// # Errors
    /// If `t` is outside the horizon, `x` has the wrong length, or `x` or the control is not finite.
    fn control(&self, t: f64, x: &[f64]) -> Result<Vec<f64>> {
        validate::time(t, self.horizon())?;
        validate::vector("state", x, self.state_dim())?;
        let mut u = vec![0.0; self.control_dim()];
        self.write_control(t, x, &mut u);
        if u.iter().all(|value| value.is_finite()) { Ok(u) } else { Err(Error::not_finite("control", t, x.to_vec())) }
    }

    /// What a solver has learned, so that another run can go on from it exactly.
    #[doc(hidden)]
    fn as_learned(&self) -> Option<&dyn std::any::Any> {
        None
    }

    /// A linear policy writes `[gain offset]` by rows, and returns true.
    #[doc(hidden)]
    fn write_linear(&self, _t: f64, _out: &mut [f64]) -> bool {
        false
    }
}
