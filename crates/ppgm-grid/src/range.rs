//! Finds where the grid must lie: first where the paths go, and then how far beyond that the value still feels a cut.

use ppgm_core::internal::{Parts, Short, scattered};
use ppgm_core::{Error, Result};
use ppgm_sde::internal::Rival;

use crate::comparison::{Comparison, starts};
use crate::frame::{Frame, Resolution, WIDENING};
use crate::occupation::Occupation;
use crate::scheme::{Fault, lets_escape};
use crate::scout::cheaper_route;
use crate::survey::{Survey, noise_across_limit};
use crate::sweep::{Sweep, Swept};
use crate::table::Table;
use crate::truncation::Truncation;

/// The first grid's cells for each unit of an axis's length, and its time steps, by the number of continuous states.
const FIRST_DENSITY: [f64; 4] = [0.0, 16.0, 9.0, 4.5];
const FIRST_STEPS: [f64; 4] = [32.0, 16.0, 16.0, 12.0];
const FIRST_MARKS: f64 = 13.0;
const MOST_FIRST_NODES: f64 = 4e5;
/// The share of the time that may be spent beyond each side of the core.
const TAIL: f64 = 0.015;
/// A route within so many half-widths of the core's middle is resolved as it is.
const OWN_REACH: f64 = 1.5;
const MOST_MOVES: usize = 16;
const MOST_WIDENINGS: usize = 4;
/// The share of the tolerance that the cuts may use.
const CUT_SHARE: f64 = 0.1;
/// A change of the value by this share is too large to be that of other nodes.
const GROSS_CHANGE: f64 = 0.25;
/// A first grid that cannot be widened enough is compared with one that lacks this share of its logarithmic axes.
const OUTER_PART: f64 = 0.2;
const VISITS: usize = 256;
/// The share of the time at a limit that is not kept, and at an edge of the domain that holds the paths back, which counts.
const AT_BROKEN_LIMIT: f64 = 1e-4;
const AT_PUSHED_EDGE: f64 = 3e-3;

pub struct Range<'a> {
    pub frame: Frame<'a>,
    pub comparison: Comparison<'a>,
    /// The first grid, and its answer.
    pub resolution: Resolution,
    pub swept: Swept,
    /// How much a wider frame changes the value, as a share of it.
    pub error: f64,
    /// Whether a finer grid must measure the [`Truncation`]. The first grid's outer cells misjudge how fast a power grows.
    pub may_be_truncated: bool,
}

fn first_resolution(frame: &Frame) -> Result<Resolution> {
    let continuous = frame.survey.continuous_states();
    let cells = frame.cells(FIRST_DENSITY[continuous]);
    let resolution = Resolution { cells, steps: FIRST_STEPS[continuous], marks: FIRST_MARKS };
    let nodes = frame.nodes(&resolution, false);
    if nodes > MOST_FIRST_NODES || nodes.is_nan() {
        let reason =
            format!("its coarsest grid would have {} nodes, and the limit is {MOST_FIRST_NODES}", Short(nodes.round()));
        return Err(Error::invalid("problem", reason));
    }
    Ok(resolution)
}

fn check_faults(occupation: &Occupation) -> Result<()> {
    for &(fault, share) in &occupation.faults {
        let reason = match fault {
            Fault::NoiseAcross(limit) if share > AT_BROKEN_LIMIT => return Err(noise_across_limit(limit)),
            Fault::DriftAcross(limit) if share > AT_BROKEN_LIMIT => format!(
                "no control can keep the limit of boundary {limit}: paths reach it where every control leads outside; \
                 allow stronger controls, or make it a `reflect` or an `exit`"
            ),
            Fault::Pushed(state) if share > AT_PUSHED_EDGE => format!(
                "the paths are pushed out of the domain in entry {state} of the state; a domain is not a limit: it only \
                 declares where the dynamics keep the state by themselves, so state a boundary there"
            ),
            _ => continue,
        };
        return Err(Error::invalid("problem", reason));
    }
    Ok(())
}

fn endless(problem: Parts, what: &str) -> Error {
    let advice = match problem.horizon {
        f64::INFINITY if problem.discount == 0.0 => "the cost may be infinite without a discount, so give it one",
        f64::INFINITY => "the cost may be infinite or have no lower bound, so raise the discount or bound the controls",
        _ => "the cost may have no lower bound, so bound the controls or state a boundary",
    };
    Error::diverged(None, format!("{what}; {advice}"))
}

/// `error` is the relative change of the cost that the ends of the logarithmic axes make.
pub fn too_truncated(problem: Parts, error: f64) -> Error {
    if error > GROSS_CHANGE {
        return endless(problem, "the cost depends on where the grid ends, though it spans many decades");
    }
    let reason = format!(
        "the widest possible grid leaves a relative error of about {error:.1e}, since extreme states still matter, as when \
         an income grows nearly as fast as it is discounted, or a stock nearly dies out; raise the tolerance, or make the \
         distant future count for less by a higher discount or a shorter horizon"
    );
    Error::invalid("problem", reason)
}

/// Where jumps lead from the paths. A rare one takes too little of their time to move the core.
fn landings(problem: Parts, table: &Table, visits: &[(f64, Vec<f64>)]) -> impl Iterator<Item = Vec<f64>> {
    visits.iter().flat_map(move |&(t, ref x)| {
        let (mut x, decision) = (x.clone(), table.decisions_at(t));
        problem.events.integers.iter().for_each(|&state| x[state] = x[state].round());
        let u: Vec<f64> = (0..problem.m).map(|control| decision(control, table.grid.locate(&x))).collect();
        let possible = problem.events.jumps.iter().filter(|jump| jump.rate(t, &x, &u) > 0.0);
        let targets = possible.flat_map(|jump| [(jump, -2.0), (jump, 2.0)]).map(|(jump, mark)| {
            let mut target = vec![0.0; problem.n];
            jump.size(t, &x, &u, mark, &mut target);
            target.iter().zip(&x).map(|(size, x)| x + size).collect::<Vec<f64>>()
        });
        targets.filter(|target| problem.events.contains(t, target)).collect::<Vec<_>>()
    })
}

/// Moves the core until the chain's paths fill it. Returns times and states of those paths.
fn follow_paths(problem: Parts, frame: &mut Frame, tolerance: f64) -> Result<Vec<(f64, Vec<f64>)>> {
    let (mut visits, mut faults) = (Vec::new(), Ok(()));
    let (mut before, mut cost_before) = (frame.clone(), 0.0);
    for moves in 0..MOST_MOVES {
        let resolution = &first_resolution(frame)?;
        let Swept { table, records, .. } = Sweep::first_order(problem, frame, resolution, tolerance).run()?;
        let (grid, cost) = (&table.grid, table.cost(problem.start));
        // Paths that may wait for ever at no cost would widen the core until its cells step over their reward.
        if lets_escape(problem) && cost_before < 0.0 && cost > (1.0 - GROSS_CHANGE) * cost_before {
            *frame = before;
            break;
        }
        let Some(mut occupation) = Occupation::of(problem, grid, &starts(problem, frame), &records) else {
            return Ok(visits);
        };
        faults = check_faults(&occupation);
        occupation.discard_idle_time(problem, &table);
        let near_node = |(index, (t, node)): (usize, (f64, usize))| {
            let mut x = grid.point(node);
            for &state in &grid.continuous {
                let (axis, place) = (&grid.axes[state], grid.index(node, state));
                let moved = x[state] + (scattered(index, state) - 0.5) * axis.spacing(place).0;
                x[state] = moved.clamp(axis.nodes[0], axis.nodes[axis.last()]);
            }
            (t, x)
        };
        visits = occupation.sample(problem.horizon, VISITS).into_iter().enumerate().map(near_node).collect();

        (before, cost_before) = (frame.clone(), cost);
        (0..problem.n).for_each(|state| frame.set_core(state, occupation.range(grid, state, TAIL)));
        let has_stayed = |state: usize| {
            let ratio = frame.half_width(state) / before.half_width(state);
            // A state that never moves would shrink its core for ever.
            let least_ratio = if moves < 4 { 0.7 } else { 0.0 };
            (least_ratio..1.4).contains(&ratio)
                && (frame.middle(state) - before.middle(state)).abs() < 0.4 * before.half_width(state)
        };
        if (0..problem.n).all(has_stayed) || moves + 1 == MOST_MOVES {
            landings(problem, &table, &visits).for_each(|landing| frame.reach_past(&landing));
            break;
        }
    }
    faults.map(|()| visits)
}

/// On a grid around paths that stop, waiting would never pay. So the search starts from the paths of the problem without
/// stopping, if that has a solution.
fn follow_waiting_paths(problem: Parts, frame: &mut Frame, tolerance: f64) {
    let Some(events) = &problem.events_of_waiting() else { return };
    let mut wider = frame.clone();
    if follow_paths(Parts { events, ..problem }, &mut wider, tolerance).is_ok() {
        *frame = wider;
    }
}

/// The mean of each state where the paths of a constant control end.
fn ends(rival: &Rival) -> impl Iterator<Item = (usize, f64)> {
    let rows = rival.states.last().into_iter().flat_map(|ends| ends.view().rows());
    rows.map(|row| row.iter().sum::<f64>() / row.len() as f64).enumerate()
}

/// Widens the core to those ends, until it next moves.
fn take_in(rival: &Rival, frame: &mut Frame) {
    for (state, end) in ends(rival) {
        let ([low, high], [lowest, highest]) =
            (frame.around_core(state, 1.0), frame.around_core(state, 0.5 * frame.reach));
        if !(lowest..=highest).contains(&end) {
            frame.set_core(state, [low.min(end), high.max(end)]);
        }
    }
}

impl<'a> Range<'a> {
    /// A gain beyond the first grids would stay unseen, so the best constant control and a far wider grid are asked too.
    /// Coarse grids overprice a narrow gain and would drift away from it, so the core is made to hold what they find.
    pub fn find(problem: Parts<'a>, survey: &'a Survey, tolerance: f64) -> Result<Self> {
        let (mut frame, rival) = (Frame::around_start(problem, survey), Rival::find_precisely(problem)?);
        follow_waiting_paths(problem, &mut frame, tolerance);
        rival.iter().filter(|_| problem.may_hide_gain()).for_each(|rival| take_in(rival, &mut frame));
        let mut range = Self::search(problem, frame.clone(), tolerance)?;

        if let Some(rival) = rival.filter(|rival| rival.leaves(&range.surroundings()))
            && let Some(rival) = rival.if_cheaper_than(range.cost(), 0.0)?
        {
            match problem.horizon.is_finite() {
                true => ends(&rival).for_each(|(state, end)| frame.hold(state, [end, end])),
                false => take_in(&rival, &mut frame),
            }
            range = Self::search(problem, frame.clone(), tolerance)?;
        }

        let strays = |route: &Vec<[f64; 2]>| {
            route.iter().zip(range.surroundings()).any(|(route, [low, high])| route[0] < low || route[1] > high)
        };
        let Some(route) = cheaper_route(problem, &range.frame, range.cost())?.filter(strays) else { return Ok(range) };
        route.into_iter().enumerate().for_each(|(state, values)| frame.hold(state, values));
        let far = Self::search(problem, frame, tolerance)?;
        // Paths that may wait for ever at no cost spread so far that a grid around them steps over their reward.
        Ok(if far.cost() > range.cost() + GROSS_CHANGE * range.cost().abs() { range } else { far })
    }

    /// On a frame that is [lengthened](Frame::lengthened). Its outer cells are wider, so the first grid has more of them. The other
    /// cuts move out too, so the old error still bounds theirs.
    pub fn on_longer(&self, mut frame: Frame<'a>, tolerance: f64) -> Result<Self> {
        let (comparison, mut resolution) = (self.comparison.clone(), self.resolution.clone());
        frame.find_corners(comparison.problem);
        for state in (0..resolution.cells.len()).filter(|&state| !frame.survey.states[state].warp.is_linear()) {
            resolution.cells[state] *= 2.0;
        }
        let swept = Sweep::second_order(comparison.problem, &frame, &resolution, CUT_SHARE * tolerance).run()?;
        Ok(Self { frame, comparison, resolution, swept, ..*self })
    }

    fn cost(&self) -> f64 {
        self.swept.table.cost(self.comparison.problem.start)
    }

    /// The values of each state at which a route counts as this range's own.
    fn surroundings(&self) -> Vec<[f64; 2]> {
        (0..self.comparison.problem.n).map(|state| self.frame.around_core(state, OWN_REACH)).collect()
    }

    fn search(problem: Parts<'a>, mut frame: Frame<'a>, tolerance: f64) -> Result<Self> {
        let visits = follow_paths(problem, &mut frame, tolerance)?;
        frame.focus_on_jumps(problem);
        let comparison = Comparison { problem, starts: starts(problem, &frame), visits };
        let (mut changes, mut steps) = (Vec::new(), first_resolution(&frame)?.steps);
        loop {
            frame.find_corners(problem);
            let resolution = Resolution { steps, ..first_resolution(&frame)? };
            let sweep = Sweep::second_order(problem, &frame, &resolution, CUT_SHARE * tolerance);
            let swept = sweep.run()?;
            let wider = frame.has_cut().then(|| sweep.run_on(frame.grid(&resolution, true))).transpose()?;
            let distance = wider.map(|wider| comparison.between(&swept.table, &wider.table)).unwrap_or_default();
            if !swept.is_settled && problem.horizon.is_infinite() && problem.discount == 0.0 && !changes.is_empty() {
                return Err(endless(problem, "the value on the grid does not settle"));
            }
            // The controls get one more chance, since one that has no effect may differ in any case.
            let is_enough =
                distance.value <= CUT_SHARE * tolerance && (distance.decisions <= tolerance || !changes.is_empty());
            changes.push(distance.value);
            if is_enough && (swept.is_settled || changes.len() > 1)
                || changes.len() > MOST_WIDENINGS && distance.value <= tolerance
            {
                let truncation = Truncation { sweep, table: &swept.table, comparison: &comparison };
                let of_outer_part = if frame.nears_furthest() { truncation.change_after(1, OUTER_PART)? } else { 0.0 };
                if of_outer_part > GROSS_CHANGE {
                    return Err(too_truncated(problem, of_outer_part));
                }
                let may_be_truncated = problem.horizon.is_infinite() || of_outer_part > CUT_SHARE * tolerance;
                return Ok(Self { frame, comparison, resolution, swept, error: distance.value, may_be_truncated });
            }
            if changes.len() > MOST_WIDENINGS {
                let share = Short((100.0 * distance.value).min(1e6));
                return Err(endless(
                    problem,
                    &format!("however wide the grid is, a wider one changes the cost, last by {share}%"),
                ));
            }
            // On an unstable plant, a long implicit step is itself an infinite horizon on which the cost has no bound.
            if distance.value > GROSS_CHANGE && problem.horizon.is_finite() {
                steps *= 2.0;
            }
            frame.reach *= WIDENING;
        }
    }
}
