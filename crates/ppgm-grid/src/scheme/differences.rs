//! The differences of the value around a group of nodes, along the axes' indices.

use ppgm_core::BoundaryKind;
use ppgm_numerics::Block;

use super::layout::{Group, kind_of};
use super::stage::Stage;
use crate::axis::End;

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

/// Of second order where two curvatures are close, and 1 where they are far apart.
fn unlikeness(a: f64, b: f64) -> f64 {
    if a * b > 0.0 { ((a - b) / (a + b)).powi(2) } else { 1.0 }
}

fn along_state(stage: &Stage, values: &[f64], node: usize, state: usize, index: usize) -> [f64; ROWS_OF_STATE] {
    let (axis, stride) = (&stage.grid.axes[state], stage.grid.strides[state]);
    let (spacing, change) = axis.spacing(index);
    let scale = spacing.recip();
    let curvature_at = |other: usize| {
        let middle = node + other * stride - index * stride;
        (values[middle + stride] - values[middle]) - (values[middle] - values[middle - stride])
    };
    if index > 0 && index < axis.last() {
        let own = curvature_at(index);
        let below = (index > 1).then(|| curvature_at(index - 1));
        let above = (index + 1 < axis.last()).then(|| curvature_at(index + 1));
        let kept = |upwind: Option<f64>| {
            own - upwind.filter(|_| stage.is_second_order).map_or(0.0, |upwind| limited(own, upwind))
        };
        let slope = 0.5 * (values[node + stride] - values[node - stride]);
        return [
            scale,
            scale * scale,
            0.5 * change * scale,
            slope,
            own,
            kept(above.or(below)),
            kept(below.or(above)),
            own * unlikeness(below.unwrap_or(own), above.unwrap_or(own)).powi(2),
        ];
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
    for (slot, &state) in grid.continuous.iter().enumerate() {
        for (column, &node) in group.nodes.iter().enumerate() {
            let entries = along_state(stage, values, node, state, group.indices[slot * count + column] as usize);
            for (row, entry) in entries.into_iter().enumerate() {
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
