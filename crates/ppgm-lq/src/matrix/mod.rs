//! Solvers for linear matrix equations.

mod balance;
mod eigen;
mod eliminate;
mod schur;
mod semidefinite;
mod sylvester;

pub use eigen::Eigen;
pub use eliminate::eliminate;
pub use schur::Schur;
pub use semidefinite::{Semidefinite, orthonormalised};
pub use sylvester::Sylvester;
