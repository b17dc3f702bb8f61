//! Without the feature `mpi` a cluster cannot be joined, so this type has no values.

use std::sync::Arc;

use ppgm_core::{Error, Result};

use super::Merge;

#[derive(Debug)]
pub enum Cluster {}

pub struct Turn<'a>(&'a Cluster);

impl Cluster {
    pub fn join() -> Result<Arc<Self>> {
        Err(Error::backend("this build has no MPI; install Open MPI and build with `--features mpi`"))
    }

    pub fn rank(&self) -> usize {
        match *self {}
    }

    pub fn ranks(&self) -> usize {
        match *self {}
    }

    pub fn take_turn(&self) -> Result<Turn<'_>> {
        Ok(Turn(self))
    }
}

impl Turn<'_> {
    pub fn first_error(&self, _local: Option<&Error>) -> Option<Error> {
        match *self.0 {}
    }

    pub fn concatenate(&self, _local: &[f64]) -> Vec<f64> {
        match *self.0 {}
    }

    pub fn merge(&self, _local: &[f64], _merge: Merge) -> Vec<f64> {
        match *self.0 {}
    }

    pub fn exchange_results<T>(&self, _local: &[Result<T>]) -> Vec<Vec<Result<T>>> {
        match *self.0 {}
    }
}
