//! A finite horizon, solved backwards in time.

use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::BLOCK_PATHS;

use super::equation::Step;
use super::march::{March, difference};
use crate::policy::{Slice, Valued};

/// The steps at level 0, and their factor for each level.
const FIRST_TIME_STEPS: f64 = 16.0;
const MORE_TIME_STEPS: f64 = 1.3;
/// A time step is done once an iteration changes the value by less than this share of what the step does.
const SETTLED_STEP: f64 = 0.1;
/// Or by less than this share of the value's variation, as when the step does nothing.
const SETTLED_VALUE: f64 = 3e-4;
const MOST_ITERATIONS_IN_A_STEP: usize = 16;
/// The residuals are searched for interactions at one in so many times.
const SEARCHED_TIMES: usize = 4;

/// Steps that shorten towards the horizon and each breakpoint, where the value changes fastest.
/// After a payoff that jumps, the value `is_rough`: it changes as the root of the time that is left.
pub fn times(problem: Parts, level: usize, is_rough: bool) -> Vec<f64> {
    let (mut times, steps) =
        (vec![0.0], FIRST_TIME_STEPS * MORE_TIME_STEPS.powi(level as i32 + 2 * i32::from(is_rough)));
    let graded = |share: f64| if is_rough { share.powi(3) } else { share * (0.15 + 0.85 * share) };
    for ends in Mesh::through(problem.horizon, &problem.breakpoints(), 1).times().windows(2) {
        let count = (steps * (ends[1] - ends[0]) / problem.horizon).ceil().max(3.0 + level as f64);
        let shares = (0..count as usize).rev().map(|left| left as f64 / count);
        times.extend(shares.map(|share| ends[1] - (ends[1] - ends[0]) * graded(share)));
    }
    times.dedup();
    times
}

impl March<'_> {
    /// By the backward differentiation formula of second order, which starts afresh at each breakpoint.
    pub fn backwards(&mut self, times: Vec<f64>) -> Result<Valued> {
        let (problem, last) = (self.moment.problem, times.len() - 1);
        let costs = |x: Batch| {
            let [mut terminal, mut stopping] = [x.paths(); 2].map(Scratch::zeros);
            problem.terminal.add_cost(x, &mut terminal);
            match &problem.events.stopping {
                Some(own) => own.add_cost(problem.horizon, x, &mut stopping),
                None => stopping.fill(f64::INFINITY),
            }
            [terminal, stopping]
        };
        let at_horizon = self.project(|site| {
            let [mut terminal, stopping] = costs(site.x());
            kernels::zip(
                &mut terminal,
                &stopping,
                |terminal, stopping| if stopping < terminal { stopping } else { terminal },
            );
            terminal
        })?;
        let signs = self.sites.iter().map(|site| {
            let ([terminal, stopping], mut signs) = (costs(site.x()), Block::new(1, BLOCK_PATHS));
            kernels::zip2(
                &mut signs,
                &terminal,
                &stopping,
                |_, terminal, stopping| if stopping < terminal { 1.0 } else { -1.0 },
            );
            signs
        });
        let last_stops = self.fit(&signs.collect::<Vec<_>>(), self.layout.can_stop.into())?;

        let (breakpoints, mut slices) = (problem.breakpoints(), Vec::new());
        let (mut later, mut change) = (at_horizon.clone(), vec![0.0; at_horizon.len()]);
        for index in (0..last).rev() {
            let dt = times[index + 1] - times[index];
            let is_first = index + 1 == last || breakpoints.contains(&times[index + 1]);
            let ratio = if is_first { 0.0 } else { dt / (times[index + 2] - times[index + 1]) };
            // The formula is unstable on steps that grow faster.
            let ratio = if ratio < 2.7 { ratio } else { 0.0 };
            let [mut pivot, mut weights] = [later.clone(), later.clone()];
            kernels::add_scaled(&mut pivot, ratio * ratio / (1.0 + 2.0 * ratio), &change);
            kernels::add_scaled(&mut weights, ratio.min(1.0), &change);
            let step = Step { rate: (1.0 + 2.0 * ratio) / (1.0 + ratio) / dt, later: &pivot };

            // A model that jumps at this time is asked just after it.
            self.move_to(times[index] + 1e-9 * dt);
            for iteration in 0..MOST_ITERATIONS_IN_A_STEP {
                let next = self.iterate(&weights, step, index + 1 < last || iteration > 0)?;
                let correction = difference(&next, &weights);
                let is_settled = self.ratio([&correction, &difference(&next, &later)])? < SETTLED_STEP
                    || self.ratio([&correction, &next])? < SETTLED_VALUE;
                weights = next;
                if is_settled && (iteration > 0 || !is_first) {
                    break;
                }
            }
            change = difference(&weights, &later);
            later.clone_from(&weights);
            slices.push(self.slice(weights, step, index.is_multiple_of(SEARCHED_TIMES))?);
        }
        let mut end = Slice { value: at_horizon, ..slices[0].clone() };
        end.decisions.truncate(end.decisions.len() - last_stops.len());
        end.decisions.extend(last_stops);
        slices.reverse();
        slices.push(end);
        Ok(self.valued(times, slices, None))
    }
}
