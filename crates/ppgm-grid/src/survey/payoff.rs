//! Where the terminal cost jumps.

use ppgm_core::internal::Parts;

const POINTS: usize = 2000;
const MOST_JUMPS: usize = 3;
/// A jump counts if it is this share of all the cost's ups and downs along the line.
const LEAST_SHARE: f64 = 0.02;

/// The largest jumps on a line through the start along one state, whose values at shares of the way `at` gives.
pub fn jumps(problem: Parts, state: usize, at: impl Fn(f64) -> f64) -> Vec<f64> {
    let cost = |share: f64| {
        problem.terminal.cost(&[&problem.start[..state], &[at(share)], &problem.start[state + 1..]].concat())
    };
    let share = |index: usize| (index as f64 + 0.5) / (POINTS + 1) as f64;
    let costs: Vec<f64> = (0..=POINTS).map(|index| cost(share(index))).collect();
    let mut changes: Vec<(f64, usize)> = costs.windows(2).map(|pair| (pair[1] - pair[0]).abs()).zip(0..).collect();
    changes.retain(|change| change.0.is_finite());
    let least = LEAST_SHARE * changes.iter().map(|change| change.0).sum::<f64>();
    changes.sort_by(|a, b| b.0.total_cmp(&a.0));

    let confirmed = |&(_, index): &(f64, usize)| {
        let (mut low, mut high) = (share(index), share(index + 1));
        for _ in 0..20 {
            let middle = 0.5 * (low + high);
            *(if (cost(middle) - cost(low)).abs() < (cost(high) - cost(middle)).abs() {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        ((cost(high) - cost(low)).abs() > least).then(|| at(low))
    };
    changes.iter().take(MOST_JUMPS).filter_map(confirmed).collect()
}
