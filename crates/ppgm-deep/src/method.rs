//! What the driver asks of a method.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use ppgm_archive::Archive;
use ppgm_core::{Iteration, Result, Status};

use crate::context::Context;
use crate::policy::Learned;
use crate::validation::Validation;

/// A way to improve a policy, with all that it carries from one iteration to the next.
pub trait Method: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// `best` is the last policy that this method returned, or the one that it began with.
    fn iterate(&mut self, context: &Context, best: &Learned) -> Result<Outcome>;

    /// Hears that the policy which it called converged has this `loss` after all. Returns the policy to go on from, if it can.
    fn reopen(&mut self, _best: &Learned, _loss: f64) -> Option<Learned> {
        None
    }

    /// Adds to a checkpoint what it needs to go on.
    fn store(&self, archive: &mut Archive);

    fn boxed_clone(&self) -> Box<dyn Method>;
}

/// What an iteration gives.
pub struct Outcome {
    /// The last one again, if the step was undone.
    pub best: Arc<Learned>,
    pub line: Iteration,
    pub finished: Option<Status>,
    /// Of the best policy, if it was validated in this iteration.
    pub validation: Option<Validation>,
}
