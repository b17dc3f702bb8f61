//! A few times, states and controls at which to try a model.

use ppgm_numerics::kernels;

use super::parts::Parts;
use super::sequence::scattered;
use super::validate;
use crate::Result;

const POINTS: usize = 8;

pub struct Probes<'a> {
    pub problem: Parts<'a>,
    /// The start, and points of the start box.
    points: Vec<(f64, Vec<f64>)>,
    /// Feasible ones, of several signs and sizes. The first is the nearest to zero.
    pub controls: Vec<Vec<f64>>,
}

/// What the model does to one state.
pub struct Motion {
    pub drift: f64,
    pub variance: f64,
    /// The size of each jump that can happen.
    pub jumps: Vec<f64>,
    /// Whether those and the costs are finite.
    pub is_finite: bool,
}

impl<'a> Probes<'a> {
    pub fn new(problem: Parts<'a>) -> Self {
        let span = if problem.horizon.is_finite() { problem.horizon } else { 0.0 };
        let (lower, upper) = problem.start_box.unwrap_or((problem.start, problem.start));
        let point = |index: usize| {
            let entry = |state: usize| {
                let x = lower[state] + scattered(index, state + 1) * (upper[state] - lower[state]);
                match state {
                    _ if state + 1 == problem.n && problem.events.regimes > 0 => {
                        (index % problem.events.regimes) as f64
                    }
                    _ if problem.events.integers.contains(&state) => x.round(),
                    _ => x,
                }
            };
            (span * scattered(index, 0), (0..problem.n).map(entry).collect())
        };
        let points = [(0.0, problem.start.to_vec())].into_iter().chain((1..POINTS).map(point)).collect();

        let sizes = [0.0, 1.0, -1.0, 0.01, -0.01, 100.0, -100.0];
        let control = |size: f64| {
            let mut u: Vec<f64> = (0..problem.m).map(|control| size * (0.4 + 0.5 * scattered(control, 0))).collect();
            problem.prox.prox(0.0, 0.0, &mut u);
            u
        };
        Self { problem, points, controls: sizes.map(control).to_vec() }
    }

    pub fn motion(&self, state: usize, t: f64, x: &[f64], u: &[f64]) -> Motion {
        let Parts { dynamics, running, terminal, n, noises, events, .. } = self.problem;
        let entry = |write: &dyn Fn(&mut [f64])| {
            let mut out = vec![0.0; n];
            write(&mut out);
            out[state]
        };
        let unit = |noise: usize| (0..noises).map(|other| f64::from(other == noise)).collect::<Vec<_>>();
        let variance =
            (0..noises).map(|noise| entry(&|out| dynamics.diffusion(t, x, u, &unit(noise), out)).powi(2)).sum();
        let possible = events.jumps.iter().filter(|jump| jump.rate(t, x, u) != 0.0);
        let jumps: Vec<f64> =
            possible.flat_map(|jump| [-2.0, 2.0].map(|mark| entry(&|out| jump.size(t, x, u, mark, out)))).collect();
        let drift = entry(&|out| dynamics.drift(t, x, u, out));
        let is_finite = kernels::all_finite(&[drift, variance, running.cost(t, x, u), terminal.cost(x)]);
        Motion { drift, variance, jumps, is_finite }
    }

    /// For each point, with one state moved to `at`, the motions under each control.
    pub fn motions(&self, state: usize, at: f64) -> Vec<Vec<Motion>> {
        let of_point = |(t, x): &(f64, Vec<f64>)| {
            let mut x = x.clone();
            x[state] = at;
            self.controls.iter().map(|u| self.motion(state, *t, &x, u)).collect()
        };
        self.points.iter().map(of_point).collect()
    }

    /// Whether a state has the same noise, and some, under every control when it is at `at`.
    pub fn has_fixed_noise(&self, state: usize, at: f64) -> bool {
        let is_fixed = |motions: &Vec<Motion>| motions.iter().all(|motion| motion.variance == motions[0].variance);
        let largest =
            |motions: Vec<Vec<Motion>>| motions.iter().flatten().map(|motion| motion.variance).fold(0.0, f64::max);
        // A noise that vanishes there may leave some rounding.
        let least = 1e-12 * largest(self.motions(state, self.problem.start[state]));
        self.motions(state, at).iter().all(|motions| is_fixed(motions) && motions[0].variance > least)
    }

    fn all(&self) -> impl Iterator<Item = (f64, &[f64], &[f64])> {
        self.points.iter().flat_map(|(t, x)| self.controls.iter().map(move |u| (*t, &x[..], &u[..])))
    }

    /// Fails if the problem is not what its horizon and its whole-number states claim.
    pub fn check(&self) -> Result<()> {
        self.check_whole_states()?;
        if self.problem.horizon.is_infinite() { self.check_stationary() } else { Ok(()) }
    }

    fn check_whole_states(&self) -> Result<()> {
        for &state in &self.problem.events.integers {
            let moves = |(t, x, u)| {
                let motion = self.motion(state, t, x, u);
                motion.drift.abs() > 0.0 || motion.variance > 0.0
            };
            validate::require(!self.all().any(moves), "problem", || {
                format!("state {state} takes whole values, so it can have no drift and no noise")
            })?;
        }
        Ok(())
    }

    /// Code cannot say whether it depends on the time, so it is tried.
    fn check_stationary(&self) -> Result<()> {
        let Parts { running, terminal, prox, events, n, .. } = self.problem;
        let reading = |t: f64, x: &[f64], u: &[f64]| {
            let mut projected: Vec<f64> = u.iter().map(|u| 7.0 * u + 1.0).collect();
            prox.prox(t, 0.5, &mut projected);
            let motions = (0..n).map(|state| self.motion(state, t, x, u));
            let of_states = motions.flat_map(|motion| motion.jumps.into_iter().chain([motion.drift, motion.variance]));
            let of_boundaries =
                events.boundaries.iter().flat_map(|boundary| [boundary.level(t, x), boundary.cost(t, x)]);
            let of_jumps = events.jumps.iter().flat_map(|jump| [jump.rate(t, x, u), jump.cost(t, x, u, 0.5)]);
            let of_costs = events.stopping.iter().map(|stopping| stopping.cost(t, x)).chain([running.cost(t, x, u)]);
            of_states
                .chain(of_boundaries)
                .chain(of_jumps)
                .chain(of_costs)
                .chain(projected)
                .map(f64::to_bits)
                .collect::<Vec<_>>()
        };
        for (_, x, u) in self.all() {
            validate::require(terminal.cost(x) == 0.0, "problem", || {
                "an infinite horizon has no terminal cost".into()
            })?;
            let is_constant = [0.37, 1234.5].into_iter().all(|t| reading(t, x, u) == reading(0.0, x, u));
            validate::require(is_constant, "problem", || {
                "on an infinite horizon nothing may depend on the time".into()
            })?;
        }
        Ok(())
    }
}
