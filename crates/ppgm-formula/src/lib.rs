//! Control problems stated as expressions in Rust, or as formulas in text. Their derivatives are exact, and you write
//! none.
//!
//! | to write | start from |
//! | --- | --- |
//! | a whole model, with named states, controls and parameters | [`ModelDraft`] |
//! | one part, as a type of your own | [`SymbolicCost`], [`SymbolicTerminal`], [`SymbolicDynamics`] |
//! | a whole model as text, in the language of [`Formula`] | [`Model::builder`] |
//!
//! The first two compute with [`Expr`], as with `f64`. The third looks like this:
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

// The layers, each of which imports only those before it: graph; formula; syntax and tape; expr; model.
mod expr;
mod formula;
mod graph;
mod model;
mod syntax;
mod tape;

pub use expr::{Condition, Expr};
pub use formula::Formula;
pub use model::{
    FormulaCost, FormulaDynamics, FormulaProblem, FormulaTerminal, Model, ModelBuilder, ModelDraft, SymbolicCost,
    SymbolicDynamics, SymbolicTerminal,
};
#[doc(hidden)]
pub use {model::Numbers, syntax::nearest};
