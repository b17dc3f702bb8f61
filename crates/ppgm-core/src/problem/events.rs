//! Adds a user's own boundaries, jumps, regimes and stopping to a problem.

use std::sync::Arc;

use ndarray::Ix2;

use super::Problem;
use crate::internal::{Events, validate};
use crate::{Boundary, Dynamics, IntoArray, Jump, Prox, Result, RunningCost, Stopping, TerminalCost};

impl<D: Dynamics, F: RunningCost, G: TerminalCost, P: Prox> Problem<D, F, G, P> {
    fn with_events(mut self, change: impl FnOnce(&mut Events) -> Result<()>) -> Result<Self> {
        change(&mut self.setting.events)?;
        self.setting.events.has_code = true;
        self.changed()
    }

    /// Adds a boundary.
    ///
    /// # Errors
    /// If the starting state is outside it.
    pub fn with_boundary(self, boundary: impl Boundary + 'static) -> Result<Self> {
        self.with_events(|events| {
            events.boundaries.push(Arc::new(boundary));
            Ok(())
        })
    }

    /// Adds a kind of jump.
    ///
    /// # Errors
    /// If its rate is negative at the starting state, under the feasible control that is nearest to zero.
    pub fn with_jump(self, jump: impl Jump + 'static) -> Result<Self> {
        let mut idle = vec![0.0; self.control_dim()];
        self.prox.prox(0.0, 0.0, &mut idle);
        let rate = jump.rate(0.0, self.start(), &idle);
        if rate < 0.0 {
            Events::check_rate(rate, self.setting.events.jumps.len(), 0.0, self.start())?;
        }
        self.with_events(|events| {
            events.jumps.push(Arc::new(jump));
            Ok(())
        })
    }

    /// Gives the right to stop at any time.
    ///
    /// # Errors
    /// If the problem has that already.
    pub fn with_stopping(self, stopping: impl Stopping + 'static) -> Result<Self> {
        self.with_events(|events| {
            let is_first = events.stopping.replace(Arc::new(stopping)).is_none();
            validate::require(is_first, "stopping", || "the problem has it already; give the least of the costs".into())
        })
    }

    /// Declares that the state with this index takes whole values. It must have no drift and no noise.
    ///
    /// # Errors
    /// If there is no such state, or it does not start at a whole number.
    pub fn with_integer(self, state: usize) -> Result<Self> {
        validate::within("index of the state", state, 0, self.state_dim() - 1)?;
        self.with_events(|events| {
            events.integers.retain(|&other| other != state);
            events.integers.push(state);
            Ok(())
        })
    }

    /// Declares that the last state is a regime, counted from 0. It must have no drift and no noise, and switches at
    /// these rates, from the row's regime to the column's. The diagonal is ignored.
    ///
    /// # Errors
    /// If the matrix is not square, a rate is negative, the problem has regimes already, or it does not start in one.
    pub fn with_regimes(self, rates: impl IntoArray<Ix2>) -> Result<Self> {
        let states = self.state_dim();
        self.with_events(|events| events.add_regimes(rates.into_array(), states))
    }
}
