use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ppgm_core::internal::{Fingerprint, Parts, validate};
use ppgm_core::{Dynamics, Error, Iteration, Policy, Problem, Prox, Result, RunningCost, Status, TerminalCost};
use ppgm_sde::internal::{Purpose, check_policy};
use ppgm_sde::{ExtrapolatedCost, Simulator, Workers};
use serde::{Deserialize, Serialize};

use crate::engine::Backend;
use crate::policy::{Applied, Learned};
use crate::solution::UNBOUNDED;
use crate::{DeepIterate, DeepPolicy, DeepSolution, Engine, PaperSettings, Residuals, published, sweep};

/// Solves a problem with any dynamics, costs and prox.
///
/// The networks are trained on paths that start in the problem's start box, or near its starting state if it has
/// none. A seed gives the same result on any number of threads.
#[derive(Clone)]
#[must_use]
pub struct DeepSolver {
    settings: Settings,
    time_limit: Duration,
    start: Option<Arc<dyn Policy>>,
    workers: Workers,
}

/// The settings that are saved with a solution.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub engine: Engine,
    pub seed: u64,
    pub tolerance: f64,
    pub max_iterations: usize,
    pub paper: Option<PaperSettings>,
}

/// What a method carries from one iteration to the next.
#[derive(Debug, Clone)]
pub(crate) enum Memory {
    Sweep(Box<sweep::Memory>),
    Published(Box<published::Memory>),
}

/// What an iteration works with.
pub(crate) struct Context<'a> {
    pub problem: Parts<'a>,
    pub settings: Settings,
    pub backend: &'a dyn Backend,
    pub workers: &'a Workers,
    pub start: &'a Option<Arc<dyn Policy>>,
    /// The number of this iteration, from 1; it keys the random streams.
    pub iteration: usize,
}

/// What an iteration gives.
pub(crate) struct Outcome {
    /// `None` if the step was undone.
    pub improved: Option<(Arc<Learned>, Residuals)>,
    pub line: Iteration,
    pub finished: Option<Status>,
}

impl Default for DeepSolver {
    fn default() -> Self {
        let settings = Settings { engine: Engine::Embedded, seed: 0, tolerance: 0.02, max_iterations: 60, paper: None };
        Self { settings, time_limit: Duration::MAX, start: None, workers: Workers::default() }
    }
}

impl DeepSolver {
    /// A solver that takes its step sizes, scales, time grid, network width and sample sizes from the problem.
    pub fn new() -> Self {
        Self::default()
    }

    /// Algorithm 2 as published, for 200 iterations. It is far less accurate than [`new`](Self::new) and seldom meets
    /// its own stopping test, so call [`run`](Self::run) to get its last iterate.
    pub fn paper(paper: PaperSettings) -> Self {
        Self::new().with(|settings| (settings.paper, settings.max_iterations) = (Some(paper), 200))
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self
    }

    /// Sets the engine.
    pub fn engine(self, engine: Engine) -> Self {
        self.with(|settings| settings.engine = engine)
    }

    /// Sets the seed, which is 0 at first.
    pub fn seed(self, seed: u64) -> Self {
        self.with(|settings| settings.seed = seed)
    }

    /// Sets the largest [`Residuals`] that count as converged, 0.02 at first. While it is cheap to, the solver goes
    /// on to a tenth of that.
    pub fn tolerance(self, tolerance: f64) -> Self {
        self.with(|settings| settings.tolerance = tolerance)
    }

    /// Sets the budget of iterations, 60 at first.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        self.with(|settings| settings.max_iterations = max_iterations)
    }

    /// Sets the budget of time, which is checked after each iteration.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Starts from this policy, projected onto the constraint, instead of from zero.
    pub fn start_from(self, policy: impl Policy + 'static) -> Self {
        Self { start: Some(Arc::new(policy)), ..self }
    }

    /// Sets who shares the work.
    pub fn workers(self, workers: Workers) -> Self {
        Self { workers, ..self }
    }

    /// Iterates until the residuals are within the tolerance.
    ///
    /// # Errors
    /// [`NotConverged`](Error::NotConverged) if they are not, [`Diverged`](Error::Diverged) if the cost falls without
    /// end, and otherwise as for [`run`](Self::run).
    pub fn solve<P: Prox>(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, P>,
    ) -> Result<DeepSolution<P>> {
        let solution = self.run(problem, |_, _| ControlFlow::Continue(()))?;
        solution.require_converged().map(|()| solution)
    }

    /// Iterates, calls `observer` after each iteration, and returns the best policy whatever its status.
    ///
    /// # Errors
    /// [`NotFinite`](Error::NotFinite) if a part of the problem gives NaN where a shorter step does not avoid it,
    /// [`Diverged`](Error::Diverged) if the adjoint or the policy's cost overflows, [`Backend`](Error::Backend) if the
    /// engine is missing or fails, and [`InvalidInput`](Error::InvalidInput) for a bad setting.
    pub fn run<P: Prox>(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, P>,
        mut observer: impl FnMut(&Iteration, &DeepIterate<P>) -> ControlFlow<()>,
    ) -> Result<DeepSolution<P>> {
        let backend = self.checked_backend(problem.parts())?;
        let context = self.context(problem.parts(), &*backend, 0);
        let (memory, learned) = match self.settings.paper {
            Some(paper) => {
                published::begin(&context, paper).map(|(memory, learned)| (Memory::Published(memory.into()), learned))
            }
            None => sweep::begin(&context).map(|(memory, learned)| (Memory::Sweep(memory.into()), learned)),
        }?;
        let iterate = DeepIterate {
            policy: DeepPolicy { learned: Arc::new(learned), prox: problem.shared_prox() },
            residuals: Residuals::UNKNOWN,
            history: Vec::new(),
            finished: None,
            memory,
            settings: self.settings,
            problem: Some(Fingerprint::of_problem(problem.parts())),
        };
        self.drive(problem.parts(), &*backend, iterate, &mut observer)
    }

    /// Goes on from a checkpoint, and ends where an unbroken run would. The budgets and the engine may differ from
    /// those of the first run; the problem, the other settings and the start policy must not.
    ///
    /// # Errors
    /// If the checkpoint has other settings or is from another problem, as far as the problem's values at a few points
    /// tell, and as for [`run`](Self::run).
    pub fn resume<P: Prox>(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, P>,
        checkpoint: DeepIterate<P>,
        mut observer: impl FnMut(&Iteration, &DeepIterate<P>) -> ControlFlow<()>,
    ) -> Result<DeepSolution<P>> {
        let backend = self.checked_backend(problem.parts())?;
        check_policy(problem.parts(), &checkpoint.policy)?;
        let (ours, theirs) = (self.settings, checkpoint.settings);
        let same = (ours.seed, ours.tolerance, ours.paper) == (theirs.seed, theirs.tolerance, theirs.paper);
        validate::require(same && checkpoint.policy.horizon() == problem.horizon(), "checkpoint", || {
            let (seed, tolerance, horizon) = (theirs.seed, theirs.tolerance, checkpoint.policy.horizon());
            let preset = if theirs.paper.is_some() { "the paper's" } else { "the default" };
            format!("it is from a run of {preset} method with seed {seed}, tolerance {tolerance} and horizon {horizon}")
        })?;
        let same = checkpoint.problem.iter().all(|saved| saved.matches(&Fingerprint::of_problem(problem.parts())));
        validate::require(same, "checkpoint", || "it is from another problem; pass its policy to `start_from`".into())?;
        self.drive(problem.parts(), &*backend, DeepIterate { settings: ours, ..checkpoint }, &mut observer)
    }

    fn checked_backend(&self, problem: Parts) -> Result<Box<dyn Backend>> {
        validate::positive("tolerance", self.settings.tolerance)?;
        validate::within("max_iterations", self.settings.max_iterations, 1, usize::MAX)?;
        self.start.iter().try_for_each(|start| check_policy(problem, &**start))?;
        self.settings.engine.backend()
    }

    fn context<'a>(&'a self, problem: Parts<'a>, backend: &'a dyn Backend, iteration: usize) -> Context<'a> {
        Context { problem, settings: self.settings, backend, workers: &self.workers, start: &self.start, iteration }
    }

    fn drive<P>(
        &self,
        problem: Parts,
        backend: &dyn Backend,
        mut iterate: DeepIterate<P>,
        observer: &mut impl FnMut(&Iteration, &DeepIterate<P>) -> ControlFlow<()>,
    ) -> Result<DeepSolution<P>> {
        let (started, earlier) = (Instant::now(), iterate.history.last().map_or(0.0, |line| line.seconds));
        let mut stop = None;
        let status = loop {
            let spent = (iterate.history.len() >= self.settings.max_iterations).then_some(Status::IterationLimit);
            if let Some(status) = iterate.finished.or(stop).or(spent) {
                break status;
            }
            let context = self.context(problem, backend, iterate.history.len() + 1);
            let Outcome { improved, mut line, finished } = match &mut iterate.memory {
                Memory::Sweep(memory) => sweep::iterate(&context, memory, &iterate.policy.learned),
                Memory::Published(memory) => published::iterate(&context, memory),
            }?;
            if let Some(improved) = improved {
                (iterate.policy.learned, iterate.residuals) = improved;
            }
            (line.index, line.seconds) = (context.iteration, earlier + started.elapsed().as_secs_f64());
            iterate.history.push(line.clone());
            iterate.finished = finished;
            stop = self.agreed_stop(observer(&line, &iterate).is_break(), started.elapsed() >= self.time_limit)?;
        };
        let cost = self.final_cost(problem, &iterate.policy.learned, status).map_err(|error| match status {
            Status::Diverged => Error::diverged(None, UNBOUNDED),
            _ => error,
        })?;
        Ok(DeepSolution { cost, iterate, status })
    }

    /// Processes have their own clocks and observers, but must stop together.
    fn agreed_stop(&self, interrupted: bool, late: bool) -> Result<Option<Status>> {
        let votes = self.workers.sum(&mut [()], 2, |(), votes| {
            votes.copy_from_slice(&[interrupted.into(), late.into()]);
            Ok(())
        })?;
        Ok([Status::Interrupted, Status::TimeLimit].into_iter().zip(votes).find(|vote| vote.1 > 0.0).map(|vote| vote.0))
    }

    /// A pilot run tells how many paths the cost needs.
    fn final_cost(&self, problem: Parts, learned: &Learned, status: Status) -> Result<ExtrapolatedCost> {
        const PILOT_PATHS: usize = 2048;
        let simulator = Simulator::new().purpose(Purpose::Evaluation).antithetic(true).workers(self.workers.clone());
        let (simulator, policy) = (simulator.steps(learned.region.extents.nrows().max(32)), Applied(problem, learned));
        let estimate =
            |paths: usize, seed: u64| simulator.clone().paths(paths).seed(seed).extrapolated_cost_of(problem, &policy);
        let pilot = estimate(PILOT_PATHS, !self.settings.seed)?;
        let spread = pilot.cost.standard_error / pilot.cost.mean.abs().max(f64::MIN_POSITIVE);
        let multiple = |aim: f64, most: f64| (spread / aim).powi(2).min(most);
        let multiple =
            multiple(0.05 * self.settings.tolerance, 8.0).max(multiple(0.5 * self.settings.tolerance, 128.0));
        if multiple <= 1.0 || status != Status::Converged {
            return Ok(pilot);
        }
        estimate(PILOT_PATHS * multiple.ceil() as usize, self.settings.seed)
    }
}

impl std::fmt::Debug for DeepSolver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("DeepSolver");
        fields.field("settings", &self.settings).field("time_limit", &self.time_limit).finish_non_exhaustive()
    }
}
