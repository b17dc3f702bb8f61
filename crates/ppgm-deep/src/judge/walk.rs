use ppgm_core::internal::{Mesh, Parts, check_finite};
use ppgm_core::{Batch, Error, Result};
use ppgm_numerics::{Block, Scratch};
use ppgm_sde::internal::{Stream, Walker};

use crate::policy::Feedback;
use crate::step::{Decision, Scheme};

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
        let mut x = Block::copy_of(start);
        let mut steps: Vec<Stride> = Vec::with_capacity(mesh.steps());
        for step in 0..mesh.steps() {
            let scheme = Scheme::new(problem, mesh, step);
            let decision = scheme.decide(policy, x.view());
            check_finite("drift", scheme.t, x.view(), &decision.at)?;
            check_finite("control", scheme.t, decision.at.view(), &decision.u)?;

            walker.state = scheme.middle(x.view(), decision.u.view());
            walker.control.copy_from_slice(&decision.u);
            walker.pay(scheme.t, scheme.dt)?;

            let increments = stream.increments(problem.noises, start.paths(), scheme.dt, false);
            let next = scheme.advance(x.view(), decision.u.view(), increments.view());
            check_finite("drift or diffusion", scheme.t, walker.state.view(), &next)?;
            steps.push(Stride { x: std::mem::replace(&mut x, next), decision, increments });
        }
        walker.state = x;
        walker.finish()?;
        Ok(Self { steps, costs: walker.cost })
    }
}
