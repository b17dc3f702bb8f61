//! A finite horizon, solved backwards in time.

use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::BLOCK_PATHS;

use super::equation::Step;
use super::march::{March, difference};
use super::steps::{Steps, Stride};
use crate::policy::{Slice, Valued};

/// A time step is done once an iteration changes the value by less than this share of what the step does.
const SETTLED_STEP: f64 = 0.1;
/// Or by less than this share of the value's variation, as when the step does nothing.
const SETTLED_VALUE: f64 = 3e-4;
const MOST_ITERATIONS_IN_A_STEP: usize = 16;
/// The residuals are searched for interactions at one in so many times.
const SEARCHED_TIMES: usize = 4;

impl March<'_> {
    /// The weights of the value at the horizon, and those of the decision to stop there.
    fn at_horizon(&mut self) -> Result<[Vec<f64>; 2]> {
        let problem = self.moment.problem;
        let costs = |x: Batch| {
            let [mut terminal, mut stopping] = [x.paths(); 2].map(Scratch::zeros);
            problem.terminal.add_cost(x, &mut terminal);
            match &problem.events.stopping {
                Some(own) => own.add_cost(problem.horizon, x, &mut stopping),
                None => stopping.fill(f64::INFINITY),
            }
            [terminal, stopping]
        };
        let value = self.project(|site| {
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
        Ok([value, self.fit(&signs.collect::<Vec<_>>(), self.layout.can_stop.into())?])
    }

    /// Iterates on the policy within one step, from a guess of the value's `weights`.
    fn settle(&mut self, mut weights: Vec<f64>, later: &[f64], step: Step, stride: Stride) -> Result<Vec<f64>> {
        let is_from_horizon = stride.from == self.moment.problem.horizon;
        // A model that jumps at this time is asked just after it.
        self.move_to(stride.to + 1e-9 * (stride.from - stride.to));
        for iteration in 0..MOST_ITERATIONS_IN_A_STEP {
            let next = self.iterate(&weights, step, !is_from_horizon || iteration > 0)?;
            let correction = difference(&next, &weights);
            let is_settled = self.ratio([&correction, &difference(&next, later)])? < SETTLED_STEP
                || self.ratio([&correction, &next])? < SETTLED_VALUE;
            weights = next;
            if is_settled && (iteration > 0 || stride.growth > 0.0) {
                break;
            }
        }
        Ok(weights)
    }

    /// By the backward differentiation formula of second order, which starts afresh at each breakpoint.
    pub fn backwards(&mut self, mut steps: Steps) -> Result<Valued> {
        let ([at_horizon, last_stops], mut slices) = (self.at_horizon()?, Vec::new());
        let (mut later, mut change) = (at_horizon.clone(), vec![0.0; at_horizon.len()]);
        while let Some(stride) = steps.next() {
            let onward = |share: f64| later.iter().zip(&change).map(|(at, by)| at + share * by).collect::<Vec<_>>();
            // The formula is unstable on steps that grow faster.
            let growth = if stride.growth < 2.7 { stride.growth } else { 0.0 };
            let pivot = onward(growth * growth / (1.0 + 2.0 * growth));
            let step = Step { rate: (1.0 + 2.0 * growth) / (1.0 + growth) / (stride.from - stride.to), later: &pivot };
            let weights = self.settle(onward(growth.min(1.0)), &later, step, stride)?;
            if steps.accept(stride, self.ratio([&difference(&weights, &onward(stride.growth)), &weights])?) {
                change = difference(&weights, &later);
                later.clone_from(&weights);
                slices.push(self.slice(weights, step, (slices.len() + 1).is_multiple_of(SEARCHED_TIMES))?);
            }
        }
        let mut end = Slice { value: at_horizon, ..slices[0].clone() };
        end.decisions.truncate(end.decisions.len() - last_stops.len());
        end.decisions.extend(last_stops);
        slices.reverse();
        slices.push(end);
        Ok(self.valued(steps.times.into_iter().rev().collect(), slices, None))
    }
}
