use ndarray::{Array1, Array2, ArrayRef2};
use ppgm_archive::{Fingerprint, Origin};
use ppgm_core::internal::{check_finite, rows, validate};
use ppgm_core::prox::Unconstrained;
use ppgm_core::{Batch, BatchMut, Error, Iteration, Result, Status};
use ppgm_numerics::Block;
use ppgm_sde::Estimate;

use crate::appraisal::{Appraisal, Shortfall, no_adjoint};
use crate::gap::Gap;
use crate::method::Method;
use crate::policy::{DeepPolicy, Slices, Valued};
use crate::residuals::Residuals;
use crate::settings::Settings;
use crate::validation::Loss;
use crate::value::value_at;

/// The solver's state after an iteration. Saved, it is a checkpoint to [resume](crate::DeepSolver::resume) from.
/// The file of a solution loads as one too, whichever engine trained it.
pub struct DeepIterate<P = Unconstrained> {
    pub(crate) policy: DeepPolicy<P>,
    pub(crate) history: Vec<Iteration>,
    /// Set once more iterations would change nothing.
    pub(crate) finished: Option<Status>,
    /// The share of the tolerance that the method works to. It falls while the gap is too large.
    pub(crate) strictness: f64,
    pub(crate) method: Box<dyn Method>,
    pub(crate) settings: Settings,
    pub(crate) problem: Option<Fingerprint>,
    pub(crate) origin: Origin,
}

/// A learned policy, and how good it is.
pub struct DeepSolution<P = Unconstrained> {
    pub(crate) iterate: DeepIterate<P>,
    pub(crate) status: Status,
    pub(crate) appraisal: Appraisal,
}

impl<P> DeepIterate<P> {
    /// The best policy so far.
    pub fn policy(&self) -> &DeepPolicy<P> {
        &self.policy
    }

    /// That policy's residuals.
    pub fn residuals(&self) -> Residuals {
        self.policy.learned.residuals
    }
}

impl<P> DeepSolution<P> {
    #[doc(hidden)]
    pub fn control_variate(&self) -> Option<impl Fn(f64, Batch, &mut Block) + Sync> {
        self.iterate.policy.learned.adjoint.as_ref().map(Slices::as_gradient)
    }

    /// The policy, which is feasible whatever the status.
    pub fn policy(&self) -> &DeepPolicy<P> {
        &self.iterate.policy
    }

    /// The policy's cost from the problem's starting state, the penalty included, on fresh paths and without the
    /// first-order bias of their time step.
    pub fn cost(&self) -> Estimate {
        self.appraisal.cost.cost
    }

    /// The bias that was taken off [`cost`](Self::cost). What remains is of a higher order.
    pub fn removed_bias(&self) -> f64 {
        self.appraisal.cost.removed_bias
    }

    /// An estimate of the error that the time step leaves in [`cost`](Self::cost), from a third grid. A file of format
    /// version 1 has none, and gives the size of [`removed_bias`](Self::removed_bias).
    pub fn time_step_error(&self) -> f64 {
        self.appraisal.cost.time_step_error.unwrap_or(self.removed_bias().abs())
    }

    /// How much more than the optimum the policy costs: a proved bound on a convex problem, and otherwise an estimate.
    /// It is `None` if no iteration was kept or the paths fail, and in a file of format version 1.
    pub fn gap(&self) -> Option<Gap> {
        self.appraisal.gap
    }

    /// The cost from time `t` and state `x`, discounted to that time. It is about as
    /// accurate as the control where the policy [covers](DeepPolicy::covers) the point, and an extrapolation elsewhere.
    ///
    /// # Errors
    /// As for [`value_gradient`](Self::value_gradient), and if the policy's paths failed.
    pub fn value(&self, t: f64, x: &[f64]) -> Result<f64> {
        if let Some(valued) = self.checked_value(t, x)? {
            let value = valued.values(t, Batch::new(x, 1));
            return check_finite("value", t, Batch::new(x, 1), &value).map(|()| value[0]);
        }
        let adjoint = self.adjoint()?;
        let failed =
            || Error::diverged(None, "the policy has no value: its paths are not finite, or its run was cut short");
        let value = value_at(adjoint, self.appraisal.levels.as_ref().ok_or_else(failed)?, t, x);
        if value.is_finite() { Ok(value) } else { Err(Error::not_finite("value", t, x.to_vec())) }
    }

    /// The value's gradient in `x`, which is the adjoint.
    ///
    /// # Errors
    /// If `t` is outside the horizon, `x` has the wrong length, or `x` or the result is not finite. Also if the solution
    /// has no adjoint, since it is from [`DeepSolver::paper`](crate::DeepSolver::paper) or a file of format version 1.
    pub fn value_gradient(&self, t: f64, x: &[f64]) -> Result<Vec<f64>> {
        let mut gradient = vec![0.0; x.len()];
        match self.checked_value(t, x)? {
            Some(valued) => gradient.copy_from_slice(&valued.basis.at(Batch::new(x, 1)).gradient(&valued.weights(t))),
            None => self.adjoint()?.write(t, Batch::new(x, 1), BatchMut::new(&mut gradient, 1)),
        }
        check_finite("value's gradient", t, Batch::new(x, 1), &gradient).map(|()| gradient)
    }

    /// The values at time `t`, one for each row of `states`.
    ///
    /// # Errors
    /// As for [`value`](Self::value).
    pub fn values_at(&self, t: f64, states: &ArrayRef2<f64>) -> Result<Array1<f64>> {
        rows::map_to_numbers(states, self.iterate.policy.learned.state_dim, |_, x| self.value(t, x))
    }

    /// The value's gradients at time `t`, with a row for each row of `states`.
    ///
    /// # Errors
    /// As for [`value_gradient`](Self::value_gradient).
    pub fn value_gradients_at(&self, t: f64, states: &ArrayRef2<f64>) -> Result<Array2<f64>> {
        let n = self.iterate.policy.learned.state_dim;
        rows::map(states, (n, n), |_, x| self.value_gradient(t, x))
    }

    #[doc(hidden)]
    pub fn is_published(&self) -> bool {
        self.iterate.settings.paper.is_some()
    }

    /// Whether the [cost](Self::cost) is a long-run cost per unit of time. The [value](Self::value) is then what a start
    /// at `x` adds to one at the starting state.
    pub fn is_rate(&self) -> bool {
        self.iterate.policy.learned.as_valued().is_some_and(|valued| valued.rate.is_some())
    }

    #[doc(hidden)]
    pub fn can_stop(&self) -> bool {
        self.iterate.policy.learned.as_valued().is_some_and(|valued| valued.layout.can_stop)
    }

    /// Whether it holds a fitted value, and not only its gradient.
    #[doc(hidden)]
    pub fn has_value(&self) -> bool {
        self.iterate.policy.learned.as_valued().is_some()
    }

    /// Checks a point, and returns the fitted value if there is one.
    fn checked_value(&self, t: f64, x: &[f64]) -> Result<Option<&Valued>> {
        let learned = &self.iterate.policy.learned;
        validate::time(t, learned.horizon)?;
        validate::vector("state", x, learned.state_dim).map(|()| learned.as_valued())
    }

    fn adjoint(&self) -> Result<&Slices> {
        self.iterate.policy.learned.adjoint.as_ref().ok_or_else(no_adjoint)
    }

    /// How far the policy is from optimal.
    pub fn residuals(&self) -> Residuals {
        self.iterate.residuals()
    }

    /// Why the solver stopped. For the default method, it is [`Status::Converged`] only if a simulation on fresh paths
    /// and another grid finds that the policy loses little. For the published one, its residuals decide.
    pub fn status(&self) -> Status {
        self.status
    }

    /// One line for each iteration, undone ones included. The first may be the local solve. Its `cost` is a rough mean
    /// over the start box, its `step_size` the share of a full step, its `step_norm` an H² distance, and its `residual` the larger of the stationarity and BSDE residuals.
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
            _ if self.history().is_empty() => "no iteration ended, so the policy is the untrained first one".to_owned(),
            _ => self.explanation(),
        };
        Err(Error::not_converged(self.status, self.history().len(), detail))
    }

    /// What is still too large, and what to try.
    fn explanation(&self) -> String {
        let (DeepIterate { settings, finished, .. }, residuals) = (&self.iterate, self.residuals());
        let of_residuals = format!("residuals: {residuals}; tolerance {:.1e}", settings.tolerance);
        match (self.appraisal.shortfall(settings, finished.unwrap_or(self.status)), self.appraisal.loss) {
            (Some(Shortfall::Flaw), _) => self.appraisal.flaw.clone().unwrap_or_default(),
            (Some(Shortfall::Gap), _) => {
                let gap = self.gap().map_or("not known".into(), |gap| format!("{:.1e} of the cost", gap.share()));
                format!("the gap is {gap}, and `max_gap` is {:.1e}", settings.max_gap.unwrap_or(0.0))
            }
            _ if settings.paper.is_some() => self.worth_of_published(&of_residuals),
            _ if self.status != Status::Stalled => format!("{of_residuals}; resume it with a larger budget"),
            (Some(Shortfall::Loss), loss) if self.has_value() => format!(
                "the policy may lose {} of its cost, and {:.1e} is allowed: its value does not settle as the basis is \
                 refined, so shrink the start box if there is one, or loosen the tolerance ({of_residuals})",
                loss.map_or("any share".into(), |loss| format!("{loss:.1e}")),
                Loss::allowed(settings.tolerance)
            ),
            (Some(Shortfall::Loss), Some(f64::MAX)) => format!(
                "what the policy loses cannot be measured, since the problem's slopes are not finite on its paths; \
                 smooth any root that they reach ({of_residuals})"
            ),
            (Some(Shortfall::Loss), Some(loss)) => format!(
                "on fresh paths the policy loses about {loss:.1e} of what is to be gained, and {:.1e} is allowed; {} \
                 ({of_residuals})",
                Loss::allowed(settings.tolerance),
                residuals.remedy(settings.tolerance)
            ),
            (Some(Shortfall::Loss), None) if self.iterate.policy.learned.adjoint.is_none() => {
                "no trial did as well as the first policy; check the derivatives, shrink the start box, or give a \
                 `start_from` policy"
                    .to_owned()
            }
            (Some(Shortfall::UnsettledCost), _) => {
                "the policy's simulated cost still depends on the time step; declare any jumps in time as breakpoints"
                    .to_owned()
            }
            _ => of_residuals,
        }
    }

    /// The published scheme's residuals stay at the noise of its minibatches, however good its policy is.
    fn worth_of_published(&self, of_residuals: &str) -> String {
        let tolerance = self.iterate.settings.tolerance;
        let keep = "`DeepSolver::run` returns this policy";
        let improve =
            "try more iterations, another step size or learning rate in `PaperSettings`, or `DeepSolver::new`";
        let (worth, advice) = match self.gap() {
            Some(gap) if gap.share() <= Loss::allowed(tolerance) => {
                (format!("{} above the optimum", gap.in_brief()), format!("it is fit for use, and {keep}"))
            }
            Some(gap) => (format!("{} above the optimum", gap.in_brief()), format!("{improve}; {keep}")),
            None => ("an unknown amount above the optimum".into(), format!("{improve}; {keep}")),
        };
        format!(
            "the policy costs {}, which is {worth}; {advice}. The published scheme seldom meets its own stopping test \
             ({of_residuals})",
            self.cost()
        )
    }
}

impl<P> Clone for DeepIterate<P> {
    fn clone(&self) -> Self {
        Self {
            policy: self.policy.clone(),
            history: self.history.clone(),
            method: self.method.boxed_clone(),
            problem: self.problem.clone(),
            origin: self.origin.clone(),
            ..*self
        }
    }
}

impl<P> Clone for DeepSolution<P> {
    fn clone(&self) -> Self {
        Self { iterate: self.iterate.clone(), appraisal: self.appraisal.clone(), status: self.status }
    }
}

impl<P> std::fmt::Debug for DeepIterate<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("DeepIterate");
        fields.field("iterations", &self.history.len()).field("residuals", &self.residuals()).finish_non_exhaustive()
    }
}

impl<P> std::fmt::Debug for DeepSolution<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("DeepSolution");
        fields
            .field("status", &self.status)
            .field("cost", &self.cost())
            .field("gap", &self.gap())
            .field("iterate", &self.iterate)
            .finish()
    }
}
