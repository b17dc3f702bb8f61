//! Solvers for linear matrix equations.

mod eliminate;
mod schur;
mod semidefinite;
mod sylvester;

pub use eliminate::eliminate;
pub use schur::Schur;
pub use semidefinite::{Semidefinite, orthonormalised};
pub use sylvester::Sylvester;
