//! Reading users' files. `docs/files.md` describes the formats and their limits.

mod document;
mod node;
mod npy;
mod points;
mod problem;
mod sets;
mod table;
mod text;

pub use points::read_points;
pub use problem::{AnyProx, Horizon, Model, ProblemFile};

#[cfg(test)]
mod properties;
