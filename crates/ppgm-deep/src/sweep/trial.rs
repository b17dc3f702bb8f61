use ppgm_core::{Iteration, Result};

use super::backward::sweep;
use super::chains::Chains;
use super::errors::Errors;
use super::review::Review;
use super::sample::Explorer;
use super::schedule::Schedule;
use super::survey::Survey;
use crate::context::Context;
use crate::policy::{Controls, Learned, Region, Slices};
use crate::validation::{Contest, Rise, weighted_benefit};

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
    let sample = Explorer { context, mesh, survey, best }.sample(width.blocks());

    let chains = Chains { context, mesh, links: Vec::new(), policy: best, step_size: schedule.step_size() };
    let swept = sweep(chains, &schedule.mesh, width, &sample)?;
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
