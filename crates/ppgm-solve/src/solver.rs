use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use ppgm_core::internal::{Augmented, Matrices};
use ppgm_core::prox::Unconstrained;
use ppgm_core::{AnyProblem, Error, IntoAnyProblem, Iteration, Prox, Result, VectorCoefficient};
use ppgm_deep::{DeepIterate, DeepSolver, Engine, PaperSettings};
use ppgm_grid::GridSolver;
use ppgm_lq::{ConeRiccati, LqPgm, Riccati, StationaryRiccati};
use ppgm_sde::Workers;
use ppgm_sde::internal::require_no_push;

use crate::method::Method;
use crate::solution::{Contents, Solution, suggesting_the_grid};
use crate::solved::Solved;
use crate::truncated::{Purpose, Truncated};

/// The deep solver's state after an iteration, from which a [`Solver`] can [resume](Solver::resume).
pub type Checkpoint = DeepIterate<Arc<dyn Prox>>;

type Observer<'a> = &'a mut dyn FnMut(&Iteration, Option<&Checkpoint>) -> ControlFlow<()>;

/// Solves a problem with the method that suits it: the Riccati equation where that is exact, a grid for a problem with
/// at most two continuous states and a boundary, jumps, regimes, whole-number states, stopping, a discount, an infinite
/// horizon or no controls, and otherwise the deep solver. A linear-quadratic model is recognised whether it is written as matrices, expressions or text.
///
/// It is short for `Solver::new().solve(problem)`. Pass the problem, or a reference to it.
///
/// # Errors
/// As for [`Solver::solve`].
pub fn solve(problem: impl IntoAnyProblem) -> Result<Solution> {
    Solver::new().solve(problem)
}

/// [`solve`] with settings. A method ignores the settings that it has no use for.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Solver {
    method: Option<Method>,
    engine: Option<Engine>,
    seed: Option<u64>,
    tolerance: Option<f64>,
    max_gap: Option<f64>,
    max_iterations: Option<usize>,
    time_limit: Option<Duration>,
    interrupt: Option<Arc<AtomicBool>>,
    only_stabilising: bool,
    start: Option<Solution>,
    workers: Workers,
}

/// Applies a setting if it was given.
fn with<S, T>(solver: S, value: Option<T>, set: fn(S, T) -> S) -> S {
    value.into_iter().fold(solver, set)
}

fn refusal(reason: impl Into<String>) -> Error {
    Error::invalid("method", reason)
}

/// The problem as matrices, which `user` cannot do without.
fn matrices(problem: &AnyProblem, user: &str) -> Result<Matrices<Arc<dyn Prox>>> {
    let remedy = if needs_a_grid(problem) { "use `Method::Grid`" } else { "use `Method::Deep`" };
    let refuse = |reason| refusal(format!("{user} needs a linear-quadratic model, but {reason}; {remedy}"));
    problem.recognise().map_err(refuse)
}

fn has_exact_solution(problem: &AnyProblem) -> bool {
    let Ok(Matrices { problem, .. }) = problem.recognise() else { return false };
    let is_affine = Augmented::is_needed(problem.dynamics(), problem.running_cost(), Some(problem.terminal_cost()));
    let is_on_cone =
        problem.prox().is_cone() && problem.state_dim() == 1 && !is_affine && problem.horizon().is_finite();
    problem.is_unconstrained() || is_on_cone
}

fn needs_a_grid(problem: &AnyProblem) -> bool {
    let problem = problem.parts();
    problem.extension().is_some()
        && (0..problem.n).filter(|state| !problem.events.integers.contains(state)).count() <= 2
}

impl Solver {
    /// A solver that chooses its method, and leaves each method its own defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses this method, and fails if it does not apply.
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Sets what trains the networks.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine: Some(engine), ..self }
    }

    /// Sets the seed of the deep and paper methods, which is 0 at first.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Sets the relative tolerance. At first it is 1e-8 for Riccati, 1e-7 for LQ-PGM, 0.02 for the deep and the paper's
    /// method, and [0.001 to 0.01](GridSolver::tolerance) for a grid. The two linear-quadratic methods take 1e-12 to 1e-2.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Asks the deep method to go on until its [gap](Solution::gap) is at most this share of the size of the cost.
    pub fn max_gap(self, share: f64) -> Self {
        Self { max_gap: Some(share), ..self }
    }

    /// Sets the budget of iterations. At first it is 1000 for LQ-PGM, 60 for the deep method and 200 for the paper's.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations: Some(max_iterations), ..self }
    }

    /// Sets the budget of time for the iterative methods. An iteration that is running then is dropped.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit: Some(time_limit), ..self }
    }

    /// Stops as for the [time limit](Self::time_limit) once another thread or a signal handler sets `flag`.
    pub fn interrupt_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// On an infinite horizon, stabilises even a mode that the cost ignores.
    pub fn only_stabilising(self, only_stabilising: bool) -> Self {
        Self { only_stabilising, ..self }
    }

    /// Starts an iterative method from the policy of another solution, such as one for nearby parameters.
    pub fn start_from(self, solution: &Solution) -> Self {
        Self { start: Some(solution.clone()), ..self }
    }

    /// Sets who shares the work of the deep and paper methods.
    pub fn workers(self, workers: Workers) -> Self {
        Self { workers, ..self }
    }

    /// The method that [`solve`](Self::solve) would use.
    pub fn method_for(&self, problem: &AnyProblem) -> Method {
        match self.method {
            Some(method) => method,
            None if has_exact_solution(problem) => Method::Riccati,
            None if needs_a_grid(problem) => Method::Grid,
            None => Method::Deep,
        }
    }

    /// Solves the problem to the tolerance.
    ///
    /// # Errors
    /// [`NotConverged`](Error::NotConverged) if an iterative method ends short of it, and otherwise as for
    /// [`run`](Self::run).
    pub fn solve(&self, problem: impl IntoAnyProblem) -> Result<Solution> {
        let solution = self.run(problem, |_, _| ControlFlow::Continue(()))?;
        solution.require_converged().map(|()| solution)
    }

    /// Returns the best policy whatever its [status](Solution::status). After each iteration it calls `observer`, to
    /// which the deep and paper methods also pass a checkpoint.
    ///
    /// # Errors
    /// [`InvalidInput`](Error::InvalidInput) for a bad setting, or a method that does not apply. Also the errors of the
    /// method's own solver, which tell why a problem has no solution.
    pub fn run(
        &self,
        problem: impl IntoAnyProblem,
        mut observer: impl FnMut(&Iteration, Option<&Checkpoint>) -> ControlFlow<()>,
    ) -> Result<Solution> {
        self.timed(problem.into_any_problem(), None, &mut observer)
    }

    /// Goes on from a checkpoint of the deep or the paper's method, and ends where an unbroken run would.
    ///
    /// # Errors
    /// If the checkpoint is from another problem, method, seed or tolerance, and as for [`run`](Self::run).
    pub fn resume(
        &self,
        problem: impl IntoAnyProblem,
        checkpoint: Checkpoint,
        mut observer: impl FnMut(&Iteration, Option<&Checkpoint>) -> ControlFlow<()>,
    ) -> Result<Solution> {
        self.timed(problem.into_any_problem(), Some(checkpoint), &mut observer)
    }

    fn timed(&self, problem: AnyProblem, checkpoint: Option<Checkpoint>, observer: Observer) -> Result<Solution> {
        let (started, mut observing) = (Instant::now(), Duration::ZERO);
        let solved = self.dispatch(&problem, checkpoint, &mut |line, checkpoint| {
            let called = Instant::now();
            let flow = observer(line, checkpoint);
            observing += called.elapsed();
            flow
        })?;
        let seconds = Some((started.elapsed() - observing).as_secs_f64());
        Ok(Solution(Arc::new(Contents { seconds, ..Contents::new(solved, problem)? })))
    }

    fn dispatch(&self, problem: &AnyProblem, checkpoint: Option<Checkpoint>, observer: Observer) -> Result<Solved> {
        let method = if checkpoint.is_some() { self.method.unwrap_or(Method::Deep) } else { self.method_for(problem) };
        match method {
            Method::Deep => self
                .deep(DeepSolver::new(), problem, checkpoint, observer)
                .map_err(|error| suggesting_the_grid(error, problem)),
            Method::Paper => self.deep(DeepSolver::paper(PaperSettings::new()), problem, checkpoint, observer),
            _ if checkpoint.is_some() => Err(refusal("`Solver::resume` is for `Method::Deep` or `Method::Paper`")),
            Method::LqPgm => self.lq_pgm(problem, observer),
            Method::Grid => self.grid(problem),
            Method::Riccati if problem.horizon().is_infinite() => self.stationary(problem),
            Method::Riccati => self.riccati(problem),
        }
    }

    fn stationary(&self, whole: &AnyProblem) -> Result<Solved> {
        let form = matrices(whole, "`Method::Riccati`")?;
        let Matrices { problem, constants } = &form;
        if self.tolerance.is_some() {
            return Err(refusal("an infinite horizon is solved directly, to rounding: leave out `Solver::tolerance`"));
        }
        if !problem.is_unconstrained() {
            return Err(refusal(
                "on an infinite horizon `Method::Riccati` takes no constraint or penalty; use `Method::Grid` or `Method::Deep`",
            ));
        }
        if !problem.terminal_cost().is_zero() || constants.terminal != 0.0 {
            return Err(Error::invalid("problem", "an infinite horizon has no terminal cost"));
        }
        if constants.running.as_ref().is_some_and(VectorCoefficient::is_function) {
            return Err(Error::invalid(
                "problem",
                "on an infinite horizon the running cost must not depend on the time",
            ));
        }
        let solver = StationaryRiccati::new().discount(problem.discount()).only_stabilising(self.only_stabilising);
        let solution = solver.solve(problem.dynamics(), problem.running_cost())?;
        if let Some((lower, upper)) = problem.domain() {
            let truncated = Truncated::of_linear(whole, &form, solution.policy(), Purpose::Paths)?
                .problem
                .with_domain(lower, upper)?;
            require_no_push(truncated.parts(), solution.policy())?;
        }
        Ok(Solved::Stationary(solution))
    }

    fn riccati(&self, problem: &AnyProblem) -> Result<Solved> {
        let problem = matrices(problem, "`Method::Riccati`")?.problem;
        if !problem.is_unconstrained() {
            return with(ConeRiccati::new(), self.tolerance, ConeRiccati::tolerance).solve(&problem).map(Solved::Cone);
        }
        let solver = with(Riccati::new(), self.tolerance, Riccati::tolerance);
        solver.solve(&problem.with_prox(Unconstrained)?).map(Solved::Riccati)
    }

    fn grid(&self, problem: &AnyProblem) -> Result<Solved> {
        let mut solver = with(GridSolver::new(), self.tolerance, GridSolver::tolerance);
        solver = with(solver, self.time_limit, GridSolver::time_limit);
        with(solver, self.interrupt.clone(), GridSolver::interrupt_on).run(problem).map(Solved::Grid)
    }

    fn lq_pgm(&self, problem: &AnyProblem, observer: Observer) -> Result<Solved> {
        let problem = matrices(problem, "`Method::LqPgm`")?.problem;
        if !problem.is_unconstrained() {
            return Err(refusal("`Method::LqPgm` allows no constraint or penalty; use `Method::Deep`"));
        }
        let not_linear = || refusal("`Solver::start_from`: lq-pgm needs a linear policy, from riccati or lq-pgm");
        let start = self.start.as_ref().map(|start| start.linear_policy().cloned().ok_or_else(not_linear));

        let mut solver = with(LqPgm::new(), self.tolerance, LqPgm::tolerance);
        solver = with(solver, self.max_iterations, LqPgm::max_iterations);
        solver = with(solver, self.time_limit, LqPgm::time_limit);
        solver = with(solver, self.interrupt.clone(), LqPgm::interrupt_on);
        solver = with(solver, start.transpose()?, LqPgm::start_from);
        solver.run(&problem.with_prox(Unconstrained)?, |line, _| observer(line, None)).map(Solved::LqPgm)
    }

    fn deep(
        &self,
        preset: DeepSolver,
        problem: &AnyProblem,
        checkpoint: Option<Checkpoint>,
        observer: Observer,
    ) -> Result<Solved> {
        let mut solver = with(preset.workers(self.workers.clone()), self.engine, DeepSolver::engine);
        solver = with(solver, self.seed, DeepSolver::seed);
        solver = with(solver, self.tolerance, DeepSolver::tolerance);
        solver = with(solver, self.max_gap, DeepSolver::max_gap);
        solver = with(solver, self.max_iterations, DeepSolver::max_iterations);
        solver = with(solver, self.time_limit, DeepSolver::time_limit);
        solver = with(solver, self.interrupt.clone(), DeepSolver::interrupt_on);
        solver = with(solver, self.start.as_ref().map(|start| start.0.solved.owned_policy()), DeepSolver::start_from);

        let observer = |line: &Iteration, checkpoint: &Checkpoint| observer(line, Some(checkpoint));
        let solution = match checkpoint {
            Some(checkpoint) => solver.resume(problem, checkpoint, observer),
            None => solver.run(problem, observer),
        };
        Ok(Solved::Deep(Box::new(solution?)))
    }
}
