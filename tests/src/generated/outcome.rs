//! The deep solver on one draw, and the verdict on it.

use std::fmt;
use std::ops::ControlFlow;
use std::time::Instant;

use ppgm::deep::Gap;
use ppgm::prelude::*;

use super::draw::Draw;
use super::measure::ValueError;

/// The control error that the solver aims to be under.
const GOAL: f64 = 0.01;

/// The solver's default tolerance, which `Converged` promises.
const TOLERANCE: f64 = 0.02;

/// What a run is worth.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// Converged, with the control within 1% and a right cost.
    Accurate,
    /// Converged, with the control between 1% and 2% off and a right cost.
    Tolerable,
    /// Converged, with the control more than 2% off, or the cost more than 2% and three standard errors.
    Wrong,
    /// Any other status.
    Unconverged,
}

/// A run of the deep solver, measured against the optimum.
#[derive(Debug, Clone, Copy)]
pub struct Outcome {
    /// Why the solver stopped.
    pub status: Status,
    /// See [`Draw::control_error`].
    pub control_error: f64,
    /// See [`Draw::value_error`].
    pub value_error: ValueError,
    /// The solver's own account of its excess over the optimum.
    pub gap: Option<Gap>,
    /// How many iterations it took.
    pub iterations: usize,
    /// How long it took, without the measuring.
    pub seconds: f64,
}

impl<D: Dynamics, F: RunningCost, G: TerminalCost, P: Prox> Draw<D, F, G, P> {
    /// Runs the solver, and measures what it returns.
    ///
    /// # Errors
    /// Those of the solver.
    pub fn solve_with(&self, solver: &DeepSolver) -> ppgm::Result<Outcome> {
        let started = Instant::now();
        let solution = solver.run(&self.problem, |_, _| ControlFlow::Continue(()))?;
        let seconds = started.elapsed().as_secs_f64();
        Ok(Outcome {
            status: solution.status(),
            control_error: self.control_error(solution.policy()),
            value_error: self.value_error(solution.cost().mean, solution.cost().standard_error),
            gap: solution.gap(),
            iterations: solution.history().len(),
            seconds,
        })
    }
}

impl Outcome {
    /// Judges the run by the solver's default tolerance.
    pub fn verdict(&self) -> Verdict {
        if self.status != Status::Converged {
            Verdict::Unconverged
        } else if self.control_error > TOLERANCE || !self.value_error.is_within(TOLERANCE) {
            Verdict::Wrong
        } else if self.control_error > GOAL {
            Verdict::Tolerable
        } else {
            Verdict::Accurate
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<15} control {:<8.2e} ", self.status, self.control_error)?;
        write!(f, "value {:<+8.1e} ± {:<7.1e} ", self.value_error.relative, self.value_error.standard_error)?;
        self.gap.iter().try_for_each(|gap| write!(f, "gap {:<7.1e} {} ", gap.share(), gap.kind))?;
        write!(f, "{:>3} iterations {:>6.2} s", self.iterations, self.seconds)
    }
}
