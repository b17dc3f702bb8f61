//! A problem together with its exact answer.

use std::ops::Range;

use ppgm::prelude::*;

pub(super) type ValueFunction = Box<dyn Fn(f64, &[f64]) -> f64 + Send + Sync>;

/// Controls that share a unit, so that their errors can be added up.
#[derive(Debug, Clone)]
pub struct ControlGroup {
    /// Their places in the control vector.
    pub controls: Range<usize>,
    /// An ordinary size in that unit. It matters only where the optimum hardly uses the group.
    pub size: f64,
}

/// One generated problem, and its optimum.
pub struct Draw<D, F, G, P> {
    /// The family and the main choices, on one line.
    pub description: String,
    /// What a solver is given.
    pub problem: Problem<D, F, G, P>,
    /// The optimal feedback.
    pub policy: Box<dyn Policy>,
    /// The optimal cost from a time and a state.
    pub value_function: ValueFunction,
    /// What an error of the cost is a share of. It is `|value|`, except under log utility, whose zero is arbitrary:
    /// there an error of 1% is worth 1% of wealth.
    pub value_scale: f64,
    /// Every control is in one group.
    pub groups: Vec<ControlGroup>,
    /// A grid that resolves the optimal closed loop and the data.
    pub(super) times: Vec<f64>,
    /// The states that stay positive, whether or not the problem declares it.
    pub(super) positive: Vec<usize>,
}

impl<D: Dynamics, F: RunningCost, G: TerminalCost, P: Prox> Draw<D, F, G, P> {
    /// The optimal cost from the problem's start.
    pub fn value(&self) -> f64 {
        (self.value_function)(0.0, self.problem.start())
    }
}
