//! From a user's formulas to the parts of a problem.

mod builder;
mod coefficients;
mod compiled;
mod correlation;
mod definitions;
mod description;
mod domain;
mod draft;
mod equation;
mod equations;
mod event_equations;
mod events;
mod linear_quadratic;
mod numbers;
mod order;
mod outline;
mod parameters;
mod parts;
mod program;
mod statement;
mod switches;
mod symbolic;
mod transcript;

pub use builder::ModelBuilder;
pub use compiled::{FormulaProblem, Model};
pub use draft::ModelDraft;
pub use numbers::Numbers;
pub use parts::{FormulaCost, FormulaDynamics, FormulaTerminal};
pub use symbolic::{SymbolicCost, SymbolicDynamics, SymbolicTerminal};
