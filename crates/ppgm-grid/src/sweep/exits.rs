//! Lets the policy stop in a thin strip before an exit that costs more than stopping.

use std::collections::BTreeSet;

use ppgm_core::BoundaryKind;

use crate::scheme::{Foot, Stage, cheaper_stop};

/// The strip's width, as a share of a cell's.
const STRIP: f64 = 0.1;
/// Across the strip's edge, the decision goes from 0 to 1 in so many cells.
const RAMP: f64 = 4.0;

/// The corners of the cells that a boundary passes through, and a few more.
fn near_boundaries(Stage { grid, layout, .. }: &Stage) -> BTreeSet<usize> {
    let mut is_outside = vec![false; grid.len];
    layout.outside.iter().for_each(|&(node, _)| is_outside[node] = true);
    let borders = |&node: &usize| is_outside[node] && grid.neighbours(node).any(|other| !is_outside[other]);
    let mut near: BTreeSet<usize> = (0..grid.len).filter(borders).collect();
    for _ in &grid.continuous {
        near.extend(near.iter().flat_map(|&node| grid.neighbours(node)).collect::<Vec<_>>());
    }
    near
}

/// The policy stops where the interpolated decision is above ½. One that is linear in the distance puts that place just
/// inside the exit, wherever the nodes are.
pub fn stop_before_exits(stage: &Stage, stops: &mut [f64]) {
    let Stage { problem, grid, t, .. } = *stage;
    let exits = problem.events.boundaries.iter().filter(|boundary| boundary.kind() == BoundaryKind::Exit);
    for exit in exits.filter(|_| problem.events.stopping.is_some()) {
        for node in near_boundaries(stage) {
            let x = grid.point(node);
            let foot = Foot::of(problem, grid, &**exit, t, &x);
            if let Some(foot) = foot.filter(|foot| cheaper_stop(problem, &**exit, t, &foot.edge).is_some()) {
                let cells_inside = foot.distance.copysign(exit.level(t, &x)) / foot.inset;
                stops[node] = stops[node].max(0.5 + (STRIP - cells_inside) / RAMP).min(1.0);
            }
        }
    }
}
