//! What is measured of a policy once training has stopped: its loss, cost and gap, which decide the status, and the
//! levels of its value.

use std::time::Duration;

use ppgm_core::internal::{Halt, Limits, Parts};
use ppgm_core::{Error, Policy, Result, Status};
use ppgm_sde::ExtrapolatedCost;
use ppgm_sde::internal::pushed_out;

use crate::collocation::Verdict;
use crate::context::Context;
use crate::gap::{Gap, Reference, given_gap, own_gap};
use crate::inspection::{any_jump, flaw_or_push, hidden_jump};
use crate::method::{Method, Outcome};
use crate::policy::{Applied, Learned, Network, Valued};
use crate::settings::Settings;
use crate::sweep::{Sweep, validate};
use crate::validation::{Costing, Effort, Loss, Validation, has_met_more, is_settled, unless_paths_fail};
use crate::value;

/// The share of the cost below which a gap is not worth tightening, as a share of the tolerance.
const AIM: f64 = 0.05;
const RARE_EVENT: &str = "a few of the paths that measured the cost met a rare and costly event, which the training and \
                          the validation did not; soften a steep penalty, or widen the start box to take in its region";
const EXPLOSION: &str = "the policy makes the plant too stiff for the time steps of its training, on which its paths explode; \
                         bound the controls more tightly, or raise their cost";
const UNSETTLED_VALUE: &str = "the fitted value does not settle; smooth the jump, or loosen the tolerance";

#[derive(Debug, Clone)]
pub struct Appraisal {
    pub cost: ExtrapolatedCost,
    pub gap: Option<Gap>,
    /// One for each slice of the adjoint, if there is one.
    pub levels: Option<Vec<f64>>,
    /// The share that a policy of the default method loses on fresh paths, if the run came to an end.
    pub loss: Option<f64>,
    /// What makes that loss, and any gap, say nothing.
    pub flaw: Option<String>,
}

/// Why a run that came to an end has not converged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shortfall {
    Flaw,
    Loss,
    /// The published algorithm's, which has no estimate of its loss.
    Residuals,
    UnsettledCost,
    Gap,
}

/// `goal` is the share of the cost that the gap is asked to be under.
fn reference<'a>(context: &Context, learned: &'a Learned, goal: Option<f64>, effort: Effort) -> Option<Reference<'a>> {
    let aim = goal.unwrap_or(f64::INFINITY).min(AIM * context.tolerance);
    Some(Reference { learned, adjoint: learned.adjoint.as_ref()?, aim, effort, loss: None })
}

fn flaw_of(context: &Context, learned: &Learned) -> Result<Option<String>> {
    let presolve = context.presolve.under(context.problem, learned);
    let (problem, mesh) = (presolve.restrict(context.problem), &learned.region.mesh.halved());
    context.workers.agree(flaw_or_push(problem, context.problem, &Applied(problem, learned), mesh))
}

impl Appraisal {
    /// Of a method that has stopped for this reason, and that may have made the `validation` already.
    pub fn after(
        context: &Context,
        learned: &Learned,
        goal: Option<f64>,
        stop: Status,
        validation: Option<Validation>,
    ) -> Result<Self> {
        if let Some(valued) = learned.as_valued() {
            let effort = if stop == Status::Converged { Effort::Precise } else { Effort::Rough };
            let appraisal = Self::of_value(context, valued, effort)?;
            let has_stalled = stop == Status::Stalled && appraisal.flaw.is_none();
            let idle = Applied(context.problem, &context.presolve.idle);
            let Some(jump) = has_stalled.then(|| any_jump(context.problem, &idle)).flatten() else {
                return Ok(appraisal);
            };
            return Ok(Self { gap: None, flaw: Some(format!("{jump}, and {UNSETTLED_VALUE}")), ..appraisal });
        }
        if let Some(flaw) = flaw_of(context, learned)? {
            let rough = Self::of(context, learned, goal, Effort::Rough, None)?;
            return Ok(Self { gap: None, flaw: Some(flaw), ..rough });
        }
        let validation = match validation {
            None if stop != Status::IterationLimit => validate(context, learned)?,
            known => known,
        };
        let is_accurate = validation.is_some_and(|validation| validation.worst.is_within(context.tolerance));
        let is_worth_more = stop == Status::Converged || (stop == Status::Stalled && is_accurate);
        let effort = if is_worth_more { Effort::Precise } else { Effort::Rough };
        let appraisal = Self::of(context, learned, goal, effort, validation.map(|validation| validation.from_start))?;
        let (cost, negligible) =
            (&appraisal.cost.cost, Loss::allowed(context.tolerance) * appraisal.cost.cost.mean.abs());
        if is_accurate && validation.is_some_and(|it| has_met_more(cost, it.from_start.cost_variance, negligible)) {
            return Ok(Self { gap: None, flaw: Some(RARE_EVENT.into()), ..appraisal });
        }
        Ok(Self { loss: validation.map(|validation| validation.worst.share().min(f64::MAX)), ..appraisal })
    }

    /// The status of a run that stopped for this reason. Nothing else calls a run converged.
    pub fn status(&self, settings: &Settings, stop: Status) -> Status {
        match stop {
            Status::Converged | Status::Stalled if self.shortfall(settings, stop).is_none() => Status::Converged,
            Status::Converged => Status::Stalled,
            _ => stop,
        }
    }

    /// The loss decides whether the policy is right. Its cost must be known too, and its gap be what was asked for.
    pub fn shortfall(&self, settings: &Settings, stop: Status) -> Option<Shortfall> {
        let meets_gap = settings.max_gap.is_none_or(|most| self.gap.is_some_and(|gap| gap.share() <= most));
        match settings.paper {
            _ if self.flaw.is_some() => Some(Shortfall::Flaw),
            Some(_) if stop != Status::Converged => Some(Shortfall::Residuals),
            None if self.loss.is_none_or(|loss| loss > Loss::allowed(settings.tolerance)) => Some(Shortfall::Loss),
            _ if !is_settled(&self.cost, settings.tolerance) => Some(Shortfall::UnsettledCost),
            _ => (!meets_gap).then_some(Shortfall::Gap),
        }
    }

    fn of_value(context: &Context, valued: &Valued, effort: Effort) -> Result<Self> {
        let Verdict { cost, gap, loss, flaw } = Verdict::of(context, valued, effort)?;
        let flaw =
            flaw.or_else(|| hidden_jump(context.problem, &Applied(context.problem, valued), &valued.layout.ranges));
        Ok(Self { cost, gap: gap.filter(|_| flaw.is_none()), levels: None, loss, flaw })
    }

    /// A known `loss` from the start saves validating again.
    fn of(context: &Context, learned: &Learned, goal: Option<f64>, effort: Effort, loss: Option<Loss>) -> Result<Self> {
        let presolve = context.presolve.under(context.problem, learned);
        let policy = Applied(presolve.restrict(context.problem), learned);
        let costing = Costing::new(context, &policy, learned, effort)?;
        if effort == Effort::Hurried {
            return Ok(Self { cost: costing.cost, gap: None, levels: None, loss: None, flaw: None });
        }
        if loss.map_or(Ok(false), |loss| costing.shows_explosion(context, learned, &loss))? {
            return Ok(Self { cost: costing.cost, gap: None, levels: None, loss: None, flaw: Some(EXPLOSION.into()) });
        }

        let gap = match reference(context, learned, goal, effort) {
            Some(reference) => own_gap(context, Reference { loss, ..reference }, &costing)?,
            None if matches!(learned.network, Network::Mlp(_)) => published_gap(context, &policy, &costing)?,
            None => None,
        };
        let levels = learned.adjoint.as_ref().map(|adjoint| value::levels(context, learned, adjoint));
        let levels = unless_paths_fail(levels.transpose())?.flatten();
        Ok(Self {
            cost: costing.cost,
            gap,
            loss: None,
            flaw: None,
            levels: levels.filter(|levels| levels.iter().all(|level| level.is_finite())),
        })
    }

    /// A rough one if that takes only a moment, and otherwise the cost alone.
    pub fn in_a_hurry(context: &Context, learned: &Learned, goal: Option<f64>) -> Result<Self> {
        let until = |halt: Option<&Halt>, effort: Effort| {
            let context = Context { problem: Parts { halt, ..context.problem }, ..*context };
            if let Some(valued) = learned.as_valued() {
                return Self::of_value(&context, valued, effort);
            }
            let flaw = if effort == Effort::Hurried { None } else { flaw_of(&context, learned)? };
            let appraisal = context.workers.agree(Self::of(&context, learned, goal, effort, None))?;
            Ok(Self { gap: appraisal.gap.filter(|_| flaw.is_none()), flaw, ..appraisal })
        };
        // No limit ends anything in its first moment, so one of zero allows just that.
        let moment = Limits { time: Duration::ZERO, interrupt: None }.start();
        match until(Some(&moment), Effort::Rough) {
            Err(error) if Halt::status_of(&error).is_some() => until(None, Effort::Hurried),
            outcome => outcome,
        }
    }
}

/// The published algorithm keeps no adjoint, so the first sweep of the default method supplies a reference.
fn published_gap(context: &Context, policy: &dyn Policy, costing: &Costing) -> Result<Option<Gap>> {
    let mut context = Context { iteration: 1, start: None, ..*context };
    let (mut sweep, first) = Sweep::begin(&context)?;
    let mut outcome = unless_paths_fail(sweep.iterate(&context, &first))?;
    if let Some(Outcome { best, .. }) = outcome.as_ref().filter(|outcome| outcome.line.adjoint_loss.is_none()) {
        context.iteration = 2;
        outcome = unless_paths_fail(sweep.iterate(&context, best))?;
    }
    let context = &context;
    let Some(reference) = outcome.as_ref().and_then(|outcome| reference(context, &outcome.best, None, Effort::Rough))
    else {
        return Ok(None);
    };
    Ok(unless_paths_fail(given_gap(context, reference, policy, costing))?.flatten())
}

/// The gap of a user's policy, beside what the solver has `learned`.
pub fn gap_of(context: &Context, policy: &dyn Policy, learned: &Learned, goal: Option<f64>) -> Result<Gap> {
    let reference = reference(context, learned, goal, Effort::Precise).ok_or_else(no_adjoint)?;
    let push = || context.workers.agree(pushed_out(context.problem, policy, &learned.region.mesh.halved()));
    flaw_of(context, learned)?
        .map_or_else(push, |flaw| Ok(Some(flaw)))?
        .map_or(Ok(()), |flaw| Err(Error::invalid("problem", flaw)))?;
    let costing = Costing::new(context, policy, learned, Effort::Precise)?;
    let unknown =
        || Error::diverged(None, "the paths of the solver's own policy fail, so it tells nothing of the optimum");
    given_gap(context, reference, policy, &costing)?.ok_or_else(unknown)
}

pub fn no_adjoint() -> Error {
    let reason = "it holds no fitted adjoint, since it is from the published algorithm, a file of format version 1, a \
                  run that kept no iteration or a problem whose payoff jumps; `DeepSolver::new` fits one for smooth problems";
    Error::invalid("solution", reason)
}
