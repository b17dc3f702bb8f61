//! How far to move along the gradient.

use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix, flat};

use super::adjoint::{Adjoint, Gradient};
use crate::gain::MeasuredGain;
use crate::ode::{Integration, Trajectory};

/// The step of [`LqPgm`](super::LqPgm).
#[derive(Debug, Clone, Copy, PartialEq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StepRule {
    /// This step size τ, as in the paper.
    Fixed(f64),
    /// One τ for all times and controls, from the extreme eigenvalues of `R + ΣD'aD`, shortened where it overshoots.
    Automatic,
    /// The gradient divided by `R + ΣD'aD`, shortened where it overshoots. It does not depend on the controls' units.
    ///
    /// If the iteration does not contract, as happens on long horizons with unstable modes, it starts again with the
    /// adjoint of the closed loop, which makes the step Newton's.
    #[default]
    Preconditioned,
}

/// The distance from a stationary gain, relative to the gain, at the worst node.
pub fn residual(done: &Integration<Gradient>) -> f64 {
    let of_piece = |piece: &[Gradient]| {
        let sizes = MeasuredGain::column_sizes(piece.iter().map(|node| &node.target));
        piece.iter().map(|node| node.target.largest_relative(flat(&node.scaled), &sizes)).fold(0.0, f64::max)
    };
    done.pieces().map(of_piece).fold(0.0, f64::max)
}

/// Remembers the last step, to tell from the next gradient whether it overshot.
pub struct Stepper {
    rule: StepRule,
    adjoint: Adjoint,
    /// The last full step, and the share of it that was taken.
    last: Option<(Trajectory, f64)>,
}

pub struct Update {
    pub gains: Trajectory,
    pub step_size: f64,
    /// The largest change of an entry.
    pub step_norm: f64,
}

/// `2 / (λ_min + λ_max)` over the ends and middles of the pieces, which is best for a quadratic with that spectrum.
fn spectral_step(done: &Integration<Gradient>) -> f64 {
    let sampled = done.pieces().flat_map(|piece| [0, piece.len() / 2, piece.len() - 1].map(|node| &piece[node]));
    let ranges = sampled.map(|node| linalg::eigen_range(&node.curvature));
    let (least, most) = ranges.fold((f64::INFINITY, 0.0), |(a, b): (f64, f64), (c, d)| (a.min(c), b.max(d).max(-c)));
    if most > 0.0 { 2.0 / (most + least.max(0.25 * most)) } else { 0.0 }
}

impl Stepper {
    pub fn new(rule: StepRule, adjoint: Adjoint) -> Self {
        Self { rule, adjoint, last: None }
    }

    /// Aitken's estimate of the share of a full step that would have reached the minimum along the last one.
    fn share(&self, done: &Integration<Gradient>, steps: &[Matrix]) -> f64 {
        let Some((last, share)) = &self.last else { return 1.0 };
        let (mut along, mut squared) = (0.0, 0.0);
        let mut instants = done.trajectory.instants();
        for (piece, steps) in done.pieces().zip(steps.chunks(done.trajectory.nodes())) {
            let sizes = MeasuredGain::column_sizes(piece.iter().map(|node| &node.target));
            for ((node, step), at) in piece.iter().zip(steps).zip(&mut instants) {
                let before = last.at(at);
                let pairs = node.target.relative(flat(&before), &sizes).zip(node.target.relative(flat(step), &sizes));
                for (before, now) in pairs {
                    along += before * (before - now);
                    squared += (before - now) * (before - now);
                }
            }
        }
        let best = share * along / squared;
        if best > 0.0 { best.clamp(0.25 * share, 1.0) } else { *share }
    }

    pub fn update(&mut self, done: &Integration<Gradient>) -> Update {
        let size = match self.rule {
            StepRule::Fixed(size) => size,
            StepRule::Automatic => spectral_step(done),
            StepRule::Preconditioned => 1.0,
        };
        let is_preconditioned = self.rule == StepRule::Preconditioned;
        let directions = || done.outputs.iter().map(|node| if is_preconditioned { &node.scaled } else { &node.plain });
        let mut share = 1.0;
        if self.adjoint == Adjoint::OpenLoop && !matches!(self.rule, StepRule::Fixed(_)) {
            let steps: Vec<Matrix> = directions().map(|direction| direction * size).collect();
            share = self.share(done, &steps);
            self.last = Some((done.trajectory.with_values(steps.iter()), share));
        }
        let mut gains = done.trajectory.with_values(done.outputs.iter().map(|node| &node.gain));
        let mut largest: f64 = 0.0;
        for (gain, direction) in
            gains.values_mut().chunks_exact_mut(done.outputs[0].gain.len()).zip(directions().map(flat))
        {
            kernels::add_scaled(gain, -share * size, direction);
            largest = largest.max(kernels::max_by(direction, direction, |entry, _| entry.abs()));
        }
        Update { gains, step_size: share * size, step_norm: share * size * largest }
    }
}
