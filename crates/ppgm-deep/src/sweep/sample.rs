//! The training paths, and where they lie.

use ndarray::Array2;
use ppgm_core::internal::linalg::Matrix;
use ppgm_core::internal::{Block, kernels};
use ppgm_core::{Batch, Policy, Result, TimeGrid};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose, Stream, Walker};

use crate::region::Region;
use crate::solver::Context;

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
        let empty = |index| PathBlock { index, states: Vec::new(), step_len: n * BLOCK_PATHS };
        let mut blocks: Vec<PathBlock> = context.workers.share(count).map(empty).collect();
        let extents = context.workers.reduce(&mut blocks, (2 * n * steps, f64::MIN), f64::max, |block, extents| {
            let mut stream = Stream::new(context.settings.seed, Purpose::Training, context.iteration, block.index);
            let mut walker = Walker::new(problem, stream.points(lower, upper, BLOCK_PATHS).view());
            block.states.reserve_exact(steps * block.step_len);
            for (step, extents) in extents.chunks_exact_mut(2 * n).enumerate() {
                block.states.extend_from_slice(&walker.state);
                Region::extend(extents, walker.state.view());
                walker.decide(policy, grid.time(step))?;
                let increments = stream.increments(problem.noises, BLOCK_PATHS, grid.dt(), false);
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

    /// The correlation matrix of the states at one step.
    pub fn correlation(&mut self, context: &Context, step: usize) -> Result<Matrix> {
        let (n, inverse_scales) = (context.problem.n, self.inverse_scales(step));
        let sums = context.workers.sum(&mut self.blocks, n * n, |block, sums| {
            let mut z = Block::copy_of(block.at(step));
            for (i, (mean, inverse_scale)) in self.means.row(step).iter().zip(&inverse_scales).enumerate() {
                kernels::map(z.row_mut(i), |x| (x - mean) * inverse_scale);
            }
            kernels::add_outer_products(sums, z.view(), z.view());
            Ok(())
        })?;
        Ok(Array2::from_shape_fn((n, n), |(i, j)| sums[i * n + j] / self.paths))
    }
}
