//! Control problems stated as formulas. Their derivatives are exact, and you write none.
//!
//! ```
//! use ppgm_formula::Model;
//!
//! let model = Model::builder(["w", "v"], ["p"])
//!     .parameter("r", 0.02)
//!     .parameter("gamma", 4.0)
//!     .drift(["w * (r + 2 * v * p)", "2 * (0.04 - v)"])
//!     .diffusion([["w * p * sqrt(v)", "0"], ["0", "0.35 * sqrt(v)"]])
//!     .correlation([[1.0, -0.7], [-0.7, 1.0]])
//!     .terminal_cost("-w^(1 - gamma) / (1 - gamma)")
//!     .domain([0.0, 0.0], [f64::INFINITY; 2])
//!     .build()?;
//! let problem = model.problem(5.0, [1.0, 0.04])?;
//! assert_eq!(problem.noise_dim(), 2);
//! # Ok::<(), ppgm_core::Error>(())
//! ```
//!
//! [`Formula`] describes the language.

// The layers, each of which imports only those before it: formula and graph; syntax and tape; model.
mod formula;
mod graph;
mod model;
mod syntax;
mod tape;

pub use formula::Formula;
#[doc(hidden)]
pub use model::LinearQuadratic;
pub use model::{FormulaCost, FormulaDynamics, FormulaProblem, FormulaTerminal, Model, ModelBuilder};
