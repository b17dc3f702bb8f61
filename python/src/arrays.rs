//! Arrays on their way between threads and NumPy.

use numpy::{Element, IntoPyArray, PyArray};
use ppgm::ndarray::{Array, Dimension};
use pyo3::prelude::*;

/// It becomes a NumPy array without a copy, once it is back on the calling thread.
pub struct Owned<D, T = f64>(pub Array<T, D>);

impl<'py, D: Dimension, T: Element> IntoPyObject<'py> for Owned<D, T> {
    type Target = PyArray<T, D>;
    type Output = Bound<'py, Self::Target>;
    type Error = std::convert::Infallible;

    fn into_pyobject(self, py: Python<'py>) -> Result<Self::Output, Self::Error> {
        Ok(self.0.into_pyarray(py))
    }
}
