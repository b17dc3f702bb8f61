//! A linear function of the weights for each point of a block.

use ppgm_core::Batch;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::{Block, Scratch, Skyline, linalg};

/// Dense products are about so many times faster for each entry.
const DENSE_ADVANTAGE: usize = 4;

/// A dense block with more entries is slow to fill, unless few of them are zero.
const CACHED_ENTRIES: usize = 1 << 15;

pub struct Rows {
    paths: usize,
    features: usize,
    storage: Storage,
}

enum Storage {
    /// By feature, and then by point.
    Dense(Block),
    /// Runs with a feature and its entry for each point. A feature may come more than once.
    Sparse(Vec<(u32, f64)>),
}

impl Rows {
    /// Zero, with room for so many `runs`.
    pub fn new(features: usize, paths: usize, runs: usize) -> Self {
        let storage = match features <= DENSE_ADVANTAGE * runs
            && paths * features <= CACHED_ENTRIES.max(2 * runs * paths)
            && paths > DENSE_ADVANTAGE
        {
            true => Storage::Dense(Block::zeros(features, paths)),
            false => Storage::Sparse(Vec::with_capacity((runs + 1) * paths)),
        };
        Self { paths, features, storage }
    }

    /// `run` gives each point a feature and what to add to it.
    #[inline(always)]
    pub fn add(&mut self, run: impl Iterator<Item = (usize, f64)>) {
        match &mut self.storage {
            Storage::Dense(block) => {
                let block: &mut [f64] = block;
                run.enumerate().for_each(|(path, (feature, entry))| block[feature * self.paths + path] += entry);
            }
            Storage::Sparse(entries) => entries.extend(run.map(|(feature, entry)| (feature as u32, entry))),
        }
    }

    pub fn scale(&mut self, factors: &[f64]) {
        match &mut self.storage {
            Storage::Dense(block) => {
                block.view_mut().rows_mut().for_each(|row| kernels::zip(row, factors, |a, b| a * b))
            }
            Storage::Sparse(entries) => {
                for run in entries.chunks_mut(self.paths) {
                    run.iter_mut().zip(factors).for_each(|(entry, factor)| entry.1 *= factor);
                }
            }
        }
    }

    /// The value at each point of each function. `weights` holds those of one function after another.
    pub fn apply(&self, weights: &[f64]) -> Block {
        let mut values = Block::zeros(weights.len() / self.features, self.paths);
        match &self.storage {
            _ if weights.is_empty() => {}
            Storage::Dense(block) => {
                let weights = Weights::new(weights, weights.len() / self.features, self.features);
                kernels::set_product(values.view_mut(), weights, block.view());
            }
            Storage::Sparse(entries) => {
                for (values, weights) in values.view_mut().rows_mut().zip(weights.chunks(self.features)) {
                    for run in entries.chunks(self.paths) {
                        values.iter_mut().zip(run).for_each(|(sum, entry)| *sum += weights[entry.0 as usize] * entry.1);
                    }
                }
            }
        }
        values
    }

    /// The transpose of [`apply`](Self::apply).
    pub fn add_transposed(&self, values: Batch, weights: &mut [f64]) {
        match &self.storage {
            Storage::Dense(block) => linalg::add_outer_products(weights, values, block.view()),
            Storage::Sparse(entries) => {
                for (values, weights) in values.rows().zip(weights.chunks_mut(self.features)) {
                    for run in entries.chunks(self.paths) {
                        run.iter().zip(values).for_each(|(entry, value)| weights[entry.0 as usize] += entry.1 * value);
                    }
                }
            }
        }
    }

    /// The work of a Gram matrix goes with the square of the entries, so dense products pay sooner than for one product.
    fn has_dense_gram(&self) -> bool {
        match &self.storage {
            Storage::Dense(_) => true,
            Storage::Sparse(entries) => self.features <= 2 * DENSE_ADVANTAGE * (entries.len() / self.paths),
        }
    }

    /// Gives `visit` each row's features with their entries, but for zeros.
    pub fn for_each(&self, mut visit: impl FnMut(&mut Vec<(usize, f64)>)) {
        let mut row = Vec::new();
        for path in 0..self.paths {
            row.clear();
            match &self.storage {
                Storage::Dense(block) => row.extend(block[path..].iter().step_by(self.paths).copied().enumerate()),
                Storage::Sparse(entries) => {
                    row.extend(entries[path..].iter().step_by(self.paths).map(|entry| (entry.0 as usize, entry.1)))
                }
            }
            row.retain(|entry| entry.1 != 0.0);
            visit(&mut row);
        }
    }

    /// Adds each row's outer product with itself. An engine multiplies dense blocks.
    pub fn add_gram<E>(
        &self,
        skyline: &Skyline,
        gram: &mut [f64],
        of_dense: impl Fn(&mut [f64], Batch) -> Result<(), E>,
    ) -> Result<(), E> {
        if !skyline.is_full() || !self.has_dense_gram() {
            self.for_each(|row| skyline.add_square(gram, row));
            return Ok(());
        }
        match &self.storage {
            Storage::Dense(block) => of_dense(gram, block.view()),
            Storage::Sparse(entries) => {
                let mut dense = Scratch::zeros(self.features * self.paths);
                for run in entries.chunks(self.paths) {
                    for (path, &(feature, entry)) in run.iter().enumerate() {
                        dense[feature as usize * self.paths + path] += entry;
                    }
                }
                of_dense(gram, Batch::new(&dense, self.paths))
            }
        }
    }
}
