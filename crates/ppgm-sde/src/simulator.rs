use std::panic::RefUnwindSafe;
use std::sync::Arc;

use ppgm_core::{Dynamics, Policy, Problem, Prox, Result, RunningCost, TerminalCost};

use crate::extrapolation::extrapolate;
use crate::plan::Plan;
use crate::random::Purpose;
use crate::richardson::Richardson;
use crate::settling::settle;
use crate::{Estimate, ExtrapolatedCost, Paths, SettledCost, Workers};

/// Monte Carlo settings. Everything but [`sample`](Self::sample) streams the paths, so its memory does not grow with them.
///
/// A step is cut at the problem's [breakpoints](Dynamics::breakpoints), so a feature shorter than a step is integrated.
/// If there are any, the model and the policy are asked at the middle of each piece of time; otherwise at its start.
///
/// Every method fails if a setting is out of range or a policy does not fit the problem, and with the time and state
/// if a control, a cost or the state is not finite.
#[derive(Debug, Clone)]
#[must_use]
pub struct Simulator {
    pub(crate) paths: usize,
    pub(crate) steps: usize,
    pub(crate) seed: u64,
    pub(crate) antithetic: bool,
    pub(crate) from_start_box: bool,
    pub(crate) purpose: Purpose,
    pub(crate) workers: Workers,
    /// The paths times the steps that one estimate of a settled cost may take.
    pub(crate) budget: f64,
    pub(crate) progress: Option<Progress>,
}

/// It is told that so many paths are done, of so many in this pass. A `Simulator` is unwind safe, so it must be too.
#[derive(Clone)]
pub(crate) struct Progress(pub Arc<dyn Fn(usize, usize) + Send + Sync + RefUnwindSafe>);

impl std::fmt::Debug for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Progress")
    }
}

impl Default for Simulator {
    fn default() -> Self {
        Self {
            paths: 10_000,
            steps: 100,
            seed: 0,
            antithetic: false,
            from_start_box: false,
            purpose: Purpose::Simulation,
            workers: Workers::default(),
            budget: f64::INFINITY,
            progress: None,
        }
    }
}

impl Simulator {
    /// 10,000 independent paths of 100 steps from the problem's starting state, with seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of paths.
    pub fn paths(self, paths: usize) -> Self {
        Self { paths, ..self }
    }

    /// Sets the number of equal time steps.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// Sets the seed. The same settings give every policy the same noise.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Pairs each path with its mirror image. The number of paths must then be even.
    pub fn antithetic(self, antithetic: bool) -> Self {
        Self { antithetic, ..self }
    }

    /// Draws the starting states uniformly from the problem's start box.
    pub fn random_start(self, from_start_box: bool) -> Self {
        Self { from_start_box, ..self }
    }

    /// Sets who shares the work.
    pub fn workers(self, workers: Workers) -> Self {
        Self { workers, ..self }
    }

    #[doc(hidden)]
    pub fn purpose(self, purpose: Purpose) -> Self {
        Self { purpose, ..self }
    }

    /// A settled cost takes fewer paths where they would need more steps than this in all.
    #[doc(hidden)]
    pub fn budget(self, budget: f64) -> Self {
        Self { budget, ..self }
    }

    #[doc(hidden)]
    pub fn progress(self, report: impl Fn(usize, usize) + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self { progress: Some(Progress(Arc::new(report))), ..self }
    }

    /// The expected cost of a policy, the penalty included. The policy is not checked against the constraint.
    ///
    /// # Errors
    /// See [`Simulator`].
    pub fn cost(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
    ) -> Result<Estimate> {
        Plan::new(self, problem.parts(), &[&policy])?.cost(&policy)
    }

    /// The expected cost without the first-order bias of the time step, from the same paths on the step and on half
    /// of it. It takes three times the work of [`cost`](Self::cost). If the two differ by more than a quarter of the
    /// cost, a third grid checks the extrapolation and gives its `time_step_error`.
    ///
    /// # Errors
    /// See [`Simulator`]; also [`Diverged`](ppgm_core::Error::Diverged) if that check shows the steps to be too few.
    pub fn extrapolated_cost(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
    ) -> Result<ExtrapolatedCost> {
        extrapolate(self, problem.parts(), &policy)
    }

    /// The expected cost on as many time steps as it needs, with an estimate of the error that they leave.
    ///
    /// It starts from the [`steps`](Self::steps) that are set, or more if the drift has a faster mode. It halves them
    /// until three grids put that error within the share `tolerance` of the cost, or within the sampling noise, or
    /// show that the cost is zero.
    ///
    /// # Errors
    /// See [`Simulator`]; also [`Diverged`](ppgm_core::Error::Diverged) if the grids still disagree after 10 halvings
    /// or at 2²³ steps.
    pub fn settled_cost(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
        tolerance: f64,
    ) -> Result<SettledCost> {
        settle(&Richardson { settings: self.clone(), problem: problem.parts(), gradient: None }, &policy, tolerance)
    }

    /// The H² norm `E[∫ |u|² dt]^½` of a policy's control process.
    ///
    /// # Errors
    /// See [`Simulator`].
    pub fn norm(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
    ) -> Result<Estimate> {
        Plan::new(self, problem.parts(), &[&policy])?.distance(&policy, None)
    }

    /// The H² distance between two control processes, each along its own state, on common random numbers.
    ///
    /// # Errors
    /// See [`Simulator`].
    pub fn distance(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        first: &(impl Policy + ?Sized),
        second: &(impl Policy + ?Sized),
    ) -> Result<Estimate> {
        Plan::new(self, problem.parts(), &[&first, &second])?.distance(&first, Some(&second))
    }

    /// The paths behind [`cost`](Self::cost), computed on this thread.
    ///
    /// # Errors
    /// See [`Simulator`]; also if they would take more than 4 GiB.
    pub fn sample(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
    ) -> Result<Paths> {
        Plan::new(self, problem.parts(), &[&policy])?.sample(&policy)
    }
}
