//! Sections 4.1.1 to 4.1.4 and 4.2: each method's error by iteration, the networks' losses, and the value at time 0.

use std::ops::ControlFlow;
use std::time::Instant;

use ndarray::Array2;
use ppgm_core::{Iteration, LinearDynamics, Policy, Problem, Prox, QuadraticTerminal, Result, RunningCost};
use ppgm_deep::{DeepSolver, Engine, PaperSettings};
use ppgm_lq::{ConeRiccati, LinearPolicy, LqPgm, LqProblem, Riccati, StepRule};
use ppgm_sde::Simulator;
use ppgm_solve::paper;

use super::events::{Observer, begin};
use super::table::{Experiment, Row};
use crate::chart::Axis::{Linear, Log};
use crate::chart::{Chart, spaced};

/// The paper's number of paths for an H² error, and the fewer that a point on a curve needs.
const TABLE_PATHS: usize = 10_000;
const CURVE_PATHS: usize = 512;

#[derive(Clone, Copy)]
pub struct Bench<'a> {
    pub engine: Engine,
    pub seed: u64,
    pub observer: Observer<'a>,
}

type WithLinearDynamics<F, P> = Problem<LinearDynamics, F, QuadraticTerminal, P>;

/// A problem with its exact answer, and what has been measured on it so far.
struct Example<'a, F, P> {
    bench: Bench<'a>,
    name: &'static str,
    problem: &'a WithLinearDynamics<F, P>,
    optimal: &'a dyn Policy,
    exact_value: &'a dyn Fn(&[f64]) -> Result<f64>,
    /// What errors are relative to.
    yardstick: &'a dyn Policy,
    rows: Vec<Row>,
    errors: Chart,
    losses: Chart,
    values: Chart,
}

/// Iterations spread evenly on a logarithmic axis.
fn is_plotted(index: usize) -> bool {
    index <= 20 || index.is_multiple_of(index.next_power_of_two() / 16)
}

impl<'a, F: RunningCost + Clone, P: Prox> Example<'a, F, P> {
    fn new(
        bench: Bench<'a>,
        name: &'static str,
        problem: &'a WithLinearDynamics<F, P>,
        optimal: &'a dyn Policy,
        exact_value: &'a dyn Fn(&[f64]) -> Result<f64>,
    ) -> Self {
        Self {
            errors: Chart::new(&format!("(a) Control error, {name}"), ("iteration", Log), ("relative H² error", Log)),
            losses: Chart::new("(b) Losses of PPGM as published", ("iteration", Log), ("mean squared error", Log)),
            values: Chart::new("(c) Value at time 0", ("x1, with the other states at 1", Linear), ("value", Linear)),
            yardstick: optimal,
            rows: Vec::new(),
            bench,
            name,
            problem,
            optimal,
            exact_value,
        }
    }

    fn error(&self, policy: &dyn Policy, paths: usize) -> Result<f64> {
        let simulator = Simulator::new().paths(paths).steps(100).seed(self.bench.seed).random_start(true);
        Ok(simulator.distance(self.problem, policy, self.optimal)?.mean
            / simulator.norm(self.problem, self.yardstick)?.mean)
    }

    fn along_first_axis(&self, count: usize, value: &dyn Fn(&[f64]) -> Result<f64>) -> Result<Vec<(f64, f64)>> {
        let rest = &self.problem.start()[1..];
        spaced(-10.0, 10.0, count).map(|first| Ok((first, value(&[&[first], rest].concat())?))).collect()
    }

    /// Adds a method's row and curves, from the iterates that were kept.
    fn record(
        mut self,
        mut row: Row,
        iterates: &[(usize, impl Policy)],
        last: &dyn Policy,
        values: Vec<(f64, f64)>,
    ) -> Result<Self> {
        let errors = iterates.iter().map(|(index, policy)| Ok((*index as f64, self.error(policy, CURVE_PATHS)?)));
        let errors = errors.collect::<Result<Vec<_>>>()?;
        (row.control_error, row.exact_value) =
            (self.error(last, TABLE_PATHS)?, (self.exact_value)(self.problem.start())?);
        (self.errors, self.values) = (self.errors.line(&row.method, errors), self.values.line(&row.method, values));
        self.rows.push(row);
        Ok(self)
    }

    fn deep(mut self, method: &str, solver: DeepSolver, iterations: Option<usize>) -> Result<Self> {
        let task = format!("{} {method}", self.name);
        let (mut advance, mut iterates, started) =
            (begin(self.bench.observer, &task, iterations), Vec::new(), Instant::now());
        let solver = iterations
            .into_iter()
            .fold(solver.engine(self.bench.engine).seed(self.bench.seed), DeepSolver::max_iterations);
        let solution = solver.run(self.problem, |line, iterate| {
            advance();
            iterates.extend(is_plotted(line.index).then(|| (line.index, iterate.policy().clone())));
            ControlFlow::Continue(())
        })?;
        let row = row(method, solution.history(), solution.cost().mean, started);
        if iterations.is_some() {
            let losses = |of: fn(&Iteration) -> Option<f64>| {
                solution.history().iter().filter_map(move |line| Some((line.index as f64, of(line)?)))
            };
            self.losses = self
                .losses
                .line("BSDE", losses(|line| line.adjoint_loss))
                .line("control fit", losses(|line| line.control_loss));
        } else {
            solution.require_converged()?;
        }
        let simulator = Simulator::new().paths(4096).seed(self.bench.seed).antithetic(true).random_start(true);
        let value =
            |x: &[f64]| Ok(simulator.cost(&self.problem.clone().with_start_box(x, x)?, solution.policy())?.mean);
        let values = self.along_first_axis(11, &value)?;
        self.record(row, &iterates, solution.policy(), values)
    }

    /// The default solver, and Algorithm 2 with the paper's settings.
    fn both_deep(
        self,
        paper: PaperSettings,
        iterations: usize,
        prepare: impl Fn(DeepSolver) -> DeepSolver,
    ) -> Result<Self> {
        self.deep("PPGM, default", prepare(DeepSolver::new()), None)?.deep(
            "PPGM, as published",
            prepare(DeepSolver::paper(paper)),
            Some(iterations),
        )
    }

    fn finish(self) -> Result<Experiment> {
        let exact = self.along_first_axis(81, self.exact_value)?;
        Ok(Experiment {
            name: self.name,
            rows: self.rows,
            notes: vec![],
            charts: vec![self.errors, self.losses, self.values.reference("exact", exact)],
        })
    }
}

/// A row whose errors are still to be measured.
pub fn row(method: &str, history: &[Iteration], value: f64, started: Instant) -> Row {
    let seconds = started.elapsed().as_secs_f64();
    Row {
        method: method.into(),
        iterations: history.len(),
        control_error: f64::NAN,
        value,
        exact_value: f64::NAN,
        seconds,
    }
}

/// Algorithm 1 with one step size for all times, and the paper's tolerance and budget.
pub fn published_lq_pgm() -> LqPgm {
    LqPgm::new().step_rule(StepRule::Automatic).tolerance(1e-6).max_iterations(200)
}

impl Bench<'_> {
    fn unconstrained(
        self,
        name: &'static str,
        problem: &LqProblem,
        paper: PaperSettings,
        iterations: usize,
    ) -> Result<Experiment> {
        let exact = Riccati::new().solve(problem)?;
        let exact_value = |x: &[f64]| exact.value_function().value(0.0, x);
        let example =
            Example::new(self, name, problem, exact.policy(), &exact_value)
                .both_deep(paper, iterations, |solver| solver)?;
        let (mut iterates, started) = (Vec::new(), Instant::now());
        let solution = published_lq_pgm().run(problem, |line, iterate| {
            iterates.push((line.index, iterate.policy().clone()));
            ControlFlow::Continue(())
        })?;
        solution.require_converged()?;
        let (row, value) =
            (row("LQ-PGM", solution.history(), solution.cost(), started), solution.policy().value_function(problem)?);
        let values = example.along_first_axis(41, &|x| value.value(0.0, x))?;
        example.record(row, &iterates, solution.policy(), values)?.finish()
    }

    pub fn standard(self) -> Result<Experiment> {
        self.unconstrained("4.1.1 standard", &paper::standard(), PaperSettings::new(), 200)
    }

    pub fn singular(self) -> Result<Experiment> {
        self.unconstrained("4.1.2 singular", &paper::singular(), PaperSettings::singular(), 500)
    }

    pub fn nonconvex(self) -> Result<Experiment> {
        self.unconstrained("4.1.3 non-convex", &paper::nonconvex(), PaperSettings::new(), 200)
    }

    pub fn cone(self) -> Result<Experiment> {
        let (problem, free) = (
            paper::cone(),
            published_lq_pgm().solve(&paper::nonconvex())?.policy().value_function(&paper::nonconvex())?,
        );
        let exact = ConeRiccati::new().solve(&problem)?;
        let exact_value = |x: &[f64]| exact.value(0.0, x);
        let mut example = Example::new(self, "4.1.4 cone", &problem, exact.policy(), &exact_value).both_deep(
            PaperSettings::new(),
            200,
            |solver| solver,
        )?;
        let infeasible = example.along_first_axis(41, &|x| free.value(0.0, x))?;
        example.values = example.values.line("LQ-PGM, infeasible", infeasible);
        example.finish()
    }

    /// The optimal control is zero, so the solvers start from `u = 0.1 x + 1`.
    pub fn cosine(self) -> Result<Experiment> {
        let (problem, start) = (paper::cosine(), LinearPolicy::new(Array2::eye(3) * 0.1, [1.0; 3])?);
        let zero = LinearPolicy::new(Array2::zeros((3, 3)), [0.0; 3])?;
        let exact_value = |x: &[f64]| Ok(0.5 * x.iter().map(|x| x * x).sum::<f64>() - 3.0);
        let example = Example { yardstick: &start, ..Example::new(self, "4.2 cosine", &problem, &zero, &exact_value) };
        // The curvature is about 3 here, and a step must stay below twice its inverse.
        example
            .both_deep(PaperSettings::singular().step_size(0.3), 500, |solver| solver.start_from(start.clone()))?
            .finish()
    }
}
