//! Who computes which block of paths, and how their results merge.

use std::ops::Range;

use ppgm_core::Result;
use ppgm_core::internal::kernels;
use rayon::prelude::*;

/// Blocks whose results are held at once.
const WAVE: usize = 4096;

/// The processes that share a computation. The default is this process alone, on rayon's current thread pool.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Workers {}

#[doc(hidden)]
impl Workers {
    /// The blocks that this process computes.
    pub fn share(&self, blocks: usize) -> Range<usize> {
        0..blocks
    }

    /// The results of every process, in order of rank, or the first error among them.
    fn gather(&self, local: Result<Vec<f64>>) -> Result<Vec<Vec<f64>>> {
        Ok(vec![local?])
    }

    /// Computes `LEN` numbers for each block and passes them to `merge` in the order of the blocks.
    pub fn fold<const LEN: usize>(
        &self,
        blocks: usize,
        compute: impl Fn(usize) -> Result<[f64; LEN]> + Sync,
        mut merge: impl FnMut([f64; LEN]),
    ) -> Result<()> {
        for first in (0..blocks).step_by(WAVE) {
            let share = self.share(WAVE.min(blocks - first));
            let results: Vec<_> = share.into_par_iter().map(|block| compute(first + block)).collect();
            let local = results.into_iter().collect::<Result<Vec<_>>>().map(Vec::into_flattened);
            self.gather(local)?.iter().flat_map(|part| part.as_chunks().0).for_each(|&result| merge(result));
        }
        Ok(())
    }

    /// Adds up the `len` numbers that `compute` adds for each of this process's items, over all processes.
    pub fn sum<T: Send>(
        &self,
        items: &mut [T],
        len: usize,
        compute: impl Fn(&mut T, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        self.reduce(items, (len, 0.0), |a, b| a + b, compute)
    }

    /// Like [`sum`](Self::sum), for any way to `merge` two numbers and its neutral element.
    pub fn reduce<T: Send>(
        &self,
        items: &mut [T],
        (len, neutral): (usize, f64),
        merge: impl Fn(f64, f64) -> f64 + Copy,
        compute: impl Fn(&mut T, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        let merge_all = |parts: Vec<Vec<f64>>| {
            let total = parts.into_iter().reduce(|mut total, part| {
                kernels::zip(&mut total, &part, merge);
                total
            });
            total.unwrap_or_else(|| vec![neutral; len])
        };
        let part = |item: &mut T| {
            let mut part = vec![neutral; len];
            compute(item, &mut part).map(|()| part)
        };
        // A single item is not worth waking another thread for.
        let parts: Vec<_> = match items {
            [item] => vec![part(item)],
            _ => items.par_iter_mut().map(part).collect(),
        };
        self.gather(parts.into_iter().collect::<Result<_>>().map(merge_all)).map(merge_all)
    }
}
