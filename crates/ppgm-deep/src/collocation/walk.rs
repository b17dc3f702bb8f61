//! Follows blocks of paths on all workers.

use ppgm_core::internal::check_finite;
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose, Stream};

use super::dynkin::{Course, Run};
use super::outlook::{Outlook, Tally};
use super::sample::{KINDS, Pool, served_starts};
use crate::context::Context;
use crate::policy::Valued;

/// So many blocks have starts of their own, and give their states to a pool.
const POOLED_BLOCKS: usize = 2;

#[derive(Clone, Copy)]
pub struct Walk<'a> {
    pub course: Course<'a>,
    pub purpose: Purpose,
    pub blocks: usize,
    /// From the start box, or else from the starting state.
    pub is_spread: bool,
}

impl<'a> Walk<'a> {
    /// From the starting state.
    pub fn new(context: &'a Context<'a>, valued: &'a Valued, purpose: Purpose, blocks: usize) -> Self {
        Self { course: Course { context, valued, coarseness: 1.0, is_dual: false }, purpose, blocks, is_spread: false }
    }

    pub fn with_coarseness(self, coarseness: f64) -> Self {
        Self { course: Course { coarseness, ..self.course }, ..self }
    }

    pub fn dual(self) -> Self {
        Self { course: Course { is_dual: true, ..self.course }, purpose: Purpose::Gap, ..self }
    }

    fn block(&self, block: usize) -> Result<(Tally, Pool)> {
        let context = self.course.context;
        // Every policy starts from the same states, so that their costs compare.
        let starts = match self.is_spread {
            true => {
                served_starts(context.problem, &mut Stream::new(context.seed, self.purpose, 0, block % POOLED_BLOCKS))
            }
            false => Block::repeat(context.problem.start, BLOCK_PATHS),
        };
        Run::follow(self.course, &starts, context.stream(self.purpose, 2 * block + usize::from(self.is_spread)))
    }

    fn with_pools(&self) -> Result<(Outlook, Vec<(usize, Pool)>)> {
        let Context { workers, problem, .. } = *self.course.context;
        let mut pools: Vec<_> = workers.share(self.blocks).map(|block| (block, Pool::default())).collect();
        let means = workers.sum(&mut pools, Tally::LEN, |(block, pool), means| {
            let (mut tally, own) = self.block(*block)?;
            kernels::add_scaled(means, (self.blocks as f64).recip(), &tally.entries().map(|entry| *entry));
            *pool = if *block < POOLED_BLOCKS { own } else { Pool::default() };
            Ok(())
        })?;
        check_finite("simulated cost", 0.0, Batch::new(problem.start, 1), &means)?;
        pools.retain(|(block, _)| *block < POOLED_BLOCKS);
        let mut tally = Tally::default();
        tally.entries().into_iter().zip(means).for_each(|(entry, mean)| *entry = mean);
        Ok((Outlook::new(tally, self.blocks), pools))
    }

    pub fn outlook(&self) -> Result<Outlook> {
        self.with_pools().map(|(outlook, _)| outlook)
    }

    /// Also adds the paths' states to `pool`.
    pub fn explore(&self, pool: &mut Pool) -> Result<Outlook> {
        let ((outlook, mut pools), context) = (self.with_pools()?, self.course.context);
        let each = KINDS * BLOCK_PATHS * context.problem.n;
        pool.0.extend(context.workers.sum(
            &mut pools,
            self.blocks.min(POOLED_BLOCKS) * each,
            |(block, own), all| {
                all[*block * each..][..each].copy_from_slice(&own.0);
                Ok(())
            },
        )?);
        Ok(outlook)
    }
}
