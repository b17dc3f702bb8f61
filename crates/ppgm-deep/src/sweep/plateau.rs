//! A policy around which the cost is flat, as under a payoff that its paths never reach. No gradient leads away from it.

use ppgm_core::Result;
use ppgm_core::internal::Mesh;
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
    let gain_on = |mesh: &Mesh| -> Result<Option<f64>> {
        let rise =
            unless_paths_fail(Contest { context, mesh, new: &constant, old: &**best, adjoint, benefit: 0.0 }.run())?;
        Ok(rise.filter(|rise| rise.is_down(negligible_share(context.tolerance))).map(|rise| -rise.mean))
    };
    // Steps that are unstable under a large control can show any gain, but not the same one on two meshes.
    let mesh = adjoint.mesh.halved();
    let Some(coarse) = gain_on(&mesh)? else { return Ok(None) };
    let is_real = gain_on(&mesh.halved().halved())?.is_some_and(|fine| (0.5..2.0).contains(&(fine / coarse)));
    Ok(is_real.then_some(constant))
}
