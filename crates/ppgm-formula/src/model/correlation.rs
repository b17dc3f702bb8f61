//! Correlated Brownian motions, as a matrix times independent ones.

use ndarray::Array2;
use ppgm_core::internal::{Short, validate};
use ppgm_core::{Batch, BatchMut, Error, Result};
use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix};

const LABEL: &str = "correlation";
/// An eigenvalue or an error in an entry below this is rounding.
const ROUNDING: f64 = 1e-9;

/// A matrix `F` for which `F F'` is the correlation, with as few columns as its rank.
#[derive(Debug, Clone)]
pub struct Factor {
    matrix: Matrix,
    is_lower: bool,
}

fn check_entries(correlation: &Matrix) -> Result<()> {
    for ((i, j), &entry) in correlation.indexed_iter() {
        validate::require(i != j || (entry - 1.0).abs() <= ROUNDING, LABEL, || {
            format!("entry [{i}, {j}] is {entry}, but the diagonal must be 1; volatilities belong in the diffusion")
        })?;
        validate::require(entry.abs() <= 1.0 + ROUNDING, LABEL, || {
            format!("entry [{i}, {j}] is {entry}, which is not between -1 and 1")
        })?;
    }
    validate::symmetric(LABEL, correlation.view())
}

impl Factor {
    pub fn new(mut correlation: Matrix) -> Result<Self> {
        check_entries(&correlation)?;
        linalg::symmetrise(&mut correlation);

        let mut lower = correlation.clone();
        if linalg::cholesky(&mut lower).is_some_and(|least_pivot| least_pivot > ROUNDING) {
            let matrix = Array2::from_shape_fn(lower.dim(), |(i, j)| if j <= i { lower[[i, j]] } else { 0.0 });
            return Ok(Self { matrix, is_lower: true });
        }

        let (values, vectors) =
            linalg::symmetric_eigen(&correlation).ok_or_else(|| Error::invalid(LABEL, "it has no eigenvalues"))?;
        validate::require(values[0] >= -ROUNDING, LABEL, || {
            format!("it must be positive semi-definite, but it has the eigenvalue {}", Short(values[0]))
        })?;
        let kept: Vec<usize> = (0..values.len()).rev().filter(|&k| values[k] > ROUNDING).collect();
        let entry = |(i, j): (usize, usize)| vectors[[i, kept[j]]] * values[kept[j]].sqrt();
        Ok(Self { matrix: Array2::from_shape_fn((values.len(), kept.len()), entry), is_lower: false })
    }

    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    fn weights(&self) -> Weights<'_> {
        Weights::new(linalg::flat(&self.matrix), self.matrix.nrows(), self.matrix.ncols())
    }

    /// Adds to `out` the loadings on the independent motions that these on the correlated ones amount to.
    pub fn add_independent_loadings(&self, loadings: Batch, out: BatchMut) {
        kernels::add_product(out, 1.0, self.weights().transposed(), loadings);
    }

    pub fn correlate(&self, independent: Batch) -> Block {
        let weights = self.weights();
        let mut correlated = Block::new(self.matrix.nrows(), independent.paths());
        kernels::set_product(correlated.view_mut(), if self.is_lower { weights.lower() } else { weights }, independent);
        correlated
    }
}
