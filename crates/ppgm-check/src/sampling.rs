//! Where a problem's functions are tried.

use ppgm_core::Prox;
use ppgm_core::internal::Parts;
use ppgm_sde::internal::{Purpose, Stream};

/// A time, a state and a control.
#[derive(Debug, Clone)]
pub struct Point {
    pub t: f64,
    pub x: Vec<f64>,
    pub u: Vec<f64>,
}

impl std::fmt::Display for Point {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "t = {}, x = {:?}, u = {:?}", self.t, self.x, self.u)
    }
}

/// The ranges that the user chose, if any.
#[derive(Debug, Clone, Copy)]
pub struct Ranges {
    pub seed: u64,
    pub states: Option<(f64, f64)>,
    pub controls: (f64, f64),
}

impl Default for Ranges {
    fn default() -> Self {
        Self { seed: 0, states: None, controls: (-3.0, 3.0) }
    }
}

/// The public setters of a check that has `ranges`.
macro_rules! range_setters {
    () => {
        /// Sets the seed.
        pub fn seed(self, seed: u64) -> Self {
            Self { ranges: Ranges { seed, ..self.ranges }, ..self }
        }

        /// Sets the range of every state.
        pub fn states(self, lower: f64, upper: f64) -> Self {
            Self { ranges: Ranges { states: Some((lower, upper)), ..self.ranges }, ..self }
        }

        /// Sets the range of every control.
        pub fn controls(self, lower: f64, upper: f64) -> Self {
            Self { ranges: Ranges { controls: (lower, upper), ..self.ranges }, ..self }
        }
    };
}
pub(crate) use range_setters;

pub struct Sampler<'a> {
    pub stream: Stream,
    states: Vec<(f64, f64)>,
    controls: Vec<(f64, f64)>,
    pub horizon: f64,
    prox: Option<&'a dyn Prox>,
}

impl Ranges {
    pub fn check(&self) -> ppgm_core::Result<()> {
        [("states", self.states.unwrap_or((0.0, 1.0))), ("controls", self.controls)].into_iter().try_for_each(
            |(name, (low, high))| {
                let usable = low < high && (high - low).is_finite();
                ppgm_core::internal::validate::require(usable, name, || {
                    format!("expected a finite range, found {low} to {high}")
                })
            },
        )
    }

    /// For a part on its own: times in [0, 1], and states in [−3, 3] unless chosen.
    pub fn alone(&self, n: usize, m: usize) -> Sampler<'static> {
        let (stream, states) =
            (Stream::new(self.seed, Purpose::Probes, 0, 0), vec![self.states.unwrap_or((-3.0, 3.0)); n]);
        Sampler { stream, states, controls: vec![self.controls; m], horizon: 1.0, prox: None }
    }

    /// For a problem: feasible controls, and unless chosen, states in its start box or within half of its start.
    pub fn within<'a>(&self, problem: Parts<'a>) -> Sampler<'a> {
        let range = |i: usize| match (self.states, problem.start_box, problem.start[i]) {
            (Some(range), ..) => range,
            (_, Some((lower, upper)), _) if lower[i] < upper[i] => (lower[i], upper[i]),
            (.., 0.0) => (-1.0, 1.0),
            (.., x) => (x - 0.5 * x.abs(), x + 0.5 * x.abs()),
        };
        Sampler {
            states: (0..problem.n).map(range).collect(),
            horizon: problem.horizon,
            prox: Some(problem.prox),
            ..self.alone(0, problem.m)
        }
    }
}

impl Sampler<'_> {
    pub fn point_at(&mut self, t: f64) -> Point {
        let mut draw = |ranges: &[(f64, f64)]| -> Vec<f64> {
            ranges.iter().map(|&(low, high)| self.stream.uniform(low, high)).collect()
        };
        let (x, mut u) = (draw(&self.states), draw(&self.controls));
        self.prox.inspect(|prox| prox.prox(t, 0.0, &mut u));
        Point { t, x, u }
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

impl Point {
    /// The same point with entry `index` of `(x, u)` moved by `length`.
    pub fn moved(&self, index: usize, length: f64) -> Self {
        let mut moved = self.clone();
        *moved.x.iter_mut().chain(&mut moved.u).nth(index).expect("an index of the state or the control") += length;
        moved
    }

    /// Calls a function that writes gradients in `x` and `u`, and joins them.
    pub fn gradient(&self, write: impl FnOnce(&mut [f64], &mut [f64])) -> Vec<f64> {
        let mut joined = vec![0.0; self.x.len() + self.u.len()];
        let (grad_x, grad_u) = joined.split_at_mut(self.x.len());
        write(grad_x, grad_u);
        joined
    }
}
