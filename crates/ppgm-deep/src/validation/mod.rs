//! Measures a policy on fresh paths, apart from how it was fitted.

mod audit;
mod cost;
mod findings;
mod kink;
mod loss;
mod pathwise;
mod rise;
mod signal;
#[cfg(test)]
mod tests;
mod walk;

pub use audit::{Audit, Guide, Subject, path_weights};
pub use cost::{Costing, Effort, has_met_more, is_settled};
pub use findings::{Findings, weighted_benefit};
pub use loss::{Loss, Validation, Validator};
pub use rise::{Contest, Rise, negligible_share};
pub use walk::{BLOCKS, Starts, Stride, Walk, unless_paths_fail, with_tails};
