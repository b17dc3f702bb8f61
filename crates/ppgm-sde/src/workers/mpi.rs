//! The collective operations, on MPI's world.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence, Root};
use ppgm_core::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::environment::Environment;
use super::{Merge, message};

/// MPI can be started only once in a process, so all workers share one cluster.
static JOINED: Mutex<Weak<Cluster>> = Mutex::new(Weak::new());

pub struct Cluster {
    environment: Environment,
    is_busy: AtomicBool,
    rank: usize,
    ranks: usize,
}

/// The sole right to communicate, for the length of one shared computation.
pub struct Turn<'a>(&'a Cluster);

fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

impl Cluster {
    pub fn join() -> Result<Arc<Self>> {
        let mut joined = JOINED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(cluster) = joined.upgrade() {
            return Ok(cluster);
        }
        let environment = Environment::start()?;
        environment.check_caller()?;
        let (rank, ranks) = (world().rank() as usize, world().size() as usize);
        let cluster = Arc::new(Self { environment, is_busy: AtomicBool::new(false), rank, ranks });
        *joined = Arc::downgrade(&cluster);
        Ok(cluster)
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn ranks(&self) -> usize {
        self.ranks
    }

    /// Messages are matched by their order alone, so those of two computations would be taken for each other's.
    pub fn take_turn(&self) -> Result<Turn<'_>> {
        self.environment.check_caller()?;
        if self.is_busy.swap(true, Ordering::Acquire) {
            return Err(Error::backend(
                "the MPI workers are already in use: inside a sweep, a simulation or another thread, \
                 leave the workers at their default",
            ));
        }
        Ok(Turn(self))
    }
}

impl Turn<'_> {
    /// Every rank's values, in order of rank.
    fn gather<T: Equivalence + Clone + Default>(&self, local: &[T]) -> Vec<Vec<T>> {
        let mut counts = vec![0; self.0.ranks];
        world().all_gather_into(&i32::try_from(local.len()).expect("a message has under 2³¹ entries"), &mut counts[..]);
        let starts: Vec<i32> = counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
        let mut all = vec![T::default(); counts.iter().sum::<i32>() as usize];
        if !all.is_empty() {
            // An empty slice's dangling address is the one that Open MPI reads as "in place".
            let local = [local, &[T::default()]].concat();
            world().all_gather_varcount_into(
                &local[..local.len() - 1],
                &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]),
            );
        }
        starts.iter().zip(&counts).map(|(&start, &count)| all[start as usize..][..count as usize].to_vec()).collect()
    }

    pub fn first_error(&self, local: Option<&Error>) -> Option<Error> {
        let bytes =
            local.map(|error| postcard::to_allocvec(error).unwrap_or_else(|_| vec![u8::MAX])).unwrap_or_default();
        let (rank, first) = self.gather(&bytes).into_iter().enumerate().find(|(_, bytes)| !bytes.is_empty())?;
        Some(postcard::from_bytes(&first).unwrap_or_else(|_| Error::backend(format!("rank {rank} failed"))))
    }

    pub fn concatenate(&self, local: &[f64]) -> Vec<f64> {
        self.gather(local).concat()
    }

    /// An all-reduce need not give every rank the same bits, and the ranks must take the same decisions from them.
    pub fn merge(&self, local: &[f64], merge: Merge) -> Vec<f64> {
        let operation = if matches!(merge, Merge::Sum) { SystemOperation::sum() } else { SystemOperation::max() };
        let (world, mut total) = (world(), vec![0.0; local.len()]);
        let root = world.process_at_rank(0);
        if self.0.rank == 0 {
            root.reduce_into_root(local, &mut total[..], operation)
        } else {
            root.reduce_into(local, operation)
        }
        root.broadcast_into(&mut total[..]);
        total
    }

    /// Each result is encoded on its own, so one that cannot be sent does not take the others with it.
    pub fn exchange_results<T: Serialize + DeserializeOwned>(&self, local: &[Result<T>]) -> Vec<Vec<Result<T>>> {
        let unsendable = |reason| Err(Error::backend(format!("the result cannot be sent between ranks: {reason}")));
        let encode = |result| message::encode(result).or_else(|reason| message::encode(&unsendable(reason)));
        let decode = |bytes: &Vec<u8>| message::decode(bytes).unwrap_or_else(unsendable);
        let encoded: Vec<Vec<u8>> = local.iter().map(|result| encode(result).unwrap_or_default()).collect();
        let hands = self.gather(&postcard::to_allocvec(&encoded).unwrap_or_default());
        hands
            .iter()
            .map(|hand| postcard::from_bytes::<Vec<Vec<u8>>>(hand).unwrap_or_default().iter().map(decode).collect())
            .collect()
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.is_busy.store(false, Ordering::Release);
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // Ending MPI in the usual way would wait for ranks that are waiting for this one.
        if std::thread::panicking() {
            world().abort(101);
        }
    }
}

impl std::fmt::Debug for Cluster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank, self.ranks)
    }
}
