//! A policy around which the cost is flat, as under a payoff that its paths never reach. No gradient leads away from it.

use ppgm_core::Result;
use ppgm_sde::internal::Rival;

use super::imitation::constant_policy;
use crate::context::Context;
use crate::method::Outcome;
use crate::policy::Learned;
use crate::validation::{Contest, Validation, negligible_share, unless_paths_fail};

/// The cost is flat if the benefit of control is at most this share of it.
const FLAT: f64 = 1e-6;

/// A constant policy to begin again from, if the run has ended on a plateau and that policy clearly costs less.
pub fn way_off_plateau(context: &Context, outcome: &Outcome) -> Result<Option<Learned>> {
    let Outcome { best, line, finished, validation } = outcome;
    let is_flat = |validation: Validation| validation.from_start.scale <= FLAT * line.cost.unwrap_or(0.0).abs();
    let Some(adjoint) = best.adjoint.as_ref().filter(|_| finished.is_some() && validation.is_some_and(is_flat)) else {
        return Ok(None);
    };
    let Some(rival) = context.workers.agree(Rival::find(context.problem))? else { return Ok(None) };

    let constant = constant_policy(context.problem, rival.control());
    let mesh = &adjoint.mesh.halved();
    let rise = unless_paths_fail(Contest { context, mesh, new: &constant, old: &**best, adjoint, benefit: 0.0 }.run())?;
    Ok(rise.is_some_and(|rise| rise.is_down(negligible_share(context.tolerance))).then_some(constant))
}
