//! Follows one path of a problem, to find states that it visits.

use ppgm_core::internal::{Edge, Parts};
use ppgm_core::{Batch, FnPolicy};
use ppgm_numerics::kernels;
use ppgm_sde::internal::{Scheme, Stepper, Stream, fastest_rate};

const FEWEST_STEPS: f64 = 32.0;
const MOST_STEPS: f64 = 1024.0;
/// A path that is this many widths of its starting range away has run off, as no controlled path would.
const FARTHEST: f64 = 1000.0;
/// Within this share of a width from an edge, a model can change too fast for finite differences.
const NEAREST: f64 = 1e-3;

/// A path under a control that is held, as far as the constraint allows.
pub struct Wanderer<'a> {
    pub problem: Parts<'a>,
    pub control: &'a [f64],
    /// Of the starting range of each state.
    pub widths: &'a [f64],
}

impl Wanderer<'_> {
    fn write_control(&self, t: f64, u: &mut [f64]) {
        u.copy_from_slice(self.control);
        self.problem.prox.prox(t, 0.0, u);
    }

    /// An Euler step, or `None` if the model has no value at `x`.
    fn step(&self, t: f64, dt: f64, x: &[f64], stream: &mut Stream) -> Option<Vec<f64>> {
        let Parts { running, terminal, m, noises, .. } = self.problem;
        let mut u = vec![0.0; m];
        self.write_control(t, &mut u);
        let increments: Vec<f64> = (0..noises).map(|_| dt.sqrt() * stream.normal()).collect();
        let stepper = Stepper { problem: self.problem, scheme: Scheme::Euler, t, dt };
        let next = stepper.advance(Batch::new(x, 1), Batch::new(&u, 1), Batch::new(&increments, 1)).to_vec();

        // A running cost may be infinite at the held control, whatever the state.
        let has_value = kernels::all_finite(&next) && terminal.cost(x).is_finite() && !running.cost(t, x, &u).is_nan();
        has_value.then_some(next)
    }

    /// Zero counts as an edge, since many models have one there that they do not declare.
    fn is_clear_of_edges(&self, x: &[f64]) -> bool {
        let is_clear = |state: usize, edge: f64| (x[state] - edge).abs() >= NEAREST * self.widths[state];
        let mut declared = self.problem.domain.into_iter().flat_map(Edge::of_box);
        declared.all(|edge| is_clear(edge.state, edge.at)) && (0..x.len()).all(|state| is_clear(state, 0.0))
    }

    /// The last state up to `time` at which the model can be tested. The path ends early if it runs off, or oversteps
    /// an edge that was not declared.
    pub fn state_at(&self, time: f64, start: &[f64], stream: &mut Stream) -> Vec<f64> {
        let held = FnPolicy::new(self.problem.n, self.problem.m, |t, _, u| self.write_control(t, u));
        let steps = (2.0 * time * fastest_rate(self.problem, &held)).ceil().clamp(FEWEST_STEPS, MOST_STEPS);
        let dt = time / steps;
        let is_near = |x: &[f64]| (0..x.len()).all(|i| (x[i] - start[i]).abs() <= FARTHEST * self.widths[i]);

        let mut reached = start.to_vec();
        let mut candidate = start.to_vec();
        // The step from a state is also its test, so there is one more than the path needs.
        for step in 0..=steps as usize {
            let t = (step as f64 * dt).min(time);
            let Some(next) = is_near(&candidate).then(|| self.step(t, dt, &candidate, stream)).flatten() else { break };
            if self.is_clear_of_edges(&candidate) {
                reached = candidate;
            }
            candidate = next;
        }
        reached
    }
}
