use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Batch, Error, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Stream, Walker};

use crate::policy::{Applied, Feedback, Region};
use ppgm_sde::internal::{Decision, Stepper};

/// The blocks of paths on which a policy is measured: one for each of two threads.
pub const BLOCKS: usize = 2;

/// A block of paths, with everything that happened at each step.
pub struct Walk {
    pub steps: Vec<Stride>,
    pub costs: Scratch,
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

impl Walk {
    pub fn new(problem: Parts, mesh: &Mesh, policy: &dyn Feedback, start: Batch, mut stream: Stream) -> Result<Self> {
        let mut walker = Walker::new(problem, start);
        let mut steps: Vec<Stride> = Vec::with_capacity(mesh.steps());
        for step in 0..mesh.steps() {
            let x = Block::copy_of(walker.state.view());
            let increments = stream.increments(problem.noises, start.paths(), mesh.dt(step), false);
            let stepper = Stepper::midpoint(problem, mesh, step);
            let decision = walker.step(stepper, &Applied(problem, policy), increments.view())?;
            steps.push(Stride { x, decision, increments });
        }
        walker.finish()?;
        Ok(Self { steps, costs: walker.cost })
    }

    /// Grows a region whose mesh has every other time of the walk's.
    pub fn extend_region(&self, region: &mut Region) {
        self.steps.iter().step_by(2).enumerate().for_each(|(step, stride)| region.extend_step(step, stride.x.view()));
    }
}
