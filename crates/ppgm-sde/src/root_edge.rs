//! An edge of the domain at which the noise vanishes like a root of the distance, as a variance's does at zero. Paths reach
//! it, and stopping Euler's step short of it adds a drift that hardly falls with the step. So near it the step's normal law
//! is replaced by the log-normal law with the same mean and variance, as in Andersen and Brotherton-Ratcliffe (2005).

use ppgm_core::internal::{Edge, Parts};
use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::{Block, Scratch, elementary, kernels};

/// A step is left as it is if its mean is this many deviations inside.
const SAFE_DEVIATIONS: f64 = 4.0;
/// A path keeps this share of the start's distance, so that the root's slope stays finite.
const NEAREST: f64 = 1e-12;

/// The other edge of the same state.
fn across(edge: &Edge, edges: &[Edge]) -> Option<Edge> {
    edges.iter().copied().find(|other| other.state == edge.state && other.side != edge.side)
}

/// Those at which, at one of a few times, the noise is a power of the distance between 0 and 1.
pub fn root_edges(problem: Parts) -> Vec<Edge> {
    const NEAR: f64 = 1e-8;
    let edges: Vec<Edge> = problem.edges().filter(|_| problem.noises > 0).collect();
    if edges.is_empty() {
        return edges;
    }
    // A state or a control that is zero could switch the noise off.
    let mut inside = problem.start.to_vec();
    inside.iter_mut().filter(|x| **x == 0.0).for_each(|x| *x = 0.1);
    for edge in &edges {
        if edge.distance(inside[edge.state]) <= 0.0 {
            inside[edge.state] = across(edge, &edges).map_or(edge.value_at(0.1), |other| 0.5 * (edge.at + other.at));
        }
    }
    // Two paths for each edge: one near it, and one nearer still.
    let paths = 2 * edges.len();
    let mut x = Block::repeat(&inside, paths);
    for (index, edge) in edges.iter().enumerate() {
        let near = [1e-3, 1e-3 * NEAR].map(|share| edge.value_at(share * edge.distance(inside[edge.state])));
        x.row_mut(edge.state)[2 * index..][..2].copy_from_slice(&near);
    }

    let uneven = |len: usize| (0..len).map(|index| (0.1 + index as f64).sqrt()).collect::<Vec<_>>();
    let noise_at = |t: f64| {
        let (mut u, mut noise) = (uneven(problem.m), Block::zeros(problem.n, paths));
        problem.prox.prox(t, 0.0, &mut u);
        let [u, w] = [u, uneven(problem.noises)].map(|point| Block::repeat(&point, paths));
        problem.dynamics.add_diffusion(t, x.view(), u.view(), w.view(), noise.view_mut());
        noise
    };
    let noises = [0.03, 0.37, 0.68, 0.97].map(|share| noise_at(share * problem.horizon));
    let is_root = |&(index, edge): &(usize, Edge)| {
        let power = |noise: &Block| (noise.row(edge.state)[2 * index + 1] / noise.row(edge.state)[2 * index]).log(NEAR);
        noises.iter().any(|noise| (0.02..0.95).contains(&power(noise)))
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
    /// The step's deviation across each of the `edges`, on each path.
    fn deviations(&self, edges: &[Edge]) -> Block {
        /// The numbers that the diffusion's matrices of some paths may take together.
        const MOST_ENTRIES: usize = 1 << 18;
        let Parts { dynamics, n, noises, .. } = self.problem;
        let paths = self.x.paths();
        let mut variances = Block::zeros(edges.len(), paths);
        let width = (MOST_ENTRIES / (n * noises)).max(1);
        for first in (0..paths).step_by(width) {
            let width = width.min(paths - first);
            let [x, u] = [self.x, self.u]
                .map(|all| all.rows().flat_map(|row| &row[first..][..width]).copied().collect::<Vec<_>>());
            let mut matrix = Block::zeros(n * noises, width);
            dynamics.add_diffusion_matrix(self.t, Batch::new(&x, width), Batch::new(&u, width), matrix.view_mut());
            for (edge, variances) in edges.iter().zip(variances.view_mut().rows_mut()) {
                let row = &matrix[edge.state * noises * width..][..noises * width];
                kernels::add_path_dots(&mut variances[first..][..width], self.dt, row, row);
            }
        }
        kernels::map(&mut variances, f64::sqrt);
        variances
    }

    /// Changes where the step `ends` on the paths that are near one of the `edges`.
    pub fn keep_moments(&self, edges: &[Edge], mut ends: BatchMut) {
        for (edge, deviations) in edges.iter().zip(self.deviations(edges).view().rows()) {
            let centres = self.centre.row(edge.state);
            // Between two edges the nearer one counts.
            let reach = across(edge, edges).map_or(f64::INFINITY, |other| 0.5 * edge.distance(other.at));
            // The variance of the logarithm, or zero where the step is left alone.
            let mut spreads = Scratch::new(centres.len());
            kernels::zip2(&mut spreads, centres, deviations, |_, centre, deviation| {
                let mean = edge.distance(centre);
                let is_near = mean > 0.0 && mean < reach.min(SAFE_DEVIATIONS * deviation);
                if is_near { (1.0 + (deviation / mean).powi(2)).min(f64::MAX) } else { 1.0 }
            });
            elementary::ln(&mut spreads);

            let mut moved = Scratch::copy_of(ends.row_mut(edge.state));
            kernels::zip2(&mut moved, centres, deviations, |end, centre, deviation| {
                edge.side * (end - centre) / deviation
            });
            kernels::zip(&mut moved, &spreads, |normal, spread| normal * spread.sqrt() - 0.5 * spread);
            elementary::exp(&mut moved);
            let least = NEAREST * edge.distance(self.problem.start[edge.state]).max(NEAREST);
            kernels::zip(&mut moved, centres, |factor, centre| {
                edge.value_at((factor * edge.distance(centre)).max(least))
            });
            kernels::zip2(
                ends.row_mut(edge.state),
                &moved,
                &spreads,
                |end, moved, spread| if spread > 0.0 { moved } else { end },
            );
        }
    }
}
