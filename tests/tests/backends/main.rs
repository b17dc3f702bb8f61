//! The tests that the optional features can change: LAPACK's factorisations, and libtorch's networks. They alone run
//! under each set of features.

mod cone;
mod engines;
mod lq_pgm;
mod riccati;
mod stationary;
#[path = "../library/support.rs"]
#[cfg_attr(not(feature = "torch"), allow(dead_code))]
mod support;
