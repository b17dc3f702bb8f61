//! Summaries of simulated values.

use crate::chart::Axis::Linear;
use crate::chart::Chart;

const BINS: usize = 40;
/// The share of the costs on each side that a histogram leaves out, so that one path does not set its scale.
pub const TAIL: f64 = 0.005;

/// `values` must not be empty.
pub fn quantiles<'a, const N: usize>(values: impl IntoIterator<Item = &'a f64>, levels: [f64; N]) -> [f64; N] {
    let mut values: Vec<f64> = values.into_iter().copied().collect();
    levels.map(|level| {
        let rank = (level * values.len() as f64) as usize;
        *values.select_nth_unstable_by(rank, f64::total_cmp).1
    })
}

/// `None` if the costs hardly differ.
pub fn histogram(costs: &[f64], mean: f64) -> Option<Chart> {
    let [low, high] = quantiles(costs, [TAIL, 1.0 - TAIL]);
    let width = (high - low) / BINS as f64;
    if high - low <= 1e-9 * low.abs().max(high.abs()) {
        return None;
    }
    let mut shares = [0.0; BINS];
    for cost in costs.iter().filter(|cost| (low..=high).contains(cost)) {
        shares[(((cost - low) / width) as usize).min(BINS - 1)] += 1.0 / costs.len() as f64;
    }
    let top = |bin: usize| [bin, bin + 1].map(|edge| (low + edge as f64 * width, shares[bin]));
    let outline: Vec<(f64, f64)> = (0..BINS).flat_map(top).collect();
    let area: Vec<_> = outline.iter().map(|&(cost, share)| (cost, 0.0, share)).collect();
    let tallest = shares.into_iter().fold(0.0, f64::max);
    let chart = Chart::new("Distribution of the cost", ("cost of a path", Linear), ("share of paths", Linear));
    Some(chart.band(&area).line("", outline).reference("expected cost", [(mean, 0.0), (mean, tallest)]))
}
