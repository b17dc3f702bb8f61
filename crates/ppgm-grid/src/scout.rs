//! Looks for a cheaper route far beyond a grid's range, on one coarse grid whose cells grow with their distance.

use ppgm_core::Result;
use ppgm_core::internal::Parts;

use crate::frame::{Frame, Resolution, WIDENING};
use crate::occupation::Occupation;
use crate::sweep::{Sweep, Swept};

/// By the number of continuous states: the cells for each unit of an axis's length, and the most nodes.
const DENSITY: [f64; 4] = [0.0, 48.0, 4.0, 2.5];
const MOST_NODES: [f64; 4] = [1e3, 4e3, 4e3, 1e4];
/// A core shrinks to nothing around paths that rest. So it is at least this share of the core that the search began with.
const LEAST_CORE: [f64; 4] = [1.0, 0.05, 0.2, 0.5];
const FURTHEST_REACH: f64 = 2e4;
const STEPS: f64 = 16.0;
const MARKS: f64 = 7.0;
const TOLERANCE: f64 = 1e-3;
/// A route is where all but this share of the time is spent, on each side. A coarse chain has tails that the paths have not.
const TAIL: f64 = 0.2;

/// The `frame` must have an end to go past, and the problem a choice to make. An average cost makes travel free, so a far
/// node that happened to hit a dip in the cost would always win.
fn is_worth_scouting(problem: Parts, frame: &Frame) -> bool {
    frame.has_cut() && (problem.m > 0 || problem.events.stopping.is_some()) && !problem.is_average()
}

/// The range of each state on the route that is best on a far wider grid than `near`, if it costs less than `cost`.
pub fn cheaper_route(problem: Parts, near: &Frame, cost: f64) -> Result<Option<Vec<[f64; 2]>>> {
    let Some(Swept { table, records, .. }) = widest_solve(problem, near)? else { return Ok(None) };
    let is_cheaper = table.cost(problem.start) < cost - TOLERANCE * cost.abs();
    let occupation = is_cheaper.then(|| Occupation::of(problem, &table.grid, &[problem.start.to_vec()], &records));
    Ok(occupation.flatten().map(|mut occupation| {
        occupation.discard_idle_time(problem, &table);
        (0..problem.n).map(|state| occupation.range(&table.grid, state, TAIL)).collect()
    }))
}

/// On the widest frame that has few enough nodes, and on which the model is finite.
fn widest_solve(problem: Parts, near: &Frame) -> Result<Option<Swept>> {
    if !is_worth_scouting(problem, near) {
        return Ok(None);
    }
    let (first, continuous) = (Frame::around_start(problem, near.survey), near.survey.continuous_states());
    let mut frame = near.without_foci();
    (0..problem.n).for_each(|state| frame.hold(state, first.around_core(state, LEAST_CORE[continuous])));
    frame.reach = FURTHEST_REACH;
    while frame.reach > near.reach {
        let resolution = &Resolution { cells: frame.cells(DENSITY[continuous]), steps: STEPS, marks: MARKS };
        if frame.nodes(resolution, false) <= MOST_NODES[continuous] {
            let mut sweep = Sweep::first_order(problem, &frame, resolution, TOLERANCE);
            // Without a time step, a route must spread from afar to the start before the core's values show it.
            if problem.horizon.is_infinite() {
                sweep.judged_reach = frame.reach;
            }
            match sweep.run() {
                Ok(swept) => return Ok(Some(swept)),
                Err(_) => problem.check_halt()?,
            }
        }
        frame.reach /= WIDENING;
    }
    Ok(None)
}
