//! The nodes and matrices of Radau IIA collocation, computed on first use.

use std::sync::LazyLock;

use ndarray::{Array2, s};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix};

use super::Instant;
use crate::matrix::Eigen;

/// Those of the full rule, which is the one for files and for steps without a guess.
pub const STAGES: usize = 8;
/// The stages and the start of the step.
pub const NODES: usize = STAGES + 1;

/// Each Picard sweep gains one order, so the first ones need the slopes at only the start and these stages.
pub const ROUGH_SWEEPS: [&[usize]; 6] = [&[], &[3, 6], &[3, 6], &[1, 3, 5, 7], &[1, 3, 5, 7], &[1, 3, 5, 7]];

pub static RADAU: LazyLock<Radau> = LazyLock::new(|| Radau::new(STAGES));
/// By rising degree.
static LOWER_RULES: LazyLock<[Radau; 4]> = LazyLock::new(|| [3, 4, 5, 6].map(Radau::new));

pub struct Radau {
    pub stages: usize,
    /// Where the nodes lie in a step of length 1.
    pub nodes: Vec<f64>,
    barycentric: Vec<f64>,
    /// Takes the stages' increments over the start to their slopes.
    pub differentiation: Matrix,
    pub differentiation_form: Eigen,
    /// Its inverse, the Butcher matrix.
    pub integration: Matrix,
    /// For each of [`ROUGH_SWEEPS`], takes its slopes alone to the increments of all. Only the full rule has these.
    pub rough_integration: Vec<Matrix>,
    /// Takes the increments to the last two Chebyshev coefficients.
    tail: Matrix,
}

/// `P_s − P_{s−1}` in Legendre polynomials on [0, 1], whose roots are the stages.
fn radau_polynomial(stages: usize, position: f64) -> f64 {
    let x = 2.0 * position - 1.0;
    let next = |(before, now): (f64, f64), k: f64| (now, ((2.0 * k + 1.0) * x * now - k * before) / (k + 1.0));
    let (before, now) = (1..stages).map(|k| k as f64).fold((1.0, x), next);
    now - before
}

fn bisect(polynomial: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        if polynomial(middle) * polynomial(low) > 0.0 { low = middle } else { high = middle }
    }
    high
}

impl Radau {
    fn new(stages: usize) -> Self {
        let (count, polynomial) = (stages + 1, |position| radau_polynomial(stages, position));
        let cells = (0..99).map(|cell| (f64::from(cell) / 100.0, f64::from(cell + 1) / 100.0));
        let roots = cells.filter(|&(a, b)| polynomial(a) * polynomial(b) < 0.0).map(|(a, b)| bisect(polynomial, a, b));
        let mut nodes = vec![1.0; count];
        nodes.iter_mut().zip([0.0].into_iter().chain(roots)).for_each(|(node, root)| *node = root);

        let others = |i: usize| (0..count).filter(move |&j| j != i);
        let barycentric: Vec<f64> =
            (0..count).map(|i| 1.0 / others(i).map(|j| nodes[i] - nodes[j]).product::<f64>()).collect();
        let off_diagonal = |i: usize, j: usize| barycentric[j] / barycentric[i] / (nodes[i] - nodes[j]);
        let differentiation = Array2::from_shape_fn((stages, stages), |(i, j)| match i == j {
            true => -others(i + 1).map(|k| off_diagonal(i + 1, k)).sum::<f64>(),
            false => off_diagonal(i + 1, j + 1),
        });
        let chebyshev =
            Array2::from_shape_fn((count, count), |(i, k)| (k as f64 * (2.0 * nodes[i] - 1.0).acos()).cos());
        let invert = |matrix: &Matrix| linalg::solve(matrix, &Array2::eye(matrix.nrows())).expect("distinct nodes");
        let integration = invert(&differentiation);
        let rough = |sweep: &&[usize]| {
            let known: Vec<f64> = [0.0].into_iter().chain(sweep.iter().map(|stage| nodes[stage + 1])).collect();
            let lagrange = |(i, k): (usize, usize)| {
                let others = known.iter().filter(|&&other| other != known[k]);
                others.map(|other| (nodes[i + 1] - other) / (known[k] - other)).product()
            };
            integration.dot(&Array2::from_shape_fn((stages, known.len()), lagrange)).as_standard_layout().into_owned()
        };
        Self {
            stages,
            rough_integration: ROUGH_SWEEPS.iter().filter(|_| stages == STAGES).map(rough).collect(),
            nodes,
            barycentric,
            differentiation_form: Eigen::new(&differentiation, f64::INFINITY).expect("distinct eigenvalues"),
            integration,
            differentiation,
            tail: invert(&chebyshev).slice(s![count - 2.., 1..]).as_standard_layout().into_owned(),
        }
    }

    pub fn is_full(&self) -> bool {
        self.stages == STAGES
    }

    /// The lowest rule with at least so many nodes, or else the full one.
    pub fn with_nodes(nodes: usize) -> &'static Self {
        if nodes >= NODES {
            &RADAU
        } else {
            LOWER_RULES.iter().find(|rule| rule.nodes.len() >= nodes).unwrap_or(&RADAU)
        }
    }

    /// The nodes of the step from `start` to `end`.
    pub fn instants(&self, start: f64, end: f64) -> impl Iterator<Item = Instant> {
        self.nodes
            .iter()
            .map(move |node| Instant { clock: (1.0 - node) * start + node * end, inside: 0.5 * (start + end) })
    }

    /// The weights that interpolate the nodes at `position`, and then zeros.
    pub fn interpolation(&self, position: f64) -> [f64; NODES] {
        if let Some(hit) = self.nodes.iter().position(|&node| (node - position).abs() < 1e-100) {
            return std::array::from_fn(|i| f64::from(i == hit));
        }
        let mut weights = [0.0; NODES];
        for ((weight, barycentric), node) in weights.iter_mut().zip(&self.barycentric).zip(&self.nodes) {
            *weight = barycentric / (position - node);
        }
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

impl PartialEq for Radau {
    fn eq(&self, other: &Self) -> bool {
        self.stages == other.stages
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quadrature_is_exact_to_twice_the_stages_less_two() {
        for rule in LOWER_RULES.iter().chain([&*RADAU]) {
            for degree in 0..2 * rule.stages as i32 {
                let weights = rule.integration.row(rule.stages - 1);
                let sum: f64 =
                    weights.iter().zip(&rule.nodes[1..]).map(|(weight, node)| weight * node.powi(degree)).sum();
                assert_eq!((sum - 1.0 / f64::from(degree + 1)).abs() < 1e-13, degree <= 2 * rule.stages as i32 - 2);
            }
        }
    }
}
