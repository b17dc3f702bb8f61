//! Boundaries that are fixed values of one state, on which an axis can end.

use ppgm_core::Boundary;
use ppgm_core::internal::Events;
use ppgm_core::internal::probes::Probes;
use ppgm_core::internal::scattered;

const PROBES: usize = 24;
const BISECTIONS: usize = 200;

/// The last value of `state` that is inside, on the way from the start in the direction `outwards`.
fn crossing(probes: &Probes, boundary: &dyn Boundary, state: usize, outwards: f64) -> Option<f64> {
    let (start, is_whole) = (probes.problem.start, probes.problem.events.integers.contains(&state));
    let level = |at: f64| {
        let mut x = start.to_vec();
        x[state] = at;
        boundary.level(0.0, &x)
    };
    let is_inside = |at: f64| if is_whole { Events::is_inside(boundary, level(at.round())) } else { level(at) >= 0.0 };
    let mut inner = start[state];
    let mut outer = (-100..100).map(|power| inner + outwards * 2.0_f64.powi(power)).find(|&at| !is_inside(at))?;
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (inner + outer);
        *(if is_inside(middle) { &mut inner } else { &mut outer }) = middle;
    }
    let is_zero = inner.abs() < 1e-30 && level(0.0) == 0.0;
    Some(if is_whole || is_zero { inner.round() + 0.0 } else { inner })
}

/// Whether the level ignores the time and every other state.
fn depends_only_on(probes: &Probes, boundary: &dyn Boundary, state: usize) -> bool {
    let problem = probes.problem;
    (0..PROBES).all(|probe| {
        let reach = 10.0_f64.powi(probe as i32 % 6 - 1);
        let entry = |other: usize| {
            let moved = problem.start[other]
                + reach * (2.0 * scattered(probe, other + 1) - 1.0) * (1.0 + problem.start[other].abs());
            match other {
                _ if other + 1 == problem.n && problem.events.regimes > 0 => (probe % problem.events.regimes) as f64,
                _ if problem.events.integers.contains(&other) => moved.round(),
                _ => moved,
            }
        };
        let x: Vec<f64> = (0..problem.n).map(entry).collect();
        let mut alone = problem.start.to_vec();
        alone[state] = x[state];
        let t = if problem.horizon.is_finite() { problem.horizon * scattered(probe, 0) } else { 0.0 };
        boundary.level(t, &x).total_cmp(&boundary.level(0.0, &alone)).is_eq()
    })
}

/// Each place where the boundary ends an axis, as the state, its side and its value. `None` if the boundary is oblique.
pub fn find(probes: &Probes, boundary: &dyn Boundary) -> Option<Vec<(usize, usize, f64)>> {
    let state = (0..probes.problem.n).find(|&state| depends_only_on(probes, boundary, state))?;
    let wall = |(side, outwards)| Some((state, side, crossing(probes, boundary, state, outwards)?));
    Some([-1.0, 1.0].into_iter().enumerate().filter_map(wall).collect())
}
