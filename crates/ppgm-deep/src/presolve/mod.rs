//! What can be learned about a problem by evaluating it near its start: where its states stay, which control is safe
//! to begin with, and how fast it moves.

mod edges;
mod idle;
mod survey;

pub use survey::Presolve;
