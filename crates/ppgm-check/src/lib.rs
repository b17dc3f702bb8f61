//! Checks for your own tests: does the proximal policy gradient method contract on your problem, and are your
//! gradients and your prox right? Everything is deterministic, and all but [`Optimality`] and [`GridAgreement`] takes milliseconds.
//!
//! - [`TreeIteration`] runs the process iteration of Theorems 2.3 and 2.4 exactly, on a scenario tree.
//! - [`Rates`] turns any solver's history into rates and assertions.
//! - [`AssumptionCheck`] tells which case of Assumption 1 holds, with a safe step size and the theorem's bound.
//! - [`Laws`] tests implementations of the traits.
//! - [`Optimality`] asserts that a policy is within a share of the optimum. It runs the deep solver.
//! - [`GridAgreement`] asserts that a cost or a policy agrees with the grid solver, on a model with few states.
//! - [`strategies`] generates problems and convex sets for `proptest`.
//!
//! A failed check is a [`Violation`], which `?` turns into a failure of a `proptest!` case.
//!
//! ```
//! use ppgm_check::proptest::prelude::*;
//! use ppgm_check::{AssumptionCheck, TreeIteration, strategies};
//!
//! proptest!(ProptestConfig::with_cases(16), |(problem in strategies::standard_problem(3))| {
//!     let assumption = AssumptionCheck::new().run_lq(&problem)?;
//!     let step_size = assumption.safe_step_size;
//!     let report = TreeIteration::new().depth(5).step_size(step_size).run(&problem)?;
//!     // These problems are convex, so a safe step contracts by at least 1 − τμ.
//!     report.rates().check_ratios(1.0 - step_size * assumption.mu.unwrap())?;
//! });
//! ```

mod agreement;
mod assumption;
mod laws;
mod optimality;
mod rates;
mod sampling;
pub mod strategies;
mod tree;
mod violation;
mod wander;

pub use agreement::GridAgreement;
pub use assumption::{Assumption, AssumptionCheck, Case, Evidence};
pub use laws::Laws;
pub use optimality::Optimality;
pub use rates::Rates;
pub use tree::{TreeIteration, TreeReport};
pub use violation::Violation;
pub use {approx, proptest};
