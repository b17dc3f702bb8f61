//! The vocabulary of `ppgm`: what a stochastic control problem is, and what a solver reports.
//!
//! A [`Problem`] joins four parts, each a trait that works on plain slices:
//!
//! ```text
//! dX = drift(t, X, u) dt + diffusion(t, X, u) dW                        Dynamics
//! minimise E[ ∫ f(t, X, u) + penalty(t, u) dt + g(X_T) ],  u ∈ U(t)     RunningCost, Prox, TerminalCost
//! ```
//!
//! It may also have [boundaries](Boundary), [jumps](Jump), regimes and the right to [stop](Stopping).
//!
//! ```
//! use ppgm_core::{LinearDynamics, Noise, Problem, QuadraticCost, QuadraticTerminal, prox};
//!
//! let dynamics = LinearDynamics::builder([[1.0]]).a([[0.2]]).noise(Noise::new().d([[0.4]])).build()?;
//! let running = QuadraticCost::builder(1, 1).r([[0.5]]).build()?;
//! let terminal = QuadraticTerminal::new([[1.0]])?;
//! let problem = Problem::new(dynamics, running, terminal, 1.0, [1.0])?
//!     .with_prox(prox::Bounds::new([-1.0], [0.6])?)?;
//! assert_eq!(problem.noise_dim(), 1);
//! # Ok::<(), ppgm_core::Error>(())
//! ```

mod arrays;
mod closures;
mod convexity;
mod cost;
mod dynamics;
mod error;
mod events;

#[doc(hidden)]
pub mod internal;
mod model;
mod pointers;
mod policy;
mod problem;
mod progress;
pub mod prox;

pub use arrays::IntoArray;
pub use closures::{FnCost, FnDynamics, FnPolicy, FnProx, FnTerminal};
pub use convexity::Convexity;
pub use cost::{RunningCost, TerminalCost};
pub use dynamics::Dynamics;
pub use error::{Error, Result};
pub use events::{Boundary, BoundaryKind, Jump, Stopping};

pub use model::{
    Coefficient, LinearDynamics, LinearDynamicsBuilder, MatrixCoefficient, Noise, QuadraticCost, QuadraticCostBuilder,
    QuadraticTerminal, VectorCoefficient,
};
pub use ndarray;
pub use policy::Policy;
#[doc(inline)]
pub use ppgm_numerics::{Batch, BatchMut};
pub use problem::{AnyProblem, IntoAnyProblem, Problem};
pub use progress::{Iteration, Status};
#[doc(inline)]
pub use prox::Prox;
