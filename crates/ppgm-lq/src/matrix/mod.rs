//! Solvers for linear matrix equations.

mod anderson;
mod eliminate;
mod schur;
mod sylvester;

pub use anderson::Anderson;
pub use eliminate::eliminate;
pub use schur::Schur;
pub use sylvester::Sylvester;
