//! Halves the time step until the cost no longer depends on it.

use std::ops::Range;

use ppgm_core::internal::{Mesh, Parts, Short, validate};
use ppgm_core::{Error, Policy, Result};

use crate::plan::Plan;
use crate::richardson::{Readings, Richardson};
use crate::stiffness::fastest_rate;
use crate::{SettledCost, Simulator};

/// The search for a mesh runs on this many paths.
const PILOT_PATHS: usize = 512;
/// The finest mesh of the three has this many steps for each of the coarsest.
const FINEST: usize = 4;
const MOST_HALVINGS: usize = 10;
const MOST_STEPS: usize = 1 << 23;
/// A cost of zero has no relative error. It is accepted once this many halvings in a row point to it.
const HALVINGS_TO_ZERO: usize = 3;
/// A halving divides an error of some order in the step by one of these. That of an explosion falls by far more.
const STEADY_FALL: Range<f64> = 1.3..20.0;

#[doc(hidden)]
pub fn settle(richardson: &Richardson, policy: &dyn Policy, tolerance: f64) -> Result<SettledCost> {
    let Richardson { ref settings, problem, gradient } = *richardson;
    validate::positive("tolerance", tolerance)?;
    Plan::new(settings, problem, &[policy])?;
    let mut mesh = first_mesh(settings, problem, policy)?;
    let read = |paths: usize, mesh: &Mesh| {
        Richardson { settings: settings.clone().paths(paths), problem, gradient }.read(policy, mesh)
    };

    let mut is_pilot = true;
    let mut trend = Trend::default();
    let mut halvings = 0;
    loop {
        let steps = FINEST * mesh.steps();
        let affordable = settings.paths.min(((settings.budget / steps as f64) as usize & !1).max(PILOT_PATHS));
        let paths = if is_pilot { affordable.min(PILOT_PATHS) } else { affordable };
        let outcome = read(paths, &mesh);
        match &outcome {
            // `agree` bounds a third of the disagreement, and all of it is reported.
            Ok(readings) if readings.agree(tolerance / 3.0) || trend.leads_to_zero(readings) => {
                if paths == affordable {
                    let time_step_error = readings.disagreement.mean.abs();
                    return Ok(SettledCost { cost: readings.cost, time_step_error, steps });
                }
                is_pilot = false;
                continue;
            }
            Ok(readings) => trend = trend.after(readings),
            // Euler's scheme explodes on steps that are too long.
            Err(Error::NotFinite { .. } | Error::Diverged { .. }) => trend = Trend::default(),
            Err(error) => return Err(error.clone()),
        }
        if halvings == MOST_HALVINGS || 2 * steps > MOST_STEPS {
            return Err(disagreement(&outcome?, steps));
        }
        mesh = mesh.halved();
        halvings += 1;
    }
}

/// No coarser than the settings ask, with a step for each time constant of the fastest mode.
fn first_mesh(settings: &Simulator, problem: Parts, policy: &dyn Policy) -> Result<Mesh> {
    validate::within("steps", settings.steps, 1, MOST_STEPS)?;
    let rate = fastest_rate(problem, policy);
    let needed = (rate * problem.horizon).ceil();
    if needed > (MOST_STEPS / FINEST) as f64 {
        let reason = format!(
            "the model is stiff: a mode of rate {} needs about {} time steps, and at most {MOST_STEPS} are tried",
            Short(rate),
            Short(FINEST as f64 * needed)
        );
        return Err(Error::diverged(None, reason));
    }
    let steps = settings.steps.div_ceil(FINEST).max(needed as usize);
    Ok(Mesh::through(problem.horizon, &problem.breakpoints(), steps))
}

fn disagreement(readings: &Readings, steps: usize) -> Error {
    let reason = format!(
        "the cost still depends on the time step at {steps} steps: finer and coarser grids extrapolate to {} and {}; \
         declare any jumps in time as breakpoints, start from more steps, or allow a larger error",
        Short(readings.cost.mean),
        Short(readings.cost.mean + readings.disagreement.mean)
    );
    Error::diverged(None, reason)
}

/// What the meshes so far say about a cost of zero.
#[derive(Clone, Copy, Default)]
struct Trend {
    last_error: f64,
    halvings_to_zero: usize,
}

impl Trend {
    fn after(self, readings: &Readings) -> Self {
        let error = readings.disagreement.mean.abs() + 3.0 * readings.cost.standard_error;
        let falls_steadily = STEADY_FALL.contains(&(self.last_error / error));
        let points_to_zero = falls_steadily && readings.cost.mean.abs() <= error;
        Self { last_error: error, halvings_to_zero: if points_to_zero { self.halvings_to_zero + 1 } else { 0 } }
    }

    fn leads_to_zero(self, readings: &Readings) -> bool {
        self.after(readings).halvings_to_zero >= HALVINGS_TO_ZERO
    }
}
