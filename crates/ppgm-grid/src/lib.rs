//! Solves the Hamilton–Jacobi–Bellman equation on a grid, for up to three continuous states beside any regimes and
//! whole-number states. It takes boundaries, jumps and stopping, on finite and infinite horizons.
//!
//! ```
//! use ppgm_core::{LinearDynamics, Noise, Problem, QuadraticCost, QuadraticTerminal};
//! use ppgm_grid::GridSolver;
//!
//! // dX = u dt + dW for ever, at the cost (x² + u²) / 2 for each unit of time.
//! let dynamics = LinearDynamics::builder([[1.0]]).noise(Noise::new().sigma([1.0])).build()?;
//! let running = QuadraticCost::builder(1, 1).q([[1.0]]).r([[1.0]]).build()?;
//! let problem = Problem::new(dynamics, running, QuadraticTerminal::zero(1), 1.0, [0.0])?.with_infinite_horizon(0.0)?;
//! let solution = GridSolver::new().solve(&problem)?;
//! assert!(solution.is_rate() && (solution.cost() - 0.5).abs() < 1e-3);
//! # Ok::<(), ppgm_core::Error>(())
//! ```

// The layers, each of which imports only those above it.
mod axis;
mod sparse;

mod grid;
mod survey;

mod frame;
mod table;

mod scheme;

mod occupation;
mod policy;
mod sweep;

mod comparison;
mod scout;

mod truncation;

mod range;

mod refinement;
mod solution;

mod saved;
mod solver;

pub use policy::GridPolicy;
pub use solution::GridSolution;
pub use solver::GridSolver;
