//! A policy's gap: proved where that is possible, and otherwise estimated.

use ppgm_core::internal::Mesh;
use ppgm_core::{Policy, Result};

use super::proof::{Proof, Prover, Reference};
use super::report::{Gap, GapKind};
use super::rival::Race;
use super::sampling::{FIRST_BLOCKS, Look, Sample};
use crate::judge::{Costing, Effort, judge, unless_paths_fail};
use crate::method::Context;
use crate::policy::Applied;

/// The numbers of blocks at which a rival's excess is looked at, until its margin is this share of it.
const RACE_BLOCKS: [usize; 3] = [4, 32, 256];
const RACE_MARGIN: f64 = 0.1;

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
    };
    if let Some(Proof { excess, mesh }) = (Prover { context, reference, scale: cost.abs() }).prove(&first)? {
        return Ok(Some((gap(excess, GapKind::Certified, &mesh), mesh)));
    }
    let judged = || judge(context, reference.learned, reference.adjoint).map(|verdict| verdict.findings.loss);
    let loss = unless_paths_fail(reference.judged_loss.map_or_else(judged, Ok))?;
    Ok(loss.filter(|loss| loss.is_finite()).map(|loss| (gap(loss, GapKind::Estimated, &first), first.clone())))
}

/// The gap of the reference itself, whose cost is the `costing`'s. `None` if nothing can be said.
pub fn own_gap(context: &Context, reference: Reference, costing: &Costing) -> Result<Option<Gap>> {
    Ok(gap_and_mesh(context, reference, costing)?.map(|(gap, _)| gap))
}

/// The gap of another policy, whose cost is the `costing`'s: the reference's, and what it costs above the reference.
pub fn rival_gap(
    context: &Context,
    reference: Reference,
    rival: &dyn Policy,
    costing: &Costing,
) -> Result<Option<Gap>> {
    let Some((gap, mesh)) = gap_and_mesh(context, reference, costing)? else { return Ok(None) };
    let ground = context.ground.under(context.problem, reference.learned);
    let problem = if gap.is_certified() { context.problem } else { ground.fence(context.problem) };
    let plain = Race { problem, mesh: &mesh, rival, reference: &Applied(problem, reference.learned), adjoint: None };
    let run =
        |race: Race, look, blocks| Sample::draw(context, look, blocks, |paths, stream| race.on_paths(paths, stream));

    // Far from its training states the adjoint only adds noise.
    let helped = Race { adjoint: Some(reference.adjoint), ..plain };
    let plain_margin = run(plain, Look::Pilot, 0..FIRST_BLOCKS)?.margin();
    let helped_pilot = unless_paths_fail(run(helped, Look::Pilot, 0..FIRST_BLOCKS))?;
    let race = if helped_pilot.is_some_and(|pilot| pilot.margin() < plain_margin) { helped } else { plain };

    let negligible = gap.excess.max(reference.aim * gap.cost.abs());
    let is_enough = |sample: &Sample| sample.margin() <= RACE_MARGIN * sample.mean().max(negligible);
    let counts = reference.affordable(&RACE_BLOCKS);
    let sample =
        Sample::draw_until(context, Look::Race, counts, |paths, stream| race.on_paths(paths, stream), is_enough)?;
    let (kind, above) = match gap.is_certified() && !sample.hangs_on_few_paths(negligible) {
        true => (GapKind::Certified, sample.upper_limit()),
        false => (GapKind::Estimated, sample.mean()),
    };

    // The two policies' biases need not cancel.
    let of_reference = Costing::new(context, plain.reference, reference.learned, Effort::Rough)?;
    let time_step_error = gap.time_step_error + of_reference.bias_on(&mesh);
    Ok(above.is_finite().then_some(Gap { excess: (gap.excess + above).max(0.0), kind, time_step_error, ..gap }))
}
