//! Prox steps that have no closed form, as small convex programmes that are solved to rounding.
//!
//! Each layer calls the next: `batch` takes the paths along a `tour`, `splitting` brings in the parts
//! that are known only by their prox, `pricing` finds the multipliers of ellipsoids, and `active_set` moves from one
//! `face` of what is piecewise linear to another. Each starts where it ended on the last path.

mod active_set;
mod batch;
mod face;
mod factor;
mod form;
mod pricing;
mod short;
mod splitting;
mod terms;
mod tour;
mod units;

pub use form::Form;
pub use terms::{Programme, Quadric, Role, Row};
