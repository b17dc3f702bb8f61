//! The loop of Algorithm 1.

use std::ops::ControlFlow;
use std::rc::Rc;

use ppgm_core::internal::Halt;
use ppgm_core::{Error, Iteration, Policy, Result, Status};

use super::adjoint::{Adjoint, AdjointOde, Gradient};
use super::continuation::{NO_START, continued_start};
use super::step::{self, Stepper};
use super::trend::Trend;
use super::{LqPgm, LqPgmIterate, StepRule};
use crate::LinearPolicy;
use crate::model::Model;
use crate::ode::{Integration, Radau, TOO_MANY_STEPS, Trajectory};

/// A step this many times the first is not coming back.
const DIVERGED_GROWTH: f64 = 1e12;
/// The preconditioned iteration must gain a digit in this many steps.
const PATIENCE: usize = 10;
const MANY_STATES: usize = 24;

pub const RUNAWAY: &str = "the iterates of LQ-PGM grew too large to follow; try a smaller step or the preconditioned one, \
                           or the Riccati solver, which tells whether there is an optimum";

type Observer<'a> = &'a mut dyn FnMut(&Iteration, &LqPgmIterate) -> ControlFlow<()>;

pub struct Run<'a> {
    settings: &'a LqPgm,
    model: &'a Model<'a>,
    observer: Observer<'a>,
    halt: Halt,
    pub history: Vec<Iteration>,
    /// The iterate with the least residual.
    best: Option<(f64, Rc<LqPgmIterate>)>,
}

impl<'a> Run<'a> {
    pub fn new(settings: &'a LqPgm, model: &'a Model<'a>, observer: Observer<'a>) -> Self {
        Self { settings, model, observer, halt: settings.limits.start(), history: Vec::new(), best: None }
    }

    pub fn iterate(&mut self, start: &LinearPolicy, adjoint: Adjoint) -> Result<(LqPgmIterate, Status)> {
        let (settings, first) = (self.settings, self.history.len());
        let (mut stepper, mut residual) = (Stepper::new(settings.step, adjoint), 1.0);
        let mut gradient = self.gradient(start, adjoint, None, residual)?;
        let mut last: Option<Rc<LqPgmIterate>> = None;
        let mut trend = Trend::default();
        loop {
            let update = stepper.update(&gradient);
            if self.is_failing(&self.history[first..], update.step_norm, adjoint) {
                return self.give_up();
            }
            let policy = LinearPolicy::from_pieces(update.gains, start.state_dim());
            let is_shrinking = self.history.get(first).is_some_and(|first| update.step_norm < first.step_norm);
            let mut guess = trend.advance(&gradient.trajectory);
            if last.is_none() && self.starts_at_low_degree() && !gradient.stiff {
                guess = guess.resampled(Radau::with_nodes(0));
            }
            gradient = match self.gradient(&policy, adjoint, Some((&guess, gradient.stiff)), residual) {
                Ok(next) => next,
                Err(Error::Diverged { .. }) if !is_shrinking => return self.give_up(),
                Err(error) => return last.map(Rc::unwrap_or_clone).zip(Halt::status_of(&error)).ok_or(error),
            };
            let resolved = self.mesh_tolerance(residual) <= settings.tolerance;
            residual = step::residual(&gradient);

            let mut line = Iteration::default();
            (line.index, line.seconds) = (self.history.len() + 1, self.halt.elapsed().as_secs_f64());
            (line.step_size, line.step_norm, line.residual) = (update.step_size, update.step_norm, residual);
            let iterate = LqPgmIterate { policy, adjoint: gradient.trajectory.clone() };
            let interrupted = (self.observer)(&line, &iterate).is_break() || self.halt.is_interrupted();
            self.history.push(line);
            let status = if residual <= settings.tolerance && resolved {
                self.require_minimum(&gradient)?;
                Status::Converged
            } else if interrupted {
                Status::Interrupted
            } else if self.history.len() >= settings.max_iterations {
                Status::IterationLimit
            } else if self.halt.is_late() {
                Status::TimeLimit
            } else {
                let iterate = Rc::new(iterate);
                if self.best.as_ref().is_none_or(|(least, _)| residual < *least) {
                    self.best = Some((residual, iterate.clone()));
                }
                last = Some(iterate);
                continue;
            };
            return Ok((iterate, status));
        }
    }

    /// Begins again with the adjoint of the closed loop. Until that gives an iterate, a stop leaves the best so far.
    pub fn restart(&mut self, like: &LinearPolicy) -> Result<(LqPgmIterate, Status)> {
        let start = continued_start(self.model, like, &self.halt);
        match start.and_then(|start| self.iterate(&start, Adjoint::ClosedLoop)) {
            Err(Error::Diverged { reason, .. }) if reason == RUNAWAY || (reason == NO_START && self.best.is_some()) => {
                self.give_up()
            }
            Err(error) => self.best().zip(Halt::status_of(&error)).ok_or(error),
            outcome => outcome,
        }
    }

    fn best(&self) -> Option<LqPgmIterate> {
        self.best.as_ref().map(|(_, best)| LqPgmIterate::clone(best))
    }

    fn give_up(&self) -> Result<(LqPgmIterate, Status)> {
        self.best().map(|best| (best, Status::Diverged)).ok_or_else(|| Error::diverged(None, RUNAWAY))
    }

    /// The degree then rises as the tolerance falls. That pays only over many iterations, and on large matrices.
    fn starts_at_low_degree(&self) -> bool {
        self.settings.step != StepRule::Preconditioned && self.model.states() >= MANY_STATES
    }

    fn has_fallback(&self, adjoint: Adjoint) -> bool {
        adjoint == Adjoint::OpenLoop && self.settings.step == StepRule::Preconditioned
    }

    fn is_failing(&self, history: &[Iteration], step_norm: f64, adjoint: Adjoint) -> bool {
        let is_slow = history
            .last_chunk::<PATIENCE>()
            .is_some_and(|recent| recent[PATIENCE - 1].residual > 0.1 * recent[0].residual);
        (self.has_fallback(adjoint) && is_slow)
            || history
                .first()
                .is_some_and(|first| step_norm > DIVERGED_GROWTH * first.step_norm && first.step_norm > 0.0)
    }

    /// An adjoint need be only a little more accurate than the gain that it belongs to.
    fn mesh_tolerance(&self, residual: f64) -> f64 {
        (0.01 * residual).min(1e-3).max(self.settings.tolerance)
    }

    fn gradient(
        &self,
        policy: &LinearPolicy,
        adjoint: Adjoint,
        guess: Option<(&Trajectory, bool)>,
        residual: f64,
    ) -> Result<Integration<Gradient>> {
        let model = self.model;
        let mut integrator = model.integrator(self.mesh_tolerance(residual), policy.stops(model.horizon));
        integrator.guess = guess;
        // The first iteration always finishes, so that there is an iterate to return.
        integrator.halt = (!self.history.is_empty()).then_some(&self.halt);
        // A runaway gain makes the equation ever harder to follow, and is not worth following far.
        integrator.most_attempts = if self.has_fallback(adjoint) { 1000 } else { 20_000 };
        let ode = AdjointOde { model, policy, adjoint, resolve_gain: residual < 0.1 };
        // The equation is linear: it can overflow, but not escape.
        integrator.integrate(&ode, &model.terminal).map_err(|error| match error {
            Error::FiniteEscape { .. } => as_divergence(error),
            other => other,
        })
    }

    /// A stationary gain is a minimum only where the curvature is positive definite.
    fn require_minimum(&self, gradient: &Integration<Gradient>) -> Result<()> {
        match gradient.trajectory.instants().zip(&gradient.outputs).find(|(_, node)| !node.definite) {
            Some((at, _)) => Err(Error::lost_definiteness(Some(self.model.horizon - at.clock))),
            None => Ok(()),
        }
    }
}

/// Blames an overflow on a runaway gain.
pub fn as_divergence(error: Error) -> Error {
    match error {
        Error::Diverged { time, reason, .. } if reason != TOO_MANY_STEPS => Error::diverged(time, RUNAWAY),
        Error::FiniteEscape { time, .. } => Error::diverged(Some(time), RUNAWAY),
        other => other,
    }
}
