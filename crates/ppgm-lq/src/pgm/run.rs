//! The loop of Algorithm 1.

use std::ops::ControlFlow;
use std::time::Instant;

use ppgm_core::{Error, Iteration, Policy, Result, Status};

use super::adjoint::{Adjoint, AdjointOde, Gradient};
use super::step::{self, Stepper};
use super::{LqPgm, LqPgmIterate, StepRule};
use crate::LinearPolicy;
use crate::model::Model;
use crate::ode::Integration;

/// A step this many times the first is not coming back.
const DIVERGED_GROWTH: f64 = 1e12;
/// The preconditioned iteration must gain a digit in this many steps.
const PATIENCE: usize = 10;

pub struct Run<'a> {
    pub settings: &'a LqPgm,
    pub model: &'a Model<'a>,
    pub started: Instant,
    pub history: Vec<Iteration>,
    pub observer: &'a mut dyn FnMut(&Iteration, &LqPgmIterate) -> ControlFlow<()>,
}

impl Run<'_> {
    pub fn iterate(&mut self, start: &LinearPolicy, adjoint: Adjoint) -> Result<(LqPgmIterate, Status)> {
        let (settings, first) = (self.settings, self.history.len());
        let (mut stepper, mut residual) = (Stepper::new(settings.step, adjoint), 1.0);
        let mut gradient = self.gradient(start, adjoint, None, residual)?;
        loop {
            let update = stepper.update(&gradient);
            if self.is_failing(&self.history[first..], update.step_norm, adjoint) {
                return Err(diverged(None));
            }
            let policy = LinearPolicy::from_pieces(update.gains, start.state_dim());
            gradient = self.gradient(&policy, adjoint, Some(&gradient), residual)?;
            let resolved = self.mesh_tolerance(residual) <= settings.tolerance;
            residual = step::residual(&gradient.outputs);

            let mut line = Iteration::default();
            (line.index, line.seconds) = (self.history.len() + 1, self.started.elapsed().as_secs_f64());
            (line.step_size, line.step_norm, line.residual) = (update.step_size, update.step_norm, residual);
            let iterate = LqPgmIterate { policy, adjoint: gradient.trajectory.clone() };
            let interrupted = (self.observer)(&line, &iterate).is_break();
            self.history.push(line);
            let status = if residual <= settings.tolerance && resolved {
                self.require_minimum(&gradient)?;
                Status::Converged
            } else if interrupted {
                Status::Interrupted
            } else if self.history.len() >= settings.max_iterations {
                Status::IterationLimit
            } else if self.started.elapsed() >= settings.time_limit {
                Status::TimeLimit
            } else {
                continue;
            };
            return Ok((iterate, status));
        }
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
        (0.01 * residual).min(1e-4).max(self.settings.tolerance)
    }

    fn gradient(
        &self,
        policy: &LinearPolicy,
        adjoint: Adjoint,
        last: Option<&Integration<Gradient>>,
        residual: f64,
    ) -> Result<Integration<Gradient>> {
        let model = self.model;
        let mut integrator = model.integrator(self.mesh_tolerance(residual), policy.stops(model.horizon));
        integrator.guess = last.map(|last| (&last.trajectory, last.stiff));
        // A runaway gain makes the equation ever harder to follow, and is not worth following far.
        integrator.most_attempts = if self.has_fallback(adjoint) { 1000 } else { 20_000 };
        integrator
            .integrate(&AdjointOde { model, policy, adjoint, resolve_gain: residual < 0.1 }, &model.terminal)
            .map_err(as_divergence)
    }

    /// A stationary gain is a minimum only where the curvature is positive definite.
    fn require_minimum(&self, gradient: &Integration<Gradient>) -> Result<()> {
        match gradient.trajectory.instants().zip(&gradient.outputs).find(|(_, node)| !node.definite) {
            Some((at, _)) => Err(Error::lost_definiteness(Some(self.model.horizon - at.clock))),
            None => Ok(()),
        }
    }
}

fn diverged(time: Option<f64>) -> Error {
    let reason = "the iterates of LQ-PGM grow without bound; try a smaller step or the preconditioned one, \
                  or the Riccati solver, which tells whether there is an optimum";
    Error::diverged(time, reason)
}

/// The adjoint's equation is linear, so whatever stops its integration comes from a runaway gain.
pub fn as_divergence(error: Error) -> Error {
    match error {
        Error::Diverged { time, .. } => diverged(time),
        Error::FiniteEscape { time, .. } => diverged(Some(time)),
        other => other,
    }
}
