//! Measures a policy on fresh paths, apart from how it was fitted.

mod audit;
mod cost;
mod findings;
mod pathwise;
mod signal;
#[cfg(test)]
mod tests;
mod verdict;
mod walk;

pub use audit::{Audit, Guide, Subject, path_weights};
pub use cost::{Costing, Effort, is_settled};
pub use findings::Findings;
pub use verdict::judge;
pub use walk::{Walk, unless_paths_fail};
