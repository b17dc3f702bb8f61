//! Paths on a draw's own fine grid, so that the measure does not depend on the simulator that the solvers use.

use ppgm::prelude::*;
use ppgm::{Batch, BatchMut};

use super::dice::Dice;
use super::draw::Draw;

/// A positive state keeps at least this share of itself over a step.
const LEAST_SHARE_KEPT: f64 = 0.1;

/// Where paths begin.
#[derive(Debug, Clone, Copy)]
pub enum Starts {
    /// At the problem's start.
    Point,
    /// Uniformly in the start box, if there is one.
    Box,
}

/// All paths in the middle of one step.
#[derive(Debug, Clone, Copy)]
pub struct Midpoint<'a> {
    /// The time.
    pub t: f64,
    /// The length of the step.
    pub dt: f64,
    /// The states.
    pub states: Batch<'a>,
    /// The controls of the policy that drives the paths.
    pub controls: Batch<'a>,
}

impl<D: Dynamics, F: RunningCost, G: TerminalCost, P: Prox> Draw<D, F, G, P> {
    /// Runs `policy` to the horizon, shows every step to `visit`, and returns the rows of the final states.
    ///
    /// The drift takes the midpoint rule, and the noise an Euler step. Every call has the same noise.
    pub fn walk(&self, policy: &dyn Policy, starts: Starts, paths: usize, mut visit: impl FnMut(Midpoint)) -> Vec<f64> {
        let dynamics = self.problem.dynamics();
        let mut dice = Dice::new(0);
        let mut states = self.starting_states(starts, paths, &mut dice);
        let mut controls = vec![0.0; self.problem.control_dim() * paths];
        let mut increments = vec![0.0; self.problem.noise_dim() * paths];
        for step in self.times.windows(2) {
            let t = step[0];
            let dt = step[1] - t;
            let x = Batch::new(&states, paths);
            policy.write_control_batch(t, x, BatchMut::new(&mut controls, paths));
            let u = Batch::new(&controls, paths);

            let mut next = states.clone();
            if !increments.is_empty() {
                increments.fill_with(|| dt.sqrt() * dice.normal());
                dynamics.add_diffusion(t, x, u, Batch::new(&increments, paths), BatchMut::new(&mut next, paths));
            }
            let mut middle: Vec<f64> = states.iter().zip(&next).map(|(&from, &to)| f64::midpoint(from, to)).collect();
            dynamics.add_drift(t, x, u, 0.5 * dt, BatchMut::new(&mut middle, paths));
            self.keep_positive(x, BatchMut::new(&mut middle, paths));

            let t = t + 0.5 * dt;
            let middle = Batch::new(&middle, paths);
            policy.write_control_batch(t, middle, BatchMut::new(&mut controls, paths));
            let u = Batch::new(&controls, paths);
            visit(Midpoint { t, dt, states: middle, controls: u });
            dynamics.add_drift(t, middle, u, dt, BatchMut::new(&mut next, paths));
            self.keep_positive(x, BatchMut::new(&mut next, paths));
            states = next;
        }
        states
    }

    fn starting_states(&self, starts: Starts, paths: usize, dice: &mut Dice) -> Vec<f64> {
        let (lower, upper) = match (starts, self.problem.start_box()) {
            (Starts::Box, Some(corners)) => corners,
            _ => (self.problem.start(), self.problem.start()),
        };
        (0..lower.len() * paths).map(|place| dice.uniform(lower[place / paths], upper[place / paths])).collect()
    }

    fn keep_positive(&self, before: Batch, mut after: BatchMut) {
        for &state in &self.positive {
            for (after, before) in after.row_mut(state).iter_mut().zip(before.row(state)) {
                *after = after.max(LEAST_SHARE_KEPT * before);
            }
        }
    }
}
