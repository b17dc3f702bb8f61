//! Reading users' files. `docs/files.md` describes the formats and their limits.

mod coefficients;
mod document;
mod formulas;
mod matrices;
mod model;
mod node;
mod npy;
mod points;
mod problem;
mod sets;
mod table;
mod text;

pub use formulas::Overrides;
pub use model::{AnyProblem, AnyProx, Horizon, Matrices, Model, Names};
pub use points::parse_points;
pub use problem::ProblemFile;
pub use table::note_units;
pub use text::read_text;

#[cfg(test)]
mod dialects;
#[cfg(test)]
mod properties;
