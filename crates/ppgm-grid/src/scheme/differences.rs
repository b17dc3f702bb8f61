//! The differences of the value around a group of nodes, along the axes' indices.

use ppgm_core::BoundaryKind;
use ppgm_numerics::Block;

use super::layout::{Group, kind_of};
use super::stage::Stage;
use crate::axis::End;
use crate::grid::Grid;

/// The rows that a continuous state has.
#[derive(Clone, Copy)]
pub enum Row {
    /// Turns the state's drift into one of the index.
    DriftScale,
    /// The same for its variance. It is zero on a barrier, which noise does not cross.
    VarianceScale,
    /// The drift that Itô's formula takes off the index for each unit of its variance.
    Bend,
    Slope,
    Curvature,
    /// The part of the curvature that upwind differences add as an error under a rising drift, and that is kept.
    KeptRising,
    KeptFalling,
    /// The same for the diffusion that keeps the rates positive under correlated noise.
    KeptAcross,
}

const ROWS_OF_STATE: usize = 8;

/// The pairs of continuous states, by their places among those.
pub fn pairs(continuous: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..continuous).flat_map(|second| (0..second).map(move |first| (first, second)))
}

pub fn row_of(slot: usize, row: Row) -> usize {
    slot * ROWS_OF_STATE + row as usize
}

/// A pair has three rows: what turns the states' covariance into that of their indices, which is zero on an end, and what
/// the size of that multiplies if it is positive and if it is negative.
pub fn row_of_pair(continuous: usize, pair: usize) -> usize {
    continuous * ROWS_OF_STATE + 3 * pair
}

/// The curvature whose removal makes an upwind difference of third order, but zero beside a kink or an inflection. It is
/// van Leer's limiter with unequal weights.
fn limited(own: f64, upwind: f64) -> f64 {
    if own * upwind > 0.0 { 3.0 * own * (upwind / (own + 2.0 * upwind)) } else { 0.0 }
}

/// The curvatures at a node's two neighbours along a state, where they have one.
fn curvatures_beside(grid: &Grid, values: &[f64], node: usize, state: usize, index: usize) -> [Option<f64>; 2] {
    let stride = grid.strides[state];
    let at = |middle: usize| (values[middle + stride] - values[middle]) - (values[middle] - values[middle - stride]);
    [(index > 1).then(|| at(node - stride)), (index + 1 < grid.axes[state].last()).then(|| at(node + stride))]
}

/// The share of the chain's own first-order error that is taken back. It is 1 but for the fourth power of the cells
/// where they resolve the value, and 0 where they do not, since an unbounded control exploits any negative rate there.
fn smoothness(grid: &Grid, values: &[f64], node: usize, indices: impl Iterator<Item = usize>) -> f64 {
    let (mut third, mut first) = (0.0, 0.0);
    for (&state, index) in grid.continuous.iter().zip(indices) {
        if index > 0 && index < grid.axes[state].last() {
            let stride = grid.strides[state];
            let (lower, upper) = (values[node] - values[node - stride], values[node + stride] - values[node]);
            let beside = curvatures_beside(grid, values, node, state, index);
            third += beside.into_iter().flatten().map(|other| (other - (upper - lower)).abs()).sum::<f64>();
            first += lower.abs() + upper.abs();
        }
    }
    if third < first { 1.0 - (third / first).powi(2) } else { 0.0 }
}

fn along_state(
    stage: &Stage,
    values: &[f64],
    node: usize,
    (state, index): (usize, usize),
    smoothness: f64,
) -> [f64; ROWS_OF_STATE] {
    let (axis, stride) = (&stage.grid.axes[state], stage.grid.strides[state]);
    let (spacing, change) = axis.spacing(index);
    let scale = spacing.recip();
    if index > 0 && index < axis.last() {
        let own = (values[node + stride] - values[node]) - (values[node] - values[node - stride]);
        let [below, above] = curvatures_beside(stage.grid, values, node, state, index);
        let kept = |upwind: Option<f64>| own - smoothness * upwind.map_or(0.0, |upwind| limited(own, upwind));
        let (rising, falling, across) = (kept(above.or(below)), kept(below.or(above)), (1.0 - smoothness) * own);
        let slope = 0.5 * (values[node + stride] - values[node - stride]);
        return [scale, scale * scale, 0.5 * change * scale, slope, own, rising, falling, across];
    }

    let (side, inwards, inner) = if index == 0 { (0, 1.0, node + stride) } else { (1, -1.0, node - stride) };
    let rise = values[inner] - values[node];
    match axis.ends[side] {
        // The value is mirrored, and tilted by the cost of a push.
        end @ End::Boundary(boundary) if kind_of(stage.problem.events, end) == BoundaryKind::Reflect => {
            let push = spacing * stage.problem.events.boundaries[boundary].cost(stage.t, &stage.grid.point(node));
            let own = 2.0 * (rise + push);
            let kept = if side == 0 { [own, 0.0] } else { [0.0, own] };
            [scale, scale * scale, 0.0, -inwards * push, own, kept[0], kept[1], 0.0]
        }
        _ => [scale, 0.0, 0.0, inwards * rise, 0.0, 0.0, 0.0, 0.0],
    }
}

pub fn differences(stage: &Stage, group: &Group, values: &[f64]) -> Block {
    let (grid, count) = (stage.grid, group.nodes.len());
    let continuous = grid.continuous.len();
    let mut rows = Block::zeros(row_of_pair(continuous, pairs(continuous).count()), count);
    for (column, &node) in group.nodes.iter().enumerate() {
        let indices = (0..continuous).map(|slot| group.indices[slot * count + column] as usize);
        let smoothness = if stage.is_second_order { smoothness(grid, values, node, indices.clone()) } else { 0.0 };
        for (slot, place) in grid.continuous.iter().copied().zip(indices).enumerate() {
            for (row, entry) in along_state(stage, values, node, place, smoothness).into_iter().enumerate() {
                rows[(slot * ROWS_OF_STATE + row) * count + column] = entry;
            }
        }
    }
    for (pair, (first, second)) in pairs(continuous).enumerate() {
        let [a, b] = [first, second].map(|slot| grid.strides[grid.continuous[slot]]);
        for (column, &node) in
            group.nodes.iter().enumerate().filter(|(column, _)| is_inner(stage, group, *column, [first, second]))
        {
            let entry = |slot: usize, row: Row| rows[row_of(slot, row) * count + column];
            let along_axes = entry(first, Row::Curvature) + entry(second, Row::Curvature);
            let scale = entry(first, Row::DriftScale) * entry(second, Row::DriftScale);
            rows[row_of_pair(continuous, pair) * count + column] = scale;
            for (row, offset) in [a + b, a - b].into_iter().enumerate() {
                let diagonal = (values[node + offset] - values[node]) - (values[node] - values[node - offset]);
                rows[(row_of_pair(continuous, pair) + 1 + row) * count + column] = 0.5 * (diagonal - along_axes);
            }
        }
    }
    rows
}

/// Whether a node is on an end of neither of two continuous states.
fn is_inner(stage: &Stage, group: &Group, column: usize, slots: [usize; 2]) -> bool {
    slots.into_iter().all(|slot| {
        let index = group.indices[slot * group.nodes.len() + column] as usize;
        index > 0 && index < stage.grid.axes[stage.grid.continuous[slot]].last()
    })
}
