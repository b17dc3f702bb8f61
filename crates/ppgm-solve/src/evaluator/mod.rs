//! Simulates a solution's policy afresh.

mod cost;
mod sample;
mod weighted;

use std::panic::RefUnwindSafe;

use ppgm_core::{Error, Result};
use ppgm_deep::{DeepSolver, Gap};
use ppgm_sde::{Simulator, Workers};

pub use self::cost::Evaluation;
pub use self::sample::Sample;
use crate::solution::Solution;

/// Checks a [`Solution`] on fresh paths, on any horizon, with as many time steps as its model needs. This is what
/// `ppgm evaluate` and `ppgm simulate` do. For a policy of your own, use a [`Simulator`].
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Evaluator {
    paths: Option<usize>,
    steps: Option<usize>,
    seed: u64,
    workers: Workers,
    /// It holds the report of progress.
    simulator: Simulator,
}

impl Evaluator {
    /// An evaluator that chooses its paths and steps.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of paths. Otherwise a [sample](Self::sample) has 100, and a [cost](Self::cost) takes 100,000, or
    /// fewer if it needs many time steps.
    pub fn paths(self, paths: usize) -> Self {
        Self { paths: Some(paths), ..self }
    }

    /// Takes this many plain Euler steps. Otherwise the step is halved until the cost settles.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Sets the seed, which is 0 at first.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets who shares the work of a cost or a gap.
    pub fn workers(self, workers: Workers) -> Self {
        Self { workers, ..self }
    }

    /// Tells `report` how many paths are done, of how many, in each pass that a cost takes.
    pub fn progress(self, report: impl Fn(usize, usize) + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self { simulator: self.simulator.progress(report), ..self }
    }

    /// Measures by simulation how much more than the optimum the policy costs. A solution that has no adjoint of its own
    /// is compared with a new deep one. A deep solution with a fitted value keeps the gap that its solver measured.
    ///
    /// # Errors
    /// If the horizon is infinite, the solution lacks its [problem](Solution::problem), or the paths are not finite.
    pub fn gap(&self, solution: &Solution) -> Result<Gap> {
        let problem = solution.problem()?;
        if let Some(gap) = solution.as_deep().filter(|deep| deep.has_value()).and_then(|deep| deep.gap()) {
            return Ok(gap);
        }
        if problem.horizon().is_infinite() {
            let reason = "`Evaluator::gap` needs a finite horizon";
            return Err(Error::invalid("solution", reason));
        }
        let solver = DeepSolver::new().seed(self.seed).workers(self.workers.clone());
        match solution.as_deep().filter(|deep| deep.value_gradient(0.0, problem.start()).is_ok()) {
            Some(deep) => solver.gap_against(problem, deep.policy(), deep),
            None => solver.gap(problem, solution.policy()),
        }
    }
}
