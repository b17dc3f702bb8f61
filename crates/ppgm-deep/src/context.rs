use std::sync::Arc;

use ppgm_core::Policy;
use ppgm_core::internal::Parts;
use ppgm_sde::Workers;
use ppgm_sde::internal::{Purpose, Stream};

use crate::engine::Backend;
use crate::presolve::Presolve;

/// What an iteration works with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub problem: Parts<'a>,
    pub presolve: &'a Presolve,
    pub seed: u64,
    pub tolerance: f64,
    pub backend: &'a dyn Backend,
    pub workers: &'a Workers,
    pub start: Option<&'a Arc<dyn Policy>>,
    /// The number of this iteration, from 1; it keys the random streams.
    pub iteration: usize,
}

impl Context<'_> {
    pub fn stream(&self, purpose: Purpose, block: usize) -> Stream {
        Stream::new(self.seed, purpose, self.iteration, block)
    }
}
