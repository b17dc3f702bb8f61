//! The policy as heat maps: over time and a state, and over two states.

use std::ops::Range;

use ndarray::{Array2, s};
use ppgm_core::internal::Short;
use ppgm_core::{Batch, BatchMut};

use super::statistics::quantiles;
use super::subject::Subject;
use crate::chart::{Chart, Field};

const COLUMNS: usize = 64;
const ROWS: usize = 48;
/// The share of a state's range that is added on each side, to show what lies beyond the paths.
const MARGIN: f64 = 0.2;

pub struct Maps<'a> {
    subject: &'a Subject<'a>,
    regime: Option<usize>,
}

/// A state that a map varies.
#[derive(Clone)]
pub struct Side {
    state: usize,
    range: Range<f64>,
}

fn centre(range: &Range<f64>, cell: usize, cells: usize) -> f64 {
    range.start + (range.end - range.start) * (cell as f64 + 0.5) / cells as f64
}

impl<'a> Maps<'a> {
    pub fn new(subject: &'a Subject<'a>, regime: Option<usize>) -> Self {
        Self { subject, regime }
    }

    /// Spans the start's surroundings and nearly all of the paths, within the domain. A state that keeps its sign does so here.
    fn side(&self, state: usize) -> Side {
        let (paths, around_start) = (self.subject.paths.as_ref().ok(), self.subject.around_start(state));
        let visited = paths.map(|paths| quantiles(paths.states.slice(s![.., .., state]), [0.005, 0.995]));
        let (low, high) =
            visited.map_or(around_start, |[low, high]| (low.min(around_start.0), high.max(around_start.1)));
        let (mut floor, mut ceiling) = match self.subject.problem.domain() {
            Some((lower, upper)) if lower[state] < upper[state] => (lower[state], upper[state]),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        };
        if low > 0.0 {
            floor = floor.max(0.0);
        } else if high < 0.0 {
            ceiling = ceiling.min(0.0);
        }
        let margin = MARGIN * (high - low);
        let (low, high) = self.subject.within_grid(state, ((low - margin).max(floor), (high + margin).min(ceiling)));
        let range = if self.subject.is_whole(state) { low.ceil() - 0.5..high.floor() + 0.5 } else { low..high };
        Side { state, range }
    }

    /// The median of each state near time `t`, in the maps' regime.
    fn typical_state(&self, t: f64) -> Vec<f64> {
        let Subject { problem, paths, .. } = self.subject;
        let mut state = paths.as_ref().map_or(problem.start().to_vec(), |paths| {
            let step = (t / problem.horizon() * (paths.times.len() - 1) as f64).round() as usize;
            let states = paths.states.slice(s![.., step, ..]);
            states.columns().into_iter().map(|values| quantiles(values, [0.5])[0]).collect()
        });
        self.regime.into_iter().for_each(|regime| state[problem.state_dim() - 1] = regime as f64);
        state
    }

    /// A decision up one column of a map, with the other states at `held`, and whether the solution covers each cell.
    /// It is NaN outside a boundary.
    fn column(&self, decision: usize, t: f64, held: &[f64], side: &Side) -> Vec<(f64, bool)> {
        let Subject { problem, solution, .. } = self.subject;
        let entry = |state: usize, row: usize| {
            let value = if state == side.state { centre(&side.range, row, ROWS) } else { held[state] };
            if self.subject.is_whole(state) { value.round() } else { value }
        };
        let states: Vec<f64> = (0..held.len() * ROWS).map(|index| entry(index / ROWS, index % ROWS)).collect();
        let mut controls = vec![0.0; problem.control_dim() * ROWS];
        solution.policy().write_control_batch(t, Batch::new(&states, ROWS), BatchMut::new(&mut controls, ROWS));

        let cell = |row: usize| {
            let x: Vec<f64> = (0..held.len()).map(|state| entry(state, row)).collect();
            let stops = || f64::from(solution.policy().stops(t, &x));
            let value = controls.get(decision * ROWS + row).copied().unwrap_or_else(stops);
            (if problem.parts().events.contains(t, &x) { value } else { f64::NAN }, solution.covers(t, &x))
        };
        (0..ROWS).map(cell).collect()
    }

    fn chart(
        &self,
        title: &str,
        across: (&str, Range<f64>),
        side: &Side,
        column: impl Fn(f64) -> Vec<(f64, bool)>,
    ) -> Chart {
        let (label, range) = across;
        let cells: Vec<_> = (0..COLUMNS).map(|cell| column(centre(&range, cell, COLUMNS))).collect();
        let cells = Array2::from_shape_fn((COLUMNS, ROWS), |(column, row)| cells[column][row]);
        let field = Field {
            ranges: [range, side.range.clone()],
            values: cells.mapv(|cell| cell.0),
            trusted: cells.mapv(|cell| cell.1),
        };
        Chart::heat_map(title, [label, self.subject.state(side.state)], field)
    }

    /// The maps of one decision, over the states along which it changes most.
    pub fn of_decision(&self, decision: usize) -> Vec<Chart> {
        let sides: Vec<Side> = self.subject.axes().map(|state| self.side(state)).collect();
        let in_regime = self.regime.map_or(String::new(), |regime| format!(" in regime {regime}"));
        let (name, horizon) =
            (format!("{}{in_regime}", self.subject.control(decision)), self.subject.problem.horizon());
        let half_way = 0.5 * horizon;
        let typical = self.typical_state(half_way);
        let change = |side: &Side| {
            let cells = self.column(decision, half_way, &typical, side);
            let values: Vec<f64> =
                cells.into_iter().filter(|cell| cell.1 && !cell.0.is_nan()).map(|cell| cell.0).collect();
            values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>()
        };
        let mut ranked: Vec<(f64, &Side)> = sides.iter().map(|side| (change(side), side)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let first = ranked[0].1;

        let mut charts = Vec::new();
        let is_stationary = self.subject.is_stationary();
        if !is_stationary {
            let column = |t: f64| self.column(decision, t, &self.typical_state(t), first);
            charts.push(self.chart(&format!("{name} over time"), ("time", 0.0..horizon), first, column));
        }
        if let Some(&(_, second)) = ranked.get(1) {
            let column = |value: f64| {
                let mut held = typical.clone();
                held[second.state] = value;
                self.column(decision, half_way, &held, first)
            };
            let title = if is_stationary { name.clone() } else { format!("{name} at time {}", Short(half_way)) };
            charts.push(self.chart(&title, (self.subject.state(second.state), second.range.clone()), first, column));
        }
        charts
    }
}
