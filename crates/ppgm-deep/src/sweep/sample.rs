//! The training paths, and where they lie.

use ndarray::{Array2, ArrayView1};
use ppgm_core::internal::kernels::{self, Weights};
use ppgm_core::internal::linalg::{Matrix, flat};
use ppgm_core::internal::{Block, TimeGrid};
use ppgm_core::{Batch, Policy, Result};
use ppgm_sde::internal::{BLOCK_PATHS, Merge, Purpose, Stream, Walker};

use crate::network::standardise;
use crate::region::Region;
use crate::solver::Context;

/// Some paths of each block get more noise. A fit may use any states, and these keep rare ones inside its range.
const SCOUTS: usize = BLOCK_PATHS / 8;
const SCOUT_EXCESS: f64 = 0.5;

/// The states of one block of paths at the start of every step.
pub struct PathBlock {
    pub index: usize,
    states: Vec<f64>,
    step_len: usize,
}

impl PathBlock {
    pub fn at(&self, step: usize) -> Batch<'_> {
        Batch::new(&self.states[step * self.step_len..][..self.step_len], BLOCK_PATHS)
    }
}

pub struct Sample {
    /// This process's share.
    pub blocks: Vec<PathBlock>,
    /// The number of paths on all processes.
    pub paths: f64,
    /// A row for each step.
    pub means: Matrix,
    pub deviations: Matrix,
    pub region: Region,
}

impl Sample {
    pub fn simulate(
        context: &Context,
        policy: &dyn Policy,
        grid: TimeGrid,
        [lower, upper]: &[Vec<f64>; 2],
        count: usize,
    ) -> Result<Self> {
        let (problem, steps, n) = (context.problem, grid.steps(), context.problem.n);
        // In many dimensions the noise's length hardly varies, so a little more of it is already rare.
        let scout_noise = 1.0 + SCOUT_EXCESS / (problem.noises.clamp(1, n) as f64).sqrt();
        let empty = |index| PathBlock { index, states: Vec::new(), step_len: n * BLOCK_PATHS };
        let mut blocks: Vec<PathBlock> = context.workers.share(count).map(empty).collect();
        let extents = context.workers.reduce(&mut blocks, 2 * n * steps, Merge::Max, |block, extents| {
            let mut stream = Stream::new(context.settings.seed, Purpose::Training, context.iteration, block.index);
            let mut walker = Walker::new(problem, stream.points(lower, upper, BLOCK_PATHS).view());
            block.states.reserve_exact(steps * block.step_len);
            for (step, extents) in extents.chunks_exact_mut(2 * n).enumerate() {
                block.states.extend_from_slice(&walker.state);
                Region::extend(extents, walker.state.view());
                walker.decide(policy, grid.time(step))?;
                let mut increments = stream.increments(problem.noises, BLOCK_PATHS, grid.dt(), false);
                increments
                    .chunks_exact_mut(BLOCK_PATHS)
                    .for_each(|row| kernels::map(&mut row[BLOCK_PATHS - SCOUTS..], |w| scout_noise * w));
                walker.advance(grid.time(step), grid.dt(), increments.view())?;
            }
            Ok(())
        })?;

        let paths = (count * BLOCK_PATHS) as f64;
        let mut average = |of_row: &(dyn Fn(usize, &[f64]) -> f64 + Sync)| {
            let sums = context.workers.sum(&mut blocks, steps * n, |block, sums| {
                let rows = sums.iter_mut().zip(block.states.chunks_exact(BLOCK_PATHS));
                rows.enumerate().for_each(|(index, (sum, row))| *sum = of_row(index, row) / paths);
                Ok(())
            });
            sums.map(|sums| Array2::from_shape_fn((steps, n), |(step, i)| sums[step * n + i]))
        };
        let means = average(&|_, row| kernels::sum(row))?;
        let variances = average(&|index, row| {
            let mean = means[[index / n, index % n]];
            kernels::sum_by(row, row, |x, _| (x - mean) * (x - mean))
        })?;
        let region = Region { extents: Array2::from_shape_fn((steps, 2 * n), |(step, i)| extents[step * 2 * n + i]) };
        Ok(Self { blocks, paths, means, deviations: variances.sqrt(), region })
    }

    /// Zero for a coordinate that varies by no more than rounding.
    pub fn inverse_scales(&self, step: usize) -> Vec<f64> {
        let pairs = self.deviations.row(step).into_iter().zip(self.means.row(step));
        pairs
            .map(|(&deviation, mean)| if deviation > 1e-11 * mean.abs() + 1e-150 { 1.0 / deviation } else { 0.0 })
            .collect()
    }

    /// The standard deviation and the skewness of the standardised states at one step, along each row of `directions`.
    pub fn spreads(&mut self, context: &Context, step: usize, directions: &Matrix) -> Result<Vec<(f64, f64)>> {
        let (count, means, inverse_scales) =
            (directions.nrows(), self.means.row(step).to_vec(), self.inverse_scales(step));
        let sums = context.workers.sum(&mut self.blocks, 2 * count, |block, sums| {
            let (mut z, mut along) = (Block::new(means.len(), BLOCK_PATHS), Block::new(count, BLOCK_PATHS));
            standardise(&mut z, block.at(step), &means, &inverse_scales);
            kernels::set_product(along.view_mut(), Weights::new(flat(directions), count, directions.ncols()), z.view());
            for (sums, row) in sums.chunks_exact_mut(2).zip(along.view().rows()) {
                sums.copy_from_slice(&[kernels::dot(row, row), kernels::sum_by(row, row, |z, _| z * z * z)]);
            }
            Ok(())
        })?;
        let spread = |(sums, direction): (&[f64], ArrayView1<f64>)| {
            // A direction in which the paths hardly differ must not magnify a state that does.
            let deviation = (sums[0] / self.paths).max(1e-6 * direction.dot(&direction)).sqrt();
            (deviation, sums[1] / self.paths / deviation.powi(3))
        };
        Ok(sums.chunks_exact(2).zip(directions.rows()).map(spread).collect())
    }
}
