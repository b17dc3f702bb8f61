//! How much more than the optimum a policy costs. The manual's page on certificates has the proof, in the same names.

mod certificate;
mod envelope;
mod maps;
mod measure;
mod multiplier;
mod proof;
mod report;
mod comparison;
mod sampling;
mod spread;
mod stages;
#[cfg(test)]
mod tests;

pub use measure::{own_gap, given_gap};
pub use proof::Reference;
pub use report::{Gap, GapKind};
