//! Shared by the `ppgm` crates, which are released together. Not part of the public API.

mod anderson;
mod approximate;
pub mod archive;
mod edge;
pub mod elementary;
mod fingerprint;
mod grid;
mod halt;
pub mod kernels;
#[cfg(feature = "lapack")]
mod lapack_threads;
pub mod linalg;
mod mesh;
mod metric;
mod parts;
mod product;
pub mod programme;
mod saving;
mod scratch;
mod split_grid;
mod thin;
mod tiles;
pub mod validate;

pub use anderson::Anderson;
pub use approx;
pub use edge::Edge;
pub use fingerprint::Fingerprint;
pub use grid::TimeGrid;
pub use halt::{Halt, Limits};
pub use mesh::Mesh;
pub use metric::{Landing, Metric};
pub use parts::{Parts, check_finite};
pub use scratch::{Block, Scratch};
pub use split_grid::{Piece, SplitGrid};

pub use crate::arrays::to_vec;
pub use crate::error::{Short, ShortList};
pub use crate::model::{Augmented, ClosedLoop};
