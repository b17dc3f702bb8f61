//! Expressions written in Rust, which record their operations in a graph.

mod functions;
mod operators;
mod recording;
mod refusals;

pub use recording::{Expr, Recording};
