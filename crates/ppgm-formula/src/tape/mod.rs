//! Expressions compiled to instructions, each of which runs along a strip of paths.

mod elementwise;
mod instruction;
mod lowering;
mod registers;
mod run;
mod scalars;
mod strip;
mod sums;
mod trigonometry;

pub use instruction::Output;
pub use run::{Inputs, Tape};
pub use scalars::ScalarsBuilder;
