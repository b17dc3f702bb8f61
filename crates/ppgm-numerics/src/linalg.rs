//! Dense products from `faer`, and factorisations from it or, with that feature, LAPACK. Tiny matrices are factored by
//! plain loops. Every matrix is stored by rows.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, MatMut, MatRef, Par};
use ndarray::{Array1, Array2};

use crate::{Batch, Block};

/// Below this many multiplications a library call costs more than the arithmetic.
const TINY: usize = 256;

pub type Matrix = Array2<f64>;

/// The entries of a matrix by rows.
#[inline]
pub fn flat(matrix: &Matrix) -> &[f64] {
    matrix.as_slice().expect("matrices are stored by rows")
}

#[inline]
pub fn flat_mut(matrix: &mut Matrix) -> &mut [f64] {
    matrix.as_slice_mut().expect("matrices are stored by rows")
}

#[inline]
pub fn view(matrix: &Matrix) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(flat(matrix), matrix.nrows(), matrix.ncols())
}

#[inline]
pub fn view_mut(matrix: &mut Matrix) -> MatMut<'_, f64> {
    let (rows, columns) = matrix.dim();
    MatMut::from_row_major_slice_mut(flat_mut(matrix), rows, columns)
}

pub fn to_matrix(matrix: MatRef<f64>) -> Matrix {
    let mut entries = Vec::with_capacity(matrix.nrows() * matrix.ncols());
    for row in matrix.row_iter() {
        match row.try_as_row_major() {
            Some(row) => entries.extend_from_slice(row.as_slice()),
            None => entries.extend(row.iter()),
        }
    }
    Array2::from_shape_vec(matrix.shape(), entries).expect("every row is whole")
}

pub fn transposed(matrix: &Matrix) -> Matrix {
    to_matrix(view(matrix).transpose())
}

/// `out += scale · a · b`.
#[inline]
pub fn add_matmul(out: MatMut<f64>, scale: f64, a: MatRef<f64>, b: MatRef<f64>) {
    matmul(out, Accum::Add, a, b, scale, Par::Seq);
}

/// `out += a · bᵀ`, where `out` has a row for each row of `a`.
pub fn add_outer_products(out: &mut [f64], a: Batch, b: Batch) {
    add_matmul(MatMut::from_row_major_slice_mut(out, a.dim(), b.dim()), 1.0, rows(a), rows(b).transpose());
}

/// `out += a · aᵀ` on and below the diagonal. What it leaves above is unspecified.
pub fn add_gram(out: &mut [f64], a: Batch) {
    use faer::linalg::matmul::triangular::{self, BlockStructure::*};
    if a.dim() < 48 {
        return add_outer_products(out, a, a);
    }
    let (out, a) = (MatMut::from_row_major_slice_mut(out, a.dim(), a.dim()), rows(a));
    triangular::matmul(out, TriangularLower, Accum::Add, a, Rectangular, a.transpose(), Rectangular, 1.0, Par::Seq);
}

fn rows(batch: Batch<'_>) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(batch.as_slice(), batch.dim(), batch.paths())
}

/// `out = a · b`.
#[inline]
pub fn set_matmul(out: MatMut<f64>, a: MatRef<f64>, b: MatRef<f64>) {
    matmul(out, Accum::Replace, a, b, 1.0, Par::Seq);
}

pub fn product(a: MatRef<f64>, b: MatRef<f64>) -> Matrix {
    let mut out = Array2::zeros((a.nrows(), b.ncols()));
    set_matmul(view_mut(&mut out), a, b);
    out
}

/// Visits every `(i, j)` with `j ≤ i`, in strips narrow enough that entry `(j, i)` stays in cache too.
#[inline]
pub fn for_lower_triangle(n: usize, mut visit: impl FnMut(usize, usize)) {
    const STRIP: usize = 16;
    for first in (0..n).step_by(STRIP) {
        (first..n).for_each(|i| (first..(first + STRIP).min(i + 1)).for_each(|j| visit(i, j)));
    }
}

/// Replaces a square matrix by its symmetric part.
pub fn symmetrise(matrix: &mut Matrix) {
    let n = matrix.nrows();
    symmetrise_entries(flat_mut(matrix), n);
}

/// The same for the entries of an n × n matrix.
pub fn symmetrise_entries(values: &mut [f64], n: usize) {
    for_lower_triangle(n, |i, j| {
        let mean = 0.5 * values[i * n + j] + 0.5 * values[j * n + i];
        (values[i * n + j], values[j * n + i]) = (mean, mean);
    });
}

/// Overwrites the lower triangle of a symmetric matrix with its Cholesky factor, and returns the least ratio of a
/// squared pivot to its diagonal entry. `None` means that the matrix is not positive definite beyond rounding.
pub fn cholesky(matrix: &mut Matrix) -> Option<f64> {
    let n = matrix.nrows();
    let mut diagonal = super::Scratch::new(n);
    diagonal.iter_mut().zip(flat(matrix).iter().step_by(n + 1)).for_each(|(copy, &entry)| *copy = entry);
    if n * n * n <= TINY {
        tiny_cholesky(flat_mut(matrix), n)
    } else {
        backend::cholesky(matrix)?
    }
    least_pivot_ratio(flat(matrix).iter().step_by(n + 1), &diagonal)
}

/// The last part of [`cholesky`], given the factor's diagonal and the matrix's.
pub fn least_pivot_ratio<'a>(pivots: impl Iterator<Item = &'a f64>, diagonal: &[f64]) -> Option<f64> {
    let mut least: f64 = 1.0;
    for (pivot, entry) in pivots.zip(diagonal) {
        let ratio = pivot * pivot / entry;
        least = least.min(Some(ratio).filter(|&ratio| ratio > 8.0 * f64::EPSILON)?);
    }
    Some(least)
}

/// Leaves NaN on the diagonal where the matrix is not positive definite.
fn tiny_cholesky(values: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..=i {
            let rest = values[i * n + j] - (0..j).map(|k| values[i * n + k] * values[j * n + k]).sum::<f64>();
            values[i * n + j] = if i == j { rest.sqrt() } else { rest / values[j * n + j] };
        }
    }
}

/// Overwrites `right`, which has as many rows as the factor, with `(L Lᵀ)⁻¹ right`.
pub fn cholesky_solve(factor: &Matrix, right: &mut [f64]) {
    let n = factor.nrows();
    let columns = right.len() / n;
    if n * n * columns > TINY {
        let mut right = MatMut::from_row_major_slice_mut(right, n, columns);
        solve_lower_triangular_in_place(view(factor), right.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(view(factor).transpose(), right, Par::Seq);
        return;
    }
    let lower = flat(factor);
    for j in 0..columns {
        for i in 0..n {
            let known: f64 = (0..i).map(|k| lower[i * n + k] * right[k * columns + j]).sum();
            right[i * columns + j] = (right[i * columns + j] - known) / lower[i * n + i];
        }
        for i in (0..n).rev() {
            let known: f64 = (i + 1..n).map(|k| lower[k * n + i] * right[k * columns + j]).sum();
            right[i * columns + j] = (right[i * columns + j] - known) / lower[i * n + i];
        }
    }
}

/// The ascending eigenvalues of a symmetric matrix, and its eigenvectors as columns. `None` if it is not finite.
pub fn symmetric_eigen(matrix: &Matrix) -> Option<(Array1<f64>, Matrix)> {
    if !matrix.iter().all(|value| value.is_finite()) {
        return None;
    }
    let size = super::kernels::max_abs(matrix);
    if matrix.nrows() <= 1 || size == 0.0 {
        return Some((matrix.diag().to_owned(), Array2::eye(matrix.nrows())));
    }
    let (values, vectors) = backend::symmetric_eigen(&(matrix / size))?;
    Some((values * size, vectors))
}

/// The least and the greatest eigenvalue of a symmetric matrix; NaN if it is not finite.
pub fn eigen_range(matrix: &Matrix) -> (f64, f64) {
    symmetric_eigen(matrix).map_or((f64::NAN, f64::NAN), |(values, _)| (values[0], values[values.len() - 1]))
}

/// `V diag(values) Vᵀ`.
pub fn from_eigen(values: &Array1<f64>, vectors: &Matrix) -> Matrix {
    product(view(&(vectors * values)), view(vectors).transpose())
}

/// The largest singular value.
pub fn spectral_norm(matrix: &Matrix) -> f64 {
    eigen_range(&product(view(matrix).transpose(), view(matrix))).1.max(0.0).sqrt()
}

/// About the root mean square of a square matrix's eigenvalues, whatever the units of its coordinates.
pub fn typical_rate(matrix: &Matrix) -> f64 {
    let (n, values, mut sum) = (matrix.nrows(), flat(matrix), 0.0);
    for_lower_triangle(n, |i, j| sum += (values[i * n + j] * values[j * n + i]).abs() * if i == j { 1.0 } else { 2.0 });
    (sum / n as f64).sqrt()
}

/// `matrix⁻¹ right`, or `None` if the matrix is singular.
pub fn solve(matrix: &Matrix, right: &Matrix) -> Option<Matrix> {
    backend::solve(matrix, right).filter(|solution| solution.iter().all(|value| value.is_finite()))
}

/// The same for small matrices, by Gaussian elimination with partial pivoting. It overwrites both.
pub fn solve_in_place(matrix: &mut Block, right: &mut Block) -> Option<()> {
    let n = matrix.view().dim();
    for pivot in 0..n {
        let largest =
            (pivot..n).max_by(|&a, &b| matrix[a * n + pivot].abs().total_cmp(&matrix[b * n + pivot].abs()))?;
        for block in [&mut *matrix, &mut *right] {
            let width = block.view().paths();
            (0..width).for_each(|column| block.swap(pivot * width + column, largest * width + column));
        }
        for row in (0..n).filter(|&row| row != pivot) {
            let factor = matrix[row * n + pivot] / matrix[pivot * n + pivot];
            for block in [&mut *matrix, &mut *right].into_iter().filter(|_| factor != 0.0) {
                let width = block.view().paths();
                (0..width).for_each(|column| block[row * width + column] -= factor * block[pivot * width + column]);
            }
        }
    }
    for (index, row) in right.view_mut().rows_mut().enumerate() {
        row.iter_mut().for_each(|entry| *entry /= matrix[index * n + index]);
    }
    right.iter().all(|entry| entry.is_finite()).then_some(())
}

#[cfg(not(feature = "lapack"))]
mod backend {
    use faer::Side;
    use faer::linalg::solvers::Solve;

    use super::*;

    pub fn cholesky(matrix: &mut Matrix) -> Option<()> {
        let factor = view(matrix).llt(Side::Lower).ok()?;
        view_mut(matrix).copy_from_triangular_lower(factor.L());
        Some(())
    }

    pub fn symmetric_eigen(matrix: &Matrix) -> Option<(Array1<f64>, Matrix)> {
        let eigen = view(matrix).self_adjoint_eigen(Side::Lower).ok()?;
        Some((eigen.S().column_vector().iter().copied().collect(), to_matrix(eigen.U())))
    }

    pub fn solve(matrix: &Matrix, right: &Matrix) -> Option<Matrix> {
        Some(to_matrix(view(matrix).partial_piv_lu().solve(view(right)).as_ref()))
    }
}

#[cfg(feature = "lapack")]
mod backend {
    use ndarray_linalg::{CholeskyInplace, Eigh, Factorize, Solve, UPLO};

    use super::*;
    use crate::lapack_threads::OneThread;

    pub fn cholesky(matrix: &mut Matrix) -> Option<()> {
        let _limit = OneThread::enter();
        matrix.cholesky_inplace(UPLO::Lower).ok().map(drop)
    }

    pub fn symmetric_eigen(matrix: &Matrix) -> Option<(Array1<f64>, Matrix)> {
        let _limit = OneThread::enter();
        let (values, vectors) = matrix.eigh(UPLO::Lower).ok()?;
        Some((values, vectors.as_standard_layout().into_owned()))
    }

    pub fn solve(matrix: &Matrix, right: &Matrix) -> Option<Matrix> {
        let _limit = OneThread::enter();
        let (factors, mut solution) = (matrix.factorize().ok()?, right.clone());
        for mut column in solution.columns_mut() {
            let solved = factors.solve_into(column.to_owned()).ok()?;
            column.assign(&solved);
        }
        Some(solution)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn factorisations_reproduce_the_matrix_on_both_sides_of_the_tiny_limit() {
        for n in [1, 2, 6, 7, 30] {
            let root = Array2::from_shape_fn((n, n), |(i, j)| ((i * i + 3 * j) as f64).sin()) + Array2::<f64>::eye(n);
            let matrix = product(view(&root), view(&root).transpose()) + Array2::<f64>::eye(n);
            let (mut factor, mut solution) = (matrix.clone(), root.clone());
            cholesky(&mut factor).unwrap();
            cholesky_solve(&factor, flat_mut(&mut solution));
            assert_abs_diff_eq!(matrix.dot(&solution), root, epsilon = 1e-11);
            assert_abs_diff_eq!(root.dot(&solve(&root, &matrix).unwrap()), matrix, epsilon = 1e-9);
            let (values, vectors) = symmetric_eigen(&matrix).unwrap();
            assert_abs_diff_eq!(from_eigen(&values, &vectors), matrix, epsilon = 1e-11);
            assert_eq!(cholesky(&mut (&matrix - Array2::<f64>::eye(n) * (values[0] + 0.01))), None);
        }
    }

    #[test]
    #[cfg(all(feature = "lapack", target_os = "linux"))]
    fn openblas_gives_the_same_bits_whatever_its_threads_and_gets_them_back() {
        let root = Matrix::from_shape_fn((200, 200), |(i, j)| ((i * i + 3 * j * j + i * j) as f64).sin());
        let matrix = product(view(&root), view(&root).transpose()) + Matrix::eye(200);
        let factorise = || {
            let mut factor = matrix.clone();
            cholesky(&mut factor).unwrap();
            (factor, solve(&matrix, &root).unwrap(), symmetric_eigen(&matrix).unwrap())
        };
        let [one, three] = [1, 3].map(|threads| crate::lapack_threads::with_openblas_threads(threads, factorise));
        assert!(one == three);
    }
}
