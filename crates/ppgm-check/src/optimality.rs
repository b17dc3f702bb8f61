use ppgm_core::internal::{Short, validate};
use ppgm_core::{Dynamics, Policy, Problem, Prox, RunningCost, TerminalCost};
use ppgm_deep::{DeepSolver, Gap};

use crate::Violation;

/// The share of the allowed gap that the solver's own may use up.
const SOLVERS_SHARE: f64 = 0.25;

/// Asserts that a policy costs little more than the optimum, by its certified [`Gap`].
///
/// ```
/// use ppgm_check::Optimality;
/// use ppgm_core::{FnPolicy, LinearDynamics, Problem, QuadraticCost, QuadraticTerminal};
///
/// let running = QuadraticCost::builder(1, 1).q([[1.0]]).r([[1.0]]).build()?;
/// let dynamics = LinearDynamics::builder([[1.0]]).build()?;
/// let problem = Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]])?, 2.0, [1.0])?;
/// let rule = |gain: f64| FnPolicy::new(1, 1, move |_, x, u| u[0] = -gain * x[0]);
///
/// Optimality::within(0.01).check(&problem, &rule(1.1))?;
/// assert!(Optimality::within(0.01).check(&problem, &rule(1.5)).is_err());
/// # Ok::<(), ppgm_core::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Optimality {
    share: f64,
    allows_estimate: bool,
    solver: DeepSolver,
}

impl Optimality {
    /// Allows an excess of this share of the size of the policy's cost.
    pub fn within(share: f64) -> Self {
        Self { share, allows_estimate: false, solver: DeepSolver::new().max_gap(SOLVERS_SHARE * share) }
    }

    /// Accepts an estimated gap too, which a problem that is not known to be convex gets.
    pub fn allow_estimate(self) -> Self {
        Self { allows_estimate: true, ..self }
    }

    /// Sets the solver that finds a policy to compare with, and the seed of the paths. The first has a `max_gap` of a
    /// quarter of the allowed share.
    pub fn solver(self, solver: DeepSolver) -> Self {
        Self { solver, ..self }
    }

    /// Solves the problem, and returns the policy's gap.
    ///
    /// # Errors
    /// If the gap is too large or is not certified, or as for [`DeepSolver::gap`].
    pub fn check(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
    ) -> Result<Gap, Violation> {
        validate::positive("share", self.share)?;
        let gap = self.solver.gap(problem, policy)?;
        let detail = if !gap.is_certified() && !self.allows_estimate {
            format!(
                "the problem is not known to be convex, so the gap is {gap}; declare its convexity, or `allow_estimate`"
            )
        } else if gap.share() > self.share {
            format!("{}% of the cost is allowed, but the gap is {gap}", Short(100.0 * self.share))
        } else {
            return Ok(gap);
        };
        Err(Violation::new("optimality", detail))
    }
}
