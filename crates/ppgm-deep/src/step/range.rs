//! With few states and many Brownian motions, only a few combinations of the motions move the state. The rest are
//! independent of where it lands and have mean zero, so they drop out of every expectation over a step.

use ppgm_core::Batch;
use ppgm_core::internal::Parts;
use ppgm_numerics::{Block, Scratch, kernels};

/// What is left of a state's row of the diffusion when the others already make it, as a share of its square.
const DEPENDENT: f64 = 1e-20;

/// On each path, an orthonormal basis of the rows of the diffusion matrix. A row that adds nothing gives a zero.
pub struct Range(Vec<Block>);

fn squares(vectors: &Block) -> Scratch {
    let mut squares = Scratch::zeros(vectors.view().paths());
    kernels::add_path_dots(&mut squares, 1.0, vectors, vectors);
    squares
}

impl Range {
    /// By Gram and Schmidt, taking the rows of the `states` in that order.
    pub fn new(problem: Parts, t: f64, x: Batch, u: Batch, states: &[usize]) -> Self {
        let paths = x.paths();
        let mut matrix = Block::zeros(problem.n * problem.noises, paths);
        problem.dynamics.add_diffusion_matrix(t, x, u, matrix.view_mut());

        let mut basis: Vec<Block> = Vec::with_capacity(states.len());
        for &state in states {
            let len = problem.noises * paths;
            let mut direction = Block::copy_of(Batch::new(&matrix[state * len..][..len], paths));
            let mut scales = squares(&direction);
            for earlier in &basis {
                let mut overlaps = Scratch::zeros(paths);
                kernels::add_path_dots(&mut overlaps, -1.0, earlier, &direction);
                kernels::add_weighted_rows(&mut direction, earlier, &overlaps);
            }
            kernels::zip(&mut scales, &squares(&direction), |whole, rest| {
                if rest > DEPENDENT * whole { rest.sqrt().recip() } else { 0.0 }
            });
            direction.view_mut().rows_mut().for_each(|row| kernels::zip(row, &scales, |entry, scale| entry * scale));
            basis.push(direction);
        }
        Self(basis)
    }

    /// The increments that have these coordinates in each path's basis.
    pub fn increments(&self, coordinates: &[f64]) -> Block {
        let mut increments = Block::zeros(self.0[0].view().dim(), self.0[0].view().paths());
        for (direction, &coordinate) in self.0.iter().zip(coordinates).filter(|(_, coordinate)| **coordinate != 0.0) {
            kernels::add_scaled(&mut increments, coordinate, direction);
        }
        increments
    }
}
