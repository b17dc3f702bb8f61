use ppgm_archive::Origin;
use ppgm_core::prox::Unconstrained;
use ppgm_core::{Error, Iteration, Result, Status};

use crate::policy::GridPolicy;

/// The policy and the value on the finest grid.
pub struct GridSolution<P = Unconstrained> {
    pub(crate) policy: GridPolicy<P>,
    pub(crate) cost: f64,
    pub(crate) grid_error: f64,
    pub(crate) tolerance: f64,
    pub(crate) status: Status,
    pub(crate) history: Vec<Iteration>,
    pub(crate) origin: Origin,
}

impl<P> GridSolution<P> {
    /// The policy, which is feasible whatever the status.
    pub fn policy(&self) -> &GridPolicy<P> {
        &self.policy
    }

    /// The optimal cost from the starting state, by the grid's own equation.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Whether that is a long-run cost per unit of time.
    pub fn is_rate(&self) -> bool {
        self.policy.table.rate.is_some()
    }

    /// An estimate of how far the [cost](Self::cost) is from the exact one, from grids of other cells and ranges.
    pub fn grid_error(&self) -> f64 {
        self.grid_error
    }

    /// The optimal cost from time `t` and state `x`, discounted to that time. Where the cost [is a rate](Self::is_rate),
    /// it is what a start at `x` adds to one at the starting state.
    ///
    /// # Errors
    /// If `t` is outside the horizon, or `x` has the wrong length, is not finite, or lies beyond the grid.
    pub fn value(&self, t: f64, x: &[f64]) -> Result<f64> {
        self.policy.check_point(t, x)?;
        for (state, (axis, x)) in self.policy.table.grid.axes.iter().zip(x).enumerate() {
            let (low, high) = (axis.nodes[0], axis.nodes[axis.last()]);
            if !(low..=high).contains(x) {
                let reason =
                    format!("entry {state} is {x}, and the grid goes from {low} to {high}; a start box widens it");
                return Err(Error::invalid("state", reason));
            }
        }
        Ok(self.policy.table.value(t, x))
    }

    /// The gradient of the [value](Self::value) in `x`. Its entries for whole-number states are zero.
    ///
    /// # Errors
    /// As for [`value`](Self::value).
    pub fn value_gradient(&self, t: f64, x: &[f64]) -> Result<Vec<f64>> {
        self.value(t, x)?;
        let (table, mut gradient) = (&self.policy.table, vec![0.0; x.len()]);
        for &state in &table.grid.continuous {
            let axis = &table.grid.axes[state];
            let span = 0.25 * axis.width(axis.locate(x[state]).0);
            let [low, high] = [(x[state] - span).max(axis.nodes[0]), (x[state] + span).min(axis.nodes[axis.last()])];
            let value = |at: f64| table.value(t, &[&x[..state], &[at], &x[state + 1..]].concat());
            gradient[state] = (value(high) - value(low)) / (high - low);
        }
        Ok(gradient)
    }

    /// The value at the nearest point of the grid, with nothing checked.
    #[doc(hidden)]
    pub fn nearest_value(&self, t: f64, x: &[f64]) -> f64 {
        self.policy.table.value(t, x)
    }

    #[doc(hidden)]
    pub fn can_stop(&self) -> bool {
        self.policy.table.can_stop
    }

    /// The nodes along each state.
    pub fn nodes(&self) -> Vec<&[f64]> {
        self.policy.table.grid.axes.iter().map(|axis| &axis.nodes[..]).collect()
    }

    /// The times of the grid, from 0 to the horizon. An infinite horizon has the one time 0.
    pub fn times(&self) -> &[f64] {
        &self.policy.table.times
    }

    /// Why the solver stopped. It is [`Stalled`](Status::Stalled) if the finest grid that fits misses the tolerance.
    pub fn status(&self) -> Status {
        self.status
    }

    /// One line for each grid that was compared with a coarser one. Its `step_size` is one over the cells of the first
    /// axis, its `step_norm` the relative change of the decisions, and its `residual` the relative error of the cost.
    pub fn history(&self) -> &[Iteration] {
        &self.history
    }

    /// Turns any status but [`Status::Converged`] into an error.
    ///
    /// # Errors
    /// [`NotConverged`](Error::NotConverged), with the error that was reached.
    pub fn require_converged(&self) -> Result<()> {
        let (error, tolerance) = (self.history.last().map_or(f64::INFINITY, |line| line.residual), self.tolerance);
        let reached =
            format!("the grid leaves a relative error of about {error:.1e}, and the tolerance is {tolerance:.1e}");
        let detail = match self.status {
            Status::Converged => return Ok(()),
            _ if self.history.is_empty() => "there is only one grid, so its error is not known".into(),
            Status::Stalled if error <= tolerance => "policy iteration does not settle on the finest grid".into(),
            Status::Stalled => format!(
                "{reached}; no finer one fits, so loosen the tolerance, shrink the start box, or declare a state that only jumps by whole numbers as such"
            ),
            _ => reached,
        };
        Err(Error::not_converged(self.status, self.history.len(), detail))
    }
}

impl<P> Clone for GridSolution<P> {
    fn clone(&self) -> Self {
        Self { policy: self.policy.clone(), history: self.history.clone(), origin: self.origin.clone(), ..*self }
    }
}

impl<P> std::fmt::Debug for GridSolution<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("GridSolution");
        fields
            .field("status", &self.status)
            .field("cost", &self.cost)
            .field("grid_error", &self.grid_error)
            .finish_non_exhaustive()
    }
}
