//! The complex Schur form, which neither `faer` nor `ndarray-linalg` exposes.

use faer::{Mat, c64};
use ppgm_numerics::linalg::Matrix;

use super::balance::Balanced;

/// `matrix = basis · triangle · inverse`, where `triangle` is upper triangular and `basis` is a unitary matrix with
/// its rows rescaled.
pub struct Schur {
    pub basis: Mat<c64>,
    pub triangle: Mat<c64>,
    pub inverse: Mat<c64>,
}

/// A unitary similarity under construction.
struct Reduction {
    matrix: Mat<c64>,
    unitary: Mat<c64>,
}

impl Reduction {
    /// Applies to rows and columns `p` and `p + 1` the rotation that turns `(a, b)` into `(r, 0)`. Columns before
    /// `first_column` and rows from `end_row` on are known to be zero there.
    fn rotate(&mut self, p: usize, (a, b): (c64, c64), first_column: usize, end_row: usize) {
        if b == c64::ZERO {
            return;
        }
        let length = a.norm().hypot(b.norm());
        let (c, s, n) = (a / length, b / length, self.matrix.nrows());
        for j in first_column..n {
            let (x, y) = (self.matrix[(p, j)], self.matrix[(p + 1, j)]);
            (self.matrix[(p, j)], self.matrix[(p + 1, j)]) = (c.conj() * x + s.conj() * y, c * y - s * x);
        }
        for (target, rows) in [(&mut self.matrix, end_row), (&mut self.unitary, n)] {
            for i in 0..rows {
                let (x, y) = (target[(i, p)], target[(i, p + 1)]);
                (target[(i, p)], target[(i, p + 1)]) = (x * c + y * s, y * c.conj() - x * s.conj());
            }
        }
    }

    /// Clears the entry below `(row, column)`.
    fn eliminate(&mut self, row: usize, column: usize, end_row: usize) {
        self.rotate(row, (self.matrix[(row, column)], self.matrix[(row + 1, column)]), column, end_row);
        self.matrix[(row + 1, column)] = c64::ZERO;
    }

    /// The eigenvalue of the 2 × 2 block ending at `last` that is nearer to its last entry.
    fn wilkinson_shift(&self, last: usize) -> c64 {
        let h = &self.matrix;
        let half_gap = (h[(last - 1, last - 1)] - h[(last, last)]) * 0.5;
        let coupling = h[(last - 1, last)] * h[(last, last - 1)];
        let root = (half_gap * half_gap + coupling).sqrt();
        let larger =
            if (half_gap + root).norm() >= (half_gap - root).norm() { half_gap + root } else { half_gap - root };
        if larger == c64::ZERO { h[(last, last)] } else { h[(last, last)] - coupling / larger }
    }

    /// Shifted QR steps on a Hessenberg matrix with entries of at most 1.
    fn triangulate(&mut self) -> Option<()> {
        let (mut last, mut attempts) = (self.matrix.nrows() - 1, 0);
        while last > 0 {
            let h = &self.matrix;
            let negligible = |&i: &usize| {
                let beside = h[(i, i)].l1_norm() + h[(i - 1, i - 1)].l1_norm();
                h[(i, i - 1)].l1_norm() <= f64::EPSILON * beside.max(if attempts > 30 { 1.0 } else { f64::EPSILON })
            };
            let first = (1..=last).rev().find(negligible).unwrap_or(0);
            if first > 0 {
                self.matrix[(first, first - 1)] = c64::ZERO;
            }
            if first == last {
                (last, attempts) = (last - 1, 0);
                continue;
            }
            attempts = Some(attempts + 1).filter(|&attempts| attempts < 200)?;
            // An occasional nudge breaks the cycles that symmetric spectra cause.
            let nudge =
                if attempts % 10 == 0 { self.matrix[(last, last - 1)] * c64::new(0.75, 0.4) } else { c64::ZERO };
            let top = self.matrix[(first, first)] - self.wilkinson_shift(last) - nudge;
            self.rotate(first, (top, self.matrix[(first + 1, first)]), first, (first + 3).min(last + 1));
            for row in first + 1..last {
                self.eliminate(row, row - 1, (row + 3).min(last + 1));
            }
        }
        Some(())
    }
}

impl Schur {
    /// `None` if the matrix is not finite.
    pub fn new(matrix: &Matrix) -> Option<Self> {
        let (Balanced { entries, scales, size }, n) = (Balanced::new(matrix)?, matrix.nrows());
        let matrix = Mat::from_fn(n, n, |i, j| c64::from(entries[[i, j]]));
        let mut reduction = Reduction { matrix, unitary: Mat::identity(n, n) };
        for column in 0..n {
            (column + 1..n - 1).rev().for_each(|row| reduction.eliminate(row, column, n));
        }
        reduction.triangulate()?;
        let Reduction { matrix, unitary } = reduction;
        Some(Self {
            basis: Mat::from_fn(n, n, |i, j| unitary[(i, j)] * scales[i]),
            triangle: Mat::from_fn(n, n, |i, j| matrix[(i, j)] * size),
            inverse: Mat::from_fn(n, n, |i, j| unitary[(j, i)].conj() / scales[j]),
        })
    }

    /// The form of the transposed matrix. Reversing the basis makes the triangle upper again.
    pub fn transposed(&self) -> Self {
        Self {
            basis: self.inverse.transpose().reverse_cols().to_owned(),
            triangle: self.triangle.transpose().reverse_rows_and_cols().to_owned(),
            inverse: self.basis.transpose().reverse_rows().to_owned(),
        }
    }

    /// The spectral radius, or where that is lost in rounding, the largest entry of the triangle.
    pub fn size(&self) -> f64 {
        let radius = self.triangle.diagonal().column_vector().norm_max();
        if radius > 1e-7 * self.triangle.norm_max() { radius } else { self.triangle.norm_max() }
    }

    /// Whether every eigenvalue is to the left of the imaginary axis by more than rounding.
    pub fn is_stable(&self) -> bool {
        let margin = 16.0 * f64::EPSILON * self.triangle.norm_max();
        (0..self.triangle.nrows()).all(|i| self.triangle[(i, i)].re < -margin)
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn awkward_matrices_are_reproduced_from_triangles() {
        let entries: [fn(usize, usize, usize) -> f64; 5] = [
            |i, j, _| ((3 * i * i + 5 * j + 1) as f64).sin(),
            |i, j, n| f64::from(i == (j + 1) % n),
            |i, j, _| f64::from(i == j + 1),
            |_, _, _| 1.0,
            |_, _, _| 0.0,
        ];
        for (entry, n) in entries.iter().flat_map(|entry| [1, 2, 3, 8, 21].map(|n| (entry, n))) {
            let schur = Schur::new(&Array2::from_shape_fn((n, n), |(i, j)| entry(i, j, n))).unwrap();
            for (form, flip) in [(&schur, false), (&schur.transposed(), true)] {
                let product = &form.basis * &form.triangle * &form.inverse;
                for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
                    let expected = if flip { entry(j, i, n) } else { entry(i, j, n) };
                    assert!((product[(i, j)] - expected).norm() < 1e-12);
                    assert!(i <= j || form.triangle[(i, j)] == c64::ZERO);
                }
            }
        }
    }
}
