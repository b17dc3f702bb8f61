//! Where the networks are evaluated and trained. The solver is written once, against these traits.

mod backend;
mod embedded;
#[cfg(feature = "torch")]
mod torch;

use ppgm_core::Result;
use serde::{Deserialize, Serialize};

pub use self::backend::{Backend, Forward, Trainer, Training, Weighted};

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
            Self::Torch(Device::Cpu) => Ok(Box::new(torch::Torch::CPU)),
            #[cfg(feature = "torch")]
            Self::Torch(Device::Cuda(index)) => Ok(Box::new(torch::Torch::cuda(index)?)),
            #[cfg(not(feature = "torch"))]
            Self::Torch(_) => Err(ppgm_core::Error::backend(
                "this build has no libtorch; build with `--features torch`, or use the embedded engine",
            )),
        }
    }
}
