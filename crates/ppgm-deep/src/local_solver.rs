use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use ppgm_core::internal::kinks::SplitCost;
use ppgm_core::internal::{Parts, validate};
use ppgm_core::prox::Unconstrained;
use ppgm_core::{Dynamics, Error, Policy, Problem, Prox, Result, RunningCost, Status, TerminalCost};
use ppgm_sde::internal::check_policy;

use crate::inspection::{flaw, require_true_claims};
use crate::local::{MOST_GUESSES, Optimum, Search, require_explicit_steps};
use crate::policy::{Applied, DeepPolicy, Feedback};
use crate::presolve::Presolve;

const NO_GUESS: &str = "no first guess stays in the domain with a finite cost and finite derivatives; check the model near \
                        the starting state, or give a `start_from` policy";

/// A trajectory optimiser: it finds the best path from the problem's starting state as if there were no noise, and the
/// linear feedback around that path.
///
/// The method is control-limited differential dynamic programming from several first guesses, on a time mesh that it
/// refines. It takes any dynamics, costs and prox, needs no seed, and usually takes milliseconds.
/// [`DeepSolver`](crate::DeepSolver) starts from its answer.
///
/// ```
/// use ppgm_core::{LinearDynamics, Policy, Problem, QuadraticCost, QuadraticTerminal, prox};
/// use ppgm_deep::LocalSolver;
///
/// // Steer x from 1 to 0 at a speed of at most 1, which costs ∫ (1 − t)² dt = 1/3.
/// let dynamics = LinearDynamics::builder([[1.0]]).build()?;
/// let running = QuadraticCost::builder(1, 1).q([[2.0]]).build()?;
/// let problem = Problem::new(dynamics, running, QuadraticTerminal::zero(1), 2.0, [1.0])?;
/// let solution = LocalSolver::new().solve(&problem.with_prox(prox::Bounds::new([-1.0], [1.0])?)?)?;
/// assert!((solution.cost() - 1.0 / 3.0).abs() < 1e-4);
/// assert_eq!(solution.policy().control(0.5, &[0.5])?, [-1.0]);
/// # Ok::<(), ppgm_core::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct LocalSolver {
    tolerance: f64,
    max_guesses: usize,
    start: Option<Arc<dyn Policy>>,
}

/// A locally optimal path without noise, and the feedback around it.
pub struct LocalSolution<P = Unconstrained> {
    policy: DeepPolicy<P>,
    status: Status,
    flaw: Option<String>,
    iterations: usize,
    cost: f64,
    times: Array1<f64>,
    states: Array2<f64>,
    controls: Array2<f64>,
    costates: Array2<f64>,
}

impl Default for LocalSolver {
    fn default() -> Self {
        Self { tolerance: 2e-4, max_guesses: MOST_GUESSES, start: None }
    }
}

impl LocalSolver {
    /// A solver that takes its first guesses, step sizes and time mesh from the problem.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the share by which the cost may exceed that of the local optimum in continuous time, 2e-4 at first.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets the most first guesses, 16 at first. The solver stops well short of that when they lead to the same optimum.
    /// One is quickest, but can end at a saddle or a poor local optimum.
    pub fn max_guesses(self, max_guesses: usize) -> Self {
        Self { max_guesses, ..self }
    }

    /// Takes this policy's path, projected onto the constraint, as the first of the guesses.
    pub fn start_from(self, policy: impl Policy + 'static) -> Self {
        Self { start: Some(Arc::new(policy)), ..self }
    }

    /// Finds the best local optimum that its first guesses lead to.
    ///
    /// # Errors
    /// [`NotConverged`](Error::NotConverged) if the best path is not within the tolerance of an optimum,
    /// [`Diverged`](Error::Diverged) if its cost falls without end, and otherwise as for [`run`](Self::run).
    pub fn solve<P: Prox>(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, P>,
    ) -> Result<LocalSolution<P>> {
        let solution = self.run(problem)?;
        solution.require_converged().map(|()| solution)
    }

    /// Returns the best path that it finds, whatever its status.
    ///
    /// # Errors
    /// [`InvalidInput`](Error::InvalidInput) for a bad setting, and [`Diverged`](Error::Diverged) if no first guess
    /// stays in the domain with a finite cost and finite derivatives.
    pub fn run<P: Prox>(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, P>,
    ) -> Result<LocalSolution<P>> {
        validate::positive("tolerance", self.tolerance)?;
        validate::within("max_guesses", self.max_guesses, 1, usize::MAX)?;
        problem.parts().require_plain("the local solver")?;
        let split = SplitCost::of(problem.parts());
        let parts = SplitCost::apply(split.as_ref(), problem.parts());
        self.start.iter().try_for_each(|start| check_policy(parts, &**start))?;
        let presolve = Presolve::of(parts);
        let parts = presolve.restrict(parts);
        require_true_claims(parts, &Applied(parts, &presolve.idle))?;
        let start = self.start.as_ref().map(|start| start as &dyn Feedback);
        let search = Search {
            problem: parts,
            idle: &presolve.idle,
            start,
            rate: presolve.rate,
            tolerance: self.tolerance,
            most_guesses: self.max_guesses,
        };
        let Some(optimum) = search.run()?.into_iter().next() else {
            require_explicit_steps(presolve.rate, parts.horizon)?;
            return Err(Error::diverged(None, NO_GUESS));
        };
        let learned = Arc::new(optimum.learned(parts));
        let flaw =
            flaw(Parts { noises: 0, start_box: None, ..parts }, &Applied(parts, &*learned), &optimum.trajectory.mesh)?;
        Ok(LocalSolution::new(&optimum, DeepPolicy { learned, prox: problem.shared_prox() }, flaw))
    }
}

impl<P> LocalSolution<P> {
    fn new(
        Optimum { trajectory, pass, status, iterations, .. }: &Optimum,
        policy: DeepPolicy<P>,
        flaw: Option<String>,
    ) -> Self {
        let (steps, n, m) = (trajectory.mesh.steps(), policy.learned.state_dim, policy.learned.control_dim);
        Self {
            policy,
            status: if flaw.is_some() && *status == Status::Converged { Status::Stalled } else { *status },
            flaw,
            iterations: *iterations,
            cost: trajectory.cost,
            times: Array1::from(trajectory.mesh.times().to_vec()),
            states: Array2::from_shape_fn((steps + 1, n), |(index, state)| trajectory.state(index)[state]),
            controls: Array2::from_shape_fn((steps, m), |(step, control)| trajectory.control(step)[control]),
            costates: Array2::from_shape_fn((steps + 1, n), |(index, state)| pass.value(index).gradient[state]),
        }
    }

    /// The feedback: the prox of a function that is affine in the state. It is optimal to first order in the distance
    /// from the path, and feasible everywhere.
    pub fn policy(&self) -> &DeepPolicy<P> {
        &self.policy
    }

    /// The cost of the path, the penalty included.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Why the solver stopped.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The iterations that led to this path, on all meshes.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The times of the mesh, from 0 to the horizon. Its steps differ in length.
    pub fn times(&self) -> ArrayView1<'_, f64> {
        self.times.view()
    }

    /// The state, with a row for each time.
    pub fn states(&self) -> ArrayView2<'_, f64> {
        self.states.view()
    }

    /// The control, with a row for each step between two times.
    pub fn controls(&self) -> ArrayView2<'_, f64> {
        self.controls.view()
    }

    /// Pontryagin's costate, which is the gradient of the cost to go, with a row for each time.
    pub fn costates(&self) -> ArrayView2<'_, f64> {
        self.costates.view()
    }

    /// Turns any status but [`Status::Converged`] into an error.
    ///
    /// # Errors
    /// [`Diverged`](Error::Diverged) or [`NotConverged`](Error::NotConverged).
    pub fn require_converged(&self) -> Result<()> {
        let detail = match self.status {
            Status::Converged => return Ok(()),
            Status::Diverged => {
                "without noise the cost falls by many orders, with no sign of a floor; bound the controls, or use \
                 `DeepSolver` if only the noise restrains them"
            }
            _ => self.flaw.as_deref().unwrap_or(
                "the path is not yet within the tolerance of an optimum; smooth any kinks in the state, do not use a \
                 domain as a limit, or pass its policy to `start_from`",
            ),
        };
        Err(Error::not_converged(self.status, self.iterations, detail))
    }
}

impl<P> Clone for LocalSolution<P> {
    fn clone(&self) -> Self {
        Self {
            policy: self.policy.clone(),
            flaw: self.flaw.clone(),
            times: self.times.clone(),
            states: self.states.clone(),
            controls: self.controls.clone(),
            costates: self.costates.clone(),
            ..*self
        }
    }
}

impl std::fmt::Debug for LocalSolver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LocalSolver").field("tolerance", &self.tolerance).finish_non_exhaustive()
    }
}

impl<P> std::fmt::Debug for LocalSolution<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("LocalSolution");
        fields.field("status", &self.status).field("cost", &self.cost).field("steps", &self.controls.nrows());
        fields.finish_non_exhaustive()
    }
}
