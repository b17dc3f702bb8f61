//! Policies to begin again from, when a run has ended at a local optimum that one of them clearly beats.

use ppgm_core::Result;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_sde::internal::promising_constants;

use super::imitation::constant_policy;
use super::start::{LocalStart, local_optima};
use crate::context::Context;
use crate::method::Outcome;
use crate::policy::{Feedback, Learned};
use crate::validation::{Contest, Validation, negligible_share, unless_paths_fail};

/// The cost is flat if the benefit of control is at most this share of it.
const FLAT: f64 = 1e-6;

/// A constant policy, if the cost is flat around the last one, as under a payoff that its paths never reach.
pub fn way_off_plateau(context: &Context, Outcome { best, line, validation, .. }: &Outcome) -> Result<Option<Learned>> {
    let is_flat = |validation: Validation| validation.from_start.scale <= FLAT * line.cost.unwrap_or(0.0).abs();
    if !validation.is_some_and(is_flat) {
        return Ok(None);
    }
    for control in context.workers.agree(promising_constants(context.problem))? {
        let constant = constant_policy(context.problem, &control);
        if clear_gain(context, &constant, best)?.is_some() {
            return Ok(Some(constant));
        }
    }
    Ok(None)
}

/// The local solve ranks its optima without noise, which may cost its first choice more than it costs the others.
pub fn better_runner_up(context: &Context, best: &Learned, tolerance: f64) -> Result<Option<LocalStart>> {
    let problem = context.presolve.restrict(context.problem);
    let mut gains = Vec::new();
    for optimum in local_optima(context, None, tolerance)?.into_iter().skip(1) {
        gains.extend(clear_gain(context, &optimum.learned(problem), best)?.map(|gain| (gain, optimum)));
    }
    let winner = gains.into_iter().max_by(|(a, _), (b, _)| a.total_cmp(b));
    winner.map_or(Ok(None), |(_, optimum)| LocalStart::at(context, &optimum, best))
}

/// What the `new` policy saves on the `old` from the starting state, if that is neither noise nor an effect of the time step.
fn clear_gain(context: &Context, new: &dyn Feedback, old: &Learned) -> Result<Option<f64>> {
    let Some(adjoint) = &old.adjoint else { return Ok(None) };
    // A policy that suits more of a start box must not replace one that is right where the cost is reported.
    let context = &Context { problem: Parts { start_box: None, ..context.problem }, ..*context };
    let gain_on = |mesh: &Mesh| -> Result<Option<f64>> {
        let rise = unless_paths_fail(Contest { context, mesh, new, old, adjoint, benefit: 0.0 }.run())?;
        Ok(rise.filter(|rise| rise.is_down(negligible_share(context.tolerance))).map(|rise| -rise.mean))
    };
    // Steps that are unstable under a large control can show any gain, but not the same one on two meshes.
    let mesh = adjoint.mesh.halved();
    let Some(coarse) = gain_on(&mesh)? else { return Ok(None) };
    Ok(gain_on(&mesh.halved().halved())?.filter(|fine| (0.5..2.0).contains(&(fine / coarse))))
}
