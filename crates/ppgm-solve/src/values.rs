//! A solution's value and its gradient, at one point or at many.

use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2};
use ppgm_core::internal::{rows, validate};
use ppgm_core::{Error, Result};
use ppgm_lq::{LqPgmSolution, ValueFunction};

use crate::solution::Solution;
use crate::solved::Solved;

impl Solution {
    /// The policy's cost from time `t` and state `x`, discounted to that time. On an infinite horizon it is the same at every time.
    ///
    /// # Errors
    /// If `t` is outside the horizon, or `x` has the wrong length or is not finite. Also if the cost
    /// [is a rate](crate::Cost::is_rate), or the method is [`Paper`](crate::Method::Paper), which keeps no value.
    pub fn value(&self, t: f64, x: &[f64]) -> Result<f64> {
        validate::time(t, self.policy().horizon())?;
        let without_constants = match &self.0.solved {
            _ if self.cost().is_rate => {
                Err(Error::diverged(None, format!("no state has a finite value: the cost is {}", self.cost())))
            }
            Solved::Riccati(solution) => solution.value(t, x),
            Solved::Cone(solution) => solution.value(t, x),
            Solved::LqPgm(solution) => self.value_of_iterate(solution)?.value(t, x),
            Solved::Stationary(solution) => return Ok(solution.value(x)? + self.0.cost_offset),
            Solved::Grid(solution) => return solution.value(t, x),
            Solved::Deep(solution) => return solution.value(t, x),
        };
        Ok(without_constants? + self.constant_cost(t)?)
    }

    /// The gradient of the [value](Self::value) in `x`. Where the cost is a rate, it is the gradient of what a start at
    /// `x` adds.
    ///
    /// # Errors
    /// If `t` is outside the horizon, `x` has the wrong length or is not finite, or the method keeps no value.
    pub fn value_gradient(&self, t: f64, x: &[f64]) -> Result<Vec<f64>> {
        validate::time(t, self.policy().horizon())?;
        match &self.0.solved {
            Solved::Riccati(solution) => solution.value_function().gradient(t, x),
            Solved::Cone(solution) => solution.value_gradient(t, x),
            Solved::LqPgm(solution) => self.value_of_iterate(solution)?.gradient(t, x),
            Solved::Stationary(solution) => solution.value_gradient(x),
            Solved::Grid(solution) => solution.value_gradient(t, x),
            Solved::Deep(solution) => solution.value_gradient(t, x),
        }
    }

    /// The values at time `t`, one for each row of `states`.
    ///
    /// # Errors
    /// As for [`value`](Self::value).
    pub fn values_at(&self, t: f64, states: &ArrayRef2<f64>) -> Result<Array1<f64>> {
        self.values_along(&Array1::from_elem(states.nrows(), t), states)
    }

    /// The same with a time for each row, as along a path.
    ///
    /// # Errors
    /// If there are not as many times as rows, and as for [`value`](Self::value).
    pub fn values_along(&self, times: &ArrayRef1<f64>, states: &ArrayRef2<f64>) -> Result<Array1<f64>> {
        rows::check_times(times, states)?;
        rows::map_to_numbers(states, self.policy().state_dim(), |row, x| self.value(times[row], x))
    }

    /// The value's gradients at time `t`, with a row for each row of `states`.
    ///
    /// # Errors
    /// As for [`value_gradient`](Self::value_gradient).
    pub fn value_gradients_at(&self, t: f64, states: &ArrayRef2<f64>) -> Result<Array2<f64>> {
        self.value_gradients_along(&Array1::from_elem(states.nrows(), t), states)
    }

    /// The same with a time for each row, as along a path.
    ///
    /// # Errors
    /// If there are not as many times as rows, and as for [`value_gradient`](Self::value_gradient).
    pub fn value_gradients_along(&self, times: &ArrayRef1<f64>, states: &ArrayRef2<f64>) -> Result<Array2<f64>> {
        rows::check_times(times, states)?;
        let n = self.policy().state_dim();
        rows::map(states, (n, n), |row, x| self.value_gradient(times[row], x))
    }

    fn value_of_iterate(&self, solution: &LqPgmSolution) -> Result<&ValueFunction> {
        let integrate = || solution.policy().value_function(&self.unconstrained_matrices()?);
        self.0.value_of_iterate.get_or_init(integrate).as_ref().map_err(Error::clone)
    }

    fn constant_cost(&self, t: f64) -> Result<f64> {
        // A file says only what the constants add from time 0.
        if self.0.cost_offset != 0.0 {
            self.problem()?;
        }
        self.0.constant_cost.after(t)
    }
}
