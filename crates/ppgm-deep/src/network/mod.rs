//! The networks as plain numbers, and their evaluation in Rust.

mod frame;
mod layer;
mod mlp;
mod shallow;
pub mod spline;
mod tanh;

pub use frame::{Frame, standardise};
pub use layer::{Extras, Layer};
pub use mlp::{Mlp, Tape};
pub use shallow::Shallow;
pub use spline::Splines;
