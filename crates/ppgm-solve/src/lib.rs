//! One call that solves any problem, and one kind of solution. The crate `ppgm` has all of this at its root.

// The layers, each of which imports only those above it.
mod constants;
mod cost;
mod method;
pub mod paper;
mod solved;

mod truncated;

mod solution;

mod evaluator;
mod saved;
mod solver;
mod summary;
mod values;

pub use cost::Cost;
pub use evaluator::{Evaluation, Evaluator, Sample};
pub use method::Method;
pub use solution::Solution;
pub use solver::{Checkpoint, Solver, solve};

/// What `ppgm-files` and `ppgm-report` need. It is not public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::saved::{SOLUTION_FILE, solution_path};
    pub use crate::solution::Outline;
    pub use crate::truncated::{Purpose, Truncated};
}
