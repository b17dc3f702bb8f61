//! The features of a value network: a quadratic, and cubic splines of one or two coordinates. A function is a weighted
//! sum of them, so the value, its generator and the controls are all linear in their weights.

// The layers, each of which imports only those above it.
mod features;
mod knots;
mod rows;

mod points;

mod gradient;
mod operator;

pub use features::{Basis, Coordinate, Envelope, Factor, Term};
pub use knots::Knots;
pub use operator::Operator;
pub use points::Points;
pub use rows::Rows;
