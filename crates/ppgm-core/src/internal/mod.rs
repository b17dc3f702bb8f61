//! Shared by the `ppgm` crates, which are released together. Not part of the public API.

mod approximate;
pub mod descent;
mod edge;
mod halt;
pub mod kinks;
pub mod laws;
mod marks;
mod mesh;
mod metric;
mod parts;
pub mod probes;
pub mod rows;
mod sequence;
pub mod stated;
mod switch;
pub mod validate;

pub use approx;
pub use edge::Edge;
pub use halt::{Halt, Limits};
pub use marks::Marks;
pub use mesh::{Mesh, Piece};
pub use metric::{Landing, Metric};
pub use parts::{Parts, check_finite};
pub use sequence::scattered;
pub use switch::Switch;

pub use crate::arrays::to_vec;
pub use crate::error::{Short, ShortList, panic_message};
pub use crate::events::{Arrival, Events};
pub use crate::model::{Augmented, ClosedLoop};
pub use crate::problem::{Constants, Matrices};
pub use crate::prox::programme;
