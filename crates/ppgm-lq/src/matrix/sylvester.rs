//! Solves `shift · X − left · X − X · right = C` for any shifts, in bases where both factors are diagonal or triangular.

use faer::{Mat, c64};
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{Matrix, flat};
use ppgm_numerics::{Batch, BatchMut, Scratch};

use super::{Eigen, Schur};

/// Diagonalising magnifies rounding by up to the square of this.
const WORST_CONDITION: f64 = 1e4;

/// The forms of the left and the right factor.
pub enum Sylvester {
    /// A solve is four real products.
    Diagonal(Box<[Eigen; 2]>),
    /// The method of Bartels and Stewart, which is several times slower and suits every matrix.
    Triangular(Box<[Schur; 2]>),
}

impl Sylvester {
    /// `None` if a matrix is not finite.
    pub fn new(left: &Matrix, right: &Matrix) -> Option<Self> {
        let is_lyapunov = left.t() == right;
        let diagonal = Eigen::new(right, WORST_CONDITION).and_then(|form| {
            let left = if is_lyapunov { form.transposed() } else { Eigen::new(left, WORST_CONDITION)? };
            Some(Self::Diagonal(Box::new([left, form])))
        });
        diagonal.or_else(|| {
            let form = Schur::new(right)?;
            let left = if is_lyapunov { form.transposed() } else { Schur::new(left)? };
            Some(Self::Triangular(Box::new([left, form])))
        })
    }

    pub fn right_is_stable(&self) -> bool {
        match self {
            Self::Diagonal(forms) => forms[1].is_stable(),
            Self::Triangular(forms) => forms[1].is_stable(),
        }
    }

    /// Overwrites the real and the imaginary part of C, stored by rows, with those of X.
    pub fn solve_shifted(&self, shift: c64, real: &mut [f64], imaginary: &mut [f64]) {
        match self {
            Self::Diagonal(forms) => solve_diagonal(forms, shift, Planes { real, imaginary }, false),
            Self::Triangular(forms) => solve_triangular(forms, shift, Planes { real, imaginary }),
        }
    }

    /// Overwrites C with the X that solves `left · X + X · right + C = 0`.
    pub fn solve(&self, real: &mut [f64]) {
        let imaginary = &mut Scratch::zeros(real.len());
        match self {
            Self::Diagonal(forms) => solve_diagonal(forms, c64::ZERO, Planes { real, imaginary }, true),
            Self::Triangular(forms) => solve_triangular(forms, c64::ZERO, Planes { real, imaginary }),
        }
    }
}

/// A complex matrix, stored by rows.
struct Planes<'a> {
    real: &'a mut [f64],
    imaginary: &'a mut [f64],
}

impl Planes<'_> {
    #[inline]
    fn get(&self, index: usize) -> c64 {
        c64::new(self.real[index], self.imaginary[index])
    }

    #[inline]
    fn set(&mut self, index: usize, value: c64) {
        (self.real[index], self.imaginary[index]) = (value.re, value.im);
    }

    /// Replaces the entries `(a, b)` that belong to each pair of eigenvalues by `mix(a, b, sign)`, where the sign is
    /// −1 for two rows and 1 for two columns.
    #[inline]
    fn mix_pairs(&mut self, [left, right]: &[Eigen; 2], mix: impl Fn(c64, c64, f64) -> (c64, c64)) {
        let n = left.values.len();
        let mut apply = |first: usize, second: usize, sign: f64| {
            let (a, b) = mix(self.get(first), self.get(second), sign);
            self.set(first, a);
            self.set(second, b);
        };
        left.pairs.iter().for_each(|&i| (0..n).for_each(|j| apply(i * n + j, (i + 1) * n + j, -1.0)));
        (0..n).for_each(|i| right.pairs.iter().for_each(|&j| apply(i * n + j, i * n + j + 1, 1.0)));
    }
}

/// Plain division squares the divisor, and gives 0 where that overflows.
#[inline]
fn quotient(dividend: c64, divisor: c64) -> c64 {
    let scale = divisor.l1_norm().recip();
    let unit = divisor * scale;
    dividend * (unit.conj() * (scale / unit.norm_sqr()))
}

/// `x = before · x · after`.
fn transform(before: &Matrix, x: &mut [f64], after: &Matrix) {
    let (n, mut half) = (before.nrows(), Scratch::new(x.len()));
    kernels::set_product(BatchMut::new(&mut half, n), Weights::new(flat(before), n, n), Batch::new(x, n));
    kernels::set_product(BatchMut::new(x, n), Weights::new(&half, n, n), Batch::new(flat(after), n));
}

fn solve_diagonal(forms: &[Eigen; 2], shift: c64, mut x: Planes, is_real: bool) {
    let ([left, right], n) = (forms, forms[0].values.len());
    let change_bases = |x: &mut Planes, before: &Matrix, after: &Matrix| {
        transform(before, x.real, after);
        if !is_real {
            transform(before, x.imaginary, after);
        }
    };
    let turned = |z: c64, sign: f64| c64::new(-sign * z.im, sign * z.re);

    change_bases(&mut x, &left.inverse, &right.basis);
    // From a pair's real and imaginary parts to its two eigenvectors, and back after the division.
    x.mix_pairs(forms, |a, b, sign| (a + turned(b, sign), a - turned(b, sign)));
    for (i, left) in left.values.iter().enumerate() {
        for (j, right) in right.values.iter().enumerate() {
            x.set(i * n + j, quotient(x.get(i * n + j), shift - left - right));
        }
    }
    x.mix_pairs(forms, |a, b, sign| ((a + b) * 0.5, turned(b - a, sign) * 0.5));
    change_bases(&mut x, &left.basis, &right.inverse);
}

fn solve_triangular([left, right]: &[Schur; 2], shift: c64, mut planes: Planes) {
    let n = left.triangle.nrows();
    let mut x = &left.inverse * Mat::from_fn(n, n, |i, j| planes.get(i * n + j)) * &right.basis;
    let add =
        |out: &mut [c64], scale: c64, column: &[c64]| out.iter_mut().zip(column).for_each(|(a, b)| *a += scale * b);
    for j in 0..n {
        let mut column = x.col_as_slice(j).to_vec();
        (0..j).for_each(|k| add(&mut column, right.triangle[(k, j)], x.col_as_slice(k)));
        for i in (0..n).rev() {
            let solved = quotient(column[i], shift - left.triangle[(i, i)] - right.triangle[(j, j)]);
            column[i] = solved;
            add(&mut column[..i], solved, left.triangle.col_as_slice(i));
        }
        x.col_as_slice_mut(j).copy_from_slice(&column);
    }
    let x = &left.basis * x * &right.inverse;
    (0..n * n).for_each(|index| planes.set(index, x[(index / n, index % n)]));
}

#[cfg(test)]
mod tests {
    use ppgm_numerics::linalg::flat_mut;

    use super::*;

    #[test]
    fn both_methods_solve_the_equation() {
        let scattered = |n, seed: usize| {
            Matrix::from_shape_fn((n, n), |(i, j)| ((seed * i * i + 5 * j * j + i * j + 1) as f64).sin())
        };
        for n in [1, 2, 3, 8, 21] {
            let chain = Matrix::from_shape_fn((n, n), |(i, j)| f64::from(j == i + 1) - f64::from(i == j));
            let factors = [
                (scattered(n, 3), scattered(n, 7), true),
                (scattered(n, 3).t().as_standard_layout().into_owned(), scattered(n, 3), true),
                (scattered(n, 3), chain, n == 1),
            ];
            for (left, right, is_diagonal) in factors {
                let sylvester = Sylvester::new(&left, &right).unwrap();
                assert_eq!(matches!(sylvester, Sylvester::Diagonal(_)), is_diagonal, "n = {n}");
                let operator = |x: &Matrix| left.dot(x) + x.dot(&right);
                let (source, shift) = ([scattered(n, 2), scattered(n, 4)], c64::new(9.0, 2.0));
                let [mut real, mut imaginary] = source.clone();
                sylvester.solve_shifted(shift, flat_mut(&mut real), flat_mut(&mut imaginary));
                let residuals = [
                    &real * shift.re - &imaginary * shift.im - operator(&real) - &source[0],
                    &imaginary * shift.re + &real * shift.im - operator(&imaginary) - &source[1],
                ];
                assert!(residuals.iter().flatten().all(|entry| entry.abs() < 1e-10), "n = {n}");

                let mut x = source[0].clone();
                sylvester.solve(flat_mut(&mut x));
                assert!(kernels::max_abs(&(operator(&x) + &source[0])) < 1e-10 * kernels::max_abs(&x), "n = {n}");
            }
        }
    }
}
