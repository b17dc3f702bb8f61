//! The validation of the best policy, and the outcome of an iteration that it gives.

use std::sync::Arc;

use ppgm_core::{Iteration, Result, Status};

use crate::context::Context;
use crate::method::Outcome;
use crate::policy::Learned;
use crate::residuals::Residuals;
use crate::validation::{Validation, Validator};

fn validator<'a>(context: &'a Context, learned: &'a Learned) -> Option<Validator<'a>> {
    learned.adjoint.as_ref().map(|adjoint| Validator {
        context,
        policy: learned,
        adjoint,
        bsde: learned.residuals.bsde,
    })
}

/// `None` if the policy has no adjoint, or its paths fail.
pub fn validate(context: &Context, learned: &Learned) -> Result<Option<Validation>> {
    validator(context, learned).map_or(Ok(None), |validator| validator.run())
}

pub fn is_accurate(context: &Context, validation: Option<Validation>) -> bool {
    validation.is_some_and(|validation| validation.worst.is_within(context.tolerance))
}

/// For a policy that no sweep has explained. What the paths leave in doubt counts as the adjoint's.
pub fn residuals_of(Validation { worst, .. }: &Validation) -> Residuals {
    let distance = |loss: f64| if loss == 0.0 { 0.0 } else { (loss / worst.scale).sqrt().min(1.0) };
    Residuals { stationarity: distance(worst.findings.loss), bsde: distance(worst.amount), time_step: Some(0.0) }
}

/// A policy that is final and has no start box to serve also finds out how much around the start it covers.
pub fn outcome(
    context: &Context,
    mut best: Learned,
    line: Iteration,
    validation: Option<Validation>,
    is_final: bool,
) -> Result<Outcome> {
    let is_accurate = is_accurate(context, validation);
    if let Some(validator) = validator(context, &best).filter(|_| is_final && is_accurate)
        && context.problem.start_box.is_none()
        && let Some(region) = validator.served_neighbourhood()?
    {
        best.region = region;
    }
    let finished = is_final.then_some(if is_accurate { Status::Converged } else { Status::Stalled });
    Ok(Outcome { best: Arc::new(best), line, finished, validation })
}
