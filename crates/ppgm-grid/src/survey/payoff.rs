//! Where the terminal cost jumps, and where the cost of stopping has a corner.

use ppgm_core::internal::Parts;

const POINTS: usize = 2000;
const MOST_JUMPS: usize = 3;
/// A jump counts if it is this share of all the cost's ups and downs along the line.
const LEAST_SHARE: f64 = 0.02;
const MOST_CORNERS: usize = 4;
const HALVINGS: i32 = 14;
/// A bend below this share of the cost is rounding.
const LEAST_BEND: f64 = 1e-9;

fn share(index: usize) -> f64 {
    (index as f64 + 0.5) / (POINTS + 1) as f64
}

fn start_with(problem: Parts, state: usize, value: f64) -> Vec<f64> {
    [&problem.start[..state], &[value], &problem.start[state + 1..]].concat()
}

/// Keeps that half of an interval over which the cost changes more, so many times.
fn close_in(cost: impl Fn(f64) -> f64, [mut from, mut to]: [f64; 2], halvings: usize) -> [f64; 2] {
    for _ in 0..halvings {
        let middle = 0.5 * (from + to);
        let is_beyond = (cost(middle) - cost(from)).abs() < (cost(to) - cost(middle)).abs();
        *(if is_beyond { &mut from } else { &mut to }) = middle;
    }
    [from, to]
}

/// The largest jumps on a line through the start along one state, whose values at shares of the way `at` gives.
pub fn jumps(problem: Parts, state: usize, at: impl Fn(f64) -> f64) -> Vec<f64> {
    let cost = |share: f64| problem.terminal.cost(&start_with(problem, state, at(share)));
    let costs: Vec<f64> = (0..=POINTS).map(|index| cost(share(index))).collect();
    let mut changes: Vec<(f64, usize)> = costs.windows(2).map(|pair| (pair[1] - pair[0]).abs()).zip(0..).collect();
    changes.retain(|change| change.0.is_finite());
    let least = LEAST_SHARE * changes.iter().map(|change| change.0).sum::<f64>();
    changes.sort_by(|a, b| b.0.total_cmp(&a.0));

    let confirmed = |&(_, index): &(f64, usize)| {
        let [low, high] = close_in(cost, [share(index), share(index + 1)], 20);
        ((cost(high) - cost(low)).abs() > least).then(|| at(low))
    };
    changes.iter().take(MOST_JUMPS).filter_map(confirmed).collect()
}

/// The sharpest convex kinks of the cost of stopping on such a line, and the cheap sides of its jumps. Paths stop right
/// there, as at the peak of a butterfly spread or the barrier of a one-touch option. Without a node there, several
/// grids could share the nearest one, and agree on a wrong cost.
pub fn corners(problem: Parts, state: usize, at: impl Fn(f64) -> f64) -> Vec<f64> {
    let Some(stopping) = &problem.events.stopping else { return Vec::new() };
    let cost_at = |x: f64| stopping.cost(0.0, &start_with(problem, state, x));
    let cost = |share: f64| cost_at(at(share));
    let costs: Vec<f64> = (0..=POINTS).map(|index| cost(share(index))).collect();
    let bends: Vec<f64> = costs.windows(3).map(|three| three[0] - 2.0 * three[1] + three[2]).collect();
    let stands_out = |&index: &usize| {
        bends[index] > bends[index - 1].max(LEAST_BEND * costs[index + 1].abs()) && bends[index] >= bends[index + 1]
    };
    let mut sharpest: Vec<usize> = (1..bends.len() - 1).filter(stands_out).collect();
    sharpest.sort_by(|&a, &b| bends[b].total_cmp(&bends[a]));

    // A smooth bend falls as the square of the spacing, a kink's as the spacing, and a jump's not at all.
    let confirmed = |index: usize| {
        let (mut middle, mut spacing, mut bend) = (share(index + 1), share(1) - share(0), bends[index]);
        for _ in 0..HALVINGS {
            spacing *= 0.5;
            let bend_at = |middle: f64| (middle, cost(middle - spacing) - 2.0 * cost(middle) + cost(middle + spacing));
            let beside = [middle - spacing, middle, middle + spacing].map(bend_at);
            (middle, bend) = beside.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        }
        // A jump is found to the last bit, since a path may start right on it.
        let dearer = middle + spacing.copysign(cost(middle + spacing) - cost(middle - spacing));
        (bend > 0.1 * bends[index] * 0.5_f64.powi(HALVINGS))
            .then(|| close_in(cost_at, [middle, dearer].map(&at), 64)[0])
    };
    sharpest.into_iter().filter_map(confirmed).take(MOST_CORNERS).collect()
}
