use ppgm_numerics::kernels;
use ppgm_numerics::linalg::Matrix;

/// `matrix = size · diag(scales) · entries · diag(scales)⁻¹`, where the rows and columns of `entries` have similar
/// sizes, of at most 1. The factors are powers of two, so nothing is rounded.
pub struct Balanced {
    pub entries: Matrix,
    pub scales: Vec<f64>,
    pub size: f64,
}

impl Balanced {
    /// `None` if the matrix is not finite.
    pub fn new(matrix: &Matrix) -> Option<Self> {
        if !matrix.iter().all(|value| value.is_finite()) {
            return None;
        }
        let scales = scales(matrix);
        let entries = Matrix::from_shape_fn(matrix.dim(), |(i, j)| matrix[[i, j]] * scales[j] / scales[i]);
        let size = kernels::max_abs(&entries).max(f64::MIN_POSITIVE).log2().ceil().exp2();
        Some(Self { entries: entries / size, scales, size })
    }
}

fn scales(matrix: &Matrix) -> Vec<f64> {
    let n = matrix.nrows();
    let mut scales = vec![1.0; n];
    for _ in 0..100 {
        let mut changed = false;
        for i in 0..n {
            // Counting the diagonal stops a triangular matrix from being scaled without end.
            let row: f64 = (0..n).map(|j| matrix[[i, j]].abs() * scales[j] / scales[i]).sum();
            let column: f64 = (0..n).map(|j| matrix[[j, i]].abs() * scales[i] / scales[j]).sum();
            let exponent = (0.5 * (row / column).log2()).trunc();
            if exponent.is_finite() && exponent != 0.0 {
                scales[i] *= exponent.exp2();
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
    scales
}
