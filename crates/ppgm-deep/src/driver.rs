//! Runs a method within its budgets, and has what it leaves appraised.

use std::ops::ControlFlow;

use ppgm_core::internal::{Halt, Limits, Parts};
use ppgm_core::{Error, Iteration, Result, Status};
use ppgm_sde::Workers;

use crate::appraisal::{Appraisal, Shortfall};
use crate::context::Context;
use crate::local::require_explicit_steps;
use crate::method::Outcome;
use crate::settings::Settings;
use crate::solution::{DeepIterate, DeepSolution};
use crate::validation::Validation;

/// To meet `max_gap`, the method's tolerance is cut by a factor in this range at a time, down to this share of the user's.
const TIGHTENING: (f64, f64) = (0.1, 0.5);
const LEAST_STRICTNESS: f64 = 1e-3;

pub struct Driver<'a> {
    pub settings: Settings,
    pub limits: &'a Limits,
    pub workers: &'a Workers,
}

impl Driver<'_> {
    pub fn drive<P>(
        &self,
        context: Context,
        mut iterate: DeepIterate<P>,
        observer: &mut impl FnMut(&Iteration, &DeepIterate<P>) -> ControlFlow<()>,
    ) -> Result<DeepSolution<P>> {
        let halt = self.limits.start();
        let mut context = Context { problem: Parts { halt: Some(&halt), ..context.problem }, ..context };
        let earlier = iterate.history.last().map_or(0.0, |line| line.seconds);
        let mut stop = None;
        let mut validated = None;
        loop {
            let spent = (iterate.history.len() >= self.settings.max_iterations).then_some(Status::IterationLimit);
            if let Some(status) = iterate.finished.or(stop).or(spent) {
                match self.conclude(context, iterate, status, validated)? {
                    ControlFlow::Break(solution) => return Ok(solution),
                    ControlFlow::Continue(stricter) => iterate = stricter,
                }
                continue;
            }
            context.tolerance = iterate.strictness * self.settings.tolerance;
            context.iteration = iterate.history.len() + 1;
            // An iteration that is cut short leaves no trace, so a resumed run ends where an unbroken one would.
            let mut method = iterate.method.boxed_clone();
            let Outcome { best, mut line, finished, validation } =
                match self.workers.agree(method.iterate(&context, &iterate.policy.learned)) {
                    Ok(outcome) => outcome,
                    Err(error) => {
                        stop = Some(Halt::status_of(&error).ok_or(error)?);
                        continue;
                    }
                };
            iterate.method = method;
            iterate.policy.learned = best;
            line.index = context.iteration;
            line.seconds = earlier + halt.elapsed().as_secs_f64();
            iterate.history.push(line.clone());
            iterate.finished = finished;
            validated = validation;
            stop = self.agreed_stop(observer(&line, &iterate).is_break() || halt.is_interrupted(), halt.is_late())?;
        }
    }

    /// Measures the policy of a method that has stopped, and sends it back to work if the loss or the gap is too large.
    fn conclude<P>(
        &self,
        context: Context,
        mut iterate: DeepIterate<P>,
        stop: Status,
        validation: Option<Validation>,
    ) -> Result<ControlFlow<DeepSolution<P>, DeepIterate<P>>> {
        let context = Context { tolerance: self.settings.tolerance, iteration: iterate.history.len(), ..context };
        if matches!(stop, Status::Interrupted | Status::TimeLimit) {
            return after_a_stop(&context, iterate, stop).map(ControlFlow::Break);
        }
        let appraisal = Appraisal::after(&context, &iterate.policy.learned, self.settings.max_gap, stop, validation);
        let appraisal = match self.workers.agree(appraisal) {
            Ok(appraisal) => appraisal,
            Err(error) => {
                if matches!(error, Error::NotFinite { .. }) {
                    require_explicit_steps(context.presolve.rate, context.problem.horizon)?;
                }
                let halt = Halt::status_of(&error).ok_or(error)?;
                let stop = if stop == Status::IterationLimit { stop } else { halt };
                return after_a_stop(&context, iterate, stop).map(ControlFlow::Break);
            }
        };

        let loses_more =
            stop == Status::Converged && appraisal.shortfall(&self.settings, stop) == Some(Shortfall::Loss);
        let loss = appraisal.loss.filter(|_| loses_more);
        if let Some(learned) = loss.and_then(|loss| iterate.method.reopen(&iterate.policy.learned, loss)) {
            iterate.policy.learned = learned.into();
            return Ok(ControlFlow::Continue(DeepIterate { finished: None, ..iterate }));
        }
        let shortfall = self.settings.max_gap.zip(appraisal.gap).map(|(most, gap)| most / gap.share());
        if let Some(ratio) = shortfall.filter(|&ratio| ratio < 1.0)
            && stop == Status::Converged
            && iterate.strictness > LEAST_STRICTNESS
        {
            // The gap falls as the square of the errors.
            let strictness = iterate.strictness * (0.5 * ratio.sqrt()).clamp(TIGHTENING.0, TIGHTENING.1);
            return Ok(ControlFlow::Continue(DeepIterate { finished: None, strictness, ..iterate }));
        }
        let status = appraisal.status(&self.settings, stop);
        Ok(ControlFlow::Break(DeepSolution { iterate, status, appraisal }))
    }

    /// Processes have their own clocks and observers, but must stop together.
    fn agreed_stop(&self, interrupted: bool, late: bool) -> Result<Option<Status>> {
        let votes = self.workers.sum(&mut [()], 2, |(), votes| {
            votes.copy_from_slice(&[interrupted.into(), late.into()]);
            Ok(())
        })?;
        Ok([Status::Interrupted, Status::TimeLimit].into_iter().zip(votes).find(|vote| vote.1 > 0.0).map(|vote| vote.0))
    }
}

fn after_a_stop<P>(context: &Context, iterate: DeepIterate<P>, status: Status) -> Result<DeepSolution<P>> {
    match Appraisal::in_a_hurry(context, &iterate.policy.learned, iterate.settings.max_gap) {
        Ok(appraisal) => Ok(DeepSolution { iterate, status, appraisal }),
        Err(_) if iterate.history.is_empty() => {
            Err(Error::not_converged(status, 0, "there is no policy yet, and an untrained one has no finite cost"))
        }
        Err(error) => Err(error),
    }
}
