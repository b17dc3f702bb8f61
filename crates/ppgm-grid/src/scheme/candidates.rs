//! Other controls to descend from. A Hamiltonian that is not convex has several minima, and the best may change.

use ppgm_core::Batch;
use ppgm_core::internal::descent::Best;
use ppgm_core::internal::descent::{Objective, select};
use ppgm_core::internal::scattered;
use ppgm_numerics::{Block, kernels};

use super::hamiltonian::Hamiltonian;
use super::layout::{Barrier, Group};

/// A candidate that is nearer than this share of a control's size is left to the descent.
const APART: f64 = 0.2;
/// With more controls than this, each bound is tried only in its turn.
const MOST_BOUNDS_AT_ONCE: usize = 3;
const ROUNDING: f64 = 1e-13;
const SCANNED_DECADES: i32 = 8;
const SCANNED_POINTS: usize = 12;

/// A point of a cube of a few typical sizes, projected.
fn scattered_control(hamiltonian: &Hamiltonian, typical: &[f64], index: usize) -> Block {
    let entry =
        |(control, typical): (usize, &f64)| typical * (2.0 * scattered(index, control) - 1.0) * [1.5, 5.0][index % 2];
    let mut u = Block::repeat(&typical.iter().enumerate().map(entry).collect::<Vec<_>>(), hamiltonian.nodes.len());
    hamiltonian.project(&mut u);
    u
}

/// Tries controls of every size, for a node that has no good one yet.
pub fn scan(best: &mut Best, hamiltonian: &Hamiltonian, typical: &[f64]) {
    for index in 0..SCANNED_POINTS {
        best.offer_if_apart(hamiltonian, &scattered_control(hamiltonian, typical, index), typical, 0.0);
    }
    // Other sizes are tried only where the Hamiltonian is not finite, since one without a minimum would run away.
    for decade in (1..=SCANNED_DECADES).flat_map(|decade| [-decade, decade]) {
        let lost: Vec<usize> = (0..best.total.len()).filter(|&column| best.total[column].is_infinite()).collect();
        if lost.is_empty() {
            return;
        }
        let theirs = hamiltonian.select(&lost);
        let sizes: Vec<f64> = typical.iter().map(|typical| typical * 10.0_f64.powi(decade)).collect();
        for index in 0..SCANNED_POINTS {
            best.offer(&theirs, &lost, scattered_control(&theirs, &sizes, index));
        }
    }
}

/// Tries the neighbours' controls, each control's bounds, and one point that changes with `turn`.
pub fn try_others(best: &mut Best, hamiltonian: &Hamiltonian, group: &Group, all: Batch, typical: &[f64], turn: usize) {
    let grid = hamiltonian.stage.grid;
    for (state, (axis, &stride)) in grid.axes.iter().zip(&grid.strides).enumerate() {
        let below = group.nodes.iter().map(|&node| if grid.index(node, state) > 0 { node - stride } else { node });
        let above =
            group.nodes.iter().map(|&node| if grid.index(node, state) < axis.last() { node + stride } else { node });
        for neighbours in [below.collect::<Vec<_>>(), above.collect()] {
            let mut theirs = select(all, &neighbours);
            hamiltonian.project(&mut theirs);
            best.offer_if_apart(hamiltonian, &theirs, typical, APART);
        }
    }

    let m = typical.len();
    for (control, sign) in (0..m.min(MOST_BOUNDS_AT_ONCE)).flat_map(|k| [-1.0, 1.0].map(|sign| ((turn + k) % m, sign)))
    {
        let far = sign * 1e3 * typical[control].max(kernels::max_abs(best.u.row(control)));
        let mut bound = Block::copy_of(best.u.view());
        bound.row_mut(control).fill(far);
        hamiltonian.project(&mut bound);
        if bound.row(control).iter().all(|u| u.abs() < 0.5 * far.abs()) {
            best.offer_if_apart(hamiltonian, &bound, typical, APART);
        }
    }
    best.offer_if_apart(hamiltonian, &scattered_control(hamiltonian, typical, turn), typical, APART);
}

/// On an edge the control may have no effect, as a portfolio has none without variance. Points beside the edge are
/// interpolated from it, so it takes its inner neighbour's control wherever that is as good.
pub fn follow_inner_nodes(best: &mut Best, hamiltonian: &Hamiltonian, group: &Group, all: Batch) {
    let inwards = |node: usize, barrier: &Barrier| match *barrier {
        Barrier::End { state, side: 0 } => node + hamiltonian.stage.grid.strides[state],
        Barrier::End { state, .. } => node - hamiltonian.stage.grid.strides[state],
        Barrier::Limit(_) => node,
    };
    let inner: Vec<usize> = group.nodes.iter().map(|&node| group.barriers.iter().fold(node, inwards)).collect();
    let mut theirs = select(all, &inner);
    hamiltonian.project(&mut theirs);
    kernels::map(&mut best.total, |total| total + ROUNDING * total.abs() + f64::MIN_POSITIVE);
    best.offer(hamiltonian, &(0..inner.len()).collect::<Vec<_>>(), theirs);
}
