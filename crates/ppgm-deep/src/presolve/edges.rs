//! What the problem does as one state nears a declared bound, or zero.

use ppgm_core::internal::{Edge, Parts};
use ppgm_numerics::{Block, kernels};

use crate::policy::{Applied, Constant};

/// Shares of the start's distance from an edge: one at which anything that vanishes has, and one that is only near.
const AT: f64 = 1e-60;
const NEAR: f64 = 1e-6;

/// From the worst case to the best.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Approach {
    Crosses,
    /// The noise dies away and the drift does not point out, as for a variance.
    Repelled,
    /// Drift and noise are in proportion to the distance, as for a price.
    Geometric,
}

/// The declared edges, and zero on any side of a state that has none, if all starts are strictly inside.
pub fn candidates(problem: Parts) -> Vec<(Edge, bool)> {
    let declared: Vec<Edge> = problem.edges().collect();
    let (lower, upper) = problem.start_box.unwrap_or((problem.start, problem.start));
    let mut candidates = Vec::new();
    for state in 0..problem.n {
        let own = declared.iter().filter(|edge| edge.state == state);
        let zero = Edge { state, at: 0.0, side: problem.start[state].signum() };
        candidates.extend(own.clone().map(|&edge| (edge, true)));
        candidates.extend(own.clone().all(|edge| edge.side != zero.side).then_some((zero, false)));
    }
    candidates.retain(|(edge, _)| [lower, upper, problem.start].iter().all(|x| edge.distance(x[edge.state]) > 0.0));
    candidates
}

fn times(problem: Parts) -> impl Iterator<Item = f64> {
    /// Enough of them to catch a forcing that is zero at the usual times.
    const MOST_BREAKPOINTS: usize = 8;
    let usual = [0.0, 0.37 * problem.horizon, problem.horizon];
    usual.into_iter().chain(problem.breakpoints().into_iter().take(MOST_BREAKPOINTS))
}

/// The state `x`, at this share of its distance from the edge.
fn moved(x: &[f64], edge: Edge, share: f64) -> Block {
    let mut moved = Block::repeat(x, 1);
    moved[edge.state] = edge.value_at(share * edge.distance(x[edge.state]));
    moved
}

/// The drift away from the edge, and the size of the noise across it.
fn motion(policy: Applied, edge: Edge, t: f64, x: &Block) -> (f64, f64) {
    let Parts { dynamics, n, noises, .. } = policy.0;
    let u = policy.controls(t, x.view());
    let mut drift = Block::zeros(n, 1);
    dynamics.add_drift(t, x.view(), u.view(), 1.0, drift.view_mut());
    let mut noise = Block::zeros(n, 1);
    if noises > 0 {
        // Unlike increments of one size, these are unlikely to cancel.
        let w: Vec<f64> = (0..noises).map(|axis| (2.0 + axis as f64).sqrt()).collect();
        dynamics.add_diffusion(t, x.view(), u.view(), Block::repeat(&w, 1).view(), noise.view_mut());
    }
    (edge.side * drift[edge.state], noise[edge.state].abs())
}

impl Approach {
    /// `None` if the state does not move, or the dynamics are not defined at `x`.
    fn at(policy: Applied, edge: Edge, t: f64, x: &[f64]) -> Option<Self> {
        /// What is left of a motion that vanishes, when the edge is not zero and so is met only to rounding.
        const VANISHED: f64 = 1e-14;
        let [(drift, noise), (_, near_noise), (last_drift, last_noise)] =
            [1.0, NEAR, AT].map(|share| motion(policy, edge, t, &moved(x, edge, share)));
        if !(drift + noise).is_finite() || [drift, noise, last_drift, last_noise] == [0.0; 4] {
            return None;
        }
        let noise_dies = last_noise <= VANISHED * noise;
        let drift_dies = last_drift.abs() <= VANISHED * drift.abs().max(noise);
        if noise_dies && drift_dies && near_noise <= 10.0 * NEAR * noise {
            return Some(Self::Geometric);
        }
        let is_repelled = noise_dies && noise > 0.0 && (drift_dies || last_drift > 0.0);
        Some(if is_repelled { Self::Repelled } else { Self::Crosses })
    }

    /// The worst over some times, controls on both sides of `idle`, and both signs of the other states.
    pub fn under_any_control(problem: Parts, edge: Edge, idle: &Constant) -> Self {
        let is_free = |state: usize| state != edge.state && problem.edges().all(|edge| edge.state != state);
        let shifted = |by: f64| -> Vec<f64> {
            problem
                .start
                .iter()
                .enumerate()
                .map(|(state, &x)| if is_free(state) { by * (x.abs() + 1.0) } else { x })
                .collect()
        };
        let points = [problem.start.to_vec(), shifted(1.0), shifted(-1.0)];

        let mut worst = None;
        for by in [1.0, -1.0] {
            let control = shifted_control(idle, by);
            for (t, x) in times(problem).flat_map(|t| points.iter().map(move |x| (t, x))) {
                match Self::at(Applied(problem, &control), edge, t, x) {
                    Some(Self::Crosses) => return Self::Crosses,
                    Some(approach) if worst.is_none_or(|worst| approach < worst) => worst = Some(approach),
                    _ => {}
                }
            }
        }
        worst.unwrap_or(Self::Crosses)
    }

    pub fn is_kept_inside(self) -> bool {
        self != Self::Crosses
    }
}

/// Whether the state takes whole values, a boundary is met on the edge, or a jump crosses it with no boundary there.
pub fn is_left_to_events(problem: Parts, edge: Edge, approach: Approach) -> bool {
    let (events, [near, beyond]) = (problem.events, [NEAR, -NEAR].map(|share| moved(problem.start, edge, share)));
    let u = Applied(problem, &Constant(vec![0.5; problem.m])).controls(0.0, near.view());
    let is_jumped = events.jumps.iter().flat_map(|jump| [-2.0, 2.0].map(|mark| (jump, mark))).any(|(jump, mark)| {
        let mut target = Block::copy_of(near.view());
        jump.add_size(0.0, near.view(), u.view(), mark, target.view_mut());
        edge.distance(target[edge.state]) < 0.0 && events.contains(0.0, &target)
    });
    let is_met = approach != Approach::Geometric && !events.contains(0.0, &beyond);
    events.integers.contains(&edge.state) || is_met || is_jumped && approach.is_kept_inside()
}

/// Whether the noise and any outward drift die away towards the edge under a fitted policy, which is not exact.
pub fn is_avoided(policy: Applied, edge: Edge) -> bool {
    const CLOSE: f64 = 1e-2;
    times(policy.0).all(|t| {
        let [(drift, noise), (near_drift, near_noise)] =
            [1.0, CLOSE].map(|share| motion(policy, edge, t, &moved(policy.0.start, edge, share)));
        let pace = drift.abs().max(noise * noise / edge.distance(policy.0.start[edge.state]));
        near_noise <= 10.0 * CLOSE * noise && -near_drift <= 10.0 * CLOSE * pace
    })
}

/// Whether the costs' slope grows without end towards the edge, as a utility's does at zero wealth, or an adjustment
/// cost's at zero capital.
pub fn cost_is_singular(problem: Parts, edge: Edge, idle: &Constant) -> bool {
    [0.0, 1.0].into_iter().any(|by| is_singular_under(problem, edge, &shifted_control(idle, by)))
}

fn shifted_control(idle: &Constant, by: f64) -> Constant {
    Constant(idle.0.iter().enumerate().map(|(j, u)| u + by * (2.0 + j as f64).sqrt()).collect())
}

fn is_singular_under(problem: Parts, edge: Edge, control: &Constant) -> bool {
    let slope = |share: f64| {
        let x = moved(problem.start, edge, share);
        let u = Applied(problem, control).controls(0.0, x.view());
        let mut at_end = Block::zeros(problem.n, 1);
        problem.terminal.add_gradient(x.view(), at_end.view_mut());
        let mut on_the_way = Block::zeros(problem.n, 1);
        problem.running.add_gradient(
            0.0,
            x.view(),
            u.view(),
            on_the_way.view_mut(),
            Block::zeros(problem.m, 1).view_mut(),
        );
        kernels::max_abs(&[at_end[edge.state], on_the_way[edge.state]])
    };
    let (near, at) = (slope(NEAR), slope(AT));
    slope(1.0).is_finite() && (at == f64::INFINITY || (near > 0.0 && at > 1e3 * near))
}
