//! From text to the graph, and back.

mod advice;
mod functions;
mod names;
mod parser;
mod printer;
mod tokens;

pub use advice::{nearest, suggestion};
pub use functions::{Comparison, Function};
pub use names::{MARK, Meaning, Names, Scope};
pub use parser::{names_in, parse, parse_comparison};
pub use printer::Printer;
