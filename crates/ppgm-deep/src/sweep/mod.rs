//! The default method: Algorithm 2 with a network for each time, fitted by least squares in one backward pass.

mod backward;
mod curvature;
mod edges;
mod gradient;
mod prox_step;
mod sample;
mod schedule;
mod slices;
mod start;
mod units;
mod validation;

use std::sync::Arc;

use ndarray::Array2;
use ppgm_core::internal::TimeGrid;
use ppgm_core::{Error, Iteration, Result, Status};
pub use schedule::Schedule;
pub use slices::{Slice, Slices};

use self::backward::Pass;
use self::sample::Sample;
use self::schedule::Next;
use crate::Residuals;
use crate::network::{Features, Shallow};
use crate::policy::{Applied, Feedback, Learned, Network};
use crate::region::Region;
use crate::solver::{Context, Outcome};

#[derive(Debug, Clone)]
pub struct Memory {
    pub schedule: Schedule,
    pub start_box: [Vec<f64>; 2],
    /// Whether any step has been kept. Until then the policy is the user's start.
    pub moved: bool,
    /// The last fitted policy, kept or not, whose gain gives the hidden units their directions.
    pub guide: Slices,
    /// The optimum on the grid before this one. It counts only while the schedule has coarser grids.
    pub coarse: Option<Slices>,
}

pub fn begin(context: &Context) -> Result<(Memory, Learned)> {
    let (n, m, horizon) = (context.problem.n, context.problem.m, context.problem.horizon);
    let features = Features {
        centre: vec![0.0; n],
        inverse_scale: vec![0.0; n],
        radial: false,
        hidden: Array2::zeros((0, n + 1)),
    };
    let network = Shallow { features: Arc::new(features), weights: Array2::zeros((m, n + 1)) };
    let zero = Slices { horizon, slices: vec![Slice { network, step_sizes: vec![0.0; m] }; 2] };
    let steps = start::first_steps(context);
    let memory = Memory {
        schedule: Schedule::new(steps),
        start_box: start::start_box(context, steps)?,
        moved: false,
        guide: zero.clone(),
        coarse: None,
    };
    Ok((memory, learned(context, zero, Region::empty(steps, n))))
}

fn learned(context: &Context, slices: Slices, region: Region) -> Learned {
    Learned {
        state_dim: context.problem.n,
        control_dim: context.problem.m,
        horizon: slices.horizon,
        network: Network::Slices(slices),
        region,
    }
}

/// Simulates, fits backwards, tries the result on fresh paths, and keeps or undoes it.
pub fn iterate(context: &Context, memory: &mut Memory, current: &Learned) -> Result<Outcome> {
    // A change of width starts the comparison of grids again.
    memory.coarse.take_if(|_| memory.schedule.coarser_grids == 0);
    let (problem, schedule) = (context.problem, memory.schedule);
    let policy = Applied(problem, if memory.moved { current as &dyn Feedback } else { context.start });
    let (grid, blocks) = (TimeGrid::new(problem.horizon, schedule.steps)?, schedule.blocks(problem));
    let mut line = Iteration::default();
    (line.step_size, line.residual) = (schedule.share, 1.0);

    let trial = || {
        let mut sample = Sample::simulate(context, &policy, grid, &memory.start_box, blocks)?;
        let (width, guide, coarse) = (schedule.width(problem), &memory.guide, memory.coarse.as_ref());
        let pass = Pass { context, grid, policy: &policy, width, guide, coarse, share: schedule.share };
        let fitted = pass.run(&mut sample)?;
        let validation =
            validation::validate(&pass, &fitted, &sample, &memory.start_box, (blocks / 4).clamp(4, 8) & !1)?;
        Ok((sample.region, fitted, validation))
    };
    let (region, fitted, validation) = match trial() {
        Err(Error::NotFinite { .. } | Error::Diverged { .. }) if memory.schedule.fail(problem) => {
            memory.moved &= !memory.schedule.blames_policy();
            return Ok(Outcome { improved: None, line, finished: None });
        }
        trial => trial?,
    };

    let time_step = schedule.time_step_error(&validation);
    let residuals = Residuals { stationarity: validation.stationarity, bsde: validation.bsde, time_step };
    let finite = |value: f64| Some(value).filter(|value| value.is_finite());
    (line.residual, line.step_norm) = (residuals.of_fit(), finite(validation.step_norm).unwrap_or(f64::MAX));
    (line.cost, line.adjoint_loss, line.control_loss) =
        (finite(validation.cost), Some(fitted.adjoint_loss), Some(fitted.control_loss));
    if memory.schedule.is_unbounded(&validation, context.settings.tolerance) {
        return Ok(Outcome { improved: None, line, finished: Some(Status::Diverged) });
    }
    memory.guide = fitted.plain.clone();
    if validation.is_worse {
        let goes_on = memory.schedule.retreat(problem, residuals.of_fit() > context.settings.tolerance);
        return Ok(Outcome { improved: None, line, finished: (!goes_on).then_some(Status::Stalled) });
    }

    let mut finished = None;
    match memory.schedule.advance(problem, context.settings.tolerance, residuals, &validation) {
        Next::Again => {}
        Next::FinerGrid => memory.coarse = Some(fitted.plain.clone()),

        Next::Finish(status) => finished = Some(status),
    }
    memory.moved = true;
    let best = learned(context, fitted.extrapolated.unwrap_or(fitted.plain), region);
    Ok(Outcome { improved: Some((Arc::new(best), residuals)), line, finished })
}
