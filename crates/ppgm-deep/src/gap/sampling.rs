//! The mean of a number on each path, over blocks that threads and ranks share, with its upper confidence limit.

use std::ops::Range;

use ppgm_core::Result;
use ppgm_numerics::{Scratch, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose, Stream};

use crate::context::Context;

/// A normal mean is this many standard errors too low once in 13,000 times. That leaves room, at the level of
/// 99.9%, for adding two limits and for stopping at one of a dozen looks.
const DEVIATIONS: f64 = 3.8;
/// One for each of two threads.
pub const FIRST_BLOCKS: usize = 2;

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

/// Sums of powers, about a number near the mean so that they do not cancel.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sample {
    origin: f64,
    sums: [f64; 4],
}

impl Sample {
    /// Draws ever more blocks, up to each of the `counts`, until the sample `is_enough`.
    pub fn draw_until(
        context: &Context,
        look: Look,
        counts: &[usize],
        on_paths: impl Fn(usize, Stream) -> Result<Scratch> + Sync,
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
        on_paths: impl Fn(usize, Stream) -> Result<Scratch> + Sync,
    ) -> Result<Self> {
        let (paths, count) = if context.problem.noises == 0 { (1, 1) } else { (BLOCK_PATHS, blocks.len()) };
        let mut sample = Self::default();
        let of_blocks = |indices: Range<usize>, results: &mut [[f64; 5]]| {
            indices.zip(results).try_for_each(|(index, result)| {
                let values =
                    on_paths(paths, Stream::new(context.seed, Purpose::Gap, look.key(), blocks.start + index))?;
                let Self { origin, sums: [count, first, second, third] } = Self::of(&values);
                *result = [origin, count, first, second, third];
                Ok(())
            })
        };
        context.workers.fold(count, 1, of_blocks, |[origin, sums @ ..]| sample.merge(Self { origin, sums }))?;
        Ok(sample)
    }

    fn of(values: &[f64]) -> Self {
        let origin = kernels::sum(values) / values.len() as f64;
        Self { origin, sums: [0, 1, 2, 3].map(|power| values.iter().map(|value| (value - origin).powi(power)).sum()) }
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
        DEVIATIONS * (second / (count * (count - 1.0))).sqrt() + self.skew_term()
    }

    /// Whether a few paths make much of the mean, by more than is `negligible`. Rarer ones may then make far more, and
    /// no limit can be trusted.
    pub fn hangs_on_few_paths(&self, negligible: f64) -> bool {
        self.skew_term() > self.mean().abs() + negligible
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
        assert!(kernels::sum(&limits) / 20_000.0 < 1.3);
    }
}
