use ppgm_core::internal::{Short, validate};
use ppgm_core::{IntoAnyProblem, Policy};
use ppgm_solve::{Evaluator, Method, Solution, Solver};

use crate::Violation;

/// The share of the allowed difference that the grid's own error may use up.
const GRIDS_SHARE: f64 = 0.3;
/// A simulated cost may be off by so many standard errors.
const STANDARD_ERRORS: f64 = 3.0;

/// Asserts that a cost or a policy agrees with the grid solver, which finds the global optimum by other means than the
/// deep solver. Use it on a version of your model with up to three continuous states.
///
/// ```
/// use ppgm_check::GridAgreement;
/// use ppgm_core::{FnPolicy, LinearDynamics, Noise, Problem, QuadraticCost, QuadraticTerminal};
///
/// let running = QuadraticCost::builder(1, 1).q([[1.0]]).r([[1.0]]).build()?;
/// let dynamics = LinearDynamics::builder([[1.0]]).noise(Noise::new().sigma([0.2])).build()?;
/// let problem = Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]])?, 2.0, [1.0])?;
/// let rule = |gain: f64| FnPolicy::new(1, 1, move |_, x, u| u[0] = -gain * x[0]);
///
/// GridAgreement::within(0.01).check_cost(&problem, 0.54)?;
/// GridAgreement::within(0.01).check(&problem, &rule(1.05))?;
/// assert!(GridAgreement::within(0.01).check(&problem, &rule(1.5)).is_err());
/// # Ok::<(), ppgm_core::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct GridAgreement {
    share: f64,
    paths: usize,
}

impl GridAgreement {
    /// Allows a difference of this share of the size of the grid's cost.
    pub fn within(share: f64) -> Self {
        Self { share, paths: 20_000 }
    }

    /// Sets the number of paths on which a policy is priced, which is 20,000 at first.
    pub fn paths(self, paths: usize) -> Self {
        Self { paths, ..self }
    }

    /// Simulates a policy, and requires its cost to be the grid's, up to three standard errors. Returns the grid's solution.
    ///
    /// # Errors
    /// If it is not, or its standard error is larger than the allowed difference. Also if the grid does not converge.
    pub fn check(&self, problem: impl IntoAnyProblem, policy: &(impl Policy + ?Sized)) -> Result<Solution, Violation> {
        let solution = self.solve(problem)?;
        let cost = Evaluator::new().paths(self.paths).cost_against_value(&solution, &policy)?.cost;
        let error = cost.standard_error.unwrap_or(0.0);
        let solution = self.compare(solution, cost.mean, STANDARD_ERRORS * error)?;
        if error > self.share * solution.cost().mean.abs() {
            return Err(Violation::new(
                "agreement with the grid",
                format!("the policy costs {cost}, which is too noisy to tell; take more `paths`"),
            ));
        }
        Ok(solution)
    }

    /// The same for a cost from the starting state that you have, such as another solver's.
    ///
    /// # Errors
    /// If it differs by more than is allowed, or the grid does not converge.
    pub fn check_cost(&self, problem: impl IntoAnyProblem, cost: f64) -> Result<Solution, Violation> {
        self.compare(self.solve(problem)?, cost, 0.0)
    }

    fn solve(&self, problem: impl IntoAnyProblem) -> Result<Solution, Violation> {
        validate::positive("share", self.share)?;
        Ok(Solver::new().method(Method::Grid).tolerance((GRIDS_SHARE * self.share).clamp(1e-7, 0.1)).solve(problem)?)
    }

    fn compare(&self, solution: Solution, cost: f64, noise: f64) -> Result<Solution, Violation> {
        let optimum = solution.cost().mean;
        if (cost - optimum).abs() <= self.share * optimum.abs() + noise {
            return Ok(solution);
        }
        let (cost, optimum, allowed) = (Short(cost), Short(optimum), Short(100.0 * self.share));
        Err(Violation::new(
            "agreement with the grid",
            format!("the cost is {cost} and the grid's {optimum}, but {allowed}% is allowed"),
        ))
    }
}
