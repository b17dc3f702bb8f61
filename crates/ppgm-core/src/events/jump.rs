use ppgm_numerics::for_each_path;

use crate::{Batch, BatchMut};

/// Jumps of the state, which arrive at a rate. The drift is not compensated for them.
///
/// The state `x` and the control `u` are those just before a jump. Its `mark` is a standard normal, drawn afresh each
/// time. The batch methods call the one-point methods for each path; override them for speed.
pub trait Jump: Send + Sync {
    /// The expected number of jumps in a unit of time. It must not be negative.
    fn rate(&self, t: f64, x: &[f64], u: &[f64]) -> f64;

    /// Writes what a jump adds to the state. `out` arrives filled with zeros.
    fn size(&self, t: f64, x: &[f64], u: &[f64], mark: f64, out: &mut [f64]);

    /// What is paid at a jump.
    fn cost(&self, _t: f64, _x: &[f64], _u: &[f64], _mark: f64) -> f64 {
        0.0
    }

    /// Return false if neither the size nor the cost depends on the mark, which saves a solver its quadrature.
    fn uses_mark(&self) -> bool {
        true
    }

    /// Return false if nothing here depends on the control, which saves a solver much of its work.
    fn uses_control(&self) -> bool {
        true
    }

    /// The times, in any order, at which the rate, the size or the cost jumps or bends.
    fn breakpoints(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Adds the [`rate`](Self::rate) to `out`, which has one entry for each path.
    fn add_rate(&self, t: f64, x: Batch, u: Batch, out: &mut [f64]) {
        for_each_path([x, u], 1.0, [BatchMut::new(out, x.paths())], |[x, u], [out]| out[0] = self.rate(t, x, u));
    }

    /// Adds the [`size`](Self::size) to `out`, for every path.
    fn add_size(&self, t: f64, x: Batch, u: Batch, mark: f64, out: BatchMut) {
        for_each_path([x, u], 1.0, [out], |[x, u], [out]| self.size(t, x, u, mark, out));
    }

    /// Adds the [`cost`](Self::cost) to `out`, which has one entry for each path.
    fn add_cost(&self, t: f64, x: Batch, u: Batch, mark: f64, out: &mut [f64]) {
        for_each_path([x, u], 1.0, [BatchMut::new(out, x.paths())], |[x, u], [out]| out[0] = self.cost(t, x, u, mark));
    }
}
