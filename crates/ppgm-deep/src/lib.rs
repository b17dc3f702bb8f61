//! The proximal policy gradient method with neural networks, for any dynamics, costs and prox.
//!
//! Each iteration simulates the current policy, fits the adjoint, takes a prox step and fits the control.
//! [`DeepSolver::new`] does so with settings that it takes from the problem, and reports how good the answer is.
//! [`DeepSolver::paper`] is Algorithm 2 of Davey and Zheng as published. [`LocalSolver`] is the trajectory optimiser that
//! gives the first policy, and is all that a problem with little noise needs.
//!
//! ```
//! use ppgm_core::{LinearDynamics, Noise, Policy, Problem, QuadraticCost, QuadraticTerminal, prox};
//! use ppgm_deep::DeepSolver;
//!
//! let dynamics = LinearDynamics::builder([[1.0]]).noise(Noise::new().d([[0.3]]).sigma([0.5])).build()?;
//! let running = QuadraticCost::builder(1, 1).r([[0.5]]).build()?;
//! let problem = Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]])?, 1.0, [1.0])?
//!     .with_prox(prox::Bounds::new([-0.5], [0.5])?)?
//!     .with_start_box([-2.0], [2.0])?;
//! let solution = DeepSolver::new().solve(&problem)?;
//! assert_eq!(solution.policy().control(0.0, &[1.5])?, [-0.5]);
//! # Ok::<(), ppgm_core::Error>(())
//! ```

// The layers, each of which imports only those above it.
mod network;
mod residuals;

mod basis;

mod engine;
mod policy;

mod fit;
mod presolve;
mod step;

mod context;

mod local;
mod validation;

mod inspection;
mod method;

mod gap;

mod collocation;
mod published;
mod sweep;
mod value;

mod settings;

mod appraisal;

mod solution;

mod driver;
mod saved;

mod local_solver;
mod solver;

pub use engine::{Device, Engine};
pub use gap::{Gap, GapKind};
pub use local_solver::{LocalSolution, LocalSolver};
pub use policy::DeepPolicy;
pub use published::PaperSettings;
pub use residuals::Residuals;
pub use solution::{DeepIterate, DeepSolution};
pub use solver::DeepSolver;
