//! How far a policy and a reported cost are from a draw's optimum.

use ppgm::BatchMut;
use ppgm::prelude::*;

use super::draw::Draw;
use super::paths::Starts;

const PATHS: usize = 512;

/// A group that the optimum hardly uses is judged against this share of all controls.
const LEAST_GROUP_SHARE: f64 = 0.1;

/// The error of a reported cost. Both numbers are shares of the draw's [scale](Draw::value_scale).
#[derive(Debug, Clone, Copy)]
pub struct ValueError {
    /// The reported cost less the exact one.
    pub relative: f64,
    /// The standard error that was reported with it.
    pub standard_error: f64,
}

impl ValueError {
    /// Whether the error is at most `tolerance` plus three standard errors.
    pub fn is_within(&self, tolerance: f64) -> bool {
        self.relative.is_finite() && self.relative.abs() <= tolerance + 3.0 * self.standard_error
    }
}

impl<D: Dynamics, F: RunningCost, G: TerminalCost, P: Prox> Draw<D, F, G, P> {
    /// The relative H² error of `policy` at points of the optimal paths, which start in the start box if there is one.
    ///
    /// Each [group](Self::groups) of controls has its own error, and the worst counts. Where the optimum is zero
    /// throughout, the error is relative to the group's ordinary size. A control that is not finite gives infinity.
    pub fn control_error(&self, policy: &dyn Policy) -> f64 {
        let squares = self.mean_squares(policy);
        let whole: f64 = squares.iter().map(|group| group.optimum).sum();
        let floor = if whole == 0.0 { 1.0 } else { LEAST_GROUP_SHARE.powi(2) * whole };
        let errors = squares.iter().map(|group| (group.error / group.optimum.max(floor)).sqrt());
        errors.map(|error| if error.is_nan() { f64::INFINITY } else { error }).fold(0.0, f64::max)
    }

    /// Compares a reported cost with the exact one.
    pub fn value_error(&self, cost: f64, standard_error: f64) -> ValueError {
        ValueError {
            relative: (cost - self.value()) / self.value_scale,
            standard_error: standard_error / self.value_scale,
        }
    }

    fn mean_squares(&self, policy: &dyn Policy) -> Vec<MeanSquares> {
        let paths_differ = self.problem.noise_dim() > 0 || self.problem.start_box().is_some();
        let paths = if paths_differ { PATHS } else { 1 };
        let mut squares = vec![MeanSquares::default(); self.groups.len()];
        let mut tried = vec![0.0; self.problem.control_dim() * paths];
        self.walk(&*self.policy, Starts::Box, paths, |step| {
            policy.write_control_batch(step.t, step.states, BatchMut::new(&mut tried, paths));
            for (group, squares) in self.groups.iter().zip(&mut squares) {
                let weight = step.dt / (self.problem.horizon() * paths as f64 * group.size.powi(2));
                let rows = group.controls.start * paths..group.controls.end * paths;
                for (tried, optimal) in tried[rows.clone()].iter().zip(&step.controls.as_slice()[rows]) {
                    squares.error += weight * (tried - optimal).powi(2);
                    squares.optimum += weight * optimal.powi(2);
                }
            }
        });
        squares
    }
}

/// Means over time and paths, in units of a group's ordinary size.
#[derive(Clone, Default)]
struct MeanSquares {
    error: f64,
    optimum: f64,
}
