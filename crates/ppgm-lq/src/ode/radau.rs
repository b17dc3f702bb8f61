//! The nodes and matrices of eight-stage Radau IIA collocation, computed on first use.

use std::sync::LazyLock;

use ndarray::{Array2, s};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix};

use crate::matrix::Eigen;

pub const STAGES: usize = 8;
/// The stages and the start of the step.
pub const NODES: usize = STAGES + 1;

/// Each Picard sweep gains one order, so the first ones need the slopes at only the start and these stages.
pub const ROUGH_SWEEPS: [&[usize]; 6] = [&[], &[3, 6], &[3, 6], &[1, 3, 5, 7], &[1, 3, 5, 7], &[1, 3, 5, 7]];

pub static RADAU: LazyLock<Radau> = LazyLock::new(Radau::new);

pub struct Radau {
    /// Where the nodes lie in a step of length 1.
    pub nodes: [f64; NODES],
    barycentric: [f64; NODES],
    /// Takes the stages' increments over the start to their slopes.
    pub differentiation: Matrix,
    pub differentiation_form: Eigen,
    /// Its inverse, the Butcher matrix.
    pub integration: Matrix,
    /// For each of [`ROUGH_SWEEPS`], takes its slopes alone to the increments of all.
    pub rough_integration: [Matrix; ROUGH_SWEEPS.len()],
    /// Takes the increments to the last two Chebyshev coefficients.
    tail: Matrix,
}

/// `P_s − P_{s−1}` in Legendre polynomials on [0, 1], whose roots are the stages.
fn radau_polynomial(position: f64) -> f64 {
    let x = 2.0 * position - 1.0;
    let next = |(before, now): (f64, f64), k: f64| (now, ((2.0 * k + 1.0) * x * now - k * before) / (k + 1.0));
    let (before, now) = (1..STAGES).map(|k| k as f64).fold((1.0, x), next);
    now - before
}

fn bisect(mut low: f64, mut high: f64) -> f64 {
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        if radau_polynomial(middle) * radau_polynomial(low) > 0.0 { low = middle } else { high = middle }
    }
    high
}

impl Radau {
    fn new() -> Self {
        let cells = (0..99).map(|cell| (f64::from(cell) / 100.0, f64::from(cell + 1) / 100.0));
        let roots = cells.filter(|&(a, b)| radau_polynomial(a) * radau_polynomial(b) < 0.0).map(|(a, b)| bisect(a, b));
        let mut nodes = [1.0; NODES];
        nodes.iter_mut().zip([0.0].into_iter().chain(roots)).for_each(|(node, root)| *node = root);

        let others = |i: usize| (0..NODES).filter(move |&j| j != i);
        let barycentric = std::array::from_fn(|i| 1.0 / others(i).map(|j| nodes[i] - nodes[j]).product::<f64>());
        let off_diagonal = |i: usize, j: usize| barycentric[j] / barycentric[i] / (nodes[i] - nodes[j]);
        let differentiation = Array2::from_shape_fn((STAGES, STAGES), |(i, j)| match i == j {
            true => -others(i + 1).map(|k| off_diagonal(i + 1, k)).sum::<f64>(),
            false => off_diagonal(i + 1, j + 1),
        });
        let chebyshev =
            Array2::from_shape_fn((NODES, NODES), |(i, k)| (k as f64 * (2.0 * nodes[i] - 1.0).acos()).cos());
        let invert = |matrix: &Matrix| linalg::solve(matrix, &Array2::eye(matrix.nrows())).expect("distinct nodes");
        let integration = invert(&differentiation);
        let rough_integration = ROUGH_SWEEPS.map(|stages| {
            let known: Vec<f64> = [0.0].into_iter().chain(stages.iter().map(|stage| nodes[stage + 1])).collect();
            let lagrange = |(i, k): (usize, usize)| {
                let others = known.iter().filter(|&&other| other != known[k]);
                others.map(|other| (nodes[i + 1] - other) / (known[k] - other)).product()
            };
            integration.dot(&Array2::from_shape_fn((STAGES, known.len()), lagrange)).as_standard_layout().into_owned()
        });
        Self {
            rough_integration,
            nodes,
            barycentric,
            differentiation_form: Eigen::new(&differentiation, f64::INFINITY).expect("distinct eigenvalues"),
            integration,
            differentiation,
            tail: invert(&chebyshev).slice(s![NODES - 2.., 1..]).as_standard_layout().into_owned(),
        }
    }

    /// The weights that interpolate the nodes at `position`.
    pub fn interpolation(&self, position: f64) -> [f64; NODES] {
        if let Some(hit) = self.nodes.iter().position(|&node| (node - position).abs() < 1e-100) {
            return std::array::from_fn(|i| f64::from(i == hit));
        }
        let weights: [f64; NODES] = std::array::from_fn(|i| self.barycentric[i] / (position - self.nodes[i]));
        let total: f64 = weights.iter().sum();
        weights.map(|weight| weight / total)
    }

    /// A bound on each entry's interpolation error: its last Chebyshev coefficient, with a little of the one before
    /// in case the last vanishes by accident.
    pub fn tail<'a>(&self, node_values: impl Fn(usize) -> &'a [f64]) -> Vec<f64> {
        let start = node_values(0);
        let [before, mut last] = [0, 1].map(|row| {
            let mut coefficient = vec![0.0; start.len()];
            for (stage, &weight) in self.tail.row(row).iter().enumerate() {
                kernels::zip2(&mut coefficient, node_values(stage + 1), start, |sum, y, start| {
                    sum + weight * (y - start)
                });
            }
            coefficient
        });
        kernels::zip(&mut last, &before, |last, before| last.abs() + 1e-3 * before.abs());
        last
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quadrature_is_exact_to_degree_fourteen() {
        for degree in 0..=15 {
            let weights = RADAU.integration.row(STAGES - 1);
            let sum: f64 = weights.iter().zip(&RADAU.nodes[1..]).map(|(weight, node)| weight * node.powi(degree)).sum();
            assert_eq!((sum - 1.0 / f64::from(degree + 1)).abs() < 1e-13, degree <= 14);
        }
    }
}
