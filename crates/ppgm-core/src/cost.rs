use ppgm_numerics::for_each_path;

use crate::internal::Switch;
use crate::internal::kinks::Kinks;
use crate::internal::stated::{SplitRunning, SplitTerminal, Stated};
use crate::{Batch, BatchMut, Convexity, QuadraticCost};

/// The smooth running cost `f(t, x, u)`. A term with kinks in `u` belongs in a [`Prox`](crate::Prox).
///
/// Output slices arrive filled with zeros. The batch methods call the one-point methods for each path; override them
/// for speed.
#[diagnostic::on_unimplemented(
    note = "a `SymbolicCost` becomes a `RunningCost` by `.differentiate(states, controls)?`"
)]
pub trait RunningCost: Send + Sync {
    /// `f(t, x, u)`.
    fn cost(&self, t: f64, x: &[f64], u: &[f64]) -> f64;

    /// Writes the gradients of `f` in `x` and in `u`.
    fn gradient(&self, t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]);

    /// The length of `x`, if the cost fixes it. A problem then refuses dynamics of another size.
    fn fixed_state_dim(&self) -> Option<usize> {
        None
    }

    /// The same for `u`.
    fn fixed_control_dim(&self) -> Option<usize> {
        None
    }

    /// The times, in any order, at which the cost jumps or bends. Time grids step onto them: a feature shorter than
    /// a step can be missed unless they mark its start and its end.
    fn breakpoints(&self) -> Vec<f64> {
        Vec::new()
    }

    /// How convex the cost is at time `t`, if that is known. A gap is certified only if it is.
    fn convexity(&self, _t: f64) -> Option<Convexity> {
        None
    }

    /// Adds `scale` times [`cost`](Self::cost) to `out`, which has one entry for each path.
    fn add_cost(&self, t: f64, x: Batch, u: Batch, scale: f64, out: &mut [f64]) {
        for_each_path([x, u], scale, [BatchMut::new(out, x.paths())], |[x, u], [out]| out[0] = self.cost(t, x, u));
    }

    /// Adds [`gradient`](Self::gradient) to the gradients, for every path.
    fn add_gradient(&self, t: f64, x: Batch, u: Batch, grad_x: BatchMut, grad_u: BatchMut) {
        for_each_path([x, u], 1.0, [grad_x, grad_u], |[x, u], [grad_x, grad_u]| self.gradient(t, x, u, grad_x, grad_u));
    }

    /// The cost as a smooth one plus kinks in the control, if it has any.
    #[doc(hidden)]
    fn split_kinks(&self) -> Option<(&dyn RunningCost, Kinks<'_>)> {
        None
    }

    /// Where it may jump, if its derivatives were made by this library. `None` stands for a part written by hand.
    #[doc(hidden)]
    fn switches(&self) -> Option<&[Switch]> {
        None
    }

    /// What it is made of, if this library built it.
    #[doc(hidden)]
    fn as_stated(&self) -> Option<&dyn Stated<SplitRunning>> {
        None
    }

    #[doc(hidden)]
    fn as_quadratic(&self) -> Option<&QuadraticCost> {
        None
    }
}

/// The terminal cost `g(x)`.
///
/// Output slices arrive filled with zeros. The batch methods call the one-point methods for each path; override them
/// for speed.
#[diagnostic::on_unimplemented(note = "a `SymbolicTerminal` becomes a `TerminalCost` by `.differentiate(states)?`")]
pub trait TerminalCost: Send + Sync {
    /// `g(x)`.
    fn cost(&self, x: &[f64]) -> f64;

    /// Writes the gradient of `g`.
    fn gradient(&self, x: &[f64], grad_x: &mut [f64]);

    /// The length of `x`, if the cost fixes it. A problem then refuses dynamics of another size.
    fn fixed_state_dim(&self) -> Option<usize> {
        None
    }

    /// How convex the cost is, if that is known. A gap is certified only if it is.
    fn convexity(&self) -> Option<Convexity> {
        None
    }

    /// Adds [`cost`](Self::cost) to `out`, which has one entry for each path.
    fn add_cost(&self, x: Batch, out: &mut [f64]) {
        for_each_path([x], 1.0, [BatchMut::new(out, x.paths())], |[x], [out]| out[0] = self.cost(x));
    }

    /// Adds [`gradient`](Self::gradient) to `grad_x`, for every path.
    fn add_gradient(&self, x: Batch, grad_x: BatchMut) {
        for_each_path([x], 1.0, [grad_x], |[x], [grad_x]| self.gradient(x, grad_x));
    }

    /// What it is made of, if this library built it.
    #[doc(hidden)]
    fn as_stated(&self) -> Option<&dyn Stated<SplitTerminal>> {
        None
    }

    /// Where it may jump, if its derivatives were made by this library. `None` stands for a part written by hand.
    #[doc(hidden)]
    fn switches(&self) -> Option<&[Switch]> {
        None
    }
}
