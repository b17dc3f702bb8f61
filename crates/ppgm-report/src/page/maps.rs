//! The policy as heat maps: over time and a state, and over two states.

use std::ops::Range;

use ndarray::{Array2, s};
use ppgm_core::internal::Short;
use ppgm_core::{AnyProblem, Batch, BatchMut};
use ppgm_sde::Paths;
use ppgm_solve::Solution;

use super::statistics::quantiles;
use crate::chart::{Chart, Field};

const COLUMNS: usize = 64;
const ROWS: usize = 48;
/// The share of a state's range that is added on each side, to show what lies beyond the paths.
const MARGIN: f64 = 0.2;

pub struct Maps<'a> {
    pub problem: &'a AnyProblem,
    pub solution: &'a Solution,
    pub paths: Option<&'a Paths>,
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

impl Maps<'_> {
    /// Spans `around_start` and nearly all of the paths, within the domain. A state that keeps its sign does so here.
    pub fn side(&self, state: usize, around_start: (f64, f64)) -> Side {
        let visited = self.paths.map(|paths| quantiles(paths.states.slice(s![.., .., state]), [0.005, 0.995]));
        let (low, high) =
            visited.map_or(around_start, |[low, high]| (low.min(around_start.0), high.max(around_start.1)));
        let (mut floor, mut ceiling) = match self.problem.domain() {
            Some((lower, upper)) if lower[state] < upper[state] => (lower[state], upper[state]),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        };
        if low > 0.0 {
            floor = floor.max(0.0);
        } else if high < 0.0 {
            ceiling = ceiling.min(0.0);
        }
        let margin = MARGIN * (high - low);
        Side { state, range: (low - margin).max(floor)..(high + margin).min(ceiling) }
    }

    /// The median of each state near time `t`.
    fn typical_state(&self, t: f64) -> Vec<f64> {
        let Some(paths) = self.paths else { return self.problem.start().to_vec() };
        let step = (t / self.problem.horizon() * (paths.times.len() - 1) as f64).round() as usize;
        paths.states.slice(s![.., step, ..]).columns().into_iter().map(|values| quantiles(values, [0.5])[0]).collect()
    }

    /// A control up one column of a map, with the other states at `held`, and whether each cell was trained on.
    fn column(&self, control: usize, t: f64, held: &[f64], side: &Side) -> Vec<(f64, bool)> {
        let entry =
            |state: usize, row: usize| if state == side.state { centre(&side.range, row, ROWS) } else { held[state] };
        let states: Vec<f64> = (0..held.len() * ROWS).map(|index| entry(index / ROWS, index % ROWS)).collect();
        let mut controls = vec![0.0; self.problem.control_dim() * ROWS];
        self.solution.policy().write_control_batch(t, Batch::new(&states, ROWS), BatchMut::new(&mut controls, ROWS));

        let is_trained =
            |row: usize| self.solution.covers(t, &(0..held.len()).map(|i| entry(i, row)).collect::<Vec<_>>());
        (0..ROWS).map(|row| (controls[control * ROWS + row], is_trained(row))).collect()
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
        Chart::heat_map(title, [label, &self.solution.state_names()[side.state]], field)
    }

    /// The maps of one control, over those of the `sides` along which it changes most.
    pub fn of_control(&self, control: usize, sides: &[Side]) -> Vec<Chart> {
        let name = &self.solution.control_names()[control];
        let horizon = self.problem.horizon();
        let half_way = 0.5 * horizon;
        let typical = self.typical_state(half_way);
        let change = |side: &Side| {
            let cells = self.column(control, half_way, &typical, side);
            let values: Vec<f64> = cells.into_iter().filter(|cell| cell.1).map(|cell| cell.0).collect();
            values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>()
        };
        let mut ranked: Vec<(f64, &Side)> = sides.iter().map(|side| (change(side), side)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let first = ranked[0].1;

        let mut charts = Vec::new();
        let is_stationary = self.solution.policy().horizon().is_infinite();
        if !is_stationary {
            let column = |t: f64| self.column(control, t, &self.typical_state(t), first);
            charts.push(self.chart(&format!("{name} over time"), ("time", 0.0..horizon), first, column));
        }
        if let Some(&(_, second)) = ranked.get(1) {
            let column = |value: f64| {
                let mut held = typical.clone();
                held[second.state] = value;
                self.column(control, half_way, &held, first)
            };
            let title = if is_stationary { name.clone() } else { format!("{name} at time {}", Short(half_way)) };
            charts.push(self.chart(
                &title,
                (&self.solution.state_names()[second.state], second.range.clone()),
                first,
                column,
            ));
        }
        charts
    }
}
