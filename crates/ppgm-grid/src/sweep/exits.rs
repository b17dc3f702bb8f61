//! Completes a table beside the exits, where the nodes alone would mislead.

use std::collections::BTreeSet;

use ppgm_core::internal::Events;
use ppgm_core::{Batch, Boundary, BoundaryKind};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::level_variance;

use crate::scheme::{Foot, Iterate, Stage};

/// The width of the strip in which a policy stops before an exit, as a share of a cell's.
const STRIP: f64 = 0.1;
/// Across the strip's edge, the decision rises by 1 in so many cells.
const RAMP: f64 = 4.0;

fn exits<'a>(stage: &Stage<'a>) -> impl Iterator<Item = &'a dyn Boundary> {
    let boundaries = stage.problem.events.boundaries.iter().map(|boundary| &**boundary);
    boundaries.filter(|boundary| boundary.kind() == BoundaryKind::Exit)
}

/// The corners of the cells that an exit passes through within two time steps, and a few more.
fn nodes_near(stage: &Stage, exit: &dyn Boundary) -> BTreeSet<usize> {
    let (grid, reach) = (stage.grid, stage.step.map_or(0.0, |step| 2.0 * step.dt));
    let points = grid.points(&(0..grid.len).collect::<Vec<_>>());
    let [earlier, now, later] = [-reach, 0.0, reach].map(|shift| {
        let mut levels = vec![0.0; grid.len];
        exit.add_level((stage.t + shift).clamp(0.0, stage.problem.horizon), Batch::new(&points, grid.len), &mut levels);
        levels.into_iter().map(|level| level > 0.0).collect::<Vec<_>>()
    });
    let is_passed = |&node: &usize| {
        grid.neighbours(node).map(|other| now[other]).chain([earlier[node], later[node]]).any(|side| side != now[node])
    };
    let on_ends = stage.layout.outside.iter().filter(|_| now.iter().all(|&is_inside| is_inside)).map(|own| own.0);
    let mut near: BTreeSet<usize> = (0..grid.len).filter(is_passed).chain(on_ends).collect();
    for _ in &grid.continuous {
        near.extend(near.iter().flat_map(|&node| grid.neighbours(node)).collect::<Vec<_>>());
    }
    near
}

/// Whether the noise or the drift carries a path across the exit, under the control just inside it.
fn is_crossed(stage: &Stage, iterate: &Iterate, exit: &dyn Boundary, foot: &Foot) -> bool {
    let Stage { problem, grid, t, .. } = *stage;
    let control = iterate.control_at(grid.nearest(grid.locate(&foot.inside(1.0))));
    let (x, u) = (Batch::new(&foot.edge, 1), Batch::new(&control, 1));
    let mut drift = Block::zeros(problem.n, 1);
    problem.dynamics.add_drift(t, x, u, 1.0, drift.view_mut());
    // The exit may move, and overtake the path.
    let instant = stage.step.map_or(0.0, |step| 1e-3 * step.dt);
    let mut moved = foot.edge.clone();
    kernels::add_scaled(&mut moved, instant, &drift);
    let is_overtaken = exit.level((t + instant).min(problem.horizon), &moved) < exit.level(t, &foot.edge);
    is_overtaken || kernels::dot(&foot.normal, &drift) < 0.0 || level_variance(problem, exit, t, x, u)[0] > 0.0
}

/// A path that starts on an exit and moves away from it does not pay its cost. So the value there continues that inside.
pub fn continue_values(stage: &Stage, iterate: &Iterate, values: &mut [f64]) {
    let Stage { problem, grid, t, .. } = *stage;
    let is_on_end =
        |node| grid.continuous.iter().any(|&state| [0, grid.axes[state].last()].contains(&grid.index(node, state)));
    for &(node, index) in &stage.layout.outside {
        let exit = index.map(|index| &*problem.events.boundaries[index]).filter(|own| own.kind() == BoundaryKind::Exit);
        let Some(exit) = exit.filter(|_| is_on_end(node)) else { continue };
        let foot = Foot::of(problem, grid, exit, t, &grid.point(node));
        let is_on = |foot: &Foot| foot.distance < STRIP * foot.inset && Events::is_inside(exit, 0.0);
        if let Some(foot) = foot.filter(|foot| is_on(foot) && !is_crossed(stage, iterate, exit, foot)) {
            let [near, far] = [1.0, 2.0].map(|insets| grid.linear(&iterate.values, grid.locate(&foot.inside(insets))));
            values[node] = 2.0 * near - far;
        }
    }
}

/// Lets the policy stop just before an exit that costs more than stopping. It stops where the interpolated decision is above
/// ½. One that is linear in the distance puts that place just inside the exit, wherever the nodes and the time steps are.
pub fn stop_before_exits(stage: &Stage, iterate: &Iterate, stops: &mut [f64]) {
    let Stage { problem, grid, t, .. } = *stage;
    for exit in exits(stage).filter(|_| problem.events.stopping.is_some()) {
        let pays = |foot: &Foot| {
            foot.inset > 0.0
                && problem.events.cheaper_stop(exit, t, &foot.edge).is_some()
                && is_crossed(stage, iterate, exit, foot)
        };
        for node in nodes_near(stage, exit) {
            let x = grid.point(node);
            if let Some(foot) = Foot::of(problem, grid, exit, t, &x).filter(pays) {
                let cells_inside = foot.distance.copysign(exit.level(t, &x)) / foot.inset;
                stops[node] = stops[node].max(0.5 + (STRIP - cells_inside) / RAMP);
            }
        }
    }
}
