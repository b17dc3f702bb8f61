use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use ppgm_archive::{Fingerprint, Origin};
use ppgm_core::internal::kinks::SplitCost;
use ppgm_core::internal::{Limits, Parts, validate};
use ppgm_core::{Dynamics, Iteration, Policy, Problem, Prox, Result, RunningCost, TerminalCost};
use ppgm_sde::Workers;
use ppgm_sde::internal::check_policy;

use crate::appraisal::gap_of;
use crate::collocation::Collocation;
use crate::context::Context;
use crate::driver::Driver;
use crate::engine::{Backend, Engine};
use crate::gap::Gap;
use crate::inspection::{jumping_payoff, require_true_claims};
use crate::method::Method;
use crate::policy::{Applied, DeepPolicy};
use crate::presolve::Presolve;
use crate::published::{PaperSettings, Published};
use crate::settings::Settings;
use crate::solution::{DeepIterate, DeepSolution};
use crate::sweep::Sweep;

/// Solves a problem with any dynamics, costs and prox.
///
/// It starts from the path and feedback of a [`LocalSolver`](crate::LocalSolver), and then descends. The policy serves
/// the problem's start box or, if there is none, its starting state. A seed gives the same result on any number of threads.
///
/// For boundaries, jumps, regimes, stopping, a discount, an infinite horizon or a payoff that jumps, it fits the value
/// itself, by policy iteration.
#[derive(Clone)]
#[must_use]
pub struct DeepSolver {
    settings: Settings,
    limits: Limits,
    start: Option<Arc<dyn Policy>>,
    workers: Workers,
}

impl Default for DeepSolver {
    fn default() -> Self {
        let settings = Settings {
            engine: Engine::Embedded,
            seed: 0,
            tolerance: 0.02,
            max_gap: None,
            max_iterations: 60,
            paper: None,
        };
        Self { settings, limits: Limits::NONE, start: None, workers: Workers::default() }
    }
}

impl DeepSolver {
    /// A solver that takes its step sizes, scales, time grid, network width and sample sizes from the problem.
    pub fn new() -> Self {
        Self::default()
    }

    /// Algorithm 2 as published, for 200 iterations: it trains the DC2BSDE networks for the adjoint, takes a prox step,
    /// and trains the control-fit network, on either [engine](Self::engine).
    ///
    /// It is far less accurate than [`new`](Self::new) and seldom meets its own stopping test, so call
    /// [`run`](Self::run) to get its last iterate, with its cost and gap.
    #[doc(alias = "DC2BSDE", alias = "PPGM", alias = "control-fit", alias = "algorithm2")]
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

    /// Sets the relative error of the control to work towards, 0.02 at first. While it is cheap to, the solver goes on to
    /// a tenth of that. It has converged if the policy loses at most an eighth of this share in cost.
    pub fn tolerance(self, tolerance: f64) -> Self {
        self.with(|settings| settings.tolerance = tolerance)
    }

    /// Asks the solver to go on, past its tolerance, until the [gap](DeepSolution::gap) is at most this share of the size
    /// of the cost. A run that does not get there has not converged. An estimated gap counts too.
    pub fn max_gap(self, share: f64) -> Self {
        self.with(|settings| settings.max_gap = Some(share))
    }

    /// Sets the budget of iterations, 60 at first.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        self.with(|settings| settings.max_iterations = max_iterations)
    }

    /// Sets the budget of time. An iteration that is running then is dropped, and the policy before it is priced on a
    /// few paths and returned. If that was the first, the policy is untrained: for the default method, that of
    /// [`start_from`](Self::start_from) or a constant control.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { limits: Limits { time: time_limit, ..self.limits }, ..self }
    }

    /// Stops as for the [time limit](Self::time_limit), but with [`Interrupted`](ppgm_core::Status::Interrupted), once
    /// another thread or a signal handler sets `flag`.
    pub fn interrupt_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { limits: Limits { interrupt: Some(flag), ..self.limits }, ..self }
    }

    /// Starts from this policy, projected onto the constraint, instead of from a constant control. The default method
    /// returns it unless it finds a better one: exactly if it is the method's own, and otherwise as networks fitted to it.
    pub fn start_from(self, policy: impl Policy + 'static) -> Self {
        Self { start: Some(Arc::new(policy)), ..self }
    }

    /// Sets who shares the work.
    pub fn workers(self, workers: Workers) -> Self {
        Self { workers, ..self }
    }

    /// Iterates until the policy is within the tolerance.
    ///
    /// # Errors
    /// [`NotConverged`](ppgm_core::Error::NotConverged) if it is not, and otherwise as for [`run`](Self::run).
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
    /// [`NotFinite`](ppgm_core::Error::NotFinite) if a part of the problem gives NaN under every policy that was tried,
    /// and [`Diverged`](ppgm_core::Error::Diverged) if the cost is seen to fall without end. Also
    /// [`Backend`](ppgm_core::Error::Backend) if the engine is missing or fails, and
    /// [`InvalidInput`](ppgm_core::Error::InvalidInput) for a bad setting.
    pub fn run<P: Prox>(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, P>,
        mut observer: impl FnMut(&Iteration, &DeepIterate<P>) -> ControlFlow<()>,
    ) -> Result<DeepSolution<P>> {
        let backend = self.checked_backend(problem.parts())?;
        let split = self.split_cost(problem.parts());
        let parts = SplitCost::apply(split.as_ref(), problem.parts());
        let presolve = Presolve::of(parts);
        let (restricted, idle) = (presolve.restrict(parts), Applied(parts, &presolve.idle));
        self.workers.agree(require_true_claims(Parts { horizon: parts.span(), ..restricted }, &idle))?;
        let is_extended = parts.extension().is_some();
        let needs_value = self.settings.paper.is_none() && (is_extended || jumping_payoff(restricted, &idle).is_some());
        let context =
            self.context(if needs_value { presolve.restrict(problem.parts()) } else { parts }, &presolve, &*backend);
        let (method, learned) = match self.settings.paper {
            Some(paper) => boxed(Published::begin(&context, paper)?),
            None if needs_value => boxed(Collocation::begin(&context)?),
            None => boxed(Sweep::begin(&context)?),
        };
        let iterate = DeepIterate {
            policy: DeepPolicy { learned: Arc::new(learned), prox: problem.shared_prox() },
            history: Vec::new(),
            finished: None,
            strictness: 1.0,
            method,
            settings: self.settings,
            problem: Some(Fingerprint::of_problem(problem.parts())),
            origin: Origin::of(problem),
        };
        self.driver().drive(context, iterate, &mut observer)
    }

    /// Goes on from a checkpoint, and ends where an unbroken run would. The budgets, `max_gap` and the engine may differ from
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
        let split = self.split_cost(problem.parts());
        let parts = SplitCost::apply(split.as_ref(), problem.parts());
        let presolve = Presolve::of(parts);
        let parts =
            if checkpoint.policy.learned.as_valued().is_some() { presolve.restrict(problem.parts()) } else { parts };
        self.driver().drive(
            self.context(parts, &presolve, &*backend),
            DeepIterate { settings: ours, origin: Origin::of(problem), ..checkpoint },
            &mut observer,
        )
    }

    /// How much more than the optimum any feasible `policy` costs. The problem is solved first, to have a policy to
    /// compare with; that run need not converge, but the gap is only as tight as its own.
    ///
    /// # Errors
    /// As for [`run`](Self::run) and [`gap_against`](Self::gap_against).
    pub fn gap(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
    ) -> Result<Gap> {
        problem.parts().require_plain("the gap of a given policy")?;
        check_policy(problem.parts(), &policy)?;
        let default_method = self.clone().with(|settings| settings.paper = None);
        self.gap_against(problem, policy, &default_method.run(problem, |_, _| ControlFlow::Continue(()))?)
    }

    /// The same with a `solution` that you have. A certified gap holds even if that is poor, or of a problem with other
    /// coefficients.
    ///
    /// # Errors
    /// If the policy or the solution does not fit the problem, the policy breaks the constraint, either's paths are not
    /// finite, or the solution has no [adjoint](DeepSolution::value_gradient).
    pub fn gap_against<P: Prox>(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
        solution: &DeepSolution<P>,
    ) -> Result<Gap> {
        let problem = problem.parts();
        problem.require_plain("the gap of a given policy")?;
        let backend = self.checked_backend(problem)?;
        check_policy(problem, &policy)?;
        let learned = &*solution.policy().learned;
        validate::same_dims("solution", (learned.state_dim, learned.control_dim), (problem.n, problem.m))?;
        validate::require(learned.horizon == problem.horizon, "solution", || {
            format!("its horizon is {}, and the problem's {}", learned.horizon, problem.horizon)
        })?;
        let goal = self.settings.max_gap.or(solution.iterate.settings.max_gap);
        let split = SplitCost::of(problem);
        let problem = SplitCost::apply(split.as_ref(), problem);
        gap_of(&self.context(problem, &Presolve::of(problem), &*backend), &policy, learned, goal)
    }

    /// The published algorithm and the method with a value take the problem as it is stated.
    fn split_cost<'a>(&self, problem: Parts<'a>) -> Option<SplitCost<'a>> {
        SplitCost::of(problem).filter(|_| self.settings.paper.is_none() && problem.extension().is_none())
    }

    fn checked_backend(&self, problem: Parts) -> Result<Box<dyn Backend>> {
        if self.settings.paper.is_some() {
            problem.require_plain("the paper's method")?;
        }
        validate::positive("tolerance", self.settings.tolerance)?;
        self.settings.max_gap.iter().try_for_each(|&share| validate::positive("max_gap", share))?;
        validate::within("max_iterations", self.settings.max_iterations, 1, usize::MAX)?;
        self.start.iter().try_for_each(|start| check_policy(problem, &**start))?;
        self.settings.engine.backend()
    }

    fn context<'a>(&'a self, problem: Parts<'a>, presolve: &'a Presolve, backend: &'a dyn Backend) -> Context<'a> {
        let Settings { seed, tolerance, .. } = self.settings;
        Context {
            problem,
            presolve,
            seed,
            tolerance,
            backend,
            workers: &self.workers,
            start: self.start.as_ref(),
            iteration: 0,
        }
    }

    fn driver(&self) -> Driver<'_> {
        Driver { settings: self.settings, limits: &self.limits, workers: &self.workers }
    }
}

fn boxed<T>((method, learned): (impl Method + 'static, T)) -> (Box<dyn Method>, T) {
    (Box::new(method), learned)
}

impl std::fmt::Debug for DeepSolver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("DeepSolver");
        fields.field("settings", &self.settings).field("limits", &self.limits).finish_non_exhaustive()
    }
}
