//! Measures a policy on fresh paths, apart from how it was fitted.

mod audit;
mod cost;
mod findings;
mod loss;
mod pathwise;
mod rise;
mod signal;
#[cfg(test)]
mod tests;
mod walk;

pub use audit::{Audit, Guide, Subject, path_weights};
pub use cost::{Costing, Effort, is_settled};
pub use findings::Findings;
pub use loss::{Loss, Validation, Validator};
pub use rise::Rise;
pub use walk::{BLOCKS, Starts, Walk, unless_paths_fail};
