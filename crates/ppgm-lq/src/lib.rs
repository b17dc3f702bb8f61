//! Linear-quadratic control with noise that depends on the state and the control.
//!
//! | solver | for |
//! | --- | --- |
//! | [`Riccati`] | the exact answer on a finite horizon |
//! | [`StationaryRiccati`] | the exact answer on an infinite horizon |
//! | [`ConeRiccati`] | a scalar state with controls in a cone |
//! | [`LqPgm`] | the policy gradient iteration, Algorithm 1 of Davey and Zheng |
//!
//! [`LinearPolicy`] gives the exact cost of any linear feedback, and the mean and covariance of its state.
//!
//! ```
//! use ppgm_core::{LinearDynamics, Problem, QuadraticCost, QuadraticTerminal};
//! use ppgm_lq::Riccati;
//!
//! // dX = u dt with cost ½u² and ½X², for which P(t) = 1 / (2 − t).
//! let dynamics = LinearDynamics::builder([[1.0]]).build()?;
//! let running = QuadraticCost::builder(1, 1).r([[1.0]]).build()?;
//! let problem = Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]])?, 1.0, [1.0])?;
//! let solution = Riccati::new().solve(&problem)?;
//! assert!((solution.cost() - 0.25).abs() < 1e-9);
//! assert!((solution.policy().gain(0.5)?[[0, 0]] + 1.0 / 1.5).abs() < 1e-8);
//! # Ok::<(), ppgm_core::Error>(())
//! ```

mod cone;
mod cone_minimum;
mod evaluation;
mod gain;
mod hamiltonian;
mod matrix;
mod model;
mod moments;
mod ode;
mod pgm;
mod policy;
mod riccati;
mod saved;
mod stationary;
mod threads;
mod value;

pub use cone::{ConePolicy, ConeRiccati, ConeSolution};
pub use moments::StateMoments;
pub use pgm::{LqPgm, LqPgmIterate, LqPgmSolution, StepRule};
pub use policy::LinearPolicy;
use ppgm_core::prox::Unconstrained;
use ppgm_core::{LinearDynamics, Problem, QuadraticCost, QuadraticTerminal};
pub use riccati::{Riccati, RiccatiSolution};
pub use stationary::{StationaryRiccati, StationarySolution};
pub use value::ValueFunction;

/// A problem with linear dynamics and quadratic costs.
pub type LqProblem<P = Unconstrained> = Problem<LinearDynamics, QuadraticCost, QuadraticTerminal, P>;
