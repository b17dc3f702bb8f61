//! The mean of a number on each path, over blocks that threads and ranks share, with its upper confidence limit.

use std::ops::Range;

use ppgm_core::Result;
use ppgm_numerics::{Scratch, kernels};
use ppgm_sde::Estimate;
use ppgm_sde::internal::{BLOCK_PATHS, Purpose, Stream};

use crate::context::Context;
use crate::validation::has_met_more;

/// A normal mean is this many standard errors too low once in 13,000 times. That leaves room, at the level of
/// 99.9%, for adding two limits and for stopping at one of a dozen looks.
const DEVIATIONS: f64 = 3.8;
/// A value as large as those that skew a sample is missed altogether once in 1,000 times if it is due this many times.
const UNSEEN: f64 = 7.0;
/// The share of the mean that the skewness may account for in a sample that is trusted.
const MOST_SKEW: f64 = 0.1;
/// The share of the paths that look for rare events.
pub const TILTED: f64 = 0.5;
/// One for each of two threads.
pub const FIRST_BLOCKS: usize = 2;
/// More blocks are drawn while a bound hangs on a few paths.
pub const BLOCKS: [usize; 3] = [FIRST_BLOCKS, 8, 64];

/// What paths are for. Those that choose a setting are not those that give the answer.
#[derive(Clone, Copy)]
pub enum Look {
    Depth,
    Pilot,
    Comparison,
    /// After so many halvings.
    Grid(usize),
}

impl Look {
    fn key(self) -> usize {
        match self {
            Self::Depth => 0,
            Self::Pilot => 1,
            Self::Comparison => 2,
            Self::Grid(halvings) => 3 + halvings,
        }
    }
}

/// What a block gives on each path.
pub struct OnPaths {
    pub values: Scratch,
    /// Of the policy whose gap it is.
    pub costs: Scratch,
    pub weights: Scratch,
}

impl OnPaths {
    /// Numbers whose plain mean is the values' expectation.
    pub fn weighted(mut self) -> Scratch {
        kernels::zip(&mut self.values, &self.weights, |value, weight| value * weight);
        self.values
    }

    fn cost_variance(&self) -> f64 {
        let mean = kernels::dot(&self.costs, &self.weights) / kernels::sum(&self.weights);
        kernels::sum_by(&self.costs, &self.weights, |cost, weight| weight * (cost - mean).powi(2))
            / kernels::sum(&self.weights)
    }
}

/// Sums of powers, about a number near the mean so that they do not cancel.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sample {
    origin: f64,
    sums: [f64; 4],
    /// The largest variance of the cost in any block.
    cost_variance: f64,
}

impl Sample {
    /// Draws ever more blocks, up to each of the `counts`, until the sample `is_enough`.
    pub fn draw_until(
        context: &Context,
        look: Look,
        counts: &[usize],
        on_paths: impl Fn(usize, Stream) -> Result<OnPaths> + Sync,
        is_enough: impl Fn(&Self) -> bool,
    ) -> Result<Self> {
        let mut sample = Self::default();
        let mut drawn = 0;
        for &count in counts {
            sample.merge(Self::draw(context, look, drawn..count, &on_paths)?);
            drawn = count;
            if is_enough(&sample) {
                break;
            }
        }
        Ok(sample)
    }

    /// From the `blocks` of one `look`. Without noise, one path does.
    pub fn draw(
        context: &Context,
        look: Look,
        blocks: Range<usize>,
        on_paths: impl Fn(usize, Stream) -> Result<OnPaths> + Sync,
    ) -> Result<Self> {
        let (paths, count) = if context.problem.noises == 0 { (1, 1) } else { (BLOCK_PATHS, blocks.len()) };
        let mut sample = Self::default();
        let of_blocks = |indices: Range<usize>, results: &mut [[f64; 6]]| {
            indices.zip(results).try_for_each(|(index, result)| {
                let block = on_paths(paths, Stream::new(context.seed, Purpose::Gap, look.key(), blocks.start + index))?;
                let cost_variance = block.cost_variance();
                let Self { origin, sums: [count, first, second, third], .. } = Self::of(&block.weighted());
                *result = [origin, cost_variance, count, first, second, third];
                Ok(())
            })
        };
        let merge = |[origin, cost_variance, sums @ ..]: [f64; 6]| sample.merge(Self { origin, sums, cost_variance });
        context.workers.fold(count, 1, of_blocks, merge)?;
        Ok(sample)
    }

    fn of(values: &[f64]) -> Self {
        let origin = kernels::sum(values) / values.len() as f64;
        Self {
            origin,
            sums: [0, 1, 2, 3].map(|power| values.iter().map(|value| (value - origin).powi(power)).sum()),
            cost_variance: 0.0,
        }
    }

    /// The same sums about another origin.
    fn about(&self, origin: f64) -> [f64; 4] {
        let shift = self.origin - origin;
        let [count, first, second, third] = self.sums;
        [
            count,
            first + count * shift,
            second + shift * (2.0 * first + count * shift),
            third + shift * (3.0 * second + shift * (3.0 * first + count * shift)),
        ]
    }

    fn merge(&mut self, other: Self) {
        if self.sums[0] == 0.0 {
            self.origin = other.origin;
        }
        self.cost_variance = self.cost_variance.max(other.cost_variance);
        self.sums.iter_mut().zip(other.about(self.origin)).for_each(|(sum, more)| *sum += more);
    }

    pub fn mean(&self) -> f64 {
        self.origin + self.sums[1] / self.sums[0]
    }

    /// A sample that is skewed to the right tends to lack its largest values. This is Johnson's allowance for them.
    fn skew_term(&self) -> f64 {
        let [count, _, second, third] = self.about(self.mean());
        (third / second).max(0.0) * (2.0 * DEVIATIONS * DEVIATIONS + 1.0) / (6.0 * count)
    }

    /// What the upper limit adds to the mean.
    pub fn margin(&self) -> f64 {
        let [count, _, second, _] = self.about(self.mean());
        if second <= 0.0 {
            return 0.0;
        }
        DEVIATIONS * (second / (count * (count - 1.0))).sqrt() + UNSEEN * self.skew_term()
    }

    /// Whether a few paths make much of the mean, by more than is `negligible`. Rarer ones may then make far more, and
    /// no limit can be trusted.
    pub fn hangs_on_few_paths(&self, negligible: f64) -> bool {
        self.skew_term() > MOST_SKEW * self.mean().abs() + negligible
    }

    /// Whether another sample of the cost has met something far larger than these paths have.
    pub fn is_outdone_by(&self, cost: &Estimate, negligible: f64) -> bool {
        has_met_more(cost, self.cost_variance, negligible)
    }

    /// An event of this chance is met by a plain path with probability 99.9%.
    pub fn rarest_event(&self) -> f64 {
        if self.sums[0] == 1.0 { 0.0 } else { UNSEEN / ((1.0 - TILTED) * self.sums[0]) }
    }

    pub fn upper_limit(&self) -> f64 {
        self.mean() + self.margin()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_covers_the_mean_of_a_skewed_law_at_its_level() {
        let mut stream = Stream::new(1, Purpose::Gap, 0, 0);
        let mut squares = || {
            let mut values = stream.increments(1, BLOCK_PATHS, 1.0, false);
            kernels::map(&mut values, |normal| normal * normal);
            Sample::of(&values)
        };
        let limits: Vec<f64> = (0..20_000)
            .map(|_| {
                let mut sample = squares();
                sample.merge(squares());
                sample.upper_limit()
            })
            .collect();
        assert!(limits.iter().filter(|&&limit| limit < 1.0).count() <= 20);
        assert!(kernels::sum(&limits) / 20_000.0 < 1.55);
    }

    #[test]
    fn on_heavy_tails_the_limit_covers_the_mean_at_its_level_or_is_withheld() {
        const TRIALS: usize = 4000;
        let mut stream = Stream::new(2, Purpose::Gap, 0, 0);
        for sigma in [1.5, 2.0, 2.5] {
            let mut limit = || {
                let mut sample = Sample::default();
                for drawn in 1..=BLOCKS[2] {
                    let mut values = stream.increments(1, BLOCK_PATHS, 1.0, false);
                    kernels::map(&mut values, |normal| (sigma * normal - 0.5 * sigma * sigma).exp());
                    sample.merge(Sample::of(&values));
                    if BLOCKS.contains(&drawn) && !sample.hangs_on_few_paths(0.0) {
                        return Some(sample.upper_limit());
                    }
                }
                None
            };
            let limits: Vec<f64> = (0..TRIALS).filter_map(|_| limit()).collect();
            assert!(limits.len() > TRIALS / 10, "{sigma}");
            assert!(limits.iter().filter(|&&limit| limit < 1.0).count() <= TRIALS / 1000, "{sigma}");
        }
    }
}
