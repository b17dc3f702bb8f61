use ppgm_core::Batch;
use ppgm_core::internal::Mesh;
use ppgm_numerics::linalg::Matrix;

/// The smallest box around a policy's paths at the start of each step of a mesh.
#[derive(Debug, Clone, PartialEq)]
pub struct Region {
    pub mesh: Mesh,
    /// A row for each step: the negated lower corner, then the upper corner, so that both grow by taking maxima.
    pub extents: Matrix,
}

impl Region {
    pub fn empty(mesh: Mesh, n: usize) -> Self {
        Self { extents: Matrix::from_elem((mesh.steps(), 2 * n), f64::MIN), mesh }
    }

    /// Grows one step's row of extents around `x`.
    pub fn extend(extents: &mut [f64], x: Batch) {
        let (lower, upper) = extents.split_at_mut(x.dim());
        for ((lower, upper), row) in lower.iter_mut().zip(upper).zip(x.rows()) {
            (*lower, *upper) = row.iter().fold((*lower, *upper), |(lower, upper), &x| (lower.max(-x), upper.max(x)));
        }
    }

    /// Whether `x` is in the box at time `t`, which moves linearly between the rows and past the last.
    pub fn covers(&self, t: f64, x: &[f64]) -> bool {
        let n = self.extents.ncols() / 2;
        let extent = |column: usize| -> f64 {
            self.mesh.starts_around(t).map(|(step, weight)| weight * self.extents[[step, column]]).sum()
        };
        let in_time = (0.0..=self.mesh.horizon()).contains(&t);
        in_time && x.len() == n && (0..n).all(|i| -x[i] <= extent(i) && x[i] <= extent(n + i))
    }
}
