//! How much more than the optimum a policy costs. The manual's page on certificates has the proof, in the same names.

mod certificate;
mod comparison;
mod envelope;
mod maps;
mod measure;
mod multiplier;
mod proof;
mod report;
mod sampling;
mod spread;
mod stages;
#[cfg(test)]
mod tests;

pub use measure::{given_gap, own_gap};
pub use proof::Reference;
pub use report::{Gap, GapKind};
