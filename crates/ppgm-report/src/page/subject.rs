//! A solution with some of its paths, and the states at which a report draws it.

use ndarray::s;
use ppgm_core::{AnyProblem, Error, Result};
use ppgm_sde::Paths;
use ppgm_solve::Solution;

use super::sample::sample;
use crate::chart::Chart;

/// States, controls and regimes beyond these are not drawn.
pub const MOST_DRAWN: usize = 6;
/// The share of the way from the domain's edge to the start that is not drawn.
const EDGE_MARGIN: f64 = 0.25;

pub struct Section {
    pub text: String,
    pub charts: Vec<Chart>,
}

pub struct Subject<'a> {
    pub solution: &'a Solution,
    pub problem: AnyProblem,
    pub paths: Result<Paths>,
}

pub fn first_few(count: usize, what: &str) -> String {
    if count > MOST_DRAWN { format!(" The first {MOST_DRAWN} of the {count} {what} are drawn.") } else { String::new() }
}

impl<'a> Subject<'a> {
    pub fn new(solution: &'a Solution) -> Result<Self> {
        let (problem, paths) = sample(solution)?;
        Ok(Self { solution, problem, paths })
    }

    pub fn is_stationary(&self) -> bool {
        self.solution.policy().horizon().is_infinite()
    }

    pub fn is_whole(&self, state: usize) -> bool {
        self.problem.parts().events.integers.contains(&state)
    }

    pub fn state(&self, index: usize) -> &str {
        &self.solution.state_names()[index]
    }

    /// The index after the last control stands for stopping.
    pub fn control(&self, index: usize) -> &str {
        self.solution.control_names().get(index).map_or("stop", String::as_str)
    }

    /// The first few controls, and stopping if there is that.
    pub fn decisions(&self) -> impl Iterator<Item = usize> + use<> {
        let controls = self.problem.control_dim();
        (0..controls.min(MOST_DRAWN)).chain(self.solution.can_stop().then_some(controls))
    }

    /// The first few states. The regime gets no axis, unless it is the only one.
    pub fn axes(&self) -> std::ops::Range<usize> {
        0..(self.problem.state_dim() - usize::from(self.regimes().len() > 1)).min(MOST_DRAWN)
    }

    /// The first few regimes, or one `None` if there are none to tell apart.
    pub fn regimes(&self) -> Vec<Option<usize>> {
        match self.problem.parts().events.regimes {
            count if count > 1 && self.problem.state_dim() > 1 => (0..count.min(MOST_DRAWN)).map(Some).collect(),
            _ => vec![None],
        }
    }

    pub fn paths(&self) -> Result<&Paths> {
        self.paths.as_ref().map_err(Error::clone)
    }

    /// The part of a state's range that the solution's grid holds, if it has one.
    pub fn within_grid(&self, state: usize, (low, high): (f64, f64)) -> (f64, f64) {
        match self.solution.as_grid().map(|grid| grid.nodes()[state]) {
            Some(&[first, .., last]) => (low.max(first), high.min(last)),
            _ => (low, high),
        }
    }

    /// The range of state `i` at time 0: across the start box, or as far as the paths go.
    pub fn around_start(&self, i: usize) -> (f64, f64) {
        let start = self.problem.start();
        let reach = self
            .paths
            .as_ref()
            .map_or(0.0, |paths| 2.0 * paths.states.slice(s![.., .., i]).std(0.0))
            .max(0.1 * start[i].abs());
        let reach = if reach > 0.0 { reach } else { 1.0 };
        let range =
            self.problem.start_box().map(|(lower, upper)| (lower[i], upper[i])).filter(|(low, high)| low < high);
        let (low, high) = range.unwrap_or((start[i] - reach, start[i] + reach));
        // Formulas are often infinite on the domain's edge, so the axis stops short of it.
        let near = |edge: f64| (1.0 - EDGE_MARGIN) * edge + EDGE_MARGIN * start[i];
        let range = match self.problem.domain() {
            _ if self.is_whole(i) => (low.floor(), high.ceil()),
            Some((lower, upper)) if range.is_none() => (low.max(near(lower[i])), high.min(near(upper[i]))),
            _ => (low, high),
        };
        self.within_grid(i, range)
    }
}
