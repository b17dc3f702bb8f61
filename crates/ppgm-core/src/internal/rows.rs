//! Many points as an array with a row for each.

use ndarray::{Array2, ArrayRef1, ArrayRef2, ArrayView1};

use super::validate;
use crate::Result;

/// Checks that `states` has `state_dim` columns of finite numbers.
pub fn check(states: &ArrayRef2<f64>, state_dim: usize) -> Result<()> {
    let (rows, columns) = states.dim();
    validate::require(columns == state_dim, "states", || {
        let advice = if rows == state_dim { "; transpose it" } else { "" };
        format!("expected a row of {state_dim} for each point, found {rows} rows of {columns}{advice}")
    })?;
    validate::array("states", states.view().into_dyn(), states.shape())
}

pub fn check_times(times: &ArrayRef1<f64>, states: &ArrayRef2<f64>) -> Result<()> {
    validate::require(times.len() == states.nrows(), "times", || {
        format!("expected one for each of the {} rows of states, found {}", states.nrows(), times.len())
    })
}

/// The `width` numbers that `at` gives for each row, which it gets with its index.
pub fn map<T: AsRef<[f64]>>(
    states: &ArrayRef2<f64>,
    (state_dim, width): (usize, usize),
    at: impl Fn(usize, &[f64]) -> Result<T>,
) -> Result<Array2<f64>> {
    check(states, state_dim)?;
    let mut results = Array2::zeros((states.nrows(), width));
    for (index, state) in states.outer_iter().enumerate() {
        results.row_mut(index).assign(&ArrayView1::from(at(index, &state.to_vec())?.as_ref()));
    }
    Ok(results)
}

/// The same for one number.
pub fn map_to_numbers(
    states: &ArrayRef2<f64>,
    state_dim: usize,
    at: impl Fn(usize, &[f64]) -> Result<f64>,
) -> Result<ndarray::Array1<f64>> {
    Ok(map(states, (state_dim, 1), |index, x| Ok([at(index, x)?]))?.column(0).to_owned())
}
