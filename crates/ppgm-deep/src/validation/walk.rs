use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Batch, Error, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Decision, Increments, Stepper, Stream, Walker};

use crate::policy::{Applied, Feedback, Region};

/// The blocks of paths on which a policy is measured: one for each of two threads.
pub const BLOCKS: usize = 2;

/// A block of paths, with everything that happened at each step.
pub struct Walk {
    pub steps: Vec<Stride>,
    pub costs: Scratch,
    /// Each path's weight in a mean.
    pub weights: Scratch,
    plain_paths: usize,
}

pub struct Stride {
    pub x: Block,
    pub decision: Decision,
    pub increments: Block,
}

/// Where paths begin.
#[derive(Debug, Clone)]
pub struct Starts {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Starts {
    pub fn at(point: &[f64]) -> Self {
        Self { lower: point.to_vec(), upper: point.to_vec() }
    }

    /// Those that a policy must serve: the start box stretched to hold the starting state, or else that state alone.
    pub fn served(problem: Parts) -> Self {
        let (lower, upper) = problem.start_box.unwrap_or((problem.start, problem.start));
        let stretched = |corner: &[f64], pick: fn(f64, f64) -> f64| {
            corner.iter().zip(problem.start).map(|(&a, &b)| pick(a, b)).collect()
        };
        Self { lower: stretched(lower, f64::min), upper: stretched(upper, f64::max) }
    }

    /// The box that reaches so far from the starting state, within the domain.
    pub fn around(problem: Parts, reach: &[f64]) -> Self {
        let [lower, upper] = [-1.0, 1.0].map(|side| {
            let mut corner = Block::repeat(problem.start, 1);
            kernels::add_scaled(&mut corner, side, reach);
            problem.stay_inside(Batch::new(problem.start, 1), corner.view_mut());
            corner.to_vec()
        });
        Self { lower, upper }
    }

    /// The paths in a block, which is one if they would all be the same.
    pub fn paths(&self, problem: Parts) -> usize {
        if problem.noises == 0 && self.lower == self.upper { 1 } else { BLOCK_PATHS }
    }

    pub fn draw(&self, paths: usize, stream: &mut Stream) -> Block {
        stream.points(&self.lower, &self.upper, paths)
    }
}

/// `None` if a simulation met numbers that are not finite, as a poor policy's may.
pub fn unless_paths_fail<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::NotFinite { .. } | Error::Diverged { .. }) => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// Increments that send some paths into the tails of a `policy`'s noise, where a rare event may cost much.
pub fn with_tails<'a>(
    problem: Parts,
    mesh: &'a Mesh,
    policy: &dyn Feedback,
    paths: usize,
    stream: &Stream,
) -> Increments<'a> {
    const TILTED: f64 = 0.25;
    Increments::tilted(problem, &Applied(problem, policy), mesh, (paths, TILTED), stream.clone())
}

impl Walk {
    pub fn new(problem: Parts, mesh: &Mesh, policy: &dyn Feedback, start: Batch, stream: Stream) -> Result<Self> {
        Self::along(problem, mesh, policy, start, Increments::plain(problem, mesh, start.paths(), stream))
    }

    pub fn along(
        problem: Parts,
        mesh: &Mesh,
        policy: &dyn Feedback,
        start: Batch,
        mut noise: Increments,
    ) -> Result<Self> {
        let mut walker = Walker::new(problem, start);
        let mut steps: Vec<Stride> = Vec::with_capacity(mesh.steps());
        for step in 0..mesh.steps() {
            let (x, increments) = (Block::copy_of(walker.state.view()), noise.of_step(step));
            let stepper = Stepper::midpoint(problem, mesh, step);
            let decision = walker.step(stepper, &Applied(problem, policy), increments.view())?;
            steps.push(Stride { x, decision, increments });
        }
        walker.finish()?;
        let mut weights = noise.weights();
        let mean = kernels::sum(&weights) / weights.len() as f64;
        kernels::map(&mut weights, |weight| weight / mean);
        Ok(Self { steps, costs: walker.cost, weights, plain_paths: noise.plain_paths() })
    }

    /// The weighted sum of a function of the paths' costs.
    pub fn total(&self, function: impl Fn(f64) -> f64) -> f64 {
        kernels::sum_by(&self.costs, &self.weights, |cost, weight| weight * function(cost))
    }

    /// Grows a region whose mesh has every other time of the walk's, by the paths that are not tilted.
    pub fn extend_region(&self, region: &mut Region) {
        for (step, Stride { x, .. }) in self.steps.iter().step_by(2).enumerate() {
            let plain: Vec<f64> = x.view().rows().flat_map(|row| &row[..self.plain_paths]).copied().collect();
            region.extend_step(step, Batch::new(&plain, self.plain_paths));
        }
    }
}
