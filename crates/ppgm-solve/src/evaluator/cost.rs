use std::sync::Arc;

use ppgm_core::{AnyProblem, Error, Policy, Problem, Result, RunningCost};
use ppgm_sde::SettledCost;
use ppgm_sde::internal::{Gradient, Richardson, require_no_push, settle};

use super::Evaluator;
use super::weighted::Weighted;
use crate::cost::Cost;
use crate::solution::Solution;
use crate::truncated::{Purpose, Truncated};

const PATHS: usize = 100_000;
/// Unless the paths are given, the search for enough steps spends at most so many paths times steps on a grid.
const BUDGET: f64 = 4e7;
/// The fewest steps that the search for enough starts from.
const FIRST_STEPS: usize = 200;
/// The share of the cost that the time step may leave as its error.
const TOLERANCE: f64 = 2e-3;
/// Given steps that leave more than this share get a warning.
const NOTABLE_ERROR: f64 = 0.02;
/// One in so many paths measures the error of given steps, at three times the work, but within these numbers.
const PATHS_PER_PILOT: usize = 32;
const PILOT_PATHS: (usize, usize) = (128, 2048);
/// Paths × steps × (states + controls): days of work for one core.
const MOST_WORK: f64 = 1e14;
/// More are taken on an infinite horizon only if they are asked for.
const MOST_STEPS: usize = 1_000_000;

/// A cost from fresh paths.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The cost, with its standard error and the error of the time step.
    pub cost: Cost,
    /// The number of paths behind it.
    pub paths: usize,
    /// The number of steps of the finest grid.
    pub steps: usize,
    /// The time at which the paths end. An infinite horizon is cut where the start no longer matters.
    pub horizon: f64,
    /// Set if the steps that were asked for are too few for an accurate cost.
    pub warning: Option<String>,
}

impl Evaluation {
    fn new(SettledCost { cost, time_step_error, steps, .. }: SettledCost, horizon: f64) -> Self {
        Self { cost: Cost::simulated(cost, time_step_error), paths: cost.paths, steps, horizon, warning: None }
    }
}

impl Evaluator {
    /// Simulates the policy's cost from the starting state. A deep solution's adjoint serves as a control variate.
    ///
    /// # Errors
    /// If the solution lacks its [problem](Solution::problem), a setting is out of range, the paths are not finite, or
    /// the cost does not settle.
    pub fn cost(&self, solution: &Solution) -> Result<Evaluation> {
        let problem = solution.problem()?;
        if solution.has_fitted_value() {
            return self.cost_against_value(solution, solution.policy());
        }
        if let Some(truncated) = solution.truncated(Purpose::Cost)? {
            return self.on_infinite_horizon(solution, truncated, problem.discount());
        }
        self.workers.agree(require_no_push(problem.parts(), solution.policy()))?;
        let gradient = solution.as_deep().and_then(|deep| deep.control_variate());
        let gradient = gradient.as_ref().map(|gradient| gradient as Gradient);
        self.simulate(problem, solution.policy(), gradient, FIRST_STEPS)
    }

    /// On a finite horizon.
    #[doc(hidden)]
    pub fn cost_of_policy(&self, problem: &AnyProblem, policy: &dyn Policy) -> Result<Evaluation> {
        self.simulate(problem, policy, None, FIRST_STEPS)
    }

    /// The cost of any policy on the problem of a solution whose fitted value ends an infinite horizon.
    #[doc(hidden)]
    pub fn cost_against_value(&self, solution: &Solution, policy: &dyn Policy) -> Result<Evaluation> {
        let Some(Truncated { problem, steps }) = solution.truncated(Purpose::Cost)? else {
            return self.cost_of_policy(solution.problem()?, policy);
        };
        if !solution.has_fitted_value() {
            let reason = "another policy's infinite horizon is cut by a value from `Method::Grid` or `Method::Deep`";
            return Err(Error::invalid("solution", reason));
        }
        let found = self.simulate(&problem, policy, None, steps)?;
        if !solution.cost().is_rate {
            return Ok(found);
        }
        let per_time = |total: f64| total / problem.horizon();
        let Cost { mean, standard_error, time_step_error, .. } = found.cost;
        let (standard_error, time_step_error) = (standard_error.map(per_time), time_step_error.map(per_time));
        Ok(Evaluation {
            cost: Cost { mean: per_time(mean), standard_error, time_step_error, is_rate: true, ..found.cost },
            ..found
        })
    }

    fn on_infinite_horizon(&self, solution: &Solution, truncated: Truncated, discount: f64) -> Result<Evaluation> {
        let Truncated { problem, steps } = truncated;
        if self.steps.is_none() && steps > MOST_STEPS {
            return Err(Error::other(format!(
                "the closed loop is stiff, and Euler's scheme needs about {steps} steps; give `Evaluator::steps` to go ahead"
            )));
        }
        // A rate is the mean over a second stretch, after the start has been forgotten.
        let is_rate = solution.cost().is_rate;
        let (settled, stretches) = (problem.horizon(), 1 + usize::from(is_rate));
        let weight = move |t: f64| {
            if is_rate { f64::from(t >= settled * (1.0 - 1e-12)) / settled } else { (-discount * t).exp() }
        };
        let running: Arc<dyn RunningCost> =
            Arc::new(Weighted { cost: problem.running_cost().clone(), weight, jump: is_rate.then_some(settled) });
        let (dynamics, terminal) = (problem.dynamics().clone(), problem.terminal_cost().clone());
        let weighted = Problem::new(dynamics, running, terminal, settled * stretches as f64, problem.start())?
            .with_prox(problem.prox().clone())?;
        let found = self.simulate(&weighted, solution.policy(), None, steps.max(FIRST_STEPS) * stretches)?;
        Ok(Evaluation { cost: Cost { is_rate, ..found.cost }, ..found })
    }

    /// Unless the steps are given, the search for enough starts from `first_steps`.
    fn simulate(
        &self,
        problem: &AnyProblem,
        policy: &dyn Policy,
        gradient: Option<Gradient>,
        first_steps: usize,
    ) -> Result<Evaluation> {
        let (paths, steps) = (self.paths.unwrap_or(PATHS), self.steps.unwrap_or(first_steps));
        let work = paths as f64 * steps as f64 * (problem.state_dim() + problem.control_dim()) as f64;
        if work > MOST_WORK {
            let reason = format!("paths × steps × (states + controls) is {work:.1e}, and the limit is {MOST_WORK:e}");
            return Err(Error::invalid("size", reason));
        }
        let simulator = self.simulator.clone().paths(paths).steps(steps).seed(self.seed).workers(self.workers.clone());
        let simulator = simulator.budget(self.paths.map_or(BUDGET, |_| f64::INFINITY));
        let richardson = Richardson { settings: simulator.clone(), problem: problem.parts(), gradient };
        if self.steps.is_none() {
            return Ok(Evaluation::new(settle(&richardson, policy, TOLERANCE)?, problem.horizon()));
        }

        let pilot = simulator.paths((paths / PATHS_PER_PILOT).clamp(PILOT_PATHS.0, PILOT_PATHS.1).min(paths));
        let on_given_steps = pilot.extrapolated_cost(problem, policy).and_then(|extrapolated| {
            // The halved step has half the bias.
            let error = 2.0 * extrapolated.removed_bias.abs() + extrapolated.time_step_error.unwrap_or(0.0);
            let cost = richardson.on_given_steps(policy)?;
            let is_coarse = error > NOTABLE_ERROR * cost.mean.abs() + 3.0 * cost.standard_error;
            let warning = is_coarse.then(|| {
                format!(
                    "{steps} time steps are too few for an accurate cost, and leave an error of about {error:.1e}; \
                     leave out `Evaluator::steps`"
                )
            });
            Ok(Evaluation {
                cost: Cost::simulated(cost, error),
                paths: cost.paths,
                steps,
                horizon: problem.horizon(),
                warning,
            })
        });
        // The steps are to blame only if more of them help.
        if let Err(Error::NotFinite { .. } | Error::Diverged { .. }) = on_given_steps
            && let Ok(settled) = pilot.steps(first_steps).settled_cost(problem, policy, TOLERANCE)
            && settled.steps > steps
        {
            let enough = settled.steps;
            let reason = format!(
                "{steps} time steps are too few for this model, whose cost settles at {enough}; leave out `Evaluator::steps`"
            );
            return Err(Error::diverged(None, reason));
        }
        on_given_steps
    }
}
