//! Exits, also between the ends of a step. Looking only at the ends would leave an error like the root of the step.

use ppgm_core::internal::{Events, Parts};
use ppgm_core::{Batch, Boundary, BoundaryKind, Policy};
use ppgm_numerics::{Block, Scratch, kernels};

use super::{Ledger, Move};
use crate::random::{Purpose, Stream};

/// A chance of crossing below `exp(−NEGLIGIBLE)` is lost in rounding.
const NEGLIGIBLE: f64 = 37.0;
/// As a share of a step.
const INSTANT: f64 = 1e-9;

/// A path leaves once its chance of having stayed inside falls below a uniform number of its own.
pub struct Exits {
    /// The ratio of that chance to that number.
    margins: Scratch,
}

/// The variance of a boundary's level in a unit of time.
pub fn level_variance(problem: Parts, boundary: &dyn Boundary, t: f64, x: Batch, u: Batch) -> Scratch {
    let (Parts { n, noises, .. }, paths) = (problem, x.paths());
    let mut variance = Scratch::zeros(paths);
    if noises == 0 {
        return variance;
    }
    let (mut gradient, mut diffusion) = (Block::zeros(n, paths), Block::zeros(n * noises, paths));
    boundary.add_gradient(t, x, gradient.view_mut());
    problem.dynamics.add_diffusion_matrix(t, x, u, diffusion.view_mut());
    for noise in 0..noises {
        let mut loading = Scratch::zeros(paths);
        for state in 0..n {
            kernels::zip2(&mut loading, gradient.row(state), diffusion.row(state * noises + noise), |sum, a, b| {
                sum + a * b
            });
        }
        kernels::zip(&mut variance, &loading, |sum, loading| sum + loading * loading);
    }
    variance
}

pub fn levels(boundary: &dyn Boundary, t: f64, x: Batch) -> Scratch {
    let mut levels = Scratch::zeros(x.paths());
    boundary.add_level(t, x, &mut levels);
    levels
}

/// A continuous path cannot pass a place where its policy stops, even between the ends of a step.
fn cost_if_stopped(problem: Parts, policy: &dyn Policy, t: f64, edge: &[f64]) -> Option<f64> {
    let (stopping, mut stops) = (problem.events.stopping.as_ref()?, [false]);
    policy.write_stops(t.min(problem.horizon), Batch::new(edge, 1), &mut stops);
    stops[0].then(|| stopping.cost(t, edge))
}

impl Exits {
    pub fn new(key: u64, paths: usize) -> Self {
        let (mut stream, mut margins) = (Stream::new(key, Purpose::Events, 0, usize::MAX), Scratch::new(paths));
        margins.fill_with(|| stream.uniform(0.0, 1.0).recip());
        Self { margins }
    }

    pub fn leave(&mut self, problem: Parts, step: &Move, policy: &dyn Policy, to: Batch, ledger: &mut Ledger) {
        let start = ledger.time;
        for exit in problem.events.boundaries.iter().filter(|boundary| boundary.kind() == BoundaryKind::Exit) {
            let exit = &**exit;
            // A boundary that jumps at an end of the step is asked on this step's side.
            let mut before = levels(exit, start + INSTANT * step.dt, step.from);
            let after = levels(exit, start + (1.0 - INSTANT) * step.dt, to);
            // In that instant a moving boundary passes a path that starts on it, unless the path moves too.
            kernels::zip(
                &mut before,
                &after,
                |before, after| {
                    if before > -INSTANT.sqrt() * after { before.max(0.0) } else { before }
                },
            );
            let variance = level_variance(problem, exit, start, step.from, step.u);
            for path in 0..to.paths() {
                // The Brownian bridge's chance of crossing is the exponential of minus this.
                let exponent = 2.0 * before[path] * after[path] / (variance[path] * step.dt);
                let is_inside = Events::is_inside(exit, after[path]);
                if is_inside && exponent < NEGLIGIBLE {
                    self.margins[path] *= -(-exponent).exp_m1();
                }
                if is_inside && self.margins[path] >= 1.0 || !ledger.goes_on(path) {
                    continue;
                }
                let share = before[path].max(0.0) / (before[path].abs() + after[path].abs());
                let share = if share.is_finite() { share } else { 0.5 };
                let between = |(from, to): (&[f64], &[f64])| from[path] + share * (to[path] - from[path]);
                let (point, t): (Vec<f64>, _) =
                    (step.from.rows().zip(to.rows()).map(between).collect(), start + share * step.dt);
                // A boundary that jumps past a path ends it where it is.
                let edge = (before[path] > 0.0).then(|| problem.events.project(exit, t, &point)).flatten();
                let point = edge.as_deref().unwrap_or(&point);
                let of_stopping = edge.as_ref().and_then(|edge| cost_if_stopped(problem, policy, t, edge));
                ledger.end_in_contact(path, t, point, of_stopping.unwrap_or_else(|| exit.cost(t, point)));
            }
        }
    }
}
