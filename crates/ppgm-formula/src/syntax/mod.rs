//! From text to the graph.

mod functions;
mod names;
mod parser;
mod tokens;

pub use names::{Names, Scope};
pub use parser::parse;
