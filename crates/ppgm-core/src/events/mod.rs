//! What can happen to a path beside its drift and noise: it meets a boundary, jumps, or is stopped.

mod boundary;
mod collection;
mod jump;
mod regimes;
mod stopping;

pub use boundary::{Boundary, BoundaryKind};
pub use collection::{Arrival, Events};
pub use jump::Jump;
pub use stopping::Stopping;
