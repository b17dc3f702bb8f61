//! What every iterative solver reports.

use serde::{Deserialize, Serialize};

/// Why an iterative solver stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The result is within the tolerance.
    Converged,
    /// The budget of iterations ran out.
    IterationLimit,
    /// The budget of time ran out.
    TimeLimit,
    /// The observer asked to stop.
    Interrupted,
    /// The iteration no longer improves, and the result is not within the tolerance.
    Stalled,
    /// The iterates grow without bound.
    Diverged,
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Converged => "converged",
            Self::IterationLimit => "iteration-limit",
            Self::TimeLimit => "time-limit",
            Self::Interrupted => "interrupted",
            Self::Stalled => "stalled",
            Self::Diverged => "diverged",
        })
    }
}

/// One line of a solver's history.
///
/// Every solver's `run` method passes it, with the current iterate, to an observer: a closure that returns
/// [`ControlFlow::Break`](std::ops::ControlFlow) to stop.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iteration {
    /// The number of iterations done, from 1.
    pub index: usize,
    /// The step size τ, or the share of a full step where the step is scaled by the curvature.
    pub step_size: f64,
    /// The distance from the previous iterate, in the solver's norm.
    pub step_norm: f64,
    /// How far the iterate is from stationary, relative to its size.
    pub residual: f64,
    /// The cost of the iterate, if the solver computes it.
    pub cost: Option<f64>,
    /// The loss of the adjoint (BSDE) fit, for solvers with networks.
    pub adjoint_loss: Option<f64>,
    /// The loss of the control fit, for solvers with networks.
    pub control_loss: Option<f64>,
    /// Seconds since the solver started.
    pub seconds: f64,
}
