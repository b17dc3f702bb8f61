//! LQ-PGM, Algorithm 1 of the paper.

mod adjoint;
mod continuation;
mod run;
mod step;
mod trend;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use ndarray::{Array2, s};
use ppgm_archive::Origin;
use ppgm_core::internal::{Limits, validate};
use ppgm_core::{Error, Iteration, Result, Status};
use ppgm_sde::internal::require_no_push;
pub use step::StepRule;

use self::adjoint::Adjoint;
use self::run::{RUNAWAY, Run, as_divergence};
use crate::model::Model;
use crate::ode::Trajectory;
use crate::riccati::check_tolerance;
use crate::{LinearPolicy, LqProblem};

/// The policy gradient method for linear-quadratic problems.
///
/// Each iteration solves a linear equation for the adjoint of the current gain and steps along the gradient. The gain
/// is a piecewise polynomial on a mesh that is refined as needed, so the limit is the Riccati solution.
#[derive(Debug, Clone)]
#[must_use]
#[doc(alias = "LQ-PGM", alias = "algorithm1")]
pub struct LqPgm {
    pub(crate) step: StepRule,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    limits: Limits,
    start: Option<LinearPolicy>,
}

/// A gain and its adjoint.
#[derive(Debug, Clone)]
pub struct LqPgmIterate {
    pub(crate) policy: LinearPolicy,
    pub(crate) adjoint: Trajectory,
}

/// Where [`LqPgm`] stopped, and how it got there.
#[derive(Debug, Clone)]
pub struct LqPgmSolution {
    pub(crate) iterate: LqPgmIterate,
    pub(crate) cost: f64,
    pub(crate) status: Status,
    pub(crate) history: Vec<Iteration>,
    pub(crate) settings: LqPgm,
    pub(crate) origin: Origin,
}

impl Default for LqPgm {
    fn default() -> Self {
        Self { step: StepRule::default(), tolerance: 1e-7, max_iterations: 1000, limits: Limits::NONE, start: None }
    }
}

impl LqPgm {
    /// The preconditioned step from a zero gain, with tolerance 1e-7 and at most 1,000 iterations.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the step rule.
    pub fn step_rule(self, step: StepRule) -> Self {
        Self { step, ..self }
    }

    /// Sets the residual at which to stop, between 1e-12 and 1e-2: the gradient divided by the curvature, relative
    /// to the gain. Unlike the length of a step, it does not shrink with τ.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets the budget of iterations.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Sets the budget of time. An iteration that is running then is dropped, unless it is the first.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { limits: Limits { time: time_limit, ..self.limits }, ..self }
    }

    /// Stops as for the [time limit](Self::time_limit), but with [`Status::Interrupted`], once another thread or a
    /// signal handler sets `flag`.
    pub fn interrupt_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { limits: Limits { interrupt: Some(flag), ..self.limits }, ..self }
    }

    /// Starts from this policy.
    pub fn start_from(self, policy: LinearPolicy) -> Self {
        Self { start: Some(policy), ..self }
    }

    /// Iterates until the residual is within the tolerance.
    ///
    /// # Errors
    /// [`NotConverged`](Error::NotConverged) if a budget runs out, [`Diverged`](Error::Diverged) if the iterates grow
    /// without bound, and otherwise as for [`run`](Self::run).
    pub fn solve(&self, problem: &LqProblem) -> Result<LqPgmSolution> {
        let solution = self.run(problem, |_, _| ControlFlow::Continue(()))?;
        solution.require_converged().map(|()| solution)
    }

    /// Iterates, calls `observer` after each iteration, and returns the last iterate whatever its status. After
    /// divergence it returns the one with the least residual.
    ///
    /// # Errors
    /// [`Diverged`](Error::Diverged) if the first step already overflows or the adjoint cannot be integrated,
    /// [`NotConverged`](Error::NotConverged) if it is stopped while it looks for a gain to start from,
    /// [`LostDefiniteness`](Error::LostDefiniteness) if the iterates settle on a gain that is not a minimum, and
    /// [`InvalidInput`](Error::InvalidInput) for a bad setting or a bad value from a coefficient.
    pub fn run(
        &self,
        problem: &LqProblem,
        mut observer: impl FnMut(&Iteration, &LqPgmIterate) -> ControlFlow<()>,
    ) -> Result<LqPgmSolution> {
        let start = self.checked_start(problem)?;
        let model = Model::new(problem, start.has_offset())?;
        let mut run = Run::new(self, &model, &mut observer);
        let (iterate, status) = match run.iterate(&start, Adjoint::OpenLoop) {
            Err(Error::Diverged { .. }) | Ok((_, Status::Diverged)) if self.step == StepRule::Preconditioned => {
                run.restart(&start)?
            }
            outcome => outcome?,
        };
        let iterate = iterate.at_full_degree();
        let cost = iterate
            .policy
            .cost(problem)
            .map_err(|error| if status == Status::Diverged { as_divergence(error) } else { error })?;
        if status == Status::Converged {
            require_no_push(problem.parts(), &iterate.policy)?;
        }
        let settings = Self { start: None, limits: Limits::NONE, ..*self };
        Ok(LqPgmSolution {
            cost,
            iterate,
            status,
            history: run.history,
            settings,
            origin: Origin::keeping(problem.clone()),
        })
    }

    fn checked_start(&self, problem: &LqProblem) -> Result<LinearPolicy> {
        check_tolerance(self.tolerance)?;
        validate::within("max_iterations", self.max_iterations, 1, usize::MAX)?;
        if let StepRule::Fixed(size) = self.step {
            validate::positive("step size", size)?;
        }
        let (n, m) = (problem.state_dim(), problem.control_dim());
        let start = self.start.clone().map_or_else(|| LinearPolicy::new(Array2::zeros((m, n)), vec![0.0; m]), Ok)?;
        start.check_fits(problem).map(|()| start)
    }
}

impl LqPgmIterate {
    /// As a file holds it, so that a loaded solution gives the same bits.
    fn at_full_degree(self) -> Self {
        let gains = self.policy.pieces().expect("iterates have piecewise gains").clone().at_full_degree();
        let policy = LinearPolicy::from_pieces(gains, ppgm_core::Policy::state_dim(&self.policy));
        Self { policy, adjoint: self.adjoint.at_full_degree() }
    }

    /// The feedback α.
    pub fn policy(&self) -> &LinearPolicy {
        &self.policy
    }

    /// The matrix `a(t)` of the adjoint `Y = a x`. Only in the limit is it symmetric and the Hessian of the cost.
    ///
    /// # Errors
    /// If `t` is outside the horizon.
    pub fn adjoint(&self, t: f64) -> Result<Array2<f64>> {
        let n = ppgm_core::Policy::state_dim(&self.policy);
        Ok(self.adjoint.at_time(t)?.slice(s![..n, ..n]).to_owned())
    }
}

impl LqPgmSolution {
    /// The feedback, whatever the status.
    pub fn policy(&self) -> &LinearPolicy {
        &self.iterate.policy
    }

    /// That feedback with its adjoint.
    pub fn iterate(&self) -> &LqPgmIterate {
        &self.iterate
    }

    /// The exact cost of that feedback from the problem's starting state.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Why the solver stopped.
    pub fn status(&self) -> Status {
        self.status
    }

    /// One line for each iteration. `step_norm` is the largest change of an entry of the gain.
    pub fn history(&self) -> &[Iteration] {
        &self.history
    }

    /// Turns any status but [`Status::Converged`] into an error.
    ///
    /// # Errors
    /// [`Diverged`](Error::Diverged), or [`NotConverged`](Error::NotConverged) with the residual that was reached.
    pub fn require_converged(&self) -> Result<()> {
        let residual = self.history.last().map_or(f64::NAN, |last| last.residual);
        let detail = match self.status {
            Status::Converged => return Ok(()),
            Status::Diverged => RUNAWAY.to_owned(),
            _ => format!("the residual is {residual:.1e}, and the tolerance {:.1e}", self.settings.tolerance),
        };
        Err(Error::not_converged(self.status, self.history.len(), detail))
    }
}
