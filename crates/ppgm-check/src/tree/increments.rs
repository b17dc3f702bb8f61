//! The equally likely Brownian increments of one step of a tree.

use ppgm_core::internal::{Parts, Piece};
use ppgm_numerics::kernels;

/// Every combination of signs, or with more than three noises only the axes, which have the same covariance.
pub fn branch_count(noises: usize) -> usize {
    if noises <= 3 { 1 << noises } else { 2 * noises }
}

/// Noise `j` on branch `k`, for this variance.
fn entry(noises: usize, k: usize, j: usize, variance: f64) -> f64 {
    let sign = |bit: usize| if bit & 1 == 0 { 1.0 } else { -1.0 };
    match noises {
        ..=3 => sign(k >> j) * variance.sqrt(),
        _ => f64::from(k / 2 == j) * sign(k) * (noises as f64 * variance).sqrt(),
    }
}

/// For each piece of a step and each branch, the increment of every noise.
pub fn increments(problem: Parts, pieces: &[Piece]) -> Vec<Vec<Vec<f64>>> {
    let noises = problem.noises;
    let shares: Vec<Vec<f64>> = (0..noises).map(|j| shares(problem, pieces, j)).collect();
    let on_branch = |piece: usize, k: usize| {
        (0..noises).map(|j| shares[j][piece] * entry(noises, k, j, pieces[piece].dt)).collect()
    };
    (0..pieces.len()).map(|piece| (0..branch_count(noises)).map(|k| on_branch(piece, k)).collect()).collect()
}

/// The pieces share one draw of noise `j`, by weights whose squares add up to 1. Weights that follow the diffusion give
/// the step its exact variance wherever time only scales that diffusion.
fn shares(problem: Parts, pieces: &[Piece], j: usize) -> Vec<f64> {
    if pieces.len() == 1 {
        return vec![1.0];
    }
    let columns: Vec<Vec<f64>> = pieces.iter().map(|piece| diffusion_column(problem, piece.time(), j)).collect();
    let largest = columns.iter().max_by(|a, b| kernels::norm(a).total_cmp(&kernels::norm(b))).unwrap_or(&columns[0]);
    let signed_size = |column: &Vec<f64>| kernels::norm(column).copysign(kernels::dot(column, largest));
    let by_size = pieces.iter().zip(&columns).map(|(piece, column)| piece.dt.sqrt() * signed_size(column));
    let by_length = pieces.iter().map(|piece| piece.dt.sqrt());
    normalised(by_size.collect()).or_else(|| normalised(by_length.collect())).unwrap_or_else(|| vec![0.0; pieces.len()])
}

fn normalised(weights: Vec<f64>) -> Option<Vec<f64>> {
    let norm = kernels::norm(&weights);
    norm.is_normal().then(|| weights.iter().map(|weight| weight / norm).collect())
}

/// What noise `j` does to the starting state, under two controls since either may silence it.
fn diffusion_column(problem: Parts, t: f64, j: usize) -> Vec<f64> {
    let unit: Vec<f64> = (0..problem.noises).map(|noise| f64::from(noise == j)).collect();
    let mut column = vec![0.0; 2 * problem.n];
    for (value, out) in [0.0, 1.0].into_iter().zip(column.chunks_exact_mut(problem.n)) {
        let mut control = vec![value; problem.m];
        problem.prox.prox(t, 0.0, &mut control);
        problem.dynamics.diffusion(t, problem.start, &control, &unit, out);
    }
    column
}
