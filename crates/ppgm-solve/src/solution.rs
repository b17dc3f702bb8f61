use std::fmt;
use std::sync::{Arc, OnceLock};

use ppgm_core::internal::Matrices;
use ppgm_core::prox::Unconstrained;
use ppgm_core::{AnyProblem, Error, Iteration, Policy, Prox, Result, Status};
use ppgm_deep::{DeepSolution, Gap};
use ppgm_grid::GridSolution;
use ppgm_lq::{LinearPolicy, LqProblem, Riccati, ValueFunction};

use crate::constants::ConstantCost;
use crate::cost::Cost;
use crate::method::Method;
use crate::solved::Solved;
use crate::truncated::{Purpose, Truncated};

/// A policy from any solver, with its cost, its gap and the problem that it is for. It is cheap to clone.
///
/// Printed with `{}`, it is the summary that `ppgm solve` shows.
#[derive(Clone)]
pub struct Solution(pub(crate) Arc<Contents>);

pub(crate) struct Contents {
    pub solved: Solved,
    pub outline: Outline,
    /// `None` if it was read from a file, and the model is code.
    pub problem: Option<AnyProblem>,
    /// What the problem's cost exceeds the solver's by.
    pub cost_offset: f64,
    pub constant_cost: ConstantCost,
    pub cost: Cost,
    pub history: Vec<Iteration>,
    pub seconds: Option<f64>,
    // These take an integration each, and most programs need none.
    pub value_of_iterate: OnceLock<Result<ValueFunction>>,
    pub gap_of_iterate: OnceLock<Option<Gap>>,
}

/// What is known of a problem even if its model is not.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct Outline {
    pub states: Vec<String>,
    pub controls: Vec<String>,
    pub start: Vec<f64>,
    pub discount: f64,
}

impl Outline {
    pub(crate) fn of(problem: &AnyProblem) -> Self {
        Self {
            states: problem.state_names(),
            controls: problem.control_names(),
            start: problem.start().to_vec(),
            discount: problem.discount(),
        }
    }
}

pub(crate) fn matrices_of(problem: &AnyProblem) -> Result<Matrices<Arc<dyn Prox>>> {
    problem.recognise().map_err(|reason| Error::invalid("problem", format!("it is not linear-quadratic: {reason}")))
}

/// Adds to a failure of the deep solver that a grid applies, if it does.
pub(crate) fn suggesting_the_grid(error: Error, problem: &AnyProblem) -> Error {
    const ADVICE: &str = "with so few states, `Method::Grid` can be tried too";
    match error {
        _ if problem.state_dim() > 3 => error,
        Error::NotConverged {
            status: status @ (Status::Stalled | Status::IterationLimit), iterations, detail, ..
        } => Error::not_converged(status, iterations, format!("{detail}; {ADVICE}")),
        Error::Diverged { time, reason, .. } => Error::diverged(time, format!("{reason}; {ADVICE}")),
        other => other,
    }
}

fn cost_of(solved: &Solved, outline: &Outline, offset: f64) -> Result<Cost> {
    let exact = |cost: f64| Cost::exact(cost + offset);
    Ok(match solved {
        Solved::Riccati(solution) => exact(solution.cost()),
        Solved::Cone(solution) => exact(solution.cost()),
        Solved::LqPgm(solution) => exact(solution.cost()),
        Solved::Stationary(solution) => match solution.cost_rate() {
            Some(rate) => Cost { is_rate: true, ..exact(rate) },
            None if offset != 0.0 && outline.discount == 0.0 => Cost { is_rate: true, ..exact(0.0) },
            None => exact(solution.value(&outline.start)?),
        },
        Solved::Grid(solution) => {
            Cost { grid_error: Some(solution.grid_error()), is_rate: solution.is_rate(), ..exact(solution.cost()) }
        }
        Solved::Deep(solution) => {
            Cost { is_rate: solution.is_rate(), ..Cost::simulated(solution.cost(), solution.time_step_error()) }
        }
    })
}

impl Contents {
    pub fn without_problem(solved: Solved, outline: Outline, cost_offset: f64) -> Result<Self> {
        let mut history = solved.history().to_vec();
        history.iter_mut().for_each(|line| line.cost = line.cost.map(|cost| cost + cost_offset));
        Ok(Self {
            cost: cost_of(&solved, &outline, cost_offset)?,
            solved,
            outline,
            problem: None,
            cost_offset,
            history,
            seconds: None,
            constant_cost: ConstantCost::default(),
            value_of_iterate: OnceLock::new(),
            gap_of_iterate: OnceLock::new(),
        })
    }

    pub fn new(solved: Solved, problem: AnyProblem) -> Result<Self> {
        let constant_cost = match solved {
            Solved::Deep(_) | Solved::Grid(_) => ConstantCost::default(),
            _ => ConstantCost::new(&matrices_of(&problem)?.constants, problem.horizon(), problem.discount())?,
        };
        let known = Self::without_problem(solved, Outline::of(&problem), constant_cost.after(0.0)?)?;
        Ok(Self { problem: Some(problem), constant_cost, ..known })
    }
}

impl Solution {
    /// The feedback control, which is feasible whatever the status.
    pub fn policy(&self) -> &dyn Policy {
        self.0.solved.policy()
    }

    /// The policy's cost from the problem's starting state.
    pub fn cost(&self) -> Cost {
        self.0.cost
    }

    /// How much more than the optimum the policy costs. It is exact for the linear-quadratic methods, for which LQ-PGM
    /// solves the Riccati equation at the first call. It is `None` if it could not be measured, and for a grid, whose
    /// cost has a [`grid_error`](Cost::grid_error) instead.
    pub fn gap(&self) -> Option<Gap> {
        let against_riccati = |cost: f64| {
            let optimum = Riccati::new().solve(&self.unconstrained_matrices().ok()?).ok()?.cost();
            Some(Gap::exact((cost - optimum).max(0.0), self.cost().mean))
        };
        match &self.0.solved {
            Solved::Deep(solution) => solution.gap(),
            Solved::Grid(_) => None,
            Solved::LqPgm(solution) => *self.0.gap_of_iterate.get_or_init(|| against_riccati(solution.cost())),
            _ => Some(Gap::exact(0.0, self.cost().mean)),
        }
    }

    /// The method that found it.
    pub fn method(&self) -> Method {
        self.0.solved.method()
    }

    /// Why the solver stopped.
    pub fn status(&self) -> Status {
        self.0.solved.status()
    }

    /// Turns any status but [`Status::Converged`] into an error.
    ///
    /// # Errors
    /// [`Diverged`](Error::Diverged), or [`NotConverged`](Error::NotConverged) with what is amiss and what to try.
    pub fn require_converged(&self) -> Result<()> {
        self.0.solved.require_converged().map_err(|error| match &self.0.problem {
            Some(problem) if self.method() == Method::Deep => suggesting_the_grid(error, problem),
            _ => error,
        })
    }

    /// One line for each iteration. It is empty for the Riccati method.
    pub fn history(&self) -> &[Iteration] {
        &self.0.history
    }

    /// The number of iterations, which on an infinite horizon are Newton's.
    pub fn iterations(&self) -> usize {
        if let Solved::Stationary(solution) = &self.0.solved { solution.iterations() } else { self.history().len() }
    }

    /// How far the policy is from stationary, relative to its size, if the method measures that.
    pub fn residual(&self) -> Option<f64> {
        match &self.0.solved {
            Solved::Stationary(solution) => Some(solution.residual()),
            Solved::Deep(solution) => Some(solution.residuals().stationarity.max(solution.residuals().bsde)),
            _ => self.history().last().map(|line| line.residual),
        }
    }

    /// The time that the solver took, without that of its observer. A solution from a file has none.
    pub fn seconds(&self) -> Option<f64> {
        self.0.seconds
    }

    /// Whether no other control is optimal, if the method can tell.
    pub fn is_unique(&self) -> Option<bool> {
        self.0.solved.is_unique()
    }

    /// False where a learned or a grid's policy may be poor: outside the box around the solver's sample of its paths.
    pub fn covers(&self, t: f64, x: &[f64]) -> bool {
        self.as_deep().is_none_or(|solution| solution.policy().covers(t, x))
            && self.as_grid().is_none_or(|solution| solution.policy().covers(t, x))
    }

    /// The policy with its gains, if the method gives a linear one.
    pub fn linear_policy(&self) -> Option<&LinearPolicy> {
        self.0.solved.linear_policy()
    }

    /// The deep solver's own solution, with its residuals and its checkpoint.
    pub fn as_deep(&self) -> Option<&DeepSolution<Arc<dyn Prox>>> {
        if let Solved::Deep(solution) = &self.0.solved { Some(solution) } else { None }
    }

    /// The grid solver's own solution, with its nodes.
    pub fn as_grid(&self) -> Option<&GridSolution<Arc<dyn Prox>>> {
        if let Solved::Grid(solution) = &self.0.solved { Some(solution) } else { None }
    }

    /// Whether its policy also decides when to [stop](Policy::stops).
    pub fn can_stop(&self) -> bool {
        self.as_grid().is_some_and(GridSolution::can_stop) || self.as_deep().is_some_and(DeepSolution::can_stop)
    }

    /// The problem that it is for.
    ///
    /// # Errors
    /// If it was read from a file that could not hold the model, since that is code.
    pub fn problem(&self) -> Result<&AnyProblem> {
        let reason = "its file holds the policy and not the model, which is code or was saved by an earlier release; \
                      open it in Rust with `Solution::load`, which takes the problem";
        self.0.problem.as_ref().ok_or_else(|| Error::invalid("solution", reason))
    }

    /// The names of the states.
    pub fn state_names(&self) -> &[String] {
        &self.0.outline.states
    }

    /// The names of the controls.
    pub fn control_names(&self) -> &[String] {
        &self.0.outline.controls
    }

    pub(crate) fn unconstrained_matrices(&self) -> Result<LqProblem> {
        matrices_of(self.problem()?)?.problem.with_prox(Unconstrained)
    }

    /// Whether its solver keeps the value itself.
    #[doc(hidden)]
    pub fn has_fitted_value(&self) -> bool {
        self.as_grid().is_some() || self.as_deep().is_some_and(DeepSolution::has_value)
    }

    /// `None` on a finite horizon.
    #[doc(hidden)]
    pub fn truncated(&self, purpose: Purpose) -> Result<Option<Truncated>> {
        let problem = self.problem()?;
        match &self.0.solved {
            Solved::Stationary(solution) => {
                Truncated::of_linear(problem, &matrices_of(problem)?, solution.policy(), purpose).map(Some)
            }
            _ if problem.horizon().is_finite() => Ok(None),
            Solved::Grid(solution) => {
                let (own, policy) = (solution.clone(), solution.policy());
                Truncated::with_value(problem, (policy, self.cost()), move |x| own.nearest_value(0.0, x), purpose)
                    .map(Some)
            }
            Solved::Deep(solution) => {
                let (own, policy) = (solution.clone(), solution.policy());
                Truncated::with_value(
                    problem,
                    (policy, self.cost()),
                    move |x| own.value(0.0, x).unwrap_or(f64::NAN),
                    purpose,
                )
                .map(Some)
            }
            _ => Ok(None),
        }
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Solution");
        fields.field("method", &self.method()).field("status", &self.status()).field("cost", &self.cost());
        fields.finish_non_exhaustive()
    }
}
