//! An infinite horizon, solved in ever longer steps.

use ppgm_core::internal::Parts;
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, Scratch};
use ppgm_sde::internal::BLOCK_PATHS;

use super::equation::Step;
use super::hamiltonian::Moment;
use super::march::{March, difference};
use super::site::Site;
use crate::policy::Valued;

/// A stationary solve ends with a step of so many times the time that paths take to cross the sample.
const ENDLESS: f64 = 1e7;
/// Or only so many. Least squares cannot place a front in one long step, and the policy would chase its ripples.
const BEHIND_FRONTS: f64 = 2.0;
const MOST_STEPS: usize = 60;
/// The first level whose largest residuals count for less.
const DAMPED_LEVEL: usize = 3;
/// It has settled once such a step changes the value by less than this share.
const SETTLED: f64 = 1e-4;
/// It has also settled once so many of them together change the value by less than twice the last.
const PATIENCE: usize = 4;
/// Its steps aim to change the value by this share. One that changes it by more than that is taken again.
const AIMED_CHANGE: f64 = 0.4;
const LARGEST_CHANGE: f64 = 0.9;

/// The cost of staying where one is, under a discount of this `rate`. A value of zero would have all wealth spent at once.
fn of_staying(problem: Parts, site: &Site, rate: f64) -> Scratch {
    let mut costs = Scratch::zeros(BLOCK_PATHS);
    problem.running.add_cost(0.0, site.x(), site.u.view(), rate.recip(), &mut costs);
    costs
}

impl March<'_> {
    /// Short steps follow the value of a growing horizon, whose policy holds an unstable plant. Long ones are Howard's.
    pub fn stationary(&mut self, last: Option<&Valued>, pace: f64, level: usize) -> Result<Valued> {
        let Moment { problem, basis, .. } = self.moment;
        // A short step leaves a ripple at an exit, and a steered noise runs away wherever the value is concave.
        let first_length =
            if problem.events.can_end() && !self.moment.setting.steered_noises.is_empty() { 10.0 } else { 0.1 };
        let (mut weights, mut length) = match last {
            Some(last) => (self.project(|site| Scratch::copy_of(&last.values(0.0, site.x())))?, 10.0 / pace),
            None => {
                (self.project(|site| of_staying(problem, site, problem.discount.max(0.1 * pace)))?, first_length / pace)
            }
        };
        let longest = if self.moment.has_fronts { BEHIND_FRONTS } else { ENDLESS } / pace;
        let (mut rate, mut earlier) = (None, Vec::<Vec<f64>>::new());
        length = length.min(longest);
        for index in 0..MOST_STEPS {
            let controls: Vec<Block> = self.sites.iter().map(|site| Block::copy_of(site.u.view())).collect();
            let mut next = self.iterate(&weights, Step { rate: length.recip(), later: &weights }, index > 0)?;
            // Only rows that fix the value can be at odds. Until the rest fits well, a large residual may be news of a gain.
            if problem.events.can_end() && level >= DAMPED_LEVEL && last.is_some() {
                self.damp_outliers(&next);
            }
            if problem.is_average() {
                let at_start = basis.values(&next, Batch::new(problem.start, 1))[0];
                next[basis.features() - 1] -= at_start;
                rate = Some(at_start / length);
            }
            let change = self.ratio([&difference(&next, &weights), &next])?;
            if change > LARGEST_CHANGE && length * pace > 1.0 {
                self.sites.iter_mut().zip(controls).for_each(|(site, u)| site.u = u);
                length *= 0.25;
                continue;
            }
            weights = next;
            if length == longest {
                // On a fixed sample, a few points may switch their decisions for ever. A front that moves adds up instead.
                let before = earlier.len().checked_sub(PATIENCE).map(|index| difference(&weights, &earlier[index]));
                let net = before.map(|before| self.ratio([&before, &weights])).transpose()?;
                if change < SETTLED || net.is_some_and(|net| net < 2.0 * change) {
                    break;
                }
                earlier.push(weights.clone());
            }
            let least = if length * pace > 1.0 { 0.5 } else { 1.5 };
            length = (length * (AIMED_CHANGE / change).max(least).min(10.0)).min(longest);
        }
        let slice = self.slice(weights.clone(), Step { rate: longest.recip(), later: &weights }, true)?;
        Ok(self.valued(vec![0.0], vec![slice], rate))
    }
}
