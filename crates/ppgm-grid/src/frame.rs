//! Where a grid lies. Its nodes are nearly even in a core, where the paths are, and spread out beyond it.

use ppgm_core::BoundaryKind;
use ppgm_core::internal::Parts;
use ppgm_core::internal::probes::Probes;

use crate::axis::{Axis, End};
use crate::grid::Grid;
use crate::survey::{OUTWARDS, StateSurvey, Survey, Wall, payoff_jumps, stopping_corners};

/// An axis first reaches so many half-widths of its core from the middle.
const FIRST_REACH: f64 = 3.0;
/// A wider frame reaches so many times as far.
pub const WIDENING: f64 = 2.5;
/// A logarithmic axis ends so far from the start, where high powers are still finite, unless the cost needs it to go on.
const USUAL_LOGARITHM: f64 = 30.0;
const LARGEST_LOGARITHM: f64 = 150.0;
/// An axis goes on to a wall that is up to so many times as far as it would reach.
const WALL_PULL: f64 = 2.0;
/// An axis reaches so many times as far as a jump from the paths lands.
const PAST_LANDING: f64 = 1.2;
/// The nodes around a focus are those of a core with this share of the half-width, at this share of the density.
const FOCUS_WIDTH: f64 = 0.005;
const FOCUS_WEIGHT: f64 = 0.25;

#[derive(Debug, Clone)]
pub struct Frame<'a> {
    pub survey: &'a Survey,
    /// For each state, in its warped coordinate.
    pub cores: Vec<[f64; 2]>,
    pub reach: f64,
    /// Where the value jumps, in the same coordinates. The nodes crowd there too.
    foci: Vec<Vec<f64>>,
    /// The values of each state at which the cost of stopping has a corner. Each gets a node.
    corners: Vec<Vec<f64>>,
    /// What every core holds, such as the starting states, and the furthest that an axis may go.
    held: Vec<[f64; 2]>,
    usable: Vec<[f64; 2]>,
}

/// How fine a grid is.
#[derive(Debug, Clone, PartialEq)]
pub struct Resolution {
    /// For each state. Those of whole-number states are not used.
    pub cells: Vec<f64>,
    pub steps: f64,
    /// The points of the quadrature over a jump's mark.
    pub marks: f64,
}

/// The half-width of a first core for a state that starts at one value: how far it moves under a modest control.
fn first_half_width(problem: Parts, state: usize, survey: &StateSurvey) -> f64 {
    if !survey.warp.is_linear() {
        return 0.5;
    }
    let (probes, start) = (Probes::new(problem), problem.start[state]);
    let time = problem.horizon.min(problem.discount.recip());
    let motion = probes.motion(state, 0.0, problem.start, &probes.controls[0]);
    let travel = motion.drift.abs() * time + (motion.variance * time).sqrt();
    let to_walls = survey.walls.iter().flatten().map(|wall| (wall.at - start).abs()).fold(0.0, f64::max);
    [travel, 0.5 * start.abs(), 0.5 * to_walls]
        .into_iter()
        .find(|&width| width > 0.0 && width.is_finite())
        .unwrap_or(1.0)
}

fn usable_range(state: &StateSurvey, start: f64, logarithm: f64) -> [f64; 2] {
    let open = state.warp.usable_range(start, logarithm);
    [0, 1].map(|side| state.walls[side].map_or(open[side], |wall| state.warp.forward(wall.at)))
}

impl<'a> Frame<'a> {
    pub fn around_start(problem: Parts, survey: &'a Survey) -> Self {
        let (lower, upper) = problem.start_box.unwrap_or((problem.start, problem.start));
        let mut frame = Self {
            survey,
            cores: Vec::new(),
            reach: FIRST_REACH,
            foci: vec![Vec::new(); problem.n],
            corners: vec![Vec::new(); problem.n],
            held: Vec::new(),
            usable: Vec::new(),
        };
        for (index, state) in survey.states.iter().enumerate() {
            let start = problem.start[index];
            let usable = usable_range(state, start, USUAL_LOGARITHM);
            let inside = |x: f64| state.warp.forward(x).max(usable[0]).min(usable[1]);
            let [low, high] = [lower[index].min(start), upper[index].max(start)].map(inside);
            let half_width = if low < high { 0.0 } else { first_half_width(problem, index, state) };
            frame.held.push([low, high]);
            frame.usable.push(usable);
            frame.cores.push([(low - half_width).max(usable[0]), (high + half_width).min(usable[1])]);
        }
        frame
    }

    /// Moves a state's core to hold these values and those that it must. It shrinks only so fast, since a coarse grid cannot
    /// show a spread below its cells.
    pub fn set_core(&mut self, state: usize, [low, high]: [f64; 2]) {
        const FASTEST_SHRINKING: f64 = 0.25;
        let (warp, held, usable) = (self.survey.states[state].warp, self.held[state], self.usable[state]);
        let (low, high) = (warp.forward(low).min(held[0]), warp.forward(high).max(held[1]));
        let least = (2.0 * FASTEST_SHRINKING * self.half_width(state)).max(1e-4 * low.abs());
        let padding = 0.5 * (least - (high - low)).max(0.0);
        self.cores[state] = [(low - padding).max(usable[0]), (high + padding).min(usable[1])];
    }

    /// Makes a state's core hold these values too, wherever it moves.
    pub fn hold(&mut self, state: usize, values: [f64; 2]) {
        let [low, high] = values.map(|x| self.survey.states[state].warp.forward(x));
        let [lowest, highest] = self.usable[state];
        for range in [&mut self.held[state], &mut self.cores[state]] {
            *range = [range[0].min(low.max(lowest)), range[1].max(high.min(highest))];
        }
    }

    pub fn without_foci(&self) -> Self {
        Self { foci: vec![Vec::new(); self.cores.len()], ..self.clone() }
    }

    /// Makes the axes reach well past a point. A wider grid that missed it too would agree with this one.
    pub fn reach_past(&mut self, x: &[f64]) {
        for (state, (survey, &x)) in self.survey.states.iter().zip(x).enumerate() {
            let reach = PAST_LANDING * (survey.warp.forward(x) - self.middle(state)).abs() / self.half_width(state);
            self.reach = if reach.is_finite() { self.reach.max(reach) } else { self.reach };
        }
    }

    /// How far an axis may go to one side, in half-widths of its core.
    fn furthest(&self, state: usize, side: usize) -> f64 {
        OUTWARDS[side] * (self.usable[state][side] - self.middle(state)) / self.half_width(state)
    }

    /// The states that are spaced by a logarithm, each with a side on which its axis is cut.
    fn logarithmic_cuts(&self) -> impl Iterator<Item = (usize, usize)> {
        let states = (0..self.cores.len()).filter(|&state| !self.survey.states[state].warp.is_linear());
        states.flat_map(|state| [(state, 0), (state, 1)]).filter(|&(state, side)| self.ends(state)[side].1 == End::Cut)
    }

    /// Whether floating-point numbers end before a wider frame would, so that it cannot show all that a cut changes.
    pub fn nears_furthest(&self) -> bool {
        self.logarithmic_cuts().any(|(state, side)| self.furthest(state, side) < WIDENING * self.reach)
    }

    /// A wider frame, in which those cuts may pass their usual end. `None` if none of them can move.
    pub fn lengthened(&self, problem: Parts) -> Option<Self> {
        let usable = |(state, &start)| usable_range(state, start, LARGEST_LOGARITHM);
        let usable = self.survey.states.iter().zip(problem.start).map(usable).collect();
        let frame = Self { usable, reach: WIDENING * self.reach, ..self.clone() };
        self.logarithmic_cuts()
            .any(|(state, side)| frame.ends(state)[side].0 != self.ends(state)[side].0)
            .then_some(frame)
    }

    /// The frame's `grid`, with those cuts moved in by so many steps, each of whole cells and about `step` of their distance.
    pub fn shortened(&self, grid: &Grid, steps: usize, step: f64) -> Option<Grid> {
        let mut axes = grid.axes.clone();
        for (state, side) in self.logarithmic_cuts() {
            let cells = grid.axes[state].last();
            let dropped = (steps * ((step * cells as f64 / self.length(state)).round() as usize).max(1)).min(cells / 3);
            let nodes = &mut axes[state].nodes;
            let first = side * (nodes.len() - dropped);
            nodes.drain(first..first + dropped);
        }
        Some(Grid::new(axes)).filter(|shortened| shortened.len < grid.len)
    }

    /// The value of a state at each share of the way across so many half-widths on both sides of the core's middle.
    fn across(&self, state: usize, half_widths: f64) -> impl Fn(f64) -> f64 + use<> {
        let warp = self.survey.states[state].warp;
        let [low, high] = self.around_core(state, half_widths).map(|x| warp.forward(x));
        move |share| warp.inverse(low + share * (high - low))
    }

    /// Searches the whole of each axis, so it must be repeated after a widening.
    pub fn find_corners(&mut self, problem: Parts) {
        for state in (0..problem.n).filter(|&state| !self.survey.states[state].is_whole) {
            self.corners[state] = stopping_corners(problem, state, self.across(state, self.reach));
        }
    }

    pub fn focus_on_jumps(&mut self, problem: Parts) {
        for state in (0..problem.n).filter(|&state| !self.survey.states[state].is_whole) {
            let warp = self.survey.states[state].warp;
            let jumps = payoff_jumps(problem, state, self.across(state, FIRST_REACH));
            // Where no noise carries the state into an exit, the value beside it need not be the exit's cost.
            let is_abrupt = |wall: &Wall| {
                matches!(wall.end, End::Boundary(index) if problem.events.boundaries[index].kind() == BoundaryKind::Exit)
                    && Probes::new(problem)
                        .motions(state, wall.at)
                        .iter()
                        .flatten()
                        .any(|motion| motion.variance == 0.0)
            };
            let exits = self.survey.states[state].walls.into_iter().flatten().filter(is_abrupt).map(|wall| wall.at);
            self.foci[state] = jumps.into_iter().chain(exits).map(|x| warp.forward(x)).collect();
        }
    }

    pub fn has_foci(&self) -> bool {
        self.foci.iter().any(|foci| !foci.is_empty())
    }

    /// The coordinate in which the nodes are even, from that in which they would be without foci.
    fn evened(&self, state: usize, plain: f64) -> f64 {
        let of_focus = |focus: &f64| {
            ((plain.sinh() + (self.middle(state) - focus) / self.half_width(state)) / FOCUS_WIDTH).asinh()
        };
        plain + FOCUS_WEIGHT * self.foci[state].iter().map(of_focus).sum::<f64>()
    }

    /// Its inverse, by bisection.
    fn plain(&self, state: usize, even: f64) -> f64 {
        if self.foci[state].is_empty() {
            return even;
        }
        let (mut low, mut high) = (-50.0, 50.0);
        for _ in 0..55 {
            let middle = 0.5 * (low + high);
            *(if self.evened(state, middle) < even { &mut low } else { &mut high }) = middle;
        }
        low
    }

    pub fn middle(&self, state: usize) -> f64 {
        0.5 * (self.cores[state][0] + self.cores[state][1])
    }

    pub fn half_width(&self, state: usize) -> f64 {
        let least = if self.survey.states[state].is_whole { 1.0 } else { 0.0 };
        (0.5 * (self.cores[state][1] - self.cores[state][0])).max(least)
    }

    /// The values of a state within so many half-widths of its core's middle.
    pub fn around_core(&self, state: usize, half_widths: f64) -> [f64; 2] {
        let (usable, survey) = (self.usable[state], &self.survey.states[state]);
        let at = |side: usize| {
            let y = self.middle(state) + OUTWARDS[side] * half_widths * self.half_width(state);
            match survey.walls[side] {
                Some(wall) if OUTWARDS[side] * (y - usable[side]) >= 0.0 => wall.at,
                _ => survey.warp.inverse(y.clamp(usable[0], usable[1])),
            }
        };
        [at(0), at(1)]
    }

    /// Each end of an axis, in the coordinate in which its nodes are even.
    fn ends(&self, state: usize) -> [(f64, End); 2] {
        [0, 1].map(|side| {
            let furthest = self.furthest(state, side);
            let (reach, end) = match self.survey.states[state].walls[side] {
                Some(wall) if furthest <= WALL_PULL * self.reach => (furthest, wall.end),
                _ => (furthest.min(self.reach), End::Cut),
            };
            (self.evened(state, OUTWARDS[side] * reach.asinh()), end)
        })
    }

    /// The length of an axis in that coordinate.
    fn length(&self, state: usize) -> f64 {
        let [lower, upper] = self.ends(state);
        upper.0 - lower.0
    }

    /// The cells along each state, at so many for each unit of length. An axis between two near walls is short, but has as much
    /// to resolve as any.
    pub fn cells(&self, density: f64) -> Vec<f64> {
        (0..self.cores.len()).map(|state| (density * self.length(state).max(3.0)).round()).collect()
    }

    pub fn has_cut(&self) -> bool {
        (0..self.cores.len()).any(|state| self.ends(state).iter().any(|end| end.1 == End::Cut))
    }

    /// The first and the last node of a whole-number state.
    fn whole_range(&self, state: usize, is_wider: bool) -> [f64; 2] {
        let ends = self.ends(state);
        [0, 1].map(|side| {
            let reach =
                if ends[side].1 == End::Cut { self.reach * if is_wider { WIDENING } else { 1.0 } } else { f64::MAX };
            self.around_core(state, reach)[side].round()
        })
    }

    /// A wider axis has the same nodes, and more beyond each cut.
    fn axis(&self, state: usize, cells: f64, is_wider: bool) -> Axis {
        let (survey, ends) = (&self.survey.states[state], self.ends(state));
        if survey.is_whole {
            let [first, last] = self.whole_range(state, is_wider);
            let nodes = (0..=(last - first) as usize).map(|index| first + index as f64).collect();
            return Axis { nodes, ends: ends.map(|end| end.1), is_whole: true };
        }
        let cells = cells.round().max(2.0) as isize;
        let spacing = self.length(state) / cells as f64;
        let more = ends.map(|end| {
            if is_wider && end.1 == End::Cut {
                (WIDENING.ln() * (1.0 + FOCUS_WEIGHT * self.foci[state].len() as f64) / spacing).ceil() as isize
            } else {
                0
            }
        });
        let usable = self.usable[state];
        let node = |index: isize| {
            let y = self.middle(state)
                + self.half_width(state) * self.plain(state, ends[0].0 + index as f64 * spacing).sinh();
            match [0, cells].into_iter().position(|end| end == index).filter(|&side| ends[side].1 != End::Cut) {
                Some(side) => survey.walls[side].map(|wall| wall.at),
                None => {
                    ((0..=cells).contains(&index) || usable[0] < y && y < usable[1]).then(|| survey.warp.inverse(y))
                }
            }
        };
        let mut axis = Axis {
            nodes: (-more[0]..=cells + more[1]).filter_map(node).collect(),
            ends: ends.map(|end| end.1),
            is_whole: false,
        };
        self.corners[state].iter().for_each(|&corner| axis.put_node_on(corner));
        axis
    }

    /// About the number of nodes, without making them.
    pub fn nodes(&self, resolution: &Resolution, is_wider: bool) -> f64 {
        let count = |state: usize| match self.survey.states[state].is_whole {
            true => {
                self.whole_range(state, is_wider).into_iter().rev().reduce(|last, first| last - first).unwrap_or(0.0)
                    + 1.0
            }
            false => (resolution.cells[state] + 1.0) * if is_wider { 1.5 } else { 1.0 },
        };
        (0..self.cores.len()).map(count).product()
    }

    pub fn grid(&self, resolution: &Resolution, is_wider: bool) -> Grid {
        Grid::new(
            resolution.cells.iter().enumerate().map(|(state, &cells)| self.axis(state, cells, is_wider)).collect(),
        )
    }
}
