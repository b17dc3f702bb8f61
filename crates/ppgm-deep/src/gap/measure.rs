//! A policy's gap: proved where that is possible, and otherwise estimated.

use ppgm_core::internal::Mesh;
use ppgm_core::{Policy, Result};

use super::comparison::Comparison;
use super::proof::{NEGLIGIBLE_SHARE, Proof, Prover, Reference};
use super::report::{Gap, GapKind};
use super::sampling::{FIRST_BLOCKS, Look, Sample};
use crate::context::Context;
use crate::policy::Applied;
use crate::validation::{Costing, Effort, Validator, unless_paths_fail};

/// The numbers of blocks at which a given policy's excess is looked at, until its margin is this share of it.
const COMPARISON_BLOCKS: [usize; 3] = [4, 32, 256];
const COMPARISON_MARGIN: f64 = 0.1;

/// The reference's excess beside the `costing`'s cost, and the grid that it is for.
fn gap_and_mesh(context: &Context, reference: Reference, costing: &Costing) -> Result<Option<(Gap, Mesh)>> {
    let cost = costing.cost.cost.mean;
    let first = costing.finest_mesh();
    let gap = |excess, kind, mesh: &Mesh| Gap {
        excess,
        kind,
        cost,
        steps: mesh.steps(),
        time_step_error: costing.bias_on(mesh),
        rarest_event: None,
    };
    if let Some(Proof { excess, mesh, rarest_event }) =
        (Prover { context, reference, cost: costing.cost.cost }).prove(&first)?
    {
        return Ok(Some((Gap { rarest_event: Some(rarest_event), ..gap(excess, GapKind::Certified, &mesh) }, mesh)));
    }
    let validator = Validator {
        context,
        policy: reference.learned,
        adjoint: reference.adjoint,
        bsde: reference.learned.residuals.bsde,
    };
    let loss = if reference.loss.is_some() { reference.loss } else { validator.loss_from_start()? };
    let loss = loss.map(|loss| loss.amount);
    Ok(loss.filter(|loss| loss.is_finite()).map(|loss| (gap(loss, GapKind::Estimated, &first), first.clone())))
}

/// The gap of the reference itself, whose cost is the `costing`'s. `None` if nothing can be said.
pub fn own_gap(context: &Context, reference: Reference, costing: &Costing) -> Result<Option<Gap>> {
    Ok(gap_and_mesh(context, reference, costing)?.map(|(gap, _)| gap))
}

/// The gap of another policy, whose cost is the `costing`'s: the reference's, and what it costs above the reference.
pub fn given_gap(
    context: &Context,
    reference: Reference,
    given: &dyn Policy,
    costing: &Costing,
) -> Result<Option<Gap>> {
    let Some((gap, mesh)) = gap_and_mesh(context, reference, costing)? else { return Ok(None) };
    let presolve = context.presolve.under(context.problem, reference.learned);
    let problem = if gap.is_certified() { context.problem } else { presolve.restrict(context.problem) };
    let plain =
        Comparison { problem, mesh: &mesh, given, reference: &Applied(problem, reference.learned), adjoint: None };
    let run = |comparison: Comparison, look, blocks| {
        Sample::draw(context, look, blocks, |paths, stream| comparison.on_paths(paths, stream))
    };

    // Far from its training states the adjoint only adds noise.
    let helped = Comparison { adjoint: Some(reference.adjoint), ..plain };
    let plain_margin = run(plain, Look::Pilot, 0..FIRST_BLOCKS)?.margin();
    let helped_pilot = unless_paths_fail(run(helped, Look::Pilot, 0..FIRST_BLOCKS))?;
    let comparison = if helped_pilot.is_some_and(|pilot| pilot.margin() < plain_margin) { helped } else { plain };

    let negligible = gap.excess.max(reference.aim * gap.cost.abs());
    let is_enough = |sample: &Sample| sample.margin() <= COMPARISON_MARGIN * sample.mean().max(negligible);
    let counts = reference.affordable(&COMPARISON_BLOCKS);
    let sample = Sample::draw_until(
        context,
        Look::Comparison,
        counts,
        |paths, stream| comparison.on_paths(paths, stream),
        is_enough,
    )?;
    // A policy that is cheaper than the bound allows shows the bound to be false.
    let is_consistent = sample.upper_limit() >= -gap.excess - NEGLIGIBLE_SHARE * gap.cost.abs();
    let is_sound = !sample.hangs_on_few_paths(negligible) && !sample.is_outdone_by(&costing.cost.cost, negligible);
    let (kind, above) = match gap.is_certified() && is_consistent && is_sound {
        true => (GapKind::Certified, sample.upper_limit()),
        false => (GapKind::Estimated, sample.mean()),
    };

    // The two policies' biases need not cancel.
    let of_reference = Costing::new(context, plain.reference, reference.learned, Effort::Rough)?;
    let time_step_error = gap.time_step_error + of_reference.bias_on(&mesh);
    let rarest_event =
        gap.rarest_event.filter(|_| kind == GapKind::Certified).map(|own| own.max(sample.rarest_event()));
    Ok(above.is_finite().then_some(Gap {
        excess: (gap.excess + above).max(0.0),
        kind,
        time_step_error,
        rarest_event,
        ..gap
    }))
}
