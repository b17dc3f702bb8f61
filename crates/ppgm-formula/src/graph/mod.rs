//! The expression graph, and what can be read off it.

mod breakpoints;
mod derivative;
mod kinks;
mod linear_form;
mod nodes;
mod operation;
mod overflow;
mod polynomial;
mod shape;

pub use breakpoints::{breakpoints, has_floor_of_time, misses_stairs};
pub use derivative::gradient;
pub use kinks::{Kinked, split_kinks};
pub use linear_form::{Flaw, linear_form};
pub use nodes::{Graph, Id, Input, Node, Role};
pub use operation::{Binary, Unary, is_power_of_two, sigmoid_from_decay, softplus_from_decay, unsigned_zero};
pub use overflow::without_overflow;
pub use polynomial::{Expansion, at_origin, has_degree_at_most, split_quadratic};
pub use shape::Expression;
