//! Minimises a Hamiltonian at many points at once, from its values alone.

mod best;
mod intensities;
mod newton;
mod objective;

pub use best::{Best, Effort};
pub use intensities::limit_growth_of_rates;
pub use newton::slopes_and_curvatures;
pub use objective::{Objective, select};
