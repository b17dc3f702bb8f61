//! Blocks of paths that take each step together, and so share the work of preparing it.

use std::ops::Range;

use ppgm_core::Result;

/// The most blocks in a group.
pub const GROUP_BLOCKS: usize = 16;

/// What each block carries, or the error that stopped it. A block never depends on which others are in its group.
pub struct Group<T>([Option<Result<T>>; GROUP_BLOCKS]);

impl<T> Group<T> {
    pub fn new(mut blocks: Range<usize>, begin: impl Fn(usize) -> T) -> Self {
        Self(std::array::from_fn(|_| blocks.next().map(|block| Ok(begin(block)))))
    }

    pub fn step(&mut self, mut step: impl FnMut(&mut T) -> Result<()>) {
        for outcome in self.0.iter_mut().flatten() {
            if let Ok(block) = outcome
                && let Err(error) = step(block)
            {
                *outcome = Err(error);
            }
        }
    }

    /// Writes each block's result, or fails like the first block that did.
    pub fn finish<R>(self, results: &mut [R], finish: impl Fn(T) -> Result<R>) -> Result<()> {
        for (result, block) in results.iter_mut().zip(self.0.into_iter().flatten()) {
            *result = finish(block?)?;
        }
        Ok(())
    }
}
