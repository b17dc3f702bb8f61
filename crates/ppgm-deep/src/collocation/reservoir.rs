use ppgm_core::Batch;
use ppgm_core::internal::descent::select;
use ppgm_numerics::{Block, Scratch};
use ppgm_sde::internal::{BLOCK_PATHS, Stream};

/// One state of each path, drawn in proportion to weights.
pub struct Reservoir {
    pub states: Block,
    totals: Scratch,
}

impl Reservoir {
    pub fn new(starts: Batch) -> Self {
        Self { states: Block::copy_of(starts), totals: Scratch::zeros(BLOCK_PATHS) }
    }

    /// With each path's state repeated in proportion to its total weight.
    pub fn resampled(&self) -> Block {
        let sums: Vec<f64> =
            self.totals.iter().scan(0.0, |sum, total| Some(*sum + total).inspect(|&next| *sum = next)).collect();
        let draw =
            |k: usize| sums.partition_point(|&sum| sum < sums[BLOCK_PATHS - 1] * (k as f64 + 0.5) / BLOCK_PATHS as f64);
        select(self.states.view(), &(0..BLOCK_PATHS).map(|k| draw(k).min(BLOCK_PATHS - 1)).collect::<Vec<_>>())
    }

    pub fn offer(&mut self, x: Batch, weights: impl Iterator<Item = f64>, stream: &mut Stream) {
        for (path, weight) in weights.enumerate().filter(|&(_, weight)| weight > 0.0) {
            self.totals[path] += weight;
            if stream.uniform(0.0, self.totals[path]) < weight {
                self.states.view_mut().rows_mut().zip(x.rows()).for_each(|(to, from)| to[path] = from[path]);
            }
        }
    }
}
