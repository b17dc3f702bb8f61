//! Where a problem's functions are tried.

use std::collections::BTreeMap;

use ppgm_core::Result;
pub use ppgm_core::internal::laws::Point;
use ppgm_core::internal::{Parts, validate};
use ppgm_sde::internal::{Purpose, Stream};

use crate::wander::Wanderer;

type Range = (f64, f64);

const DEFAULT_RANGE: Range = (-3.0, 3.0);

/// The ranges that the user chose for the coordinates of one vector.
#[derive(Debug, Clone, Default)]
pub struct Choices {
    pub all: Option<Range>,
    pub each: BTreeMap<usize, Range>,
}

#[derive(Debug, Clone, Default)]
pub struct Ranges {
    pub seed: u64,
    pub states: Choices,
    pub controls: Choices,
}

/// The public setters of a check that has `ranges`.
macro_rules! range_setters {
    () => {
        /// Sets the seed.
        pub fn seed(mut self, seed: u64) -> Self {
            self.ranges.seed = seed;
            self
        }

        /// Sets the range of every state that has none of its own.
        pub fn states(mut self, lower: f64, upper: f64) -> Self {
            self.ranges.states.all = Some((lower, upper));
            self
        }

        /// Sets the range of every control that has none of its own.
        pub fn controls(mut self, lower: f64, upper: f64) -> Self {
            self.ranges.controls.all = Some((lower, upper));
            self
        }

        /// Sets the range of `x[index]`.
        pub fn state(mut self, index: usize, lower: f64, upper: f64) -> Self {
            self.ranges.states.each.insert(index, (lower, upper));
            self
        }

        /// Sets the range of `u[index]`.
        pub fn control(mut self, index: usize, lower: f64, upper: f64) -> Self {
            self.ranges.controls.each.insert(index, (lower, upper));
            self
        }
    };
}
pub(crate) use range_setters;

impl Choices {
    fn of(&self, index: usize) -> Option<Range> {
        self.each.get(&index).copied().or(self.all)
    }

    /// The range of each of `len` coordinates. A part that has no such vector ignores the choices.
    fn resolve(&self, name: &str, len: usize, default: impl Fn(usize) -> Range) -> Result<Vec<Range>> {
        for &(low, high) in self.all.iter().chain(self.each.values()) {
            let usable = low < high && (high - low).is_finite();
            validate::require(usable, name, || format!("expected a finite range, found {low} to {high}"))?;
        }
        let last = self.each.keys().last().unwrap_or(&0);
        validate::require(len == 0 || *last < len, name, || {
            format!("a range is set for index {last}, but the indices are 0 to {}", len - 1)
        })?;
        Ok((0..len).map(|index| self.of(index).unwrap_or_else(|| default(index))).collect())
    }
}

pub struct Sampler<'a> {
    pub stream: Stream,
    chosen: &'a Ranges,
    states: Vec<Range>,
    controls: Vec<Range>,
    pub horizon: f64,
    problem: Option<Parts<'a>>,
    pub follows_paths: bool,
}

/// The start box, or within half of the start, as far as the domain allows.
fn starting_range(problem: Parts, i: usize) -> Range {
    let (low, high) = match (problem.start_box, problem.start[i]) {
        (Some((lower, upper)), _) if lower[i] < upper[i] => (lower[i], upper[i]),
        (_, 0.0) => (-1.0, 1.0),
        (_, x) => (x - 0.5 * x.abs(), x + 0.5 * x.abs()),
    };
    match problem.domain {
        Some((lower, upper)) if lower[i] < upper[i] => (low.max(lower[i]), high.min(upper[i])),
        _ => (low, high),
    }
}

impl Ranges {
    /// For a part on its own, at times in [0, 1].
    pub fn alone(&self, n: usize, m: usize) -> Result<Sampler<'_>> {
        Ok(Sampler {
            stream: Stream::new(self.seed, Purpose::Probes, 0, 0),
            chosen: self,
            states: self.states.resolve("states", n, |_| DEFAULT_RANGE)?,
            controls: self.controls.resolve("controls", m, |_| DEFAULT_RANGE)?,
            horizon: 1.0,
            problem: None,
            follows_paths: false,
        })
    }

    /// For a problem: feasible controls, and unless chosen, states where its paths start and where they go.
    pub fn within<'a>(&'a self, problem: Parts<'a>) -> Result<Sampler<'a>> {
        Ok(Sampler {
            states: self.states.resolve("states", problem.n, |i| starting_range(problem, i))?,
            horizon: problem.horizon,
            problem: Some(problem),
            follows_paths: (0..problem.n).any(|i| self.states.of(i).is_none()),
            ..self.alone(0, problem.m)?
        })
    }
}

impl Sampler<'_> {
    pub fn point_at(&mut self, t: f64) -> Point {
        let mut draw = |ranges: &[Range]| -> Vec<f64> {
            ranges.iter().map(|&(low, high)| self.stream.uniform(low, high)).collect()
        };
        let mut point = Point { t, x: draw(&self.states), u: draw(&self.controls) };
        if let Some(problem) = self.problem {
            // Half of the points stay, since paths may leave most of the starting range behind.
            if self.follows_paths && self.stream.uniform(0.0, 1.0) < 0.5 {
                self.move_along_path(problem, &mut point);
            }
            problem.events.integers.iter().for_each(|&state| point.x[state] = point.x[state].round());
            problem.prox.prox(t, 0.0, &mut point.u);
        }
        point
    }

    /// A control without a chosen range is held at zero: the default range says nothing about the problem's scale.
    fn move_along_path(&mut self, problem: Parts, point: &mut Point) {
        let Ranges { states, controls, .. } = self.chosen;
        let control: Vec<f64> = (0..problem.m).map(|j| controls.of(j).map_or(0.0, |_| point.u[j])).collect();
        let wanderer = Wanderer { problem, control: &control, widths: &self.widths() };
        let reached = wanderer.state_at(point.t, &point.x, &mut self.stream);
        for i in (0..problem.n).filter(|&i| states.of(i).is_none()) {
            point.x[i] = reached[i];
        }
    }

    pub fn point(&mut self) -> Point {
        let t = self.stream.uniform(0.0, self.horizon);
        self.point_at(t)
    }

    pub fn normals(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| self.stream.normal()).collect()
    }

    /// The width of the range of each state and then each control.
    pub fn widths(&self) -> Vec<f64> {
        self.states.iter().chain(&self.controls).map(|(low, high)| high - low).collect()
    }
}
