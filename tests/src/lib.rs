//! What the tests share, written against the public API alone.
//!
//! [`cart`] is a model as a downstream user would write it. `tests/contraction.rs` checks it, and
//! `docs/testing-contraction.md` shows both. [`generated`] draws random problems whose answers are known.

pub mod cart;
pub mod generated;

#[cfg(doctest)]
mod manual;
mod noiseless;

pub use noiseless::noiseless_cost;
