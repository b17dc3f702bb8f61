use std::fmt;

use ppgm_numerics::for_each_path;

use crate::{Batch, BatchMut};

/// What happens at a [`Boundary`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BoundaryKind {
    /// The control must keep the state inside, and a jump that would cross does not happen. No noise may cross it.
    Limit,
    /// The state is pushed back along the normal, at a cost for each unit of distance.
    Reflect,
    /// The problem ends, and the boundary's cost is paid in place of the terminal cost.
    Exit,
}

/// The edge of the region in which the state lives: a borrowing limit, a reflecting barrier, or ruin.
pub trait Boundary: Send + Sync {
    /// What happens there.
    fn kind(&self) -> BoundaryKind;

    /// A smooth function that is positive inside, zero on the boundary and negative outside.
    fn level(&self, t: f64, x: &[f64]) -> f64;

    /// Writes the gradient of the level in `x` to `grad_x`, which arrives filled with zeros. It must not vanish on the
    /// boundary.
    fn gradient(&self, t: f64, x: &[f64], grad_x: &mut [f64]);

    /// The cost of an exit at `x`, or of each unit of distance that a reflection pushes there. A limit has none.
    fn cost(&self, _t: f64, _x: &[f64]) -> f64 {
        0.0
    }

    /// Whether a point of level zero is inside, which matters for a whole-number state. At first it is, but for an exit.
    fn includes_edge(&self) -> bool {
        self.kind() != BoundaryKind::Exit
    }

    /// The times, in any order, at which the level or the cost jumps or bends.
    fn breakpoints(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Adds the [`level`](Self::level) to `out`, which has one entry for each path. Override it for speed.
    fn add_level(&self, t: f64, x: Batch, out: &mut [f64]) {
        for_each_path([x], 1.0, [BatchMut::new(out, x.paths())], |[x], [out]| out[0] = self.level(t, x));
    }

    /// Adds the [`gradient`](Self::gradient) to `grad_x`, for every path. Override it for speed.
    fn add_gradient(&self, t: f64, x: Batch, grad_x: BatchMut) {
        for_each_path([x], 1.0, [grad_x], |[x], [grad_x]| self.gradient(t, x, grad_x));
    }
}

/// Its name in a problem file.
impl fmt::Display for BoundaryKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Limit => "limit",
            Self::Reflect => "reflect",
            Self::Exit => "exit",
        })
    }
}
