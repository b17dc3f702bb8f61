//! Extrapolation from two grids, checked on a third where they are far apart.

use std::ops::RangeInclusive;

use ppgm_core::internal::{Parts, Short};
use ppgm_core::{Error, Policy, Result};

use crate::plan::Plan;
use crate::richardson::Richardson;
use crate::{Estimate, ExtrapolatedCost, Simulator};

/// Grids that differ by more than this share of the cost are in doubt. They may yet be right, if the cost is near zero.
const DOUBTFUL_BIAS: f64 = 0.25;
/// Extrapolation assumes that halving the step divides the bias by 2. These factors are near enough.
const FIRST_ORDER: RangeInclusive<f64> = 1.1..=3.0;

/// Paths that explode give as much noise as mean, so both count.
fn size(estimate: Estimate) -> f64 {
    estimate.mean.abs() + 3.0 * estimate.standard_error
}

pub fn extrapolate(settings: &Simulator, problem: Parts, policy: &dyn Policy) -> Result<ExtrapolatedCost> {
    let on_steps = |steps: usize| {
        let richardson = Richardson { settings: settings.clone().steps(steps), problem, gradient: None };
        let plan = Plan::new(&richardson.settings, problem, &[policy])?;
        richardson.read_levels::<2>(policy, plan.pieces()).map(|readings| [readings.cost, readings.removed_bias])
    };
    let [cost, bias] = on_steps(settings.steps)?;
    let extrapolated = ExtrapolatedCost { cost, removed_bias: bias.mean, time_step_error: None };
    if size(bias) <= DOUBTFUL_BIAS * size(cost) {
        return Ok(extrapolated);
    }

    let [_, finer_bias] = on_steps(2 * settings.steps)?;
    if FIRST_ORDER.contains(&(size(bias) / size(finer_bias))) {
        let time_step_error = Some((bias.mean - 2.0 * finer_bias.mean).abs());
        return Ok(ExtrapolatedCost { time_step_error, ..extrapolated });
    }
    let reason = format!(
        "{} time steps are too few to extrapolate from: halving them moves the cost by {}, and again by {}; \
         use more, or `settled_cost`",
        settings.steps,
        Short(-bias.mean),
        Short(-finer_bias.mean)
    );
    Err(Error::diverged(None, reason))
}
