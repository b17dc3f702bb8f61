//! Code cannot be saved, so a file holds its values at fixed points, which tell when other code is passed in its place.
//! The points are part of the file format.

use ndarray::Array1;
use ppgm_core::internal::{Parts, validate};
use ppgm_core::{Prox, Result};

use crate::Archive;

/// Room for another processor's rounding, and for a later release's.
const TOLERANCE: f64 = 1e-6;
const FLOOR: f64 = 1e-11;
const TIME_SHARES: [f64; 3] = [0.13, 0.52, 0.91];

#[derive(Debug, Clone)]
pub struct Fingerprint(Vec<f64>);

/// Numbers in [−size, size] with no pattern.
fn scattered(len: usize, size: f64, seed: f64) -> Vec<f64> {
    (1..=len).map(|i| size * (seed + 2.4 * i as f64).sin()).collect()
}

/// The time over which the points are spread.
fn span(horizon: f64) -> f64 {
    if horizon.is_finite() { horizon } else { 1.0 }
}

/// Nothing, for a problem that the first two releases could state.
fn of_events(problem: Parts, t: f64, x: &[f64], u: &[f64]) -> Vec<f64> {
    let events = problem.events;
    let mut values: Vec<f64> = events.stopping.iter().map(|stopping| stopping.cost(t, x)).collect();
    values.extend((problem.discount > 0.0).then_some(problem.discount));
    for boundary in &events.boundaries {
        values.extend([boundary.kind() as u8 as f64, boundary.level(t, x), boundary.cost(t, x)]);
    }
    for jump in &events.jumps {
        let mut size = vec![0.0; problem.n];
        jump.size(t, x, u, 0.5, &mut size);
        values.extend(size.into_iter().chain([jump.rate(t, x, u), jump.cost(t, x, u, 0.5)]));
    }
    values
}

impl Fingerprint {
    pub fn of_prox(prox: &dyn Prox, control_dim: usize, horizon: f64) -> Self {
        let mut values = Vec::new();
        for (share, size) in TIME_SHARES.into_iter().cycle().zip([0.01, -0.01, 1.0, -1.0, 100.0, -100.0, 1e5, -1e5]) {
            let mut u = scattered(control_dim, size, 0.0);
            prox.prox(share * span(horizon), 0.1, &mut u);
            // A projection's rounding grows with its input.
            values.extend(u.iter().map(|u| u / size));
        }
        Self(values)
    }

    /// It keeps to feasible controls, and to the states from which training starts.
    pub fn of_problem(problem: Parts) -> Self {
        let Self(mut values) = Self::of_prox(problem.prox, problem.m, problem.horizon);
        values.extend(
            problem.start.iter().chain(problem.start_box.iter().flat_map(|(low, high)| low.iter().chain(*high))),
        );
        for share in TIME_SHARES {
            let t = share * span(problem.horizon);
            let (mut x, mut u) = (scattered(problem.n, 0.05, share), scattered(problem.m, 0.3, share));
            for (i, (x, &start)) in x.iter_mut().zip(problem.start).enumerate() {
                let (low, high) = problem.start_box.map_or((f64::MIN, f64::MAX), |(low, high)| (low[i], high[i]));
                *x = if start == 0.0 { *x } else { start * (1.0 + *x) }.clamp(low.min(start), high.max(start));
            }
            problem.events.integers.iter().for_each(|&index| x[index] = problem.start[index]);
            problem.prox.prox(t, 0.0, &mut u);
            let (mut drift, mut diffusion) = (vec![0.0; problem.n], vec![0.0; problem.n]);
            problem.dynamics.drift(t, &x, &u, &mut drift);
            if problem.noises > 0 {
                problem.dynamics.diffusion(t, &x, &u, &scattered(problem.noises, 1.0, share), &mut diffusion);
            }
            values.extend(
                drift.into_iter().chain(diffusion).chain([problem.running.cost(t, &x, &u), problem.terminal.cost(&x)]),
            );
            values.extend(of_events(problem, t, &x, &u));
        }
        Self(values)
    }

    pub fn matches(&self, other: &Self) -> bool {
        let agree = |(a, b): (&f64, &f64)| match a.is_finite() && b.is_finite() {
            true => (a - b).abs() <= TOLERANCE * a.abs() + FLOOR,
            false => a.is_finite() == b.is_finite(),
        };
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(agree)
    }

    pub fn store(&self, archive: &mut Archive, name: &str) {
        archive.set_array(&format!("fingerprint.{name}"), Array1::from(self.0.clone()));
    }

    /// A file need not have one.
    pub fn restore(archive: &Archive, name: &str) -> Option<Self> {
        archive.unchecked_array(&format!("fingerprint.{name}")).ok().map(|values: Array1<f64>| Self(values.to_vec()))
    }

    /// Fails if `prox` is not the one that a policy was saved with.
    pub fn check_prox(archive: &Archive, prox: &dyn Prox, control_dim: usize, horizon: f64) -> Result<()> {
        validate::prox_fits("prox", prox, control_dim)?;
        let same = Self::restore(archive, "prox")
            .is_none_or(|saved| saved.matches(&Self::of_prox(prox, control_dim, horizon)));
        validate::require(same, "prox", || "the policy was saved with another constraint or penalty".into())
    }
}
