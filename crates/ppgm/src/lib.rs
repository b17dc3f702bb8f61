//! Continuous-time stochastic optimal control where the control moves both drift and noise, under constraints.
//!
//! State a [`Problem`] by [`formula`]s, or from [`Dynamics`], a [`RunningCost`], a [`TerminalCost`] and a [`Prox`].
//! Solve it exactly with [`lq`] if it is linear-quadratic, or with [`deep`] whatever it is. Simulate any [`Policy`]
//! with [`sde`]. The crate `ppgm-check` tests your implementations of these traits, and the method's contraction rate
//! on them.
//!
//! ```
//! use ppgm::prelude::*;
//!
//! let problem = ppgm::paper::standard();
//! let exact = Riccati::new().solve(&problem)?;
//! let learned = DeepSolver::new().solve(&problem)?;
//! let simulator = Simulator::new().paths(1000);
//! let distance = simulator.distance(&problem, learned.policy(), exact.policy())?;
//! assert!(distance.mean < 0.005 * simulator.norm(&problem, exact.policy())?.mean);
//! # Ok::<(), ppgm::Error>(())
//! ```
//!
//! # Features
//!
//! - `torch`: train the networks on libtorch.
//! - `mpi`: share simulation, training and sweeps among the ranks of an MPI job.
//! - `lapack`: factorise through `ndarray-linalg`. The application chooses the BLAS.

pub mod paper;

#[doc(no_inline)]
pub use ppgm_core::internal::approx;
pub use ppgm_core::{
    Batch, BatchMut, Coefficient, Dynamics, Error, FnCost, FnDynamics, FnPolicy, FnProx, FnTerminal, IntoArray,
    Iteration, LinearDynamics, LinearDynamicsBuilder, MatrixCoefficient, Noise, Policy, Problem, Prox, QuadraticCost,
    QuadraticCostBuilder, QuadraticTerminal, Result, RunningCost, Status, TerminalCost, VectorCoefficient, ndarray,
    prox,
};
pub use {ppgm_deep as deep, ppgm_formula as formula, ppgm_lq as lq, ppgm_sde as sde};

/// The traits, models and solvers that most programs need.
pub mod prelude {
    pub use crate::deep::DeepSolver;
    pub use crate::lq::{ConeRiccati, LinearPolicy, LqPgm, LqProblem, Riccati, StationaryRiccati, StepRule};
    pub use crate::sde::Simulator;
    pub use crate::{
        Coefficient, Dynamics, FnCost, FnDynamics, FnPolicy, FnProx, FnTerminal, LinearDynamics, Noise, Policy,
        Problem, Prox, QuadraticCost, QuadraticTerminal, RunningCost, Status, TerminalCost, prox,
    };
}
