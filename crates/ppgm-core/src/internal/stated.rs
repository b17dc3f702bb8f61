//! The parts that this library builds can say what they are, in the terms of a problem file. Code cannot.

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayViewD, Dimension};
pub use serde_json::{Map, Value, json};

use crate::{Coefficient, VectorCoefficient};

/// A part of a problem that is made of formulas or of matrices. `M` is its form as matrices.
pub trait Stated<M> {
    /// The tables of a problem file that state it, unless it holds a function of time.
    fn description(&self) -> Option<Value>;

    /// Fails with what stands in the way.
    fn matrices(&self) -> Result<M, String>;

    /// Of the states and of the controls.
    fn names(&self) -> Option<[&[String]; 2]> {
        None
    }

    /// Fails if it does not know its breakpoints up to this horizon.
    fn check_horizon(&self, _horizon: f64) -> crate::Result<()> {
        Ok(())
    }

    /// The box to which it clamps the state, and outside which its matrices do not hold.
    fn domain(&self) -> Option<[&[f64]; 2]> {
        None
    }
}

/// A cost as matrices, and the term that they leave out, which depends on no state or control.
#[derive(Debug, Clone)]
pub struct Split<T, C> {
    pub matrices: T,
    pub constant: C,
}

/// The constant has one entry, and is `None` if it is always zero.
pub type SplitRunning = Split<crate::QuadraticCost, Option<VectorCoefficient>>;
pub type SplitTerminal = Split<crate::QuadraticTerminal, f64>;

/// A problem file as it was written, with the matrix files that it names and the parameters that were set.
#[derive(Debug, Clone, Default)]
pub struct Source {
    pub text: String,
    pub matrices: BTreeMap<String, Array2<f64>>,
    pub overrides: BTreeMap<String, String>,
    /// The file's name, if it was read from one.
    pub name: Option<String>,
    pub warnings: Vec<String>,
    /// With their values, if the file has matrices. A model of formulas describes its own.
    pub parameters: Vec<(String, f64)>,
}

impl Source {
    pub fn states_the_same(&self, other: &Self) -> bool {
        (&self.text, &self.matrices, &self.overrides) == (&other.text, &other.matrices, &other.overrides)
    }
}

/// Infinities and NaN, which JSON lacks, become the strings "inf" and "NaN".
pub fn number(value: f64) -> Value {
    if value.is_finite() { value.into() } else { value.to_string().into() }
}

pub fn vector(values: &[f64]) -> Value {
    values.iter().copied().map(number).collect()
}

pub fn array(values: ArrayViewD<f64>) -> Value {
    match values.ndim() {
        0 | 1 => values.iter().copied().map(number).collect(),
        _ => values.outer_iter().map(array).collect(),
    }
}

/// `None` for a function.
pub fn coefficient<D: Dimension>(coefficient: &Coefficient<D>) -> Option<Value> {
    let at = |&t: &f64| array(coefficient.at(t).view().into_dyn());
    match coefficient.knots() {
        _ if coefficient.is_function() => None,
        [] => Some(at(&0.0)),
        times => Some(json!({ "times": times, "values": times.iter().map(at).collect::<Value>() })),
    }
}

/// Adds those of the coefficients that are set to a table. `None` if one is a function.
pub fn add_coefficients<D: Dimension, const N: usize>(
    table: &mut Value,
    entries: [(&str, &Option<Coefficient<D>>); N],
) -> Option<()> {
    for (key, entry) in entries {
        if let Some(entry) = entry {
            table[key] = coefficient(entry)?;
        }
    }
    Some(())
}
