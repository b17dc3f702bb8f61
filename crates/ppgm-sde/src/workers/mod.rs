//! Who computes which block of paths, and how their results merge.

#[cfg(feature = "mpi")]
#[path = "mpi.rs"]
mod cluster;
#[cfg(not(feature = "mpi"))]
#[path = "no_mpi.rs"]
mod cluster;
#[cfg(feature = "mpi")]
mod environment;
#[cfg(feature = "mpi")]
mod message;

use std::any::Any;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ppgm_core::internal::panic_message;
use ppgm_core::{Error, Result};
use ppgm_numerics::{Scratch, kernels};
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::cluster::{Cluster, Turn};

/// Blocks whose results are held at once.
const WAVE: usize = 4096;

/// The processes that share a computation. Each works on rayon's current thread pool.
///
/// The default is this process alone. With [`mpi`](Self::mpi), every rank must make the same calls in the same order,
/// one at a time, and every rank gets the same result or the same error. A call inside another, or beside it on another
/// thread, is an error.
///
/// So never use MPI workers inside a parallel loop, be it rayon's or a [`sweep`](Self::sweep) of the default workers.
/// The ranks may reach its items in different orders, and then merge parts of different problems without an error.
#[derive(Debug, Clone, Default)]
pub struct Workers {
    cluster: Option<Arc<Cluster>>,
}

/// How partial results combine.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub enum Merge {
    Sum,
    Max,
}

impl Workers {
    /// All ranks of the MPI job. It starts MPI unless the program already has, and then ends it with the last clone.
    ///
    /// # Errors
    /// Without the feature `mpi`, if MPI has already been ended, or if its threading level does not let this thread
    /// call it.
    pub fn mpi() -> Result<Self> {
        Cluster::join().map(|cluster| Self { cluster: Some(cluster) })
    }

    /// The number of this process, from 0. Print and write files on rank 0 alone.
    pub fn rank(&self) -> usize {
        self.cluster.as_ref().map_or(0, |cluster| cluster.rank())
    }

    /// The number of processes.
    pub fn ranks(&self) -> usize {
        self.cluster.as_ref().map_or(1, |cluster| cluster.ranks())
    }

    /// Solves many problems, dealt out to ranks and their threads, and returns the results in the order of the inputs.
    /// Inside `solve`, leave the solvers' workers at their default, even if this sweep runs on one process: MPI workers
    /// there can give wrong numbers without an error.
    ///
    /// Under MPI every result is serialised and read back, even on its own rank. So a field marked `#[serde(skip)]`
    /// comes back as its default, whereas the default workers return it untouched. In a result with a
    /// `#[serde(flatten)]` field, `Some(None)` and `Some(Value::Null)` come back as `None`.
    ///
    /// # Errors
    /// A problem that fails or panics gets an error of its own, as does one that uses the MPI workers of this sweep or
    /// whose result cannot be sent.
    pub fn sweep<I: Sync, T: Send + Serialize + DeserializeOwned>(
        &self,
        inputs: &[I],
        solve: impl Fn(&I) -> Result<T> + Sync,
    ) -> Vec<Result<T>> {
        let turn = match self.take_turn() {
            Ok(turn) => turn,
            Err(error) => return inputs.iter().map(|_| Err(error.clone())).collect(),
        };
        let (rank, ranks) = (self.rank(), self.ranks());
        let guarded = |index: usize| {
            let panicked = |panic: Box<dyn Any + Send>| {
                Err(Error::other(format!("the sweep's function panicked on input {index}: {}", panic_message(&*panic))))
            };
            catch_unwind(AssertUnwindSafe(|| solve(&inputs[index]))).unwrap_or_else(panicked)
        };
        // Dealing in turn keeps the ranks even when the problems get harder along the sweep.
        let local: Vec<Result<T>> = (rank..inputs.len()).into_par_iter().step_by(ranks).map(guarded).collect();
        let Some(turn) = turn else { return local };
        let mut hands: Vec<_> = turn.exchange_results(&local).into_iter().map(Vec::into_iter).collect();
        let lost = || Err(Error::backend("the ranks were given different inputs"));
        (0..inputs.len()).map(|index| hands[index % ranks].next().unwrap_or_else(lost)).collect()
    }

    /// Gives every rank the error of the first rank that has one. Use it after a step that may fail on some ranks only,
    /// such as reading a file, since a rank that leaves early would keep the others waiting.
    ///
    /// # Errors
    /// That error. [`Error::other`] wraps one of your own.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        agree(self.take_turn()?.as_ref(), outcome)
    }

    /// `None` for this process alone, which any number of computations can share.
    fn take_turn(&self) -> Result<Option<Turn<'_>>> {
        self.cluster.as_deref().map(Cluster::take_turn).transpose()
    }
}

fn agree<T>(turn: Option<&Turn>, outcome: Result<T>) -> Result<T> {
    turn.and_then(|turn| turn.first_error(outcome.as_ref().err())).map_or(outcome, Err)
}

#[doc(hidden)]
impl Workers {
    /// The blocks that this process computes.
    pub fn share(&self, blocks: usize) -> Range<usize> {
        blocks * self.rank() / self.ranks()..blocks * (self.rank() + 1) / self.ranks()
    }

    /// Computes `LEN` numbers for each block, at most `together` blocks in a call, and passes them to `merge` in the
    /// order of the blocks.
    pub fn fold<const LEN: usize>(
        &self,
        blocks: usize,
        together: usize,
        compute: impl Fn(Range<usize>, &mut [[f64; LEN]]) -> Result<()> + Sync,
        mut merge: impl FnMut([f64; LEN]),
    ) -> Result<()> {
        let turn = self.take_turn()?;
        for first in (0..blocks).step_by(WAVE) {
            let share = self.share(WAVE.min(blocks - first));
            let calls = share.len().div_ceil(together).next_multiple_of(rayon::current_num_threads());
            let (size, mut local) = (share.len().div_ceil(calls.max(1)).max(1), vec![[0.0; LEN]; share.len()]);
            let call = |(index, results): (usize, &mut [[f64; LEN]])| {
                let start = first + share.start + index * size;
                compute(start..start + results.len(), results)
            };
            let outcomes: Vec<_> = local.par_chunks_mut(size).enumerate().map(call).collect();
            agree(turn.as_ref(), outcomes.into_iter().collect::<Result<()>>())?;
            let local = local.into_flattened();
            let all = turn.as_ref().map(|turn| turn.concatenate(&local)).unwrap_or(local);
            all.as_chunks().0.iter().for_each(|&result| merge(result));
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
        self.reduce(items, len, Merge::Sum, compute)
    }

    /// Like [`sum`](Self::sum). For a maximum, `compute` starts from the least number.
    pub fn reduce<T: Send>(
        &self,
        items: &mut [T],
        len: usize,
        merge: Merge,
        compute: impl Fn(&mut T, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        let turn = self.take_turn()?;
        let neutral = if matches!(merge, Merge::Sum) { 0.0 } else { f64::MIN };
        // Taken and given back on this thread, so that its pool serves the next call.
        let mut parts: Vec<Scratch> = items.iter().map(|_| Scratch::new(len)).collect();
        let fill = |(item, part): (&mut T, &mut Scratch)| {
            part.fill(neutral);
            compute(item, part)
        };
        // A single item is not worth waking another thread for.
        let outcomes: Vec<_> = match items {
            [item] => vec![fill((item, &mut parts[0]))],
            _ => items.par_iter_mut().zip(&mut parts).map(fill).collect(),
        };
        agree(turn.as_ref(), outcomes.into_iter().collect::<Result<()>>())?;
        let mut total = vec![neutral; len];
        for part in &parts {
            match merge {
                Merge::Sum => kernels::add_scaled(&mut total, 1.0, part),
                Merge::Max => kernels::zip(&mut total, part, f64::max),
            }
        }
        Ok(turn.map(|turn| turn.merge(&total, merge)).unwrap_or(total))
    }
}
