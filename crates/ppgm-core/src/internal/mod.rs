//! Shared by the `ppgm` crates, which are released together. Not part of the public API.

mod approximate;
pub mod archive;
mod edge;
pub mod elementary;
mod fingerprint;
mod grid;
pub mod kernels;
pub mod linalg;
mod mesh;
mod parts;
mod product;
mod saving;
mod scaled_prox;
mod scratch;
mod split_grid;
mod thin;
mod tiles;
pub mod validate;

pub use approx;
pub use edge::Edge;
pub use fingerprint::Fingerprint;
pub use grid::TimeGrid;
pub use mesh::Mesh;
pub use parts::{Parts, check_finite};
pub use scaled_prox::ScaledProx;
pub use scratch::{Block, Scratch};
pub use split_grid::{Piece, SplitGrid};

pub use crate::arrays::to_vec;
pub use crate::error::{Short, ShortList};
pub use crate::model::{Augmented, ClosedLoop};
