//! The time steps of a finite horizon. A mesh gives the longest, and they are cut where the value changes fast.

use ppgm_core::internal::{Mesh, Parts};

/// The mesh's steps at level 0, and their factor for each level.
const FIRST_STEPS: f64 = 16.0;
const MORE_STEPS: f64 = 1.3;
/// At level 0, the share of the value's variation by which a step may miss its prediction.
const ALLOWED_ERROR: f64 = 2e-2;
/// A step takes at least this share of the time to the next breakpoint or the horizon, at level 0. Behind a payoff that
/// jumps, the value is alike at all scales of that time, and shorter steps would not lower the error.
const LEAST_GROWTH: f64 = 0.25;
/// That bound is kept within these shares of the mesh's step.
const SHORTEST: (f64, f64) = (1e-4, 0.5);

/// Its steps shorten towards the horizon and each breakpoint, where the value changes fastest.
pub fn mesh(problem: Parts, level: usize) -> Vec<f64> {
    let (mut times, steps) = (vec![0.0], FIRST_STEPS * MORE_STEPS.powi(level as i32));
    for ends in Mesh::through(problem.horizon, &problem.breakpoints(), 1).times().windows(2) {
        let count = (steps * (ends[1] - ends[0]) / problem.horizon).ceil().max(3.0 + level as f64);
        let shares = (0..count as usize).rev().map(|left| left as f64 / count);
        times.extend(shares.map(|share| ends[1] - (ends[1] - ends[0]) * share * (0.15 + 0.85 * share)));
    }
    times.dedup();
    times
}

/// Goes from the horizon back to 0.
pub struct Steps {
    /// The times of the mesh that are yet to be passed.
    mesh: Vec<f64>,
    breakpoints: Vec<f64>,
    fineness: f64,
    /// The times so far, from the horizon.
    pub times: Vec<f64>,
    /// The horizon, or the last breakpoint passed.
    restart: f64,
    /// The length that the last error calls for.
    wanted: f64,
}

/// One that may be taken next.
#[derive(Clone, Copy)]
pub struct Stride {
    pub from: f64,
    pub to: f64,
    /// Its length over the last one's, or zero at a restart.
    pub growth: f64,
    is_shortest: bool,
}

impl Steps {
    pub fn new(problem: Parts, level: usize) -> Self {
        Self {
            mesh: mesh(problem, level),
            breakpoints: problem.breakpoints().to_vec(),
            fineness: MORE_STEPS.powi(level as i32),
            times: vec![problem.horizon],
            restart: problem.horizon,
            wanted: f64::INFINITY,
        }
    }

    /// `None` at time 0.
    pub fn next(&self) -> Option<Stride> {
        let (&[start, end], &now) = (self.mesh.last_chunk()?, self.times.last()?);
        let least = LEAST_GROWTH / self.fineness * (self.restart - now);
        let least = least.clamp(SHORTEST.0 * (end - start), SHORTEST.1 * (end - start));
        let pieces = ((now - start) / self.wanted.max(least) - 0.2).ceil().max(1.0);
        let to = now - (now - start) / pieces;
        // A step within the mesh's may be lost to rounding.
        let to = if pieces > 1.0 && to < now { to } else { start };
        let last = self.times.last_chunk().filter(|_| now < self.restart).map_or(f64::INFINITY, |[from, to]| from - to);
        Some(Stride { from: now, to, growth: (now - to) / last, is_shortest: self.wanted <= least })
    }

    /// Returns false if the step, which missed its prediction by this `error`, is to be taken again. Only a first one is, since
    /// the others follow from the last.
    pub fn accept(&mut self, stride: Stride, error: f64) -> bool {
        let (length, room) = (stride.from - stride.to, ALLOWED_ERROR / self.fineness.powi(2) / error);
        if room < 1.0 && stride.growth == 0.0 && !stride.is_shortest {
            self.wanted = length.min(self.wanted) * room.clamp(0.05, 0.5);
            return false;
        }
        self.wanted = length * room.sqrt().clamp(0.5, 2.0);
        self.times.push(stride.to);
        if self.mesh.last_chunk().is_some_and(|&[start, _]| start == stride.to) {
            self.mesh.pop();
        }
        if self.breakpoints.contains(&stride.to) {
            (self.restart, self.wanted) = (stride.to, f64::INFINITY);
        }
        true
    }
}
