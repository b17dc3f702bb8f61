//! Solvers for linear matrix equations.

mod anderson;
mod schur;
mod sylvester;

pub use anderson::Anderson;
pub use schur::Schur;
pub use sylvester::Sylvester;
