use ppgm_core::internal::{Marks, Parts};

use super::layout::Layout;
use crate::grid::{Cell, Grid};
use crate::survey::Survey;

/// The equation `discount · V + rate − ∂V/∂t = min H(V, u)` at one time. The rate is that of an average cost.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub problem: Parts<'a>,
    pub survey: &'a Survey,
    pub grid: &'a Grid,
    pub layout: &'a Layout,
    pub marks: &'a Marks,
    pub t: f64,
    /// `None` on an infinite horizon.
    pub step: Option<TimeStep<'a>>,
    /// Otherwise the residual is the Markov chain's own.
    pub is_second_order: bool,
}

/// A step back in time by the backward difference formula of second order, which damps a payoff's kinks.
#[derive(Clone, Copy)]
pub struct TimeStep<'a> {
    pub dt: f64,
    /// The values one step later, and the rates at which they changed in the step before.
    pub later: &'a [f64],
    pub slopes: &'a [f64],
    /// The weight of the change of slope. Zero gives the implicit Euler step.
    pub weight: f64,
}

impl TimeStep<'_> {
    /// The rate at which a node's value changes going back, and its derivative in that value. The step fades into Euler's
    /// as the two slopes part, since the plain formula overshoots where the value settles within a step.
    pub fn rate(&self, node: usize, value: f64) -> (f64, f64) {
        let (slope, earlier) = ((value - self.later[node]) / self.dt, self.slopes[node]);
        let ratio = slope / earlier;
        if !(ratio > 0.0 && ratio < 1e100) {
            return (slope, self.dt.recip());
        }
        let inverse = (1.0 + ratio * ratio).recip();
        let likeness = 2.0 * ratio * inverse;
        let of_likeness = 2.0 * (1.0 - ratio * ratio) * inverse * inverse;
        let derivative = 1.0 + self.weight * likeness * (likeness + 2.0 * of_likeness * (ratio - 1.0));
        (slope + self.weight * likeness * likeness * (slope - earlier), derivative.max(0.5) / self.dt)
    }
}

impl Stage<'_> {
    pub fn interpolate(&self, values: &[f64], cell: Cell) -> f64 {
        if self.is_second_order { self.grid.quadratic(values, cell) } else { self.grid.linear(values, cell) }
    }

    /// About the rate at which a value is forgotten, by the time step and the discount.
    pub fn decay(&self) -> f64 {
        self.step.map_or(0.0, |step| step.dt.recip()) + self.problem.discount
    }
}
