//! Problem files, saved solutions, points and paths. The manual's page on files describes the formats and their limits.
//!
//! ```
//! let text = r#"
//!     horizon = "T"
//!     parameters = { T = 2 }
//!     model = { states = ["x"], controls = ["u"], drift = ["u"], running_cost = "u^2", terminal_cost = "x^2" }
//!     initial = { x0 = [3] }
//! "#;
//! let problem = ppgm_files::parse_problem(text)?;
//! assert_eq!(problem.horizon(), 2.0);
//! # Ok::<(), ppgm_core::Error>(())
//! ```

// The layers, each of which imports only those above it.
mod failure;
mod templates;
mod text;

mod document;
mod npy;
mod table;

mod node;
mod points;

mod coefficients;

mod formulas;
mod matrices;
mod sets;

mod problem;

mod controls;
mod described;
mod paths;
mod solution;

pub use controls::write_controls;
pub use paths::{PathFormat, write_paths};
pub use problem::{load_problem, load_problem_with, parse_problem, warnings};
pub use solution::load_solution;
pub use templates::{Template, templates};

#[doc(hidden)]
pub mod internal {
    pub use crate::described::with_described_prox;
    pub use crate::solution::{problem_from_archive, solution_from_archive};
}

#[cfg(test)]
mod dialects;
#[cfg(test)]
mod properties;
