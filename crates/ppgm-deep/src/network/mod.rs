//! The networks as plain numbers, and their evaluation in Rust.

mod mlp;
mod shallow;
mod tanh;

pub use mlp::{Mlp, Tape};
pub use shallow::{Features, Shallow, standardise};
