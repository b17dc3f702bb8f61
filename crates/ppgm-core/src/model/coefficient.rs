use std::ops::Deref;
use std::sync::Arc;

use ndarray::{Array, Array1, Array2, Dimension, Ix1, Ix2};

use crate::internal::{Scratch, Short, validate};
use crate::{Error, Result};

/// A matrix that may vary in time. Convert one from an `Array2` or from nested arrays of rows.
pub type MatrixCoefficient = Coefficient<Ix2>;

/// A vector that may vary in time. Convert one from an `Array1`, a `Vec`, a slice or an array.
pub type VectorCoefficient = Coefficient<Ix1>;

/// A constant, a table or a function of time. It is checked when the model that holds it is built.
#[derive(Clone)]
pub struct Coefficient<D> {
    source: Source<D>,
    /// The shape at time 0.
    shape: D,
    /// The times of a table, or the breakpoints of a function.
    knots: Vec<f64>,
}

#[derive(Clone)]
enum Source<D> {
    /// One array for a constant, otherwise one for each knot.
    Stored(Vec<Array<f64, D>>),
    Function(Arc<dyn Fn(f64) -> Array<f64, D> + Send + Sync>),
}

/// The entries of a coefficient at one time, by rows.
pub enum Entries<'a> {
    Stored(&'a [f64]),
    Computed(Scratch),
}

impl Deref for Entries<'_> {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        match self {
            Self::Stored(values) => values,
            Self::Computed(values) => values,
        }
    }
}

impl<D: Dimension> Coefficient<D> {
    /// Linear between increasing `times`, and constant before the first and after the last.
    pub fn table(times: impl Into<Vec<f64>>, values: impl IntoIterator<Item = Array<f64, D>>) -> Self {
        let values: Vec<_> = values.into_iter().map(|value| value.as_standard_layout().into_owned()).collect();
        let shape = values.first().map(Array::raw_dim).unwrap_or_default();
        Self { source: Source::Stored(values), shape, knots: times.into() }
    }

    /// A function of time, which is first called at 0. It should be smooth between the `breakpoints`, which
    /// integrators step onto: a feature far shorter than the horizon can be missed unless they mark it.
    pub fn function(
        function: impl Fn(f64) -> Array<f64, D> + Send + Sync + 'static,
        breakpoints: impl Into<Vec<f64>>,
    ) -> Self {
        Self { shape: function(0.0).raw_dim(), source: Source::Function(Arc::new(function)), knots: breakpoints.into() }
    }

    /// The value at time `t`; all NaN where a function changes its shape.
    pub fn at(&self, t: f64) -> Array<f64, D> {
        let mut value = Array::zeros(self.shape.clone());
        value.iter_mut().zip(self.entries(t).iter()).for_each(|(value, &entry)| *value = entry);
        value
    }

    #[doc(hidden)]
    pub fn shape(&self) -> &[usize] {
        self.shape.slice()
    }

    pub(crate) fn is_constant(&self) -> bool {
        matches!(&self.source, Source::Stored(values) if values.len() == 1)
    }

    #[doc(hidden)]
    pub fn knots(&self) -> &[f64] {
        if self.is_constant() { &[] } else { &self.knots }
    }

    #[inline]
    #[doc(hidden)]
    pub fn entries(&self, t: f64) -> Entries<'_> {
        match &self.source {
            Source::Stored(values) if values.len() == 1 => Entries::Stored(values[0].as_slice().unwrap_or_default()),
            _ => Entries::Computed(self.compute(t)),
        }
    }

    fn compute(&self, t: f64) -> Scratch {
        let mut out = Scratch::new(self.shape.size());
        out.fill(f64::NAN);
        match &self.source {
            Source::Stored(values) if values.len() == self.knots.len() && values.len() > 1 => {
                let next = self.knots.partition_point(|&knot| knot <= t).clamp(1, values.len() - 1);
                let weight = ((t - self.knots[next - 1]) / (self.knots[next] - self.knots[next - 1])).clamp(0.0, 1.0);
                for ((out, &left), &right) in out.iter_mut().zip(&values[next - 1]).zip(&values[next]) {
                    // Equal ends stay exact, which also keeps an infinite bound infinite.
                    let exact = left == right || weight == 0.0;
                    *out = if exact { left } else { (1.0 - weight) * left + weight * right };
                    if weight == 1.0 {
                        *out = right;
                    }
                }
            }
            Source::Stored(_) => {}
            Source::Function(function) => {
                let value = function(t);
                if value.raw_dim() == self.shape {
                    out.iter_mut().zip(&value).for_each(|(out, &value)| *out = value);
                }
            }
        }
        out
    }

    /// Checks the knots, and applies `check` to every stored value, or to a function at time 0.
    pub(crate) fn check_with(&self, name: &str, check: impl Fn(&str, &Array<f64, D>) -> Result<()>) -> Result<()> {
        validate::vector(&format!("times of {name}"), &self.knots, self.knots.len())?;
        let values = match &self.source {
            Source::Function(function) => return check(name, &function(0.0)),
            Source::Stored(values) => values,
        };
        validate::require(values.len() == self.knots.len() && !values.is_empty(), name, || {
            format!("a table needs one value for each time, found {} for {}", values.len(), self.knots.len())
        })?;
        if let Some(pair) = self.knots.windows(2).find(|pair| pair[0] >= pair[1]) {
            return Err(Error::invalid(name, format!("times must increase, but {} follows {}", pair[1], pair[0])));
        }
        if self.is_constant() {
            return check(name, &values[0]);
        }
        values.iter().zip(&self.knots).try_for_each(|(value, &t)| check(&format!("{name} at t = {}", Short(t)), value))
    }

    /// Checks the shape and that every entry is finite. A coefficient that is always zero becomes `None`.
    #[doc(hidden)]
    pub fn checked(this: Option<Self>, name: &str, shape: &[usize]) -> Result<Option<Self>> {
        let Some(this) = this else { return Ok(None) };
        this.check_with(name, |name, value| validate::array(name, value.view().into_dyn(), shape))?;
        let zero = matches!(&this.source, Source::Stored(values) if values.iter().flatten().all(|&entry| entry == 0.0));
        Ok((!zero).then_some(this))
    }

    /// The entries at `t`, with an error where a function gives a bad value.
    #[doc(hidden)]
    pub fn checked_entries(&self, name: &str, t: f64) -> Result<Entries<'_>> {
        let entries = self.entries(t);
        if let Source::Function(function) = &self.source
            && !entries.iter().all(|entry| entry.is_finite())
        {
            validate::array(&format!("{name} at t = {}", Short(t)), function(t).view().into_dyn(), self.shape())?;
        }
        Ok(entries)
    }
}

impl MatrixCoefficient {
    /// Like `checked`, and replaces a weight that is symmetric up to rounding by its symmetric part.
    pub(crate) fn checked_symmetric(this: Option<Self>, name: &str, size: usize) -> Result<Option<Self>> {
        let Some(mut this) = Self::checked(this, name, &[size, size])? else { return Ok(None) };
        this.check_with(name, |name, value| validate::symmetric(name, value.view()))?;
        let symmetric_part = |value: &Array2<f64>| match value.is_square() {
            true => Array2::from_shape_fn(value.dim(), |(i, j)| 0.5 * value[[i, j]] + 0.5 * value[[j, i]]),
            false => value.clone(),
        };
        this.source = match this.source {
            Source::Stored(values) => Source::Stored(values.iter().map(symmetric_part).collect()),
            Source::Function(function) => Source::Function(Arc::new(move |t| symmetric_part(&function(t)))),
        };
        Ok(Some(this))
    }
}

impl<D: Dimension> std::fmt::Debug for Coefficient<D> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.source {
            Source::Stored(values) if values.len() == 1 => write!(f, "{}", values[0].to_string().replace('\n', "")),
            Source::Stored(values) => f.debug_map().entries(self.knots.iter().zip(values)).finish(),
            Source::Function(_) => write!(f, "function of shape {:?}", self.shape()),
        }
    }
}

impl<D: Dimension> From<Array<f64, D>> for Coefficient<D> {
    fn from(value: Array<f64, D>) -> Self {
        Self::table([0.0], [value])
    }
}

impl<const ROWS: usize, const COLUMNS: usize> From<[[f64; COLUMNS]; ROWS]> for MatrixCoefficient {
    fn from(rows: [[f64; COLUMNS]; ROWS]) -> Self {
        Array2::from_shape_fn((ROWS, COLUMNS), |(i, j)| rows[i][j]).into()
    }
}

impl<const LEN: usize> From<[f64; LEN]> for VectorCoefficient {
    fn from(values: [f64; LEN]) -> Self {
        values.to_vec().into()
    }
}

impl From<&[f64]> for VectorCoefficient {
    fn from(values: &[f64]) -> Self {
        values.to_vec().into()
    }
}

impl From<Vec<f64>> for VectorCoefficient {
    fn from(values: Vec<f64>) -> Self {
        Array1::from(values).into()
    }
}
