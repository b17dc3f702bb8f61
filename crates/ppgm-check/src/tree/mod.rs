mod increments;
mod scenarios;

use std::time::Instant;

use ndarray::Array2;
use ppgm_core::internal::{Parts, validate};
use ppgm_core::{Dynamics, Iteration, Problem, Prox, Result, RunningCost, TerminalCost};
use ppgm_numerics::kernels;

use self::increments::branch_count;
use self::scenarios::{Process, Scenarios};
use crate::{AssumptionCheck, Rates};

const DEFAULT_LEAVES: f64 = 4096.0;
const MOST_FIXED_POINT_ITERATIONS: usize = 10_000;
/// The constant controls to start from, in turn, if the cost or its gradient is not finite at zero.
const OTHER_STARTS: [f64; 4] = [0.1, -0.1, 1.0, -1.0];

/// The process iteration `u ← prox(u − τ ∇J(u))` of Theorems 2.3 and 2.4, from `u = prox(0)`. If the cost or its
/// gradient is not finite there, it starts from [another constant](TreeReport::start).
///
/// It runs on a tree of Euler steps from the problem's starting state, where the control, its adjoint and the H² norm
/// are finite sums: there is no sampling noise and no network. One Brownian motion gives a binomial tree; `d` of them
/// give `2^d` branches, or `2d` beyond three.
///
/// The problem's [breakpoints](Dynamics::breakpoints) cut a step into pieces, each with its own data and control, that
/// share the step's one branching.
#[derive(Debug, Clone)]
#[must_use]
pub struct TreeIteration {
    depth: Option<usize>,
    step_size: Option<f64>,
    iterations: usize,
    distances: bool,
}

/// What [`TreeIteration`] measured. `approx` compares the step norms and the costs.
#[derive(Debug, Clone)]
pub struct TreeReport {
    history: Vec<Iteration>,
    distances: Option<Vec<f64>>,
    states: Vec<Array2<f64>>,
    controls: Vec<Array2<f64>>,
    control_norm: f64,
    start: f64,
}

impl Default for TreeIteration {
    fn default() -> Self {
        Self { depth: None, step_size: None, iterations: 25, distances: false }
    }
}

impl TreeIteration {
    /// 25 iterations at the [safe step size](crate::Assumption::safe_step_size), on the deepest tree of at most 12
    /// steps and 4,096 leaves.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of time steps.
    pub fn depth(self, depth: usize) -> Self {
        Self { depth: Some(depth), ..self }
    }

    /// Sets τ.
    pub fn step_size(self, step_size: f64) -> Self {
        Self { step_size: Some(step_size), ..self }
    }

    /// Sets the number of iterations.
    pub fn iterations(self, iterations: usize) -> Self {
        Self { iterations, ..self }
    }

    /// Also measures each iterate's distance to the fixed point, which takes up to 10,000 more iterations to find.
    pub fn measure_distances(self, distances: bool) -> Self {
        Self { distances, ..self }
    }

    /// Runs the iteration. One that diverges is not an error: its ratios exceed 1.
    ///
    /// # Errors
    /// If a setting is out of range, the tree would take more than 1 GiB, or a value is not finite.
    pub fn run(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
    ) -> Result<TreeReport> {
        self.run_parts(problem.parts())
    }

    fn run_parts(&self, problem: Parts) -> Result<TreeReport> {
        problem.require_plain("the scenario tree")?;
        let started = Instant::now();
        let fitting = (DEFAULT_LEAVES.log2() / (branch_count(problem.noises) as f64).log2()).clamp(1.0, 12.0) as usize;
        let tree = Scenarios::new(problem, self.depth.unwrap_or(fitting))?;
        let safe = || AssumptionCheck::new().run_parts(problem, None).map(|assumption| assumption.safe_step_size);
        let step_size = self.step_size.map_or_else(safe, Ok)?;
        validate::positive("step_size", step_size)?;
        validate::within("iterations", self.iterations, 1, 1 << 24)?;

        let mut walk = Walk::new(tree, step_size)?;
        let fixed_point = if self.distances { walk.fixed_point()? } else { None };
        let (mut history, mut distances) = (Vec::new(), Vec::new());
        let mut measure =
            |walk: &Walk| distances.extend(fixed_point.iter().map(|limit| walk.tree.distance(&walk.control, limit)));
        measure(&walk);
        for index in 1..=self.iterations {
            let mut line = Iteration::default();
            (line.index, line.step_size, line.step_norm) = (index, step_size, walk.next_step_norm);
            line.cost = Some(walk.advance()?);
            line.residual = walk.next_step_norm / step_size / walk.control_norm().max(f64::MIN_POSITIVE);
            line.seconds = started.elapsed().as_secs_f64();
            history.push(line);
            measure(&walk);
        }
        let by_node = |process: &Process, dim: usize| {
            let level = |values: &Vec<f64>| {
                Array2::from_shape_fn((values.len() / dim, dim), |(node, i)| values[i * (values.len() / dim) + node])
            };
            walk.tree.at_steps(process).map(level).collect()
        };
        Ok(TreeReport {
            history,
            distances: fixed_point.is_some().then_some(distances),
            states: by_node(&walk.tree.states, problem.n),
            controls: by_node(&walk.control, problem.m),
            control_norm: walk.control_norm(),
            start: walk.start,
        })
    }
}

/// An iterate, with the next one already computed: the distance between them is the stationarity residual.
struct Walk<'a> {
    tree: Scenarios<'a>,
    step_size: f64,
    start: f64,
    control: Process,
    next: Process,
    next_step_norm: f64,
}

impl<'a> Walk<'a> {
    fn new(tree: Scenarios<'a>, step_size: f64) -> Result<Self> {
        let control = tree.constant_control(0.0);
        let mut walk = Self { control, next: Vec::new(), tree, step_size, start: 0.0, next_step_norm: 0.0 };
        let Err(at_zero) = walk.restart() else { return Ok(walk) };
        for start in OTHER_STARTS {
            walk.start = start;
            if walk.restart().is_ok() {
                return Ok(walk);
            }
        }
        Err(at_zero)
    }

    fn restart(&mut self) -> Result<()> {
        self.next = self.tree.constant_control(self.start);
        self.tree.prox(0.0, &mut self.next)?;
        self.advance().map(drop)
    }

    /// Moves to the next iterate, and returns its cost.
    fn advance(&mut self) -> Result<f64> {
        std::mem::swap(&mut self.control, &mut self.next);
        let cost = self.tree.run_forward(&self.control)?;
        self.tree.run_backward(&self.control, &mut self.next)?;
        for (next, control) in self.next.iter_mut().zip(&self.control) {
            let step_size = self.step_size;
            kernels::zip(next, control, |gradient, u| u - step_size * gradient);
        }
        self.tree.prox(self.step_size, &mut self.next)?;
        self.next_step_norm = self.tree.distance(&self.next, &self.control);
        Ok(cost)
    }

    fn control_norm(&self) -> f64 {
        self.tree.integral(&self.control, &self.control, kernels::dot).sqrt()
    }

    /// Iterates until the steps are rounding, if they get there, and goes back to the start.
    fn fixed_point(&mut self) -> Result<Option<Process>> {
        let (first, mut last, mut found) = (self.next_step_norm, f64::INFINITY, None);
        for _ in 0..MOST_FIXED_POINT_ITERATIONS {
            let (step, size) = (self.next_step_norm, self.control_norm().max(first));
            if step <= 1e-15 * size || (step <= 1e-12 * size && step >= last) {
                found = Some(self.next.clone());
            }
            if found.is_some() || step > 1e12 * first {
                break;
            }
            last = step;
            self.advance()?;
        }
        self.restart().map(|()| found)
    }
}

impl TreeReport {
    /// One line for each iteration: the H² norm of its step, and the new iterate's cost and stationarity residual.
    /// That is Theorem 2.1's `‖u − prox(u − τ ∇J(u))‖ / τ`, divided by `‖u‖`.
    pub fn history(&self) -> &[Iteration] {
        &self.history
    }

    /// The step norms, for the ratios of Theorem 2.3.
    pub fn rates(&self) -> Rates {
        Rates::from_history(&self.history).with_floor(1e-11 * self.control_norm.min(self.history[0].step_norm * 1e3))
    }

    /// The H² distances to the fixed point from the start on, for the ratios of Theorem 2.4. `None` unless they were
    /// [asked for](TreeIteration::measure_distances) and the iteration has a limit.
    pub fn distances(&self) -> Option<Rates> {
        self.distances.clone().map(|distances| Rates::new(distances).with_floor(1e-9 * self.control_norm))
    }

    /// The value of every control, before the projection, at the start: 0, or else the first of ±0.1 and ±1 at which
    /// the cost and its gradient are finite.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// The cost of the last iterate.
    pub fn cost(&self) -> f64 {
        self.history.last().and_then(|line| line.cost).unwrap_or(f64::NAN)
    }

    /// The states of the last iterate: for each time up to the horizon, a row for each equally likely node.
    pub fn states(&self) -> &[Array2<f64>] {
        &self.states
    }

    /// Its controls, for each time before the horizon. Of a step that breakpoints cut, they are the first piece's.
    pub fn controls(&self) -> &[Array2<f64>] {
        &self.controls
    }

    fn measurements(&self) -> Vec<f64> {
        self.history.iter().flat_map(|line| line.cost.into_iter().chain([line.step_norm])).collect()
    }
}

impl PartialEq for TreeReport {
    fn eq(&self, other: &Self) -> bool {
        self.measurements() == other.measurements() && self.controls == other.controls
    }
}

ppgm_core::approx_by_values!(TreeReport, TreeReport::measurements);
