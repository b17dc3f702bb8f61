//! A model as a downstream user would write it, against the public API alone.
//! `tests/contraction.rs` checks it, and `docs/testing-contraction.md` shows both.

pub mod cart;

#[cfg(doctest)]
mod manual;
