//! From text to the graph.

mod functions;
mod names;
mod parser;
mod tokens;

pub use functions::Function;
pub use names::{Names, Scope, suggestion};
pub use parser::parse;
