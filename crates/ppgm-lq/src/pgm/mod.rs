//! LQ-PGM, Algorithm 1 of the paper.

mod adjoint;
mod step;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use ndarray::{Array2, s};
use ppgm_core::internal::validate;
use ppgm_core::{Error, Iteration, Result, Status};
pub use step::StepRule;

use self::adjoint::{AdjointOde, Gradient};
use self::step::Stepper;
use crate::model::Model;
use crate::ode::{Integration, Trajectory};
use crate::riccati::check_tolerance;
use crate::{LinearPolicy, LqProblem};

/// A gain this many full steps from stationary is not coming back.
const DIVERGED_GROWTH: f64 = 1e12;

/// The policy gradient method for linear-quadratic problems.
///
/// Each iteration solves a linear equation for the adjoint of the current gain and steps along the gradient. The gain
/// is a piecewise polynomial on a mesh that is refined as needed, so the limit is the Riccati solution.
#[derive(Debug, Clone)]
#[must_use]
pub struct LqPgm {
    pub(crate) step: StepRule,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    time_limit: Duration,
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
}

impl Default for LqPgm {
    fn default() -> Self {
        Self {
            step: StepRule::default(),
            tolerance: 1e-7,
            max_iterations: 1000,
            time_limit: Duration::MAX,
            start: None,
        }
    }
}

impl LqPgm {
    /// The preconditioned step from a zero gain, with tolerance 1e-7 and at most 1,000 iterations.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the step rule.
    pub fn step(self, step: StepRule) -> Self {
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

    /// Sets the budget of time, which is checked after each iteration.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Starts from this policy.
    pub fn start_from(self, policy: LinearPolicy) -> Self {
        Self { start: Some(policy), ..self }
    }

    /// Iterates until the residual is within the tolerance.
    ///
    /// # Errors
    /// [`NotConverged`](Error::NotConverged) if a budget runs out, and otherwise as for [`run`](Self::run).
    pub fn solve(&self, problem: &LqProblem) -> Result<LqPgmSolution> {
        let solution = self.run(problem, |_, _| ControlFlow::Continue(()))?;
        solution.require_converged().map(|()| solution)
    }

    /// Iterates, calls `observer` after each iteration, and returns the last iterate whatever its status.
    ///
    /// # Errors
    /// [`Diverged`](Error::Diverged) if the iterates grow without bound,
    /// [`LostDefiniteness`](Error::LostDefiniteness) if they settle on a gain that is not a minimum, and
    /// [`InvalidInput`](Error::InvalidInput) for a bad setting or a bad value from a coefficient.
    pub fn run(
        &self,
        problem: &LqProblem,
        mut observer: impl FnMut(&Iteration, &LqPgmIterate) -> ControlFlow<()>,
    ) -> Result<LqPgmSolution> {
        let started = Instant::now();
        let start = self.checked_start(problem)?;
        let model = Model::new(problem, start.has_offset())?;
        let mut gradient = self.gradient(&model, &start, None, 1.0)?;
        let (mut stepper, mut history, mut residual) = (Stepper::new(self.step), Vec::<Iteration>::new(), 1.0);
        loop {
            let update = stepper.update(&gradient);
            let first_norm = history.first().map_or(update.step_norm, |first| first.step_norm);
            if update.step_norm > DIVERGED_GROWTH * first_norm {
                return Err(diverged(None));
            }
            let policy = LinearPolicy::from_pieces(update.gains, problem.state_dim());
            gradient = self.gradient(&model, &policy, Some(&gradient), residual)?;
            let resolved = self.mesh_tolerance(residual) <= self.tolerance;
            residual = step::residual(&gradient.outputs);

            let mut iteration = Iteration::default();
            (iteration.index, iteration.seconds) = (history.len() + 1, started.elapsed().as_secs_f64());
            (iteration.step_size, iteration.step_norm, iteration.residual) =
                (update.step_size, update.step_norm, residual);
            let iterate = LqPgmIterate { policy, adjoint: gradient.trajectory.clone() };
            let interrupted = observer(&iteration, &iterate).is_break();
            history.push(iteration);
            let status = if residual <= self.tolerance && resolved {
                require_minimum(&model, &gradient)?;
                Status::Converged
            } else if interrupted {
                Status::Interrupted
            } else if history.len() >= self.max_iterations {
                Status::IterationLimit
            } else if started.elapsed() >= self.time_limit {
                Status::TimeLimit
            } else {
                continue;
            };
            let settings = Self { start: None, ..*self };
            return Ok(LqPgmSolution { cost: iterate.policy.cost(problem)?, iterate, status, history, settings });
        }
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

    /// An adjoint need be only a little more accurate than the gain that it belongs to.
    fn mesh_tolerance(&self, residual: f64) -> f64 {
        (0.01 * residual).min(1e-4).max(self.tolerance)
    }

    fn gradient(
        &self,
        model: &Model,
        policy: &LinearPolicy,
        last: Option<&Integration<Gradient>>,
        residual: f64,
    ) -> Result<Integration<Gradient>> {
        let mut integrator = model.integrator(self.mesh_tolerance(residual), policy.stops(model.horizon));
        integrator.guess = last.map(|last| (&last.trajectory, last.stiff));
        let ode = AdjointOde { model, policy, resolve_gain: residual < 0.1 };
        integrator.integrate(&ode, &model.terminal).map_err(|error| match error {
            Error::Diverged { time, .. } => diverged(time),
            Error::FiniteEscape { time, .. } => diverged(Some(time)),
            other => other,
        })
    }
}

fn diverged(time: Option<f64>) -> Error {
    let reason = "the iterates of LQ-PGM grow without bound; try a smaller step or a stabilising start, \
                  or the Riccati solver, which tells whether there is an optimum";
    Error::diverged(time, reason)
}

/// A stationary gain is a minimum only where the curvature is positive definite.
fn require_minimum(model: &Model, gradient: &Integration<Gradient>) -> Result<()> {
    match gradient.trajectory.instants().zip(&gradient.outputs).find(|(_, node)| !node.definite) {
        Some((at, _)) => Err(Error::lost_definiteness(Some(model.horizon - at.clock))),
        None => Ok(()),
    }
}

impl LqPgmIterate {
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
    /// The last feedback.
    pub fn policy(&self) -> &LinearPolicy {
        &self.iterate.policy
    }

    /// The last feedback with its adjoint.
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
    /// [`NotConverged`](Error::NotConverged), with the residual that was reached.
    pub fn require_converged(&self) -> Result<()> {
        if self.status == Status::Converged {
            return Ok(());
        }
        let residual = self.history.last().map_or(f64::NAN, |last| last.residual);
        let detail = format!("the residual is {residual:.1e}, and the tolerance {:.1e}", self.settings.tolerance);
        Err(Error::not_converged(self.status, self.history.len(), detail))
    }
}
