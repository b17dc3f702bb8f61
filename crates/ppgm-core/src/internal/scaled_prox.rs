//! The prox step in the metric of a curvature matrix, using only the plain prox.

use ndarray::Array2;

use super::kernels::{self, Weights};
use super::linalg::{self, Matrix};
use super::{Block, Scratch};
use crate::{Batch, Prox};

/// Minimises `½ c (v − target)' H (v − target) + ψ(v)` on every path, where `ψ` is the function behind a prox and
/// `c` is the path's own factor. It runs Nesterov's method from the prox of the target, which is already the answer
/// where nothing binds or `H` is diagonal.
#[derive(Debug, Clone)]
pub struct ScaledProx {
    curvature: Matrix,
    inverse: Matrix,
    /// The inverse of the diagonal for a separable prox, otherwise the inverse of its mean in every entry.
    unit_steps: Vec<f64>,
    /// The extreme eigenvalues of the curvature in those units.
    least: f64,
    greatest: f64,
}

impl ScaledProx {
    /// `None` unless `curvature` is positive definite.
    pub fn new(curvature: Matrix, separable: bool) -> Option<Self> {
        let m = curvature.nrows();
        let (mut factor, mut inverse) = (curvature.clone(), Array2::eye(m));
        linalg::cholesky(&mut factor)?;
        linalg::cholesky_solve(&factor, linalg::flat_mut(&mut inverse));
        let mean = curvature.diag().sum() / m as f64;
        let unit_steps: Vec<f64> = curvature.diag().iter().map(|&h| 1.0 / if separable { h } else { mean }).collect();
        let roots: Vec<f64> = unit_steps.iter().map(|step| step.sqrt()).collect();
        let (least, greatest) =
            linalg::eigen_range(&Array2::from_shape_fn((m, m), |(i, j)| roots[i] * curvature[[i, j]] * roots[j]));
        greatest.is_finite().then_some(Self { curvature, inverse, unit_steps, least: least.max(0.0), greatest })
    }

    pub fn curvature(&self) -> Weights<'_> {
        Weights::new(linalg::flat(&self.curvature), self.unit_steps.len(), self.unit_steps.len())
    }

    pub fn inverse(&self) -> Weights<'_> {
        Weights::new(linalg::flat(&self.inverse), self.unit_steps.len(), self.unit_steps.len())
    }

    /// The step for each control that suits the plain prox.
    pub fn unit_steps(&self) -> &[f64] {
        &self.unit_steps
    }

    /// Returns the minimisers, to about `tolerance` of their size, and a subgradient of `ψ` at each.
    pub fn solve(&self, prox: &dyn Prox, t: f64, target: Batch, factors: &[f64], tolerance: f64) -> (Block, Block) {
        let (m, paths) = (target.dim(), target.paths());
        let mut steps = Block::new(m, paths);
        for (index, unit) in self.unit_steps.iter().enumerate() {
            kernels::zip(steps.row_mut(index), factors, |_, factor| unit / (self.greatest * factor));
        }
        let ratio = (self.least / self.greatest).max(1e-8);
        let momentum = (1.0 - ratio.sqrt()) / (1.0 + ratio.sqrt());
        let limit = (2.0 * (1.0 - tolerance.ln()) / ratio.sqrt()).min(20.0 / tolerance.sqrt()) as usize;
        let tolerance = (tolerance * ratio).max(4.0 * f64::EPSILON);

        let (mut before_prox, mut point) = (Block::copy_of(target), Block::copy_of(target));
        prox.prox_batch(t, steps.view(), point.view_mut());
        let (mut ahead, mut next) = (Block::copy_of(point.view()), Block::new(m, paths));
        let mut gap = Scratch::new(m * paths);
        for _ in 0..if *point == *before_prox { 0 } else { limit } {
            kernels::zip2(&mut gap, &ahead, target.as_slice(), |_, ahead, target| ahead - target);
            kernels::set_product(before_prox.view_mut(), self.curvature(), Batch::new(&gap, paths));
            for (index, unit) in self.unit_steps.iter().enumerate() {
                let step = unit / self.greatest;
                kernels::zip(before_prox.row_mut(index), ahead.row(index), |slope, ahead| ahead - step * slope);
            }
            next.copy_from_slice(&before_prox);
            prox.prox_batch(t, steps.view(), next.view_mut());
            let (mut moved, mut size) = (0.0, 0.0);
            for (index, unit) in self.unit_steps.iter().enumerate() {
                moved += kernels::squared_distance(next.row(index), ahead.row(index)) / unit;
                size += kernels::dot(next.row(index), next.row(index)) / unit;
            }
            kernels::zip2(&mut ahead, &next, &point, |_, next, point| next + momentum * (next - point));
            std::mem::swap(&mut point, &mut next);
            if moved <= tolerance * tolerance * size || !moved.is_finite() {
                break;
            }
        }
        kernels::zip2(&mut before_prox, &point, &steps, |before, after, step| (before - after) / step);
        (point, before_prox)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use ndarray::array;

    use super::*;
    use crate::prox::NonNegative;

    #[test]
    fn a_coupled_problem_meets_its_optimality_conditions() {
        // With v₂ = 0 binding, 2 (v₁ − 1) + 1.9 (0 + 0.5) = 0.
        let solver = ScaledProx::new(array![[2.0, 1.9], [1.9, 2.0]], true).unwrap();
        let (point, subgradient) = solver.solve(&NonNegative, 0.0, Batch::new(&[1.0, -0.5], 1), &[3.0], 1e-12);
        assert_abs_diff_eq!(*point, [0.525, 0.0][..], epsilon = 1e-11);
        assert_abs_diff_eq!(*subgradient, [0.0, -3.0 * (1.0 - 1.9 * 0.475)][..], epsilon = 1e-10);
    }
}
