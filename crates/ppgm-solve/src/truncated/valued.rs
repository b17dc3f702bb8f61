//! A problem with a value function is cut where that value is a small part of the cost, and stands in for the rest.

use std::sync::Arc;

use ndarray::s;
use ppgm_core::{AnyProblem, Error, Policy, Result, TerminalCost};
use ppgm_sde::Simulator;
use ppgm_sde::internal::fastest_rate;

use super::{Purpose, Truncated};
use crate::cost::Cost;

const PILOT_PATHS: usize = 256;
const FIRST_STEPS: usize = 200;
const MOST_STEPS: usize = 12_800;
const MOST_CHANGES: usize = 24;
/// The horizon changes by this factor at a time.
const FACTOR: f64 = 1.5;

struct Rest<V>(V);

impl<V: Fn(&[f64]) -> f64 + Send + Sync> TerminalCost for Rest<V> {
    fn cost(&self, x: &[f64]) -> f64 {
        self.0(x)
    }

    /// Only a simulation sees this cost, and it asks for no gradient.
    fn gradient(&self, _x: &[f64], grad_x: &mut [f64]) {
        grad_x.fill(f64::NAN);
    }
}

/// The size of what the value adds at the end, as a share of the size of the whole.
fn share_of_rest(problem: &AnyProblem, (policy, cost): (&dyn Policy, Cost), steps: &mut usize) -> Result<f64> {
    let paths = loop {
        match Simulator::new().paths(PILOT_PATHS).steps(*steps).sample(problem, policy) {
            // Euler's scheme explodes on steps that are too long.
            Err(Error::NotFinite { .. } | Error::Diverged { .. }) if *steps < MOST_STEPS => *steps *= 2,
            outcome => break outcome?,
        }
    };
    let weight = (-problem.discount() * problem.horizon()).exp();
    let lasting = (0..PILOT_PATHS).filter(|&path| paths.ends[path].is_infinite());
    let rest: f64 =
        lasting.map(|path| problem.terminal_cost().cost(&paths.states.slice(s![path, -1, ..]).to_vec()).abs()).sum();
    let whole = PILOT_PATHS as f64 * cost.mean.abs() * if cost.is_rate { problem.horizon() } else { 1.0 };
    Ok(if rest == 0.0 { 0.0 } else { weight * rest / whole.max(0.1 * paths.costs.mapv(f64::abs).sum()) })
}

impl Truncated {
    pub(crate) fn with_value(
        whole: &AnyProblem,
        (policy, cost): (&dyn Policy, Cost),
        value: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
        purpose: Purpose,
    ) -> Result<Self> {
        let allowed = if purpose == Purpose::Cost { 0.02 } else { 0.1 };
        let rest: Arc<dyn TerminalCost> = Arc::new(Rest(value));
        let until = |horizon: f64| whole.clone().until(horizon, rest.clone());
        let rate = whole.discount().max(0.1 * fastest_rate(until(1.0).parts(), policy));
        let (mut horizon, mut steps) = (if rate > 0.0 { rate.recip() } else { 1.0 }, FIRST_STEPS);
        let mut is_enough =
            |horizon: f64| Ok::<_, Error>(share_of_rest(&until(horizon), (policy, cost), &mut steps)? <= allowed);

        let is_shrinking = is_enough(horizon)?;
        for _ in 0..MOST_CHANGES {
            let next = if is_shrinking { horizon / FACTOR } else { horizon * FACTOR };
            let is_next_enough = is_enough(next)?;
            horizon = if is_shrinking && !is_next_enough { horizon } else { next };
            if is_next_enough != is_shrinking {
                break;
            }
        }
        Ok(Self { problem: until(horizon), steps })
    }
}
