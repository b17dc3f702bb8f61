//! The decisions that a table keeps, such that interpolating them gives a good policy.

use super::exits;
use crate::scheme::{Iterate, Layout, Stage};

/// A policy stops where the interpolated decision is above ½, which beside a jump of the cost must begin at the node itself.
const BARELY_STOPS: f64 = 0.5 + 1e-12;
/// A share of a cell.
const BESIDE: f64 = 0.01;

pub fn is_moving(layout: &Layout, iterate: &Iterate) -> Vec<bool> {
    let mut is_moving: Vec<bool> = iterate.stops.iter().map(|stops| !stops).collect();
    layout.outside.iter().for_each(|&(node, _)| is_moving[node] = false);
    is_moving
}

/// Whether stopping and waiting both cost nothing, as for an option far out of the money. Only the value's error decides
/// such a node, and a policy should wait there.
fn is_tie(stage: &Stage, iterate: &Iterate, node: usize) -> bool {
    let (Stage { problem, grid, t, .. }, x) = (*stage, stage.grid.point(node));
    let Some(stopping) = &problem.events.stopping else { return false };
    let u = iterate.control_at(node);
    let later = t + stage.step.map_or(0.0, |step| 2.0 * step.dt);
    problem.events.jumps.is_empty()
        && problem.events.boundaries.is_empty()
        && [t, later.min(problem.horizon)].into_iter().all(|t| stopping.cost(t, &x) == 0.0)
        && problem.running.cost(t, &x, &u) + problem.prox.penalty(t, &u) <= 0.0
        && problem.terminal.cost(&x) <= 0.0
        && grid.neighbours(node).all(|other| stopping.cost(t, &grid.point(other)) <= 0.0)
}

/// Whether the cost of stopping jumps up right beside a node, towards one that waits.
fn is_on_jump(stage: &Stage, iterate: &Iterate, node: usize) -> bool {
    let (Stage { problem, grid, t, .. }, Some(stopping)) = (*stage, &stage.problem.events.stopping) else {
        return false;
    };
    grid.neighbours(node).filter(|&other| !iterate.stops[other]).any(|other| {
        let (from, to) = (grid.point(node), grid.point(other));
        let at = |share: f64| {
            (0..problem.n).map(|state| from[state] + share * (to[state] - from[state])).collect::<Vec<_>>()
        };
        let [own, beside, theirs] = [0.0, BESIDE, 1.0].map(|share| stopping.cost(t, &at(share)));
        theirs > own && beside - own > 0.5 * (theirs - own)
    })
}

/// The controls and the stops. A node that does not move takes the control of one that does, if that is near, since
/// points between them are interpolated.
pub fn write_decisions(stage: &Stage, iterate: &Iterate, out: &mut [f64]) {
    let (grid, len) = (stage.grid, stage.grid.len);
    let (controls, stops) = out.split_at_mut(iterate.controls.len());
    controls.copy_from_slice(&iterate.controls);
    for (node, out) in stops.iter_mut().enumerate() {
        *out = f64::from(iterate.stops[node] && !is_tie(stage, iterate, node));
        if *out > 0.0 && is_on_jump(stage, iterate, node) {
            *out = BARELY_STOPS;
        }
    }
    exits::stop_before_exits(stage, iterate, stops);
    let mut is_known = is_moving(stage.layout, iterate);
    for _ in 0..grid.continuous.len() {
        let sourced = |node: usize| Some((node, grid.neighbours(node).find(|&other| is_known[other])?));
        for (node, source) in (0..len).filter(|&node| !is_known[node]).filter_map(sourced).collect::<Vec<_>>() {
            controls.chunks_mut(len).for_each(|row| row[node] = row[source]);
            is_known[node] = true;
        }
    }
}
