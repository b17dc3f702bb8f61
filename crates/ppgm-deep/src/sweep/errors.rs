//! A review's losses in cost, as shares by which the control is off.

use serde::{Deserialize, Serialize};

use super::review::Review;
use crate::residuals::Residuals;
use crate::validation::{Findings, weighted_benefit};

/// Extrapolation leaves about this many times the square of the chains' relative gap: twice for a smooth problem, and
/// a margin.
const SECOND_ORDER: f64 = 4.0;
/// Kinks lower the order, and leave at least this share of the gap.
const LEFT_AT_KINKS: f64 = 0.25;
/// Where the chains are far apart, both are far from the limit: by up to this many times their gap.
const UNRESOLVED: f64 = 2.0;
/// The most by which the errors of the adjoint's fits are taken to grow on their way back in time.
const MOST_GROWTH: f64 = 10.0;

pub struct Errors {
    /// Against the whole benefit of control.
    pub residuals: Residuals,
    /// For deciding what to refine: as distances, which are stricter where controls sit at their limits.
    pub fit: f64,
    pub mesh: f64,
    /// How far the old policy, which made the sample, is from the new one's target.
    pub moved: f64,
    /// How far the two chains' controls are apart.
    gap: f64,
    /// The part of `mesh` that is due to the layer at the horizon.
    pub layer: f64,
    /// The part of the square of the rest that is due to each step.
    pub by_step: Vec<f64>,
}

fn share(loss: f64, benefit: f64) -> f64 {
    /// Stands in for what is not finite, which a saved file could not hold.
    const HOPELESS: f64 = 1e6;
    if loss == 0.0 { 0.0 } else { Some((loss / benefit).sqrt()).filter(|&share| share < HOPELESS).unwrap_or(HOPELESS) }
}

/// What is lost in a step by taking the control to be linear in time, if it is a parabola through three slices that
/// have no breakpoint between them.
fn interpolation_loss(review: &Review, breakpoints: &[f64], step: usize) -> f64 {
    let mesh = &review.region.mesh;
    let starts_piece = step == 0 || breakpoints.binary_search_by(|time| time.total_cmp(&mesh.time(step))).is_ok();
    let middle = (step + usize::from(starts_piece)).min(mesh.steps() - 2);
    let dt = mesh.dt(step);
    // The root mean square of s (dt − s) over a step, and about that of s (dt + s), since the last is extrapolated.
    let spread = if step + 1 < mesh.steps() { 0.18 * dt * dt } else { 0.5 * dt * (dt + mesh.dt(step - 1)) };
    let ratio = spread / (mesh.dt(middle - 1) * mesh.dt(middle));
    review.steps[middle].bend / mesh.dt(middle) * dt * ratio * ratio
}

impl Errors {
    /// `widening` is the ratio of the networks' units to the old policy's, if that had fewer.
    pub fn of(review: &Review, breakpoints: &[f64], widening: Option<f64>) -> Self {
        let curved = review.total(|losses| losses.curved);
        let pressed = review.total(|losses| losses.pressed);
        let whole = weighted_benefit(curved, pressed);
        let gap = share(review.total(|losses| losses.gap), curved);

        let mesh = &review.region.mesh;
        let least_left = if review.has_hidden_units { LEFT_AT_KINKS } else { 0.0 };
        let left_by_step = |step: usize| {
            let losses = review.steps[step];
            let own_gap = share(losses.gap, losses.curved.max(curved * mesh.dt(step) / mesh.horizon()));
            losses.gap * (SECOND_ORDER * gap.max(own_gap)).clamp(least_left, UNRESOLVED).powi(2)
                + interpolation_loss(review, breakpoints, step)
        };
        let left: Vec<f64> = (0..mesh.steps()).map(left_by_step).collect();
        let of_mesh = left.iter().sum::<f64>() + review.layer;
        let of_control = review.total(|losses| losses.fit);
        let of_old = review.total(|losses| losses.old);
        // The audit overstates the adjoint's error by its noise, which is vast where paths part at a switching surface.
        // Two independent fits differ by the sum of their losses, each of which falls as the square of its units.
        let by_comparison = widening.map_or(f64::INFINITY, |ratio| of_old / (1.0 + ratio * ratio));
        let at_most = review.audit.unseen_with_noise.min(by_comparison);
        let of_adjoint = review.audit.unseen.max(at_most);
        Self {
            residuals: Residuals {
                stationarity: share(of_control, whole),
                bsde: share(of_adjoint, whole),
                time_step: Some(share(of_mesh, whole)),
            },
            // On a mesh that is too coarse for the policy, the audit magnifies even rounding.
            fit: share(of_control, curved).hypot(share(of_adjoint, curved).min(MOST_GROWTH * review.summed_fit_errors)),
            mesh: share(of_mesh, curved),
            moved: share(of_old, curved),
            gap,
            layer: share(review.layer, curved),
            by_step: left.iter().map(|&left| share(left, curved).powi(2)).collect(),
        }
    }

    /// Whether the sample came from other paths than the new policy's.
    pub fn has_moved_far(&self) -> bool {
        const FAR: f64 = 0.3;
        self.moved > FAR
    }

    pub fn standing(&self) -> Standing {
        Standing { residuals: self.residuals, explained: self.gap + 2.0 * self.fit }
    }
}

/// What is remembered of the best policy's errors.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Standing {
    pub residuals: Residuals,
    /// The distance that a validation would find from the fits' errors and from the bias of its own steps.
    explained: f64,
}

impl Standing {
    /// The part of a validated loss, as a distance, that these errors do not explain. The chains can agree by accident
    /// on a mesh that is too coarse for both.
    pub fn unexplained(&self, found: &Findings) -> f64 {
        (share(found.loss, weighted_benefit(found.curved, found.pressed)) - self.explained).max(0.0)
    }
}
