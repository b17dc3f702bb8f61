//! Separates a pathwise correction into what the state predicts, which a policy could use, and noise.

use ppgm_numerics::{Block, Scratch, kernels};

use crate::network::Frame;

/// With more states than this, a block's paths are too few to regress on them all.
const MOST_STATES: usize = 12;
/// A coefficient within this many standard errors of zero counts as noise.
const SIGNIFICANT: f64 = 3.0;

/// The part of each control's `correction` that is significantly explained by a constant, that control and the states.
/// Paths count by their curvature, whose roots are `roots`, times their `weights`.
pub fn signal(correction: &Block, frame: &Frame, (x, u): (&Block, &Block), roots: &Block, weights: &[f64]) -> Block {
    let paths = weights.len();
    let mut z = Block::new(frame.dim(), paths);
    frame.write(x.view(), &mut z);
    let states = if frame.dim() <= MOST_STATES { frame.dim() } else { 0 };
    let ones = Block::repeat(&[1.0], paths);

    let mut signal = Block::zeros(u.view().dim(), paths);
    for (control, out) in signal.view_mut().rows_mut().enumerate() {
        let mut scales = Scratch::new(paths);
        kernels::zip2(&mut scales, roots.row(control), weights, |_, root, weight| root * weight.sqrt());
        let mut target = Scratch::copy_of(correction.row(control));
        kernels::zip2(&mut target, weights, &scales, |slope, weight, scale| slope * weight / scale);

        let features = [ones.row(0), u.row(control)].into_iter().chain(z.view().rows().take(states));
        for direction in orthonormal(features, &scales) {
            let coefficient = kernels::dot(&direction, &target);
            let variance = kernels::sum_by(&direction, &target, |a, b| (a * b) * (a * b));
            let kept = 1.0 - SIGNIFICANT * SIGNIFICANT * variance / (coefficient * coefficient);
            if kept > 0.0 || !variance.is_finite() {
                kernels::add_scaled(out, kept * coefficient, &direction);
            }
        }
        kernels::zip2(out, weights, &scales, |scaled, weight, scale| scaled * scale / weight);
    }
    signal
}

/// An orthonormal basis for the features times the scales, by Gram and Schmidt.
fn orthonormal<'a>(features: impl Iterator<Item = &'a [f64]>, scales: &[f64]) -> Vec<Scratch> {
    /// What is left of a feature that the others already make.
    const DEPENDENT: f64 = 1e-6;
    let mut basis: Vec<Scratch> = Vec::new();
    for feature in features {
        let mut direction = Scratch::copy_of(feature);
        kernels::zip(&mut direction, scales, |feature, scale| feature * scale);
        let whole = kernels::norm(&direction);
        for earlier in &basis {
            let overlap = kernels::dot(earlier, &direction);
            kernels::add_scaled(&mut direction, -overlap, earlier);
        }
        let left = kernels::norm(&direction);
        if left > DEPENDENT * whole {
            kernels::map(&mut direction, |entry| entry / left);
            basis.push(direction);
        }
    }
    basis
}
