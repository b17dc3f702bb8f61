//! Quadratic objectives.

use ppgm_numerics::kernels;

/// A symmetric matrix, as a diagonal plus a dense part.
#[derive(Debug, Clone, Default)]
pub struct Form {
    pub diagonal: Vec<f64>,
    /// By rows, or empty if it is zero.
    pub dense: Vec<f64>,
}

/// `½ v' form v + linear · v + step · penalty(v)`.
#[derive(Clone, Copy)]
pub struct Objective<'a> {
    pub form: &'a Form,
    /// Whether the form differs from the last objective's, so that its factors are out of date.
    pub is_new: bool,
    pub linear: &'a [f64],
    pub step: f64,
}

impl Form {
    pub fn dim(&self) -> usize {
        self.diagonal.len()
    }

    /// A row of the dense part, which is empty if that is zero.
    pub fn dense_row(&self, index: usize) -> &[f64] {
        self.dense.get(index * self.dim()..(index + 1) * self.dim()).unwrap_or_default()
    }

    /// An entry on the diagonal of the whole matrix.
    pub fn own(&self, index: usize) -> f64 {
        self.diagonal[index] + self.dense_row(index).get(index).unwrap_or(&0.0)
    }

    pub fn trace(&self) -> f64 {
        (0..self.dim()).map(|index| self.own(index)).sum()
    }

    /// Copies `other` without allocating anew.
    pub fn assign(&mut self, other: &Self) {
        self.diagonal.clone_from(&other.diagonal);
        self.dense.clone_from(&other.dense);
    }

    pub fn add_scaled(&mut self, scale: f64, other: &Self) {
        self.dense.resize(self.dense.len().max(other.dense.len()), 0.0);
        kernels::add_scaled(&mut self.diagonal, scale, &other.diagonal);
        kernels::add_scaled(&mut self.dense, scale, &other.dense);
    }

    /// Adds the matrix times `v` to `out`, skipping the zeros of `v`.
    pub fn add_image(&self, v: &[f64], out: &mut [f64]) {
        kernels::zip2(out, &self.diagonal, v, |out, entry, v| out + entry * v);
        kernels::add_combination(out, &self.dense, v);
    }
}
