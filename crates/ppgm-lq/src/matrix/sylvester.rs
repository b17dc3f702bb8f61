use faer::{Mat, c64};
use ppgm_numerics::linalg::Matrix;

use super::Schur;

/// Solves `shift · X − left · X − X · right = C` for any shifts, by the method of Bartels and Stewart.
pub struct Sylvester {
    left: Schur,
    right: Schur,
}

impl Sylvester {
    /// `None` if a matrix is not finite.
    pub fn new(left: &Matrix, right: &Matrix) -> Option<Self> {
        let form = Schur::new(right)?;
        Some(Self { left: if left.t() == right { form.transposed() } else { Schur::new(left)? }, right: form })
    }

    pub fn right_is_stable(&self) -> bool {
        self.right.is_stable()
    }

    /// Takes a real matrix, stored by rows, to the bases in which both factors are triangular.
    pub fn enter(&self, values: &[f64]) -> Mat<c64> {
        let n = self.right.basis.nrows();
        &self.left.inverse * Mat::from_fn(n, n, |i, j| c64::from(values[i * n + j])) * &self.right.basis
    }

    /// The way back from [`enter`](Self::enter).
    pub fn leave(&self, matrix: &Mat<c64>, values: &mut [f64]) {
        let (n, real) = (matrix.nrows(), &self.left.basis * matrix * &self.right.inverse);
        values.iter_mut().enumerate().for_each(|(index, value)| *value = real[(index / n, index % n)].re);
    }

    /// Overwrites C with X, both in the triangular bases.
    pub fn solve_triangular(&self, shift: c64, x: &mut Mat<c64>) {
        let (n, left, right) = (x.nrows(), &self.left.triangle, &self.right.triangle);
        let add =
            |out: &mut [c64], scale: c64, column: &[c64]| out.iter_mut().zip(column).for_each(|(a, b)| *a += scale * b);
        for j in 0..n {
            let mut column = x.col_as_slice(j).to_vec();
            (0..j).for_each(|k| add(&mut column, right[(k, j)], x.col_as_slice(k)));
            for i in (0..n).rev() {
                let solved = column[i] / (shift - left[(i, i)] - right[(j, j)]);
                column[i] = solved;
                add(&mut column[..i], solved, left.col_as_slice(i));
            }
            x.col_as_slice_mut(j).copy_from_slice(&column);
        }
    }

    /// Overwrites C with the X that solves `left · X + X · right + C = 0`.
    pub fn solve(&self, values: &mut [f64]) {
        let mut x = self.enter(values);
        self.solve_triangular(c64::ZERO, &mut x);
        self.leave(&x, values);
    }
}
