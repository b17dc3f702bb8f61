//! A finite stand-in for an infinite horizon, to simulate on.

mod linear;
mod valued;

use ppgm_core::AnyProblem;

#[doc(hidden)]
pub struct Truncated {
    pub problem: AnyProblem,
    /// Steps that resolve the fastest mode.
    pub steps: usize,
}

/// Paths to look at can end sooner than those that price a policy.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    Cost,
    Paths,
}
