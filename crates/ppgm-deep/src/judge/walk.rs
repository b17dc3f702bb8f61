use ppgm_core::internal::{Block, Mesh, Parts, Scratch};
use ppgm_core::{Batch, Result};
use ppgm_sde::internal::{Stream, Walker};

use crate::policy::{Applied, Feedback};

/// A block of paths, with everything that happened at each step.
pub struct Walk {
    pub steps: Vec<Stride>,
    pub costs: Scratch,
}

pub struct Stride {
    pub x: Block,
    pub u: Block,
    pub increments: Block,
}

impl Walk {
    pub fn new(problem: Parts, mesh: &Mesh, policy: &dyn Feedback, start: Batch, mut stream: Stream) -> Result<Self> {
        let mut walker = Walker::new(problem, start);
        let mut steps = Vec::with_capacity(mesh.steps());
        for step in 0..mesh.steps() {
            let x = Block::copy_of(walker.state.view());
            let increments = stream.increments(problem.noises, start.paths(), mesh.dt(step), false);
            walker.step(&Applied(problem, policy), mesh.middle(step), mesh.dt(step), increments.view())?;
            steps.push(Stride { x, u: Block::copy_of(walker.control.view()), increments });
        }
        walker.finish()?;
        Ok(Self { steps, costs: walker.cost })
    }
}
