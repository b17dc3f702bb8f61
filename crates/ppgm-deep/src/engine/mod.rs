//! Where the networks are evaluated and trained. The solver is written once, against these traits.

mod embedded;
#[cfg(feature = "torch")]
mod torch;

use ppgm_core::internal::Block;
use ppgm_core::{Batch, BatchMut, Result};
use serde::{Deserialize, Serialize};

use crate::network::{Features, Mlp, Shallow};

/// The library that runs the networks during training. The policy that comes out never needs it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Engine {
    /// Pure Rust, with no set-up.
    #[default]
    Embedded,
    /// libtorch, in double precision. It needs the feature `torch`.
    Torch(Device),
}

/// A libtorch device.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Device {
    /// The processor.
    #[default]
    Cpu,
    /// The CUDA device of this index. It is an error if there is none.
    Cuda(usize),
}

impl Engine {
    pub(crate) fn backend(self) -> Result<Box<dyn Backend>> {
        match self {
            Self::Embedded => Ok(Box::new(embedded::Embedded)),
            #[cfg(feature = "torch")]
            Self::Torch(device) => Ok(Box::new(torch::Torch::new(device)?)),
            #[cfg(not(feature = "torch"))]
            Self::Torch(_) => Err(ppgm_core::Error::backend(
                "this build has no libtorch; build with `--features torch`, or use the embedded engine",
            )),
        }
    }
}

pub(crate) trait Backend: Sync {
    fn load(&self, network: &Shallow) -> Result<Box<dyn Forward>>;

    /// Adds `Φ Φ'` (on and below the diagonal at least) and `targets · Φ'`, where Φ holds the features of `x`.
    fn add_normal_equations(
        &self,
        features: &Features,
        x: Batch,
        targets: Batch,
        gram: &mut [f64],
        cross: &mut [f64],
    ) -> Result<()>;

    fn trainer(&self, training: &Training) -> Result<Box<dyn Trainer>>;
}

pub(crate) trait Forward: Send + Sync {
    fn forward(&self, x: Batch, out: BatchMut) -> Result<()>;
}

/// A network under Adam.
pub(crate) trait Trainer: Send {
    fn forward(&mut self, input: Block, out: BatchMut) -> Result<()>;

    /// One step, given the loss's gradient in the outputs of the last forward pass.
    fn descend(&mut self, output_gradient: Batch, rate: f64) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<Training>;
}

/// A network with Adam's state. libtorch's own optimisers cannot save theirs.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Training {
    pub network: Mlp,
    pub mean: Vec<f64>,
    pub mean_square: Vec<f64>,
    pub steps: usize,
}

const MEAN_DECAY: f64 = 0.9;
const SQUARE_DECAY: f64 = 0.999;
const ADAM_EPSILON: f64 = 1e-7;

impl Training {
    pub fn new(network: Mlp) -> Self {
        let zeros = vec![0.0; network.parameters.len()];
        Self { network, mean: zeros.clone(), mean_square: zeros, steps: 0 }
    }

    /// Counts a step, and returns the rate corrected for the averages' start at zero.
    fn next_rate(&mut self, rate: f64) -> f64 {
        self.steps += 1;
        let steps = self.steps as f64;
        rate * (1.0 - SQUARE_DECAY.powf(steps)).sqrt() / (1.0 - MEAN_DECAY.powf(steps))
    }
}
