//! Expressions written in Rust, which record their operations in a graph.

mod condition;
mod functions;
mod operators;
mod recording;
mod refusals;

pub use condition::Condition;
pub use recording::{Expr, Recording};
