use ppgm_numerics::for_each_path;

use crate::{Batch, BatchMut};

/// The right to end the problem at any time, as with an American option. A policy [says](crate::Policy::stops) where.
pub trait Stopping: Send + Sync {
    /// What is paid on stopping, in place of all later costs.
    fn cost(&self, t: f64, x: &[f64]) -> f64;

    /// The times, in any order, at which that cost jumps or bends.
    fn breakpoints(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Adds the [`cost`](Self::cost) to `out`, which has one entry for each path. Override it for speed.
    fn add_cost(&self, t: f64, x: Batch, out: &mut [f64]) {
        for_each_path([x], 1.0, [BatchMut::new(out, x.paths())], |[x], [out]| out[0] = self.cost(t, x));
    }
}
