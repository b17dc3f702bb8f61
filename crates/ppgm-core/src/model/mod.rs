//! Linear dynamics and quadratic costs.

#[allow(clippy::missing_errors_doc, reason = "it is exported only as an internal")]
mod augmented;
mod closed_loop;
mod coefficient;
mod linear;
mod quadratic;
mod terminal;

pub use augmented::Augmented;
pub use closed_loop::ClosedLoop;
pub use coefficient::{Coefficient, MatrixCoefficient, VectorCoefficient};
pub use linear::{LinearDynamics, LinearDynamicsBuilder, Noise};
pub use quadratic::{QuadraticCost, QuadraticCostBuilder};
pub use terminal::QuadraticTerminal;
