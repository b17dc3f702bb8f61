//! The numerics under the `ppgm` crates, which are released together. Only [`Batch`] and [`BatchMut`] are public API.

#[doc(hidden)]
mod anderson;
mod batch;
#[doc(hidden)]
pub mod elementary;
#[doc(hidden)]
pub mod kernels;
#[cfg(feature = "lapack")]
mod lapack_threads;
#[doc(hidden)]
pub mod linalg;
#[doc(hidden)]
mod product;
#[doc(hidden)]
mod scratch;
#[doc(hidden)]
mod skyline;
mod thin;
mod tiles;
#[doc(hidden)]
mod weights;

#[doc(hidden)]
pub use anderson::Anderson;
#[doc(hidden)]
pub use batch::for_each_path;
pub use batch::{Batch, BatchMut};
#[doc(hidden)]
pub use scratch::{Block, Scratch};
#[doc(hidden)]
pub use skyline::Skyline;
