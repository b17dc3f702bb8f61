//! The tests that the optional features can change: LAPACK's factorisations, and libtorch's networks. They alone run
//! under each set of features.

mod cone;
mod engines;
mod lq_pgm;
mod riccati;
mod stationary;
#[expect(dead_code, reason = "some of it serves only the tests of the library")]
#[path = "../library/support.rs"]
mod support;
