//! A matrix times a batch: the inner loop of linear models and networks.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use pulp::{Simd, WithSimd};

use crate::{Batch, BatchMut};

/// A matrix, stored by rows, or its transpose.
#[derive(Debug, Clone, Copy)]
pub struct Weights<'a> {
    values: &'a [f64],
    rows: usize,
    columns: usize,
    row_stride: usize,
    column_stride: usize,
}

impl<'a> Weights<'a> {
    #[inline]
    pub fn new(values: &'a [f64], rows: usize, columns: usize) -> Self {
        Self::strided(values, rows, columns, columns)
    }

    /// The first `columns` columns of a wider matrix.
    #[inline]
    pub fn strided(values: &'a [f64], rows: usize, columns: usize, row_stride: usize) -> Self {
        Self { values, rows, columns, row_stride, column_stride: 1 }
    }

    #[inline]
    pub fn transposed(self) -> Self {
        let Self { values, rows, columns, row_stride, column_stride } = self;
        Self { values, rows: columns, columns: rows, row_stride: column_stride, column_stride: row_stride }
    }

    #[inline(always)]
    fn at(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.row_stride + column * self.column_stride]
    }
}

/// `out += scale · weights · x`.
pub fn add_product(out: BatchMut, scale: f64, weights: Weights, x: Batch) {
    product::<true>(out, scale, weights, x);
}

/// `out = weights · x`.
pub fn set_product(out: BatchMut, weights: Weights, x: Batch) {
    product::<false>(out, 1.0, weights, x);
}

/// `out += a · bᵀ`, where `out` has a row for each row of `a`.
pub fn add_outer_products(out: &mut [f64], a: Batch, b: Batch) {
    let out = MatMut::from_row_major_slice_mut(out, a.dim(), b.dim());
    let [a, b] = [a, b].map(|batch| MatRef::from_row_major_slice(batch.as_slice(), batch.dim(), batch.paths()));
    matmul(out, Accum::Add, a, b.transpose(), 1.0, Par::Seq);
}

/// `out += a · aᵀ` on and below the diagonal. What it leaves above is unspecified.
pub fn add_gram(out: &mut [f64], a: Batch) {
    let rows = MatRef::from_row_major_slice(a.as_slice(), a.dim(), a.paths());
    super::linalg::add_lower_matmul(MatMut::from_row_major_slice_mut(out, a.dim(), a.dim()), rows, rows.transpose());
}

fn product<const ADD: bool>(mut out: BatchMut, scale: f64, weights: Weights, x: Batch) {
    let (paths, out) = (x.paths(), out.as_mut_slice());
    assert_eq!((out.len(), x.as_slice().len()), (weights.rows * paths, weights.columns * paths));
    pulp::Arch::new().dispatch(Product::<ADD> { out, scale, weights, x: x.as_slice(), paths });
}

struct Product<'a, const ADD: bool> {
    out: &'a mut [f64],
    scale: f64,
    weights: Weights<'a>,
    x: &'a [f64],
    paths: usize,
}

impl<const ADD: bool> WithSimd for Product<'_, ADD> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        // A tile's sums must fit in the registers: 32 with the widest instructions, 16 otherwise.
        let done = if S::F64_LANES >= 8 { self.strips::<S, 4>(simd, 0) } else { self.strips::<S, 2>(simd, 0) };
        let done = self.strips::<S, 1>(simd, done);
        for path in done..self.paths {
            for row in 0..self.weights.rows {
                let terms = (0..self.weights.columns).map(|k| self.weights.at(row, k) * self.x[k * self.paths + path]);
                let sum = self.scale * terms.sum::<f64>();
                let out = &mut self.out[row * self.paths + path];
                *out = if ADD { *out + sum } else { sum };
            }
        }
    }
}

impl<const ADD: bool> Product<'_, ADD> {
    /// Covers the paths from `path` on with strips `WIDE` vectors wide, and returns the first path left over.
    #[inline(always)]
    fn strips<S: Simd, const WIDE: usize>(&mut self, simd: S, mut path: usize) -> usize {
        while path + WIDE * S::F64_LANES <= self.paths {
            let mut row = 0;
            while row + 4 <= self.weights.rows {
                self.tile::<S, 4, WIDE>(simd, row, path);
                row += 4;
            }
            match self.weights.rows - row {
                3 => self.tile::<S, 3, WIDE>(simd, row, path),
                2 => self.tile::<S, 2, WIDE>(simd, row, path),
                1 => self.tile::<S, 1, WIDE>(simd, row, path),
                _ => {}
            }
            path += WIDE * S::F64_LANES;
        }
        path
    }

    #[inline(always)]
    fn tile<S: Simd, const ROWS: usize, const WIDE: usize>(&mut self, simd: S, row: usize, path: usize) {
        let width = WIDE * S::F64_LANES;
        let mut sums = [[simd.splat_f64s(0.0); WIDE]; ROWS];
        for k in 0..self.weights.columns {
            let (x, _) = S::as_simd_f64s(&self.x[k * self.paths + path..][..width]);
            for (offset, sums) in sums.iter_mut().enumerate() {
                let weight = simd.splat_f64s(self.weights.at(row + offset, k));
                for (sum, &x) in sums.iter_mut().zip(x) {
                    *sum = simd.mul_add_e_f64s(weight, x, *sum);
                }
            }
        }
        let scale = simd.splat_f64s(self.scale);
        for (offset, sums) in sums.iter().enumerate() {
            let (out, _) = S::as_mut_simd_f64s(&mut self.out[(row + offset) * self.paths + path..][..width]);
            for (out, &sum) in out.iter_mut().zip(sums) {
                *out = if ADD { simd.mul_add_e_f64s(scale, sum, *out) } else { sum };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn products_match_ndarray_for_every_remainder() {
        let whole =
            |rows, columns| Array2::from_shape_fn((rows, columns), |(i, j)| ((7 * i + 3 * j) % 11) as f64 - 5.0);
        for (rows, columns, paths) in (1..10).flat_map(|rows| [1, 7, 8, 33, 75].map(|paths| (rows, 11 - rows, paths))) {
            let (weights, x) = (whole(columns, rows), whole(columns, paths));
            let expected = weights.t().dot(&x);
            let weights = Weights::new(weights.as_slice().unwrap(), columns, rows).transposed();
            let x = Batch::new(x.as_slice().unwrap(), paths);
            let mut out = vec![f64::NAN; rows * paths];
            set_product(BatchMut::new(&mut out, paths), weights, x);
            add_product(BatchMut::new(&mut out, paths), 2.0, weights, x);
            assert!(out.iter().zip(&expected).all(|(out, expected)| *out == 3.0 * expected));
        }
    }
}
