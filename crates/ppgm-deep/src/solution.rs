use ppgm_core::internal::Fingerprint;
use ppgm_core::prox::Unconstrained;
use ppgm_core::{Error, Iteration, Result, Status};
use ppgm_sde::{Estimate, ExtrapolatedCost};

use crate::method::Method;
use crate::policy::DeepPolicy;
use crate::residuals::Residuals;
use crate::settings::Settings;

/// The solver's state after an iteration. Saved, it is a checkpoint to [resume](crate::DeepSolver::resume) from.
/// The file of a solution loads as one too, whichever engine trained it.
pub struct DeepIterate<P = Unconstrained> {
    pub(crate) policy: DeepPolicy<P>,
    pub(crate) residuals: Residuals,
    pub(crate) history: Vec<Iteration>,
    /// Set once more iterations would change nothing.
    pub(crate) finished: Option<Status>,
    pub(crate) method: Box<dyn Method>,
    pub(crate) settings: Settings,
    pub(crate) problem: Option<Fingerprint>,
}

/// A learned policy, and how good it is.
pub struct DeepSolution<P = Unconstrained> {
    pub(crate) iterate: DeepIterate<P>,
    pub(crate) status: Status,
    pub(crate) cost: ExtrapolatedCost,
}

impl<P> DeepIterate<P> {
    /// The best policy so far.
    pub fn policy(&self) -> &DeepPolicy<P> {
        &self.policy
    }

    /// That policy's residuals.
    pub fn residuals(&self) -> Residuals {
        self.residuals
    }
}

impl<P> DeepSolution<P> {
    /// The policy, which is feasible whatever the status.
    pub fn policy(&self) -> &DeepPolicy<P> {
        &self.iterate.policy
    }

    /// The policy's cost from the problem's starting state, the penalty included, on fresh paths and without the
    /// first-order bias of their time step.
    pub fn cost(&self) -> Estimate {
        self.cost.cost
    }

    /// The bias that was taken off [`cost`](Self::cost). What remains is of a higher order.
    pub fn removed_bias(&self) -> f64 {
        self.cost.removed_bias
    }

    /// An estimate of the error that the time step leaves in [`cost`](Self::cost), from a third grid. A file of format
    /// version 1 has none, and gives the size of [`removed_bias`](Self::removed_bias).
    pub fn time_step_error(&self) -> f64 {
        self.cost.time_step_error.unwrap_or(self.cost.removed_bias.abs())
    }

    /// How far the policy is from optimal.
    pub fn residuals(&self) -> Residuals {
        self.iterate.residuals
    }

    /// Why the solver stopped. It is [`Status::Converged`] only if the residuals are within the tolerance and, for the
    /// default method, a simulation on fresh paths and another grid bears them out.
    pub fn status(&self) -> Status {
        self.status
    }

    /// One line for each iteration, undone ones included. Its `cost` is a rough mean over the starting states of the
    /// training, its `step_norm` an H² distance, and its `residual` the larger of the stationarity and BSDE residuals.
    pub fn history(&self) -> &[Iteration] {
        &self.iterate.history
    }

    /// The state to [resume](crate::DeepSolver::resume) from.
    pub fn iterate(&self) -> &DeepIterate<P> {
        &self.iterate
    }

    /// Turns any status but [`Status::Converged`] into an error.
    ///
    /// # Errors
    /// [`Diverged`](Error::Diverged), or [`NotConverged`](Error::NotConverged) with the residuals that were reached.
    pub fn require_converged(&self) -> Result<()> {
        let detail = match self.status {
            Status::Converged => return Ok(()),
            Status::Diverged => "the cost fell by many orders, with no sign of a floor".to_owned(),
            Status::Stalled if self.residuals().largest() <= self.iterate.settings.tolerance => {
                format!("a simulation on a finer grid does not bear out the residuals: {}", self.residuals())
            }
            _ => format!("residuals: {}; tolerance {:.1e}", self.residuals(), self.iterate.settings.tolerance),
        };
        Err(Error::not_converged(self.status, self.history().len(), detail))
    }
}

impl<P> Clone for DeepIterate<P> {
    fn clone(&self) -> Self {
        Self {
            policy: self.policy.clone(),
            history: self.history.clone(),
            method: self.method.boxed_clone(),
            problem: self.problem.clone(),
            ..*self
        }
    }
}

impl<P> Clone for DeepSolution<P> {
    fn clone(&self) -> Self {
        Self { iterate: self.iterate.clone(), ..*self }
    }
}

impl<P> std::fmt::Debug for DeepIterate<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("DeepIterate");
        fields.field("iterations", &self.history.len()).field("residuals", &self.residuals).finish_non_exhaustive()
    }
}

impl<P> std::fmt::Debug for DeepSolution<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("DeepSolution");
        fields.field("status", &self.status).field("cost", &self.cost()).field("iterate", &self.iterate).finish()
    }
}
