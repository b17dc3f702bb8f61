use ppgm_core::internal::Fingerprint;
use ppgm_core::prox::Unconstrained;
use ppgm_core::{Error, Iteration, Result, Status};
use ppgm_sde::{Estimate, ExtrapolatedCost};
use serde::{Deserialize, Serialize};

use crate::DeepPolicy;
use crate::solver::{Memory, Settings};

pub(crate) const UNBOUNDED: &str = "the cost falls without end, so the problem looks unbounded below";

/// How far a policy is from optimal, each as a share of the size of what it measures.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Residuals {
    /// The H² distance from the control to the minimiser of the Hamiltonian, on fresh paths.
    pub stationarity: f64,
    /// The mismatch at the horizon when the fitted adjoint's equation is run forward along fresh paths.
    pub bsde: f64,
    /// The estimated H² error of the control that is due to the time step, once two grids have been compared.
    pub time_step: Option<f64>,
}

impl Residuals {
    /// Before anything has been measured.
    pub(crate) const UNKNOWN: Self = Self { stationarity: 1.0, bsde: 1.0, time_step: None };

    pub(crate) fn of_fit(&self) -> f64 {
        self.stationarity.max(self.bsde)
    }
}

impl std::fmt::Display for Residuals {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "stationarity {:.1e}, BSDE {:.1e}, time step ", self.stationarity, self.bsde)?;
        match self.time_step {
            Some(bias) => write!(f, "{bias:.1e}"),
            None => write!(f, "not measured"),
        }
    }
}

/// The solver's state after an iteration. Saved, it is a checkpoint to [resume](crate::DeepSolver::resume) from.
/// The file of a solution loads as one too, whichever engine trained it.
pub struct DeepIterate<P = Unconstrained> {
    pub(crate) policy: DeepPolicy<P>,
    pub(crate) residuals: Residuals,
    pub(crate) history: Vec<Iteration>,
    /// Set once more iterations would change nothing.
    pub(crate) finished: Option<Status>,
    pub(crate) memory: Memory,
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

    /// How far the policy is from optimal.
    pub fn residuals(&self) -> Residuals {
        self.iterate.residuals
    }

    /// Why the solver stopped. It is [`Status::Converged`] only if the residuals are within the tolerance.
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
            Status::Diverged => UNBOUNDED.to_owned(),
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
            memory: self.memory.clone(),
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
