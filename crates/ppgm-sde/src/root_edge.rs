//! An edge of the domain at which the noise vanishes like a root of the distance, as a variance's does at zero. Paths reach
//! it, and stopping Euler's step short of it adds a drift that hardly falls with the step. So near it the step's normal law
//! is replaced by the log-normal law with the same mean and variance, as in Andersen and Brotherton-Ratcliffe (2005).

use ppgm_core::internal::{Edge, Parts};
use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::{Block, Scratch, elementary, kernels};

/// A step is left as it is if its mean is this many deviations inside.
const SAFE_DEVIATIONS: f64 = 4.0;

/// The variance in a unit of time of one state, on each path, from a diffusion `matrix`.
fn variances(problem: Parts, matrix: &Block, state: usize) -> Scratch {
    let paths = matrix.view().paths();
    let row = &matrix[state * problem.noises * paths..][..problem.noises * paths];
    let mut variances = Scratch::zeros(paths);
    kernels::add_path_dots(&mut variances, 1.0, row, row);
    variances
}

fn diffusion_matrix(problem: Parts, t: f64, x: Batch, u: Batch) -> Block {
    let mut matrix = Block::zeros(problem.n * problem.noises, x.paths());
    problem.dynamics.add_diffusion_matrix(t, x, u, matrix.view_mut());
    matrix
}

/// Those at which, seen from the start, the noise is a power of the distance between about 0.1 and 0.9.
pub fn root_edges(problem: Parts) -> Vec<Edge> {
    const NEAR: f64 = 1e-8;
    let edges: Vec<Edge> = problem.edges().filter(|_| problem.noises > 0).collect();
    if edges.is_empty() {
        return edges;
    }
    let t = 0.37 * problem.horizon;
    let mut u: Vec<f64> = (0..problem.m).map(|control| (0.1 + control as f64).sqrt()).collect();
    problem.prox.prox(t, 0.0, &mut u);
    // Two paths for each edge: one near it, and one nearer still.
    let mut x = Block::repeat(problem.start, 2 * edges.len());
    for (index, edge) in edges.iter().enumerate() {
        let distance = Some(edge.distance(problem.start[edge.state])).filter(|&distance| distance > 0.0).unwrap_or(1.0);
        x.row_mut(edge.state)[2 * index..][..2]
            .copy_from_slice(&[1e-3, 1e-3 * NEAR].map(|share| edge.value_at(share * distance)));
    }
    let matrix = diffusion_matrix(problem, t, x.view(), Block::repeat(&u, 2 * edges.len()).view());
    let is_root = |&(index, edge): &(usize, Edge)| {
        let variances = variances(problem, &matrix, edge.state);
        let power = 0.5 * (variances[2 * index + 1] / variances[2 * index]).log(NEAR);
        (0.1..0.9).contains(&power)
    };
    edges.into_iter().enumerate().filter(is_root).map(|(_, edge)| edge).collect()
}

/// A step of length `dt` whose coefficients are taken at `t`, `x` and `u`, and that ends at `centre` without noise.
pub struct NormalStep<'a> {
    pub problem: Parts<'a>,
    pub t: f64,
    pub dt: f64,
    pub x: Batch<'a>,
    pub u: Batch<'a>,
    pub centre: Batch<'a>,
}

impl NormalStep<'_> {
    /// Changes where the step `ends` on the paths that are near one of the `edges`.
    pub fn keep_moments(&self, edges: &[Edge], mut ends: BatchMut) {
        let matrix = diffusion_matrix(self.problem, self.t, self.x, self.u);
        for edge in edges {
            let centres = self.centre.row(edge.state);
            // Between two edges the nearer one counts.
            let other = edges.iter().find(|other| other.state == edge.state && other.side != edge.side);
            let reach = other.map_or(f64::INFINITY, |other| 0.5 * edge.distance(other.at));
            // The variance over the squared mean, or zero where the step is left alone.
            let mut spreads = variances(self.problem, &matrix, edge.state);
            kernels::zip(&mut spreads, centres, |variance, centre| {
                let (mean, variance) = (edge.distance(centre), variance * self.dt);
                let is_near = mean > 0.0 && mean < reach && mean * mean < SAFE_DEVIATIONS.powi(2) * variance;
                if is_near { (variance / mean / mean).min(f64::MAX) } else { 0.0 }
            });

            let mut log_variances = Scratch::copy_of(&spreads);
            kernels::map(&mut log_variances, |spread| 1.0 + spread);
            elementary::ln(&mut log_variances);
            let mut factors = Scratch::copy_of(ends.row_mut(edge.state));
            kernels::zip2(&mut factors, centres, &spreads, |end, centre, spread| {
                (edge.distance(end) / edge.distance(centre) - 1.0) / spread.sqrt()
            });
            kernels::zip(&mut factors, &log_variances, |normal, variance| normal * variance.sqrt() - 0.5 * variance);
            elementary::exp(&mut factors);
            kernels::zip(&mut factors, centres, |factor, centre| edge.value_at(factor * edge.distance(centre)));
            kernels::zip2(
                ends.row_mut(edge.state),
                &factors,
                &spreads,
                |end, kept, spread| if spread > 0.0 { kept } else { end },
            );
        }
    }
}
