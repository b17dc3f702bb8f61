use ndarray::{Array2, ArrayRef1, ArrayRef2, Axis, s};
use ppgm_numerics::for_each_path;

use crate::internal::{check_finite, rows, validate};
use crate::{Batch, BatchMut, Error, Result};

/// So many points are evaluated together, which bounds the scratch space.
const POINTS_AT_ONCE: usize = 256;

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

    /// Whether to end the problem here, if it [can be stopped](crate::Stopping). The arguments are not checked.
    fn stops(&self, _t: f64, _x: &[f64]) -> bool {
        false
    }

    /// The same for every path. Override it for speed.
    fn write_stops(&self, t: f64, x: Batch, stops: &mut [bool]) {
        let mut point = vec![0.0; x.dim()];
        for (path, stop) in stops.iter_mut().enumerate() {
            x.read_path(path, &mut point);
            *stop = self.stops(t, &point);
        }
    }

    /// Overwrites `u` with the control of every path. Override it for speed.
    ///
    /// A [`Batch`] has a *column* for each path, and nothing is checked. To get controls, call
    /// [`controls_at`](Self::controls_at).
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

    /// The controls at time `t`. `states` has a row for each point, and so has the result.
    ///
    /// ```
    /// use ppgm_core::ndarray::array;
    /// use ppgm_core::{FnPolicy, Policy};
    ///
    /// let policy = FnPolicy::new(2, 1, |_t, x, u| u[0] = x[0] - x[1]);
    /// assert_eq!(policy.controls_at(0.0, &array![[3.0, 1.0], [5.0, 9.0]])?, array![[2.0], [-4.0]]);
    /// # Ok::<(), ppgm_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`control`](Self::control).
    fn controls_at(&self, t: f64, states: &ArrayRef2<f64>) -> Result<Array2<f64>> {
        validate::time(t, self.horizon())?;
        rows::check(states, self.state_dim())?;
        let mut controls = Array2::zeros((states.nrows(), self.control_dim()));
        let chunks = states.axis_chunks_iter(Axis(0), POINTS_AT_ONCE);
        for (states, mut controls) in chunks.zip(controls.axis_chunks_iter_mut(Axis(0), POINTS_AT_ONCE)) {
            let points = states.nrows();
            let x: Vec<f64> = states.t().iter().copied().collect();
            let mut u = vec![0.0; controls.len()];
            self.write_control_batch(t, Batch::new(&x, points), BatchMut::new(&mut u, points));
            check_finite("control", t, Batch::new(&x, points), &u)?;
            controls.view_mut().reversed_axes().iter_mut().zip(u).for_each(|(control, u)| *control = u);
        }
        Ok(controls)
    }

    /// The same with a time for each row, as along a path.
    ///
    /// # Errors
    /// If there are not as many times as rows, and as for [`control`](Self::control).
    fn controls_along(&self, times: &ArrayRef1<f64>, states: &ArrayRef2<f64>) -> Result<Array2<f64>> {
        rows::check_times(times, states)?;
        rows::check(states, self.state_dim())?;
        let mut controls = Array2::zeros((states.nrows(), self.control_dim()));
        let mut first = 0;
        for run in times.to_vec().chunk_by(|a, b| a == b) {
            let points = s![first..first + run.len(), ..];
            controls.slice_mut(points).assign(&self.controls_at(run[0], &states.slice(points))?);
            first += run.len();
        }
        Ok(controls)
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
