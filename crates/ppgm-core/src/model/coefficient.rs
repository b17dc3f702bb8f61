use std::ops::Deref;
use std::sync::Arc;

use ndarray::{Array, Array2, Dimension, Ix1, Ix2};
use ppgm_numerics::Scratch;

use crate::internal::{Short, to_vec, validate};
use crate::{Error, IntoArray, Result};

/// A matrix that may vary in time. A constant converts from [any matrix](IntoArray).
pub type MatrixCoefficient = Coefficient<Ix2>;

/// A vector that may vary in time. A constant converts from [any vector](IntoArray).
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
    pub fn table(times: impl IntoArray<Ix1>, values: impl IntoIterator<Item = impl IntoArray<D>>) -> Self {
        let values: Vec<_> =
            values.into_iter().map(|value| value.into_array().as_standard_layout().into_owned()).collect();
        let shape = values.first().map(Array::raw_dim).unwrap_or_default();
        Self { source: Source::Stored(values), shape, knots: to_vec(times) }
    }

    /// A function of time, which is first called at 0. It should be smooth between the `breakpoints`, which
    /// integrators step onto: a feature far shorter than the horizon can be missed unless they mark it.
    pub fn function<T: IntoArray<D>>(
        function: impl Fn(f64) -> T + Send + Sync + 'static,
        breakpoints: impl IntoArray<Ix1>,
    ) -> Self {
        let function = move |t| function(t).into_array();
        Self {
            shape: function(0.0).raw_dim(),
            source: Source::Function(Arc::new(function)),
            knots: to_vec(breakpoints),
        }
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

    #[doc(hidden)]
    pub fn is_function(&self) -> bool {
        matches!(self.source, Source::Function(_))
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

/// The knots of a coefficient that may be absent.
pub(super) fn knots_of<D: Dimension>(coefficient: &Option<Coefficient<D>>) -> &[f64] {
    coefficient.as_ref().map_or(&[], Coefficient::knots)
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

impl<T: IntoArray<Ix1>> From<T> for VectorCoefficient {
    fn from(constant: T) -> Self {
        Self::table([0.0], [constant])
    }
}

impl<T: IntoArray<Ix2>> From<T> for MatrixCoefficient {
    fn from(constant: T) -> Self {
        Self::table([0.0], [constant])
    }
}
