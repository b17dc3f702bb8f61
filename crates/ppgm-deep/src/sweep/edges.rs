//! Keeps the edge of the sample from feeding back on itself.
//!
//! There the adjoint's slope is an extrapolation. A control that trusts it reaches further out, which spoils the next
//! fit, and the error grows and moves inwards. So on the outermost paths the control may differ from that of the next
//! time only about as much as it does inside.

use ppgm_core::Batch;
use ppgm_core::internal::{Block, Scratch, kernels};

use super::prox_step::{Improved, ProxStep};

/// Paths of each block that count as its edge.
const EDGE_PATHS: usize = 12;
/// The control there may change this many times as fast as on nearly all other paths,
const LEEWAY: f64 = 1.5;
/// or by this share of its size over the whole horizon.
const PACE: f64 = 0.5;

/// A path whose curvature is within these multiples of the mean is trusted anyway.
const ORDINARY_CURVATURE: std::ops::Range<f64> = 0.85..1.2;

/// The paths that come nearest to a face of the box around the block.
fn outermost(x: Batch) -> Vec<usize> {
    let mut reach = Scratch::zeros(x.paths());
    for row in x.rows() {
        let mean = kernels::sum(row) / row.len() as f64;
        let (low, high) = row.iter().fold((mean, mean), |(low, high), &x| (low.min(x), high.max(x)));
        if low < mean && mean < high {
            kernels::zip(&mut reach, row, |reach, x| {
                reach.max((x - mean) / (high - mean)).max((x - mean) / (low - mean))
            });
        }
    }
    let mut order: Vec<usize> = (0..x.paths()).collect();
    order.select_nth_unstable_by(EDGE_PATHS, |&a, &b| reach[b].total_cmp(&reach[a]));
    order.truncate(EDGE_PATHS);
    order
}

/// Pulls `improved` back towards `anchor`, the next time's control with its adjoint, on the edge of the block `x`.
pub fn hold_back(prox_step: &ProxStep, x: Batch, anchor: &Improved, factors: &[f64], improved: &mut Improved) {
    let (step, curvature) = (prox_step.step, prox_step.curvature);
    let typical = curvature.squared_size(anchor.control.view()) / x.paths() as f64;
    let [mut sizes, mut changes] = [typical, 0.0].map(|first| Block::repeat(&[first], x.paths()));
    for (j, unit) in curvature.prox.unit_steps().iter().enumerate() {
        let (old, new) = (anchor.control.row(j), improved.control.row(j));
        kernels::add_path_dots(&mut sizes, unit.recip(), old, old);
        kernels::zip2(&mut changes, old, new, |sum, old, new| sum + (new - old) * (new - old) / unit);
    }
    kernels::zip(&mut changes, &sizes, |change, size| if change > 0.0 { (change / size).sqrt() } else { 0.0 });
    let edge = outermost(x);
    let mut inside = Scratch::copy_of(&changes);
    edge.iter().for_each(|&path| inside[path] = 0.0);
    let usual = *inside.select_nth_unstable_by(x.paths() - EDGE_PATHS, f64::total_cmp).1;
    let allowed = (LEEWAY * usual).max(PACE * step.dt / step.problem.horizon);
    for path in edge.into_iter().filter(|&path| changes[path] > allowed && !ORDINARY_CURVATURE.contains(&factors[path]))
    {
        for (new, old) in [(&mut improved.before_prox, &anchor.before_prox), (&mut improved.adjoint, &anchor.adjoint)] {
            for (new, old) in new.view_mut().rows_mut().zip(old.view().rows()) {
                new[path] = old[path] + allowed / changes[path] * (new[path] - old[path]);
            }
        }
    }
}
