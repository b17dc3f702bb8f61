//! What an engine must do.

use ppgm_core::{Batch, BatchMut, Result};
use ppgm_numerics::Block;

use crate::network::{Extras, Layer, Mlp, Shallow};

/// A block of a least-squares problem.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub x: Batch<'a>,
    pub targets: Batch<'a>,
    /// The root of each path's weight.
    pub roots: &'a [f64],
}

pub trait Backend: Sync {
    fn load(&self, network: &Shallow) -> Result<Box<dyn Forward>>;

    /// Adds `Φ Φ'` (on and below the diagonal at least) and `targets · Φ'`, where Φ holds the features of the states
    /// and the extras. Both Φ and the targets are first multiplied by the roots of the paths' weights.
    fn add_normal_equations(
        &self,
        layer: &Layer,
        extras: Extras,
        examples: Weighted,
        gram: &mut [f64],
        cross: &mut [f64],
    ) -> Result<()>;

    /// Adds `rows · rows'`, on and below the diagonal at least.
    fn add_gram(&self, gram: &mut [f64], rows: Batch) -> Result<()>;

    fn trainer(&self, training: &Training) -> Result<Box<dyn Trainer>>;
}

pub trait Forward: Send + Sync {
    fn forward(&self, x: Batch, out: BatchMut) -> Result<()>;
}

/// A network under Adam.
pub trait Trainer: Send {
    fn forward(&mut self, input: Block, out: BatchMut) -> Result<()>;

    /// One step, given the loss's gradient in the outputs of the last forward pass.
    fn descend(&mut self, output_gradient: Batch, rate: f64) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<Training>;
}

/// A network with Adam's state. libtorch's own optimisers cannot save theirs.
#[derive(Debug, Clone, PartialEq)]
pub struct Training {
    pub network: Mlp,
    pub mean: Vec<f64>,
    pub mean_square: Vec<f64>,
    pub steps: usize,
}

pub const MEAN_DECAY: f64 = 0.9;
pub const SQUARE_DECAY: f64 = 0.999;
pub const ADAM_EPSILON: f64 = 1e-7;

impl Training {
    pub fn new(network: Mlp) -> Self {
        let zeros = vec![0.0; network.parameters.len()];
        Self { network, mean: zeros.clone(), mean_square: zeros, steps: 0 }
    }

    /// Counts a step, and returns the rate corrected for the averages' start at zero.
    pub fn next_rate(&mut self, rate: f64) -> f64 {
        self.steps += 1;
        let steps = self.steps as f64;
        rate * (1.0 - SQUARE_DECAY.powf(steps)).sqrt() / (1.0 - MEAN_DECAY.powf(steps))
    }
}
