//! Checks on arguments, with errors that name them.

use ndarray::{ArrayView2, ArrayViewD, Dimension};

use super::Short;
use crate::{Error, Prox, Result, RunningCost, TerminalCost};

pub fn positive(argument: &str, value: f64) -> Result<()> {
    require(value > 0.0 && value.is_finite(), argument, || format!("expected a positive finite number, found {value}"))
}

pub fn non_negative(argument: &str, value: f64) -> Result<()> {
    require(value >= 0.0 && value.is_finite(), argument, || format!("expected a finite number ≥ 0, found {value}"))
}

pub fn within(argument: &str, value: usize, least: usize, most: usize) -> Result<()> {
    require((least..=most).contains(&value), argument, || match most {
        usize::MAX => format!("expected at least {least}, found {value}"),
        _ => format!("expected {least} to {most}, found {value}"),
    })
}

pub fn require(holds: bool, argument: &str, reason: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::invalid(argument, reason())) }
}

/// A time in `[0, horizon]`, allowing for the rounding of a sum of steps.
pub fn time(t: f64, horizon: f64) -> Result<()> {
    let inside = t >= 0.0 && t.is_finite() && t <= horizon * (1.0 + 1e-12);
    require(inside, "time", || format!("{t} is outside the horizon [0, {}]", Short(horizon)))
}

pub fn vector(argument: &str, values: &[f64], len: usize) -> Result<()> {
    array(argument, ndarray::aview1(values).into_dyn(), &[len])
}

pub fn array(argument: &str, values: ArrayViewD<f64>, shape: &[usize]) -> Result<()> {
    same_shape(argument, values.shape(), shape)?;
    if values.iter().all(|value| value.is_finite()) {
        return Ok(());
    }
    let bad = values.indexed_iter().find(|(_, value)| !value.is_finite());
    let reason = bad.map(|(index, value)| format!("entry {:?} is {value}", index.slice()));
    Err(Error::invalid(argument, reason.unwrap_or_default()))
}

pub fn same_shape(argument: &str, found: &[usize], expected: &[usize]) -> Result<()> {
    let describe = |shape: &[usize]| match shape {
        [len] => format!("length {len}"),
        _ => shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × "),
    };
    require(found == expected, argument, || format!("expected {}, found {}", describe(expected), describe(found)))
}

/// The (states, controls) of `argument` against those of the dynamics.
pub fn same_dims(argument: &str, found: (usize, usize), expected: (usize, usize)) -> Result<()> {
    require(found == expected, argument, || {
        let ((n, m), (states, controls)) = (expected, found);
        format!("it has {states} states and {controls} controls, but the dynamics have {n} and {m}")
    })
}

pub fn running_cost_fits(cost: &dyn RunningCost, n: usize, m: usize) -> Result<()> {
    same_dims("running cost", (cost.fixed_state_dim().unwrap_or(n), cost.fixed_control_dim().unwrap_or(m)), (n, m))
}

pub fn terminal_cost_fits(cost: &dyn TerminalCost, n: usize) -> Result<()> {
    let found = cost.fixed_state_dim().unwrap_or(n);
    require(found == n, "terminal cost", || format!("it has {found} states but the dynamics have {n}"))
}

pub fn prox_fits(argument: &str, prox: &dyn Prox, m: usize) -> Result<()> {
    let found = prox.fixed_control_dim().unwrap_or(m);
    require(found == m, argument, || format!("it has {found} controls, but there are {m}"))?;
    prox.check_parts(m)
}

/// Bounds that leave room for a finite point.
pub fn ordered(argument: &str, lower: &[f64], upper: &[f64]) -> Result<()> {
    for (index, (&low, &high)) in lower.iter().zip(upper).enumerate() {
        require(low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY, argument, || {
            format!("the set is empty: entry {index} has lower bound {low} and upper bound {high}")
        })?;
    }
    Ok(())
}

/// Symmetry up to rounding, single precision included, whatever the units of each coordinate.
pub fn symmetric(argument: &str, matrix: ArrayView2<f64>) -> Result<()> {
    let largest = matrix.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    for i in 0..matrix.nrows() {
        for j in 0..i {
            let (below, above) = (matrix[[i, j]], matrix[[j, i]]);
            let scale = below.abs().max(matrix[[i, i]].abs().sqrt() * matrix[[j, j]].abs().sqrt());
            require((below - above).abs() <= 1e-6 * scale + 1e-14 * largest, argument, || {
                format!("it must be symmetric, but entry [{j}, {i}] is {above} and entry [{i}, {j}] is {below}")
            })?;
        }
    }
    Ok(())
}
