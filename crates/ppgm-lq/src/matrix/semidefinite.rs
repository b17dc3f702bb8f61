//! Quadratic forms that are flat in some directions, as when two controls have the same effect.

use ndarray::{Array1, Array2, Axis, s};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix, view};

/// A positive semi-definite matrix, as `diag(roots) C diag(roots)`, so that units do not decide what counts as zero.
pub struct Semidefinite {
    pub roots: Array1<f64>,
    pub correlation: Matrix,
    /// C's positive eigenvalues in ascending order, and their eigenvectors as columns.
    values: Array1<f64>,
    curved: Matrix,
    /// Its other eigenvectors.
    flat: Matrix,
    /// The controls that have no curvature of their own, and so no natural unit.
    idle: Vec<usize>,
}

fn rounding(size: usize) -> f64 {
    8.0 * f64::EPSILON * size as f64
}

pub fn orthonormalised(vectors: Matrix) -> Matrix {
    linalg::to_matrix(view(&vectors).qr().compute_thin_Q().as_ref())
}

impl Semidefinite {
    /// `None` if the matrix bends down in some direction, or is not finite.
    pub fn new(matrix: &Matrix) -> Option<Self> {
        let size = matrix.nrows();
        let idle: Vec<usize> = (0..size).filter(|&i| matrix[[i, i]] == 0.0).collect();
        if idle.iter().any(|&i| matrix.row(i).iter().any(|&entry| entry != 0.0)) {
            return None;
        }
        let roots = matrix.diag().mapv(|entry| if entry == 0.0 { 1.0 } else { entry.sqrt() });
        let correlation = Array2::from_shape_fn((size, size), |(i, j)| matrix[[i, j]] / (roots[i] * roots[j]));
        let (values, vectors) = linalg::symmetric_eigen(&correlation)?;
        let zero = rounding(size) * values[size - 1];
        let flat = values.iter().filter(|&&value| value <= zero).count();
        (values[0] >= -zero).then(|| Self {
            roots,
            correlation,
            values: values.slice(s![flat..]).to_owned(),
            curved: vectors.slice(s![.., flat..]).as_standard_layout().into_owned(),
            flat: vectors.slice(s![.., ..flat]).as_standard_layout().into_owned(),
            idle,
        })
    }

    pub fn is_singular(&self) -> bool {
        self.flat.ncols() > 0
    }

    /// The least eigenvalue of C that is not zero, or 1.
    pub fn least_curvature(&self) -> f64 {
        self.values.first().map_or(1.0, |&least| least.min(1.0))
    }

    /// An orthonormal basis, as columns, of the directions in which the matrix is flat. It must be singular.
    pub fn kernel(&self) -> Matrix {
        orthonormalised(&self.flat / &self.roots.view().insert_axis(Axis(1)))
    }

    /// Columns that are orthogonal to the kernel, and span the rest.
    pub fn range(&self) -> Matrix {
        &self.curved * &self.roots.view().insert_axis(Axis(1))
    }

    /// For each column c of `slopes`, the u of least norm that minimises `½ u' matrix u + c · u`, where the matrix is
    /// singular. `None` if one has no minimum, beyond the rounding of terms of these `sizes` in the units of C.
    pub fn least_minimisers(&self, slopes: &Matrix, sizes: &[f64]) -> Option<Matrix> {
        let roots = self.roots.view().insert_axis(Axis(1));
        let scaled = slopes / &roots;
        let allowed = 16.0 * rounding(self.roots.len()) / self.least_curvature();
        let unmet = self.flat.t().dot(&scaled);
        let is_met = |column: usize| {
            kernels::max_abs(unmet.column(column))
                <= allowed * (kernels::max_abs(scaled.column(column)) + sizes[column])
                && self.idle.iter().all(|&control| slopes[[control, column]] == 0.0)
        };
        if !(0..slopes.ncols()).all(is_met) {
            return None;
        }
        let any = -(&self.curved / &self.values).dot(&self.curved.t().dot(&scaled)) / roots;
        let kernel = self.kernel();
        Some((&any - kernel.dot(&kernel.t().dot(&any))).as_standard_layout().into_owned())
    }
}
