//! What the driver asks of a method.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use ppgm_archive::Archive;
use ppgm_core::internal::Parts;
use ppgm_core::{Iteration, Policy, Result, Status};
use ppgm_sde::Workers;
use ppgm_sde::internal::{Purpose, Stream};

use crate::engine::Backend;
use crate::ground::Ground;
use crate::policy::{Feedback, Learned};
use crate::residuals::Residuals;

/// A way to improve a policy, with all that it carries from one iteration to the next.
pub trait Method: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// `best` is the last policy that this method returned as an improvement, or the one that it began with.
    fn iterate(&mut self, context: &Context, best: &Learned) -> Result<Outcome>;

    /// Adds to a checkpoint what it needs to go on.
    fn store(&self, archive: &mut Archive);

    fn boxed_clone(&self) -> Box<dyn Method>;
}

/// What an iteration works with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub problem: Parts<'a>,
    pub ground: &'a Ground,
    pub seed: u64,
    pub tolerance: f64,
    pub backend: &'a dyn Backend,
    pub workers: &'a Workers,
    pub start: Option<&'a Arc<dyn Policy>>,
    /// The number of this iteration, from 1; it keys the random streams.
    pub iteration: usize,
}

/// What an iteration gives.
pub struct Outcome {
    /// `None` if the step was undone.
    pub improved: Option<(Arc<Learned>, Residuals)>,
    pub line: Iteration,
    pub finished: Option<Status>,
    /// What the judge found the best policy to lose, if it was asked in this iteration.
    pub judged_loss: Option<f64>,
}

impl<'a> Context<'a> {
    /// The user's first policy, or else the idle control.
    pub fn first_policy(&self) -> &'a dyn Feedback {
        self.start.map_or(&self.ground.idle, |start| start)
    }

    pub fn stream(&self, purpose: Purpose, block: usize) -> Stream {
        Stream::new(self.seed, purpose, self.iteration, block)
    }
}
