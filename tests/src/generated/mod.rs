//! Seeded random problems with exact answers, and one measure of how far a solver is from them.
//!
//! ```no_run
//! use ppgm_tests::generated::{Verdict, finance};
//!
//! let outcome = finance(7).solve_with(&ppgm::deep::DeepSolver::new())?;
//! assert_eq!(outcome.verdict(), Verdict::Accurate, "{outcome}");
//! # Ok::<(), ppgm::Error>(())
//! ```

mod dice;
mod draw;
mod events;
mod finance;
mod many;
mod measure;
mod nonlinear;
mod ode;
mod outcome;
mod paths;
mod plant;
mod textbook;
mod wide;

pub use draw::{ControlGroup, Draw};
pub use events::{events_tables, with_events};
pub use finance::{FinanceDraw, finance};
pub use many::{MANY_FAMILIES, Reducible};
pub use measure::ValueError;
pub use nonlinear::nonlinear;
pub use outcome::{Outcome, Verdict};
pub use paths::{Midpoint, Starts};
pub use plant::{PlantDraw, plant};
pub use textbook::Textbook;
pub use wide::{Wide, WideDraw, WideFamily, wide};
