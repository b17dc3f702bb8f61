//! A real basis of eigenvectors, for the matrices that have a good one.

use faer::diag::DiagMut;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, evd_real, evd_scratch};
use faer::{Mat, Par, c64};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix, flat, view};

use super::balance::Balanced;

/// `matrix = basis · blocks · inverse`. A real eigenvalue has one column of the basis. A pair `λ, λ̄` has two, the real
/// and the imaginary part of the eigenvector of λ.
pub struct Eigen {
    pub basis: Matrix,
    pub inverse: Matrix,
    pub values: Vec<c64>,
    /// Where each pair begins.
    pub pairs: Vec<usize>,
    /// How far rounding may have moved each eigenvalue.
    margins: Vec<f64>,
}

/// The eigenvalues and the basis, as `faer` gives them.
fn decompose(matrix: &Matrix) -> Option<(Vec<c64>, Mat<f64>)> {
    let n = matrix.nrows();
    if n == 1 {
        return Some((vec![matrix[[0, 0]].into()], Mat::identity(1, 1)));
    }
    let (mut real, mut imaginary, mut basis) = (vec![0.0; n], vec![0.0; n], Mat::zeros(n, n));
    let space = evd_scratch::<f64>(n, ComputeEigenvectors::No, ComputeEigenvectors::Yes, Par::Seq, Default::default());
    evd_real(
        view(matrix),
        DiagMut::from_slice_mut(&mut real),
        DiagMut::from_slice_mut(&mut imaginary),
        None,
        Some(basis.as_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(space)),
        Default::default(),
    )
    .ok()?;
    Some((real.into_iter().zip(imaginary).map(|(re, im)| c64::new(re, im)).collect(), basis))
}

impl Eigen {
    /// `None` if the matrix is not finite, or an eigenvalue's condition number is above `worst_condition`.
    pub fn new(matrix: &Matrix, worst_condition: f64) -> Option<Self> {
        let (Balanced { entries, scales, size }, n) = (Balanced::new(matrix)?, matrix.nrows());
        let (values, vectors) = decompose(&entries)?;
        let complex: Vec<usize> = (0..n).filter(|&k| values[k].im != 0.0).collect();
        let pairs = complex.chunks(2).map(|pair| (pair.get(1) == Some(&(pair[0] + 1))).then_some(pair[0]));
        let pairs: Vec<usize> = pairs.collect::<Option<_>>()?;

        let mut lengths: Vec<f64> = vectors.col_iter().map(|column| column.norm_l2()).collect();
        for &k in &pairs {
            let joint = lengths[k].hypot(lengths[k + 1]);
            lengths[k..k + 2].fill(joint);
        }
        let basis = Matrix::from_shape_fn((n, n), |(i, k)| vectors[(i, k)] / lengths[k]);
        let inverse = linalg::solve(&basis, &Matrix::eye(n))?;
        let conditions: Vec<f64> = flat(&inverse).chunks_exact(n).map(kernels::norm).collect();
        let is_well_conditioned = conditions.iter().all(|&condition| condition <= worst_condition);
        if !is_well_conditioned || !are_eigenvectors(&entries, &basis, &values, &pairs) {
            return None;
        }
        let largest = values.iter().map(|value| value.norm()).fold(kernels::max_abs(&entries), f64::max);
        Some(Self {
            basis: Matrix::from_shape_fn((n, n), |(i, k)| basis[[i, k]] * scales[i]),
            inverse: Matrix::from_shape_fn((n, n), |(k, j)| inverse[[k, j]] / scales[j]),
            values: values.into_iter().map(|value| value * size).collect(),
            pairs,
            margins: conditions.iter().map(|condition| 16.0 * f64::EPSILON * condition * largest * size).collect(),
        })
    }

    /// The form of the transposed matrix.
    pub fn transposed(&self) -> Self {
        Self {
            basis: linalg::transposed(&self.inverse),
            inverse: linalg::transposed(&self.basis),
            values: self.values.iter().map(c64::conj).collect(),
            pairs: self.pairs.clone(),
            margins: self.margins.clone(),
        }
    }

    /// Whether every eigenvalue is to the left of the imaginary axis by more than rounding.
    pub fn is_stable(&self) -> bool {
        self.values.iter().zip(&self.margins).all(|(value, margin)| value.re < -margin)
    }
}

/// `faer` does not say when its iteration has failed. The matrix's entries and the basis's are at most 1.
fn are_eigenvectors(matrix: &Matrix, basis: &Matrix, values: &[c64], pairs: &[usize]) -> bool {
    let mut residual = linalg::product(view(matrix), view(basis));
    for (mut residual, basis) in residual.rows_mut().into_iter().zip(basis.rows()) {
        values.iter().enumerate().for_each(|(k, value)| residual[k] -= value.re * basis[k]);
        for &k in pairs {
            residual[k] += values[k].im * basis[k + 1];
            residual[k + 1] -= values[k].im * basis[k];
        }
    }
    residual.iter().all(|entry| entry.abs() <= 100.0 * f64::EPSILON * values.len() as f64)
}
