use ppgm_core::internal::Mesh;
use ppgm_core::{Batch, Result};
use ppgm_numerics::linalg::{Matrix, flat, flat_mut};
use ppgm_sde::Workers;
use ppgm_sde::internal::Merge;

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

    pub fn extend_step(&mut self, step: usize, x: Batch) {
        Self::extend(&mut flat_mut(&mut self.extents)[2 * x.dim() * step..][..2 * x.dim()], x);
    }

    /// The `empty` region grown around those of every process's blocks.
    pub fn union(workers: &Workers, mut empty: Self, mut blocks: Vec<(usize, Self)>) -> Result<Self> {
        let extents = workers.reduce(&mut blocks, empty.extents.len(), Merge::Max, |(_, own), extents| {
            extents.copy_from_slice(flat(&own.extents));
            Ok(())
        })?;
        flat_mut(&mut empty.extents).copy_from_slice(&extents);
        Ok(empty)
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
