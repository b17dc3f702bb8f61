//! The training states. Each target needs only one step from its state, so the states need not lie on paths of any one
//! policy: they are spread wider than the best policy's, to cover wherever the next may go.

use ppgm_core::Batch;
use ppgm_core::internal::Mesh;
use ppgm_numerics::linalg::Matrix;
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose};
use rayon::prelude::*;

use super::survey::{Survey, openness};
use crate::context::Context;
use crate::fit::{Data, Examples};
use crate::network::Frame;
use crate::policy::{Applied, Feedback};
use ppgm_sde::internal::Stepper;

/// The most exploratory path of a block has this much more noise than the problem gives it.
const MOST_EXTRA_NOISE: f64 = 1.0;
/// A sum of parts is fitted along one direction at a time, where a wide sample costs little accuracy. So its paths can be
/// noisy enough to cross the barriers that the best policy stays behind.
const MOST_EXTRA_NOISE_FOR_PARTS: f64 = 2.0;

/// And this much more scatter.
const MOST_EXTRA_SCATTER: f64 = 1.0;
/// It only keeps the networks sensible far out, so its errors count this many times less.
const MOST_DISCOUNT: f64 = 2.0;

/// A block of paths, at the start of each step.
pub struct PathBlock {
    pub index: usize,
    states: Vec<f64>,
    /// Standard normals to scatter the states by. A path keeps its own, so that the fits' errors change smoothly in time.
    offsets: Block,
}

pub struct Sample {
    /// This process's share.
    pub blocks: Vec<PathBlock>,
    /// A block that every process has, to measure what all must agree on.
    pub pilot: PathBlock,
    pub paths: usize,
    /// The root of the weight of each path of a block. The weights' mean is 1.
    pub roots: Vec<f64>,
    /// The least scatter of each coordinate, with a row for each step.
    pub scatter: Matrix,
}

pub struct Explorer<'a> {
    pub context: &'a Context<'a>,
    pub mesh: &'a Mesh,
    pub survey: &'a Survey,
    pub best: &'a dyn Feedback,
}

impl Sample {
    /// The examples of this process's blocks, each with so many rows of targets.
    pub fn data<'a>(&'a self, context: &Context<'a>, blocks: Vec<Examples>, outputs: usize) -> Data<'a> {
        let Context { backend, workers, problem, .. } = *context;
        Data { backend, workers, halt: problem.halt, blocks, roots: &self.roots, paths: self.paths, outputs }
    }
}

impl PathBlock {
    pub fn at(&self, step: usize) -> Batch<'_> {
        let len = self.offsets.len();
        Batch::new(&self.states[step * len..][..len], BLOCK_PATHS)
    }

    /// The states at `step`, with noise of these deviations added to their coordinates.
    pub fn scattered(&self, context: &Context, step: usize, scatter: &[f64]) -> Block {
        let logged = &context.presolve.logged;
        let mut moved = Frame::warp(logged, self.at(step));
        for (state, row) in moved.view_mut().rows_mut().enumerate() {
            kernels::add_scaled(row, scatter[state], self.offsets.row(state));
        }
        Frame::unwarp(logged, moved.view_mut());
        context.problem.stay_inside(self.at(step), moved.view_mut());
        moved
    }
}

/// From 0 for the first path of a block to 1 for the last, with most near 0.
fn exploration() -> Vec<f64> {
    (0..BLOCK_PATHS).map(|path| (path as f64 / (BLOCK_PATHS - 1) as f64).powi(3)).collect()
}

fn weight_roots() -> Vec<f64> {
    let mut roots = exploration();
    kernels::map(&mut roots, |exploration| 1.0 / (1.0 + (MOST_DISCOUNT - 1.0) * exploration));
    let scale = (BLOCK_PATHS as f64).sqrt() / kernels::norm(&roots);
    kernels::map(&mut roots, |root| scale * root);
    roots
}

impl Explorer<'_> {
    pub fn sample(&self, blocks: usize, is_sum_of_parts: bool) -> Sample {
        let extra_noise = if is_sum_of_parts {
            MOST_EXTRA_NOISE_FOR_PARTS
        } else {
            openness(self.context.problem.n) * MOST_EXTRA_NOISE
        };
        let indices: Vec<usize> = self.context.workers.share(blocks).chain([blocks]).collect();
        let mut own: Vec<PathBlock> = indices.into_par_iter().map(|index| self.block(index, extra_noise)).collect();
        let pilot = own.pop().expect("the pilot paths are always simulated");
        Sample {
            blocks: own,
            pilot,
            roots: weight_roots(),
            paths: blocks * BLOCK_PATHS,
            scatter: self.survey.scatter.clone(),
        }
    }

    fn block(&self, index: usize, extra_noise: f64) -> PathBlock {
        let problem = self.context.problem;
        let mut stream = self.context.stream(Purpose::Training, index);
        let mut x = self.survey.starts.draw(BLOCK_PATHS, &mut stream);
        let exploration = exploration();
        let openness = openness(problem.n);
        let mut offsets = stream.increments(problem.n, BLOCK_PATHS, 1.0, false);
        for row in offsets.view_mut().rows_mut() {
            kernels::zip(row, &exploration, |offset, exploration| {
                offset * (1.0 + openness * MOST_EXTRA_SCATTER * exploration)
            });
        }

        let mut states = Vec::with_capacity(self.mesh.steps() * x.len());
        for step in 0..self.mesh.steps() {
            states.extend_from_slice(&x);
            // After a halt the sample is never used.
            if problem.check_halt().is_err() {
                continue;
            }
            let stepper = Stepper::midpoint(problem, self.mesh, step);
            let decision = stepper.decide(&Applied(problem, self.best), x.view());
            let mut increments = stream.increments(problem.noises, BLOCK_PATHS, self.mesh.dt(step), false);
            for row in increments.chunks_exact_mut(BLOCK_PATHS) {
                kernels::zip(row, &exploration, |w, exploration| w * (1.0 + extra_noise * exploration));
            }
            let next = stepper.advance(x.view(), decision.u.view(), increments.view());
            x = self.recalled(next, x);
        }
        PathBlock { index, states, offsets }
    }

    /// The states `next`, with each path that has strayed put onto one that has not. If all have, none moves.
    fn recalled(&self, mut next: Block, last: Block) -> Block {
        let mut strays = [0.0; BLOCK_PATHS];
        for (state, row) in Frame::warp(&self.context.presolve.logged, next.view()).view().rows().enumerate() {
            let bounds = self.survey.bounds[0][state]..=self.survey.bounds[1][state];
            // The logarithm hides a NaN.
            kernels::zip2(&mut strays, row, next.row(state), |any, warped, x| {
                any.max(f64::from(x.is_nan() || !bounds.contains(&warped)))
            });
        }
        if kernels::sum(&strays) == 0.0 {
            return next;
        }
        let kept: Vec<usize> = (0..BLOCK_PATHS).filter(|&path| strays[path] == 0.0).collect();
        if kept.is_empty() {
            return last;
        }
        for path in (0..BLOCK_PATHS).filter(|&path| strays[path] > 0.0) {
            next.view_mut().rows_mut().for_each(|row| row[path] = row[kept[path % kept.len()]]);
        }
        next
    }
}
