use ppgm_core::{Iteration, Result};

use super::backward::sweep;
use super::chains::Chains;
use super::errors::Errors;
use super::review::Review;
use super::sample::Explorer;
use super::schedule::Schedule;
use super::structure::{Structure, fitter_and_sample};
use super::survey::Survey;
use crate::context::Context;
use crate::fit::{Hidden, Width};
use crate::policy::{Controls, Learned, Region, Slices};
use crate::validation::{Contest, Rise, weighted_benefit};

/// With fewer states, hinges do as well as ridges.
const FEWEST_STATES_IN_PARTS: usize = 5;

/// A new policy, and how it did.
pub struct Trial {
    pub controls: Controls,
    pub adjoint: Slices,
    pub region: Region,
    pub rise: Rise,
    pub errors: Errors,
    pub line: Iteration,
}

/// Samples the states, fits backwards, and tries the result on fresh paths.
pub fn trial(context: &Context, schedule: &Schedule, best: &Learned) -> Result<Trial> {
    let context = &Context { problem: context.presolve.restrict(context.problem), ..*context };
    let mesh = &schedule.mesh.halved();
    let width = schedule.width(context.problem);
    let survey = &Survey::new(context, best, mesh);
    let (fitter, sample) = fitter_and_sample(&Explorer { context, mesh, survey, best }, width, best.adjoint.as_ref())?;

    let chains = Chains { context, mesh, links: Vec::new(), policy: best, step_size: schedule.step_size() };
    let swept = sweep(chains, &schedule.mesh, fitter, &sample)?;
    let review = Review::new(&swept)?;
    let benefit = weighted_benefit(review.total(|losses| losses.curved), review.total(|losses| losses.pressed));
    let rise = Contest { context, mesh, new: &swept.controls, old: best, adjoint: &swept.adjoint, benefit }.run()?;
    let errors = Errors::of(&review, &context.problem.breakpoints(), schedule.widening(context.problem));

    let mut line = Iteration::default();
    line.step_size = schedule.step_size();
    line.step_norm = rise.distance;
    line.residual = errors.residuals.of_fit();
    line.cost = Some(rise.cost).filter(|cost| cost.is_finite());
    line.adjoint_loss = Some(swept.adjoint_loss);
    line.control_loss = Some(swept.control_loss);
    Ok(Trial { controls: swept.controls, adjoint: swept.adjoint, region: review.region, rise, errors, line })
}

/// A new schedule, which begins with ridges if the problem's structure calls for them.
pub fn with_first_width(context: &Context, mut schedule: Schedule, best: &Learned) -> Result<Schedule> {
    let context = &Context { problem: context.presolve.restrict(context.problem), ..*context };
    let width = Width::new(Width::FIRST_WITH_RIDGES, context.problem, true)
        .filter(|_| context.problem.n >= FEWEST_STATES_IN_PARTS);
    let Some(Width { hidden: Hidden::Ridges { count, .. }, .. }) = width else { return Ok(schedule) };
    let mesh = &schedule.mesh.halved();
    let explorer = Explorer { context, mesh, survey: &Survey::new(context, best, mesh), best };
    if Structure::of(&explorer, best.adjoint.as_ref(), count)?.calls_for_ridges() {
        schedule.begin_with_ridges(context.problem, best.units());
    }
    Ok(schedule)
}
