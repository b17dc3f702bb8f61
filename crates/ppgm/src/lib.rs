//! Continuous-time stochastic optimal control where the control moves both drift and noise, under constraints.
//!
//! Write a model in a [`ModelDraft`](formula::ModelDraft), with no derivatives. Give its [`Problem`] a constraint from
//! [`prox`], and call [`solve`], which picks the solver.
//!
//! ```
//! use ppgm::formula::Model;
//! use ppgm::prelude::*;
//!
//! let model = Model::draft();
//! let x = model.state("x");
//! let u = model.control("u");
//! let (dt, dw) = (model.dt(), model.noise());
//! model.evolve(x, (u - x.sin()) * dt + 0.3 * dw);
//! model.running_cost(0.5 * u * u + 4.0 * x * x);
//!
//! let problem = model.build()?.problem(1.0, [2.0])?.with_prox(prox::Bounds::new([-1.0], [1.0])?)?;
//! let solution = ppgm::solve(&problem)?;
//! assert_eq!(solution.policy().control(0.0, &[2.0])?, [-1.0]);
//! # Ok::<(), ppgm::Error>(())
//! ```
//!
//! The [`Solution`] has the policy, its cost and its gap, and can be saved. [`Solver`] has the settings, [`Evaluator`]
//! simulates a solution afresh, and [`AnyProblem`] is the type to write in a signature.
//!
//! [`Problem::new`] joins any [`Dynamics`], [`RunningCost`] and [`TerminalCost`]: built in, written by hand, or
//! [derived from their values](formula::SymbolicCost). Simulate any [`Policy`] with [`sde`]. The crate `ppgm-check`
//! tests your parts, and the method's contraction rate on them. Each solver can also be called by itself, from [`lq`], [`deep`] and [`grid`]:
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
//! - `files`: the module `files`, which reads problem files and saved solutions, and writes controls and paths.
//! - `report`: the module `report`, which writes a solution's report as HTML, and the paper's figures.
//! - `torch`: train the networks on libtorch.
//! - `mpi`: share simulation, training and sweeps among the ranks of an MPI job.
//! - `lapack`: factorise through `ndarray-linalg`. The application chooses the BLAS.

#[doc(no_inline)]
pub use ppgm_core::internal::approx;
pub use ppgm_core::{
    AnyProblem, Batch, BatchMut, Boundary, BoundaryKind, Coefficient, Convexity, Dynamics, Error, FnCost, FnDynamics,
    FnPolicy, FnProx, FnTerminal, IntoAnyProblem, IntoArray, Iteration, Jump, LinearDynamics, LinearDynamicsBuilder,
    MatrixCoefficient, Noise, Policy, Problem, Prox, QuadraticCost, QuadraticCostBuilder, QuadraticTerminal, Result,
    RunningCost, Status, Stopping, TerminalCost, VectorCoefficient, ndarray, prox,
};
#[cfg(feature = "files")]
#[doc(inline)]
pub use ppgm_files as files;
#[cfg(feature = "report")]
#[doc(inline)]
pub use ppgm_report as report;
pub use ppgm_solve::{Checkpoint, Cost, Evaluation, Evaluator, Method, Sample, Solution, Solver, paper, solve};
pub use {ppgm_deep as deep, ppgm_formula as formula, ppgm_grid as grid, ppgm_lq as lq, ppgm_sde as sde};

/// The traits, models and solvers that most programs need.
pub mod prelude {
    pub use crate::deep::{DeepSolver, LocalSolver};
    pub use crate::lq::{ConeRiccati, LinearPolicy, LqPgm, LqProblem, Riccati, StationaryRiccati, StepRule};
    pub use crate::sde::Simulator;
    pub use crate::{
        Coefficient, Dynamics, FnCost, FnDynamics, FnPolicy, FnProx, FnTerminal, LinearDynamics, Noise, Policy,
        Problem, Prox, QuadraticCost, QuadraticTerminal, RunningCost, Status, TerminalCost, prox,
    };
}
