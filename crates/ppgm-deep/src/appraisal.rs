//! What is measured of a policy once training has stopped: its cost, its gap, and the levels of its value.

use std::time::Duration;

use ppgm_core::internal::{Halt, Limits, Parts};
use ppgm_core::{Error, Policy, Result};
use ppgm_sde::ExtrapolatedCost;

use crate::gap::{Gap, Reference, own_gap, rival_gap};
use crate::judge::{Costing, Effort, unless_paths_fail};
use crate::method::{Context, Method};
use crate::policy::{Applied, Learned, Network};
use crate::sweep::Sweep;
use crate::value;

/// The share of the cost below which a gap is not worth tightening, as a share of the tolerance.
const AIM: f64 = 0.05;

#[derive(Debug, Clone)]
pub struct Appraisal {
    pub cost: ExtrapolatedCost,
    pub gap: Option<Gap>,
    /// One for each slice of the adjoint, if there is one.
    pub levels: Option<Vec<f64>>,
}

/// `goal` is the share of the cost that the gap is asked to be under.
fn reference<'a>(context: &Context, learned: &'a Learned, goal: Option<f64>, effort: Effort) -> Option<Reference<'a>> {
    let aim = goal.unwrap_or(f64::INFINITY).min(AIM * context.tolerance);
    Some(Reference { learned, adjoint: learned.adjoint.as_ref()?, aim, effort, judged_loss: None })
}

impl Appraisal {
    /// A `judged_loss` saves asking the judge again.
    pub fn of(
        context: &Context,
        learned: &Learned,
        goal: Option<f64>,
        effort: Effort,
        judged_loss: Option<f64>,
    ) -> Result<Self> {
        let ground = context.ground.under(context.problem, learned);
        let policy = Applied(ground.fence(context.problem), learned);
        let costing = Costing::new(context, &policy, learned, effort)?;
        if effort == Effort::Hurried {
            return Ok(Self { cost: costing.cost, gap: None, levels: None });
        }

        let gap = match reference(context, learned, goal, effort) {
            Some(reference) => own_gap(context, Reference { judged_loss, ..reference }, &costing)?,
            None if matches!(learned.network, Network::Mlp(_)) => published_gap(context, &policy, &costing)?,
            None => None,
        };
        let levels = learned.adjoint.as_ref().map(|adjoint| value::levels(context, learned, adjoint));
        let levels = unless_paths_fail(levels.transpose())?.flatten();
        Ok(Self {
            cost: costing.cost,
            gap,
            levels: levels.filter(|levels| levels.iter().all(|level| level.is_finite())),
        })
    }

    /// A rough one if that takes only a moment, and otherwise the cost alone.
    pub fn in_a_hurry(context: &Context, learned: &Learned, goal: Option<f64>) -> Result<Self> {
        let until = |halt: Option<&Halt>, effort: Effort| {
            let context = Context { problem: Parts { halt, ..context.problem }, ..*context };
            context.workers.agree(Self::of(&context, learned, goal, effort, None))
        };
        // No limit ends anything in its first moment, so one of zero allows just that.
        let moment = Limits { time: Duration::ZERO, interrupt: None }.start();
        match until(Some(&moment), Effort::Rough) {
            Err(error) if Halt::status_of(&error).is_some() => until(None, Effort::Hurried),
            outcome => outcome,
        }
    }
}

/// The published algorithm keeps no adjoint, so one iteration of the default method supplies a reference.
fn published_gap(context: &Context, policy: &dyn Policy, costing: &Costing) -> Result<Option<Gap>> {
    let context = &Context { iteration: 1, ..*context };
    let (mut sweep, first) = Sweep::begin(context);
    let improved = unless_paths_fail(sweep.iterate(context, &first))?.and_then(|outcome| outcome.improved);
    let Some(reference) = improved.as_ref().and_then(|(learned, _)| reference(context, learned, None, Effort::Rough))
    else {
        return Ok(None);
    };
    Ok(unless_paths_fail(rival_gap(context, reference, policy, costing))?.flatten())
}

/// The gap of a user's policy, beside what the solver has `learned`.
pub fn gap_of(context: &Context, policy: &dyn Policy, learned: &Learned, goal: Option<f64>) -> Result<Gap> {
    let reference = reference(context, learned, goal, Effort::Precise).ok_or_else(no_adjoint)?;
    let costing = Costing::new(context, policy, learned, Effort::Precise)?;
    let unknown =
        || Error::diverged(None, "the paths of the solver's own policy fail, so it tells nothing of the optimum");
    rival_gap(context, reference, policy, &costing)?.ok_or_else(unknown)
}

pub fn no_adjoint() -> Error {
    let reason = "it holds no fitted adjoint, since it is from the published algorithm, a file of format version 1 or a \
                  run that kept no iteration; solve again with `DeepSolver::new`";
    Error::invalid("solution", reason)
}
