//! The infinite horizon.

mod affine;
mod detect;
mod doubling;
mod lyapunov;
mod stabilise;

use std::sync::Arc;

use ndarray::{Array2, s};
use ppgm_archive::Origin;
use ppgm_core::internal::{Augmented, Short, validate};
use ppgm_core::{Dynamics, Error, LinearDynamics, Problem, QuadraticCost, QuadraticTerminal, Result};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix, flat, flat_mut};

use self::lyapunov::{StableLyapunov, relative_size};
use crate::LinearPolicy;
use crate::hamiltonian::Hamiltonian;
use crate::model::ClosedLoop;
use crate::ode::entry_sizes;
use crate::value::{quadratic_gradient, quadratic_value};

const MOST_NEWTON_STEPS: usize = 300;
/// After a smaller change, the closed loop is not factored again.
const SETTLED_CHANGE: f64 = 1e-11;

/// Finds the stabilising solution of the stochastic algebraic Riccati equation, from no initial guess.
///
/// The cost is `E ∫ exp(−discount · t) f dt` over all time. With a discount, it is `exp(−discount · t / 2) X` that
/// must decay in mean square.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct StationaryRiccati {
    discount: f64,
    only_stabilising: bool,
}

/// The optimal constant feedback. Its closed loop has been proved stable in mean square.
#[derive(Debug, Clone)]
pub struct StationarySolution {
    pub(crate) policy: LinearPolicy,
    /// `[[P, p], [p', 2c]]`.
    pub(crate) form: Matrix,
    pub(crate) discount: f64,
    pub(crate) cost_rate: Option<f64>,
    pub(crate) residual: f64,
    pub(crate) iterations: usize,
    pub(crate) is_unique: bool,
    pub(crate) origin: Origin,
}

/// The solution without the affine terms.
struct Quadratic {
    hessian: Matrix,
    /// The discounted closed loop.
    drift: Matrix,
    lyapunov: StableLyapunov,
    residual: f64,
    iterations: usize,
    is_unique: bool,
}

/// The undiscounted model with the same solution.
fn discounted(model: &Augmented, discount: f64) -> Augmented {
    let mut model = model.clone();
    model.drift.diag_mut().mapv_inplace(|entry| entry - 0.5 * discount);
    model
}

impl StationaryRiccati {
    /// A solver with no discount.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the discount rate.
    pub fn discount(self, discount: f64) -> Self {
        Self { discount, ..self }
    }

    /// Asks for the cheapest of the stabilising policies, even if letting an undetectable mode grow would be cheaper.
    pub fn only_stabilising(self, only_stabilising: bool) -> Self {
        Self { only_stabilising, ..self }
    }

    /// Solves for constant coefficients.
    ///
    /// # Errors
    /// [`NotStabilisable`](Error::NotStabilisable), [`Undetectable`](Error::Undetectable),
    /// [`LostDefiniteness`](Error::LostDefiniteness), [`Diverged`](Error::Diverged) if no stabilising solution is found,
    /// and [`InvalidInput`](Error::InvalidInput) if the dimensions disagree, a coefficient varies in time or the
    /// discount is negative.
    pub fn solve(&self, dynamics: &LinearDynamics, running: &QuadraticCost) -> Result<StationarySolution> {
        let (n, m) = (dynamics.state_dim(), dynamics.control_dim());
        validate::non_negative("discount", self.discount)?;
        validate::running_cost_fits(running, n, m)?;
        let constant = Augmented::knots(dynamics, running).is_none();
        validate::require(constant, "problem", || "an infinite horizon needs constant coefficients".into())?;

        let plain = Augmented::at(dynamics, running, 0.0, false)?;
        let model = discounted(&plain, self.discount);
        // The solution without noise is nearly always a start. A search for one is far slower, and can tell why it fails.
        let quadratic = match doubling::noiseless_hessian(&model).map(|hessian| newton(&model, hessian)) {
            Some(Ok(quadratic)) => Ok(quadratic),
            _ => {
                let gain = stabilise::stabilising_gain(&plain, self.discount)?;
                closed_loop(&model, &gain)
                    .and_then(|lyapunov| newton(&model, lyapunov.solve(&ClosedLoop::cost(&model, &gain))))
            }
        };
        let sizes = quadratic.as_ref().map_or(ndarray::Array1::ones(n), |quadratic| {
            let floor = (1e-12 * kernels::max_abs(&quadratic.hessian)).max(1e-200);
            quadratic.hessian.diag().mapv(|entry| entry.abs().max(floor))
        });
        if !self.only_stabilising && detect::has_undetectable_mode(&model, &sizes) {
            return Err(Error::undetectable());
        }
        // The model is stabilisable and, unless that was waived, detectable. With a convex cost a solution then exists.
        let is_solvable = || !self.only_stabilising && has_convex_cost(&model);
        let quadratic = quadratic.map_err(|error| if is_solvable() { ill_conditioned() } else { error })?;
        let completed = affine::complete(&Augmented::at(dynamics, running, 0.0, true)?, self.discount, &quadratic);
        let affine::Completed { form, feedback, cost_rate } = completed.ok_or_else(no_solution)?;
        let problem = Problem::new(dynamics.clone(), running.clone(), QuadraticTerminal::zero(n), 1.0, vec![0.0; n])?;
        Ok(StationarySolution {
            policy: LinearPolicy::new(feedback.slice(s![.., ..n]).to_owned(), feedback.column(n).to_owned())?,
            form,
            discount: self.discount,
            cost_rate,
            residual: quadratic.residual,
            iterations: quadratic.iterations,
            is_unique: quadratic.is_unique,
            origin: Origin::keeping(problem.with_infinite_horizon(self.discount)?),
        })
    }
}

/// Whether the running cost is never negative, and every control has a price.
fn has_convex_cost(model: &Augmented) -> bool {
    let n = model.states();
    let (least, most) = linalg::eigen_range(&model.cost);
    let (cheapest_control, _) = linalg::eigen_range(&model.cost.slice(s![n.., n..]).to_owned());
    let rounding = f64::EPSILON * model.cost.nrows() as f64;
    least >= -rounding * most && cheapest_control > rounding * most
}

fn ill_conditioned() -> Error {
    let reason = "the algebraic Riccati equation has a stabilising solution, but is too ill-conditioned to solve in \
                  double precision; rescale the states, or add a discount";
    Error::diverged(None, reason)
}

fn no_solution() -> Error {
    let reason = "Newton's iteration found no stabilising solution of the algebraic Riccati equation; \
                  raise Q or R, or add a discount";
    Error::diverged(None, reason)
}

fn closed_loop(model: &Augmented, gain: &Matrix) -> Result<StableLyapunov> {
    StableLyapunov::new(ClosedLoop::new(model, gain)).ok_or_else(no_solution)
}

/// Kleinman's iteration. If the gain of `hessian` stabilises, it descends to the stabilising solution whenever there
/// is one.
fn newton(model: &Augmented, mut hessian: Matrix) -> Result<Quadratic> {
    let (mut hamiltonian, mut slope) = (Hamiltonian::new(Arc::new(model.clone())), Array2::zeros(hessian.dim()));
    let (mut last_size, mut settled) = (f64::INFINITY, None);
    for iterations in 1..=MOST_NEWTON_STEPS {
        if !hamiltonian.minimise(flat(&hessian), flat_mut(&mut slope)) {
            return Err(Error::lost_definiteness(None));
        }
        let gain = hamiltonian.gain();
        let lyapunov = settled.take().map_or_else(|| closed_loop(model, &gain), Ok)?;
        let correction = lyapunov.solve(&slope);
        let terms = hamiltonian.term_sizes(flat(&hessian), &gain);
        let floor = 1e-20 * kernels::max_abs(&terms);
        let terms = entry_sizes(flat(&slope), &terms.iter().map(|term| term.max(floor)).collect::<Vec<_>>());
        let residual = slope.iter().zip(terms).map(|(entry, size)| entry.abs() / size).fold(0.0, f64::max);
        // Corrections that no longer shrink are rounding, provided that the residual is as small as that allows.
        let (size, change) = (kernels::max_abs(&correction), relative_size(&correction, &hessian));
        if (change < 1e-14 && residual < 1e-6) || (size >= 0.9 * last_size && residual < 1e-10) {
            let is_unique = hamiltonian.is_unique();
            return Ok(Quadratic { drift: hamiltonian.drift(), hessian, lyapunov, residual, iterations, is_unique });
        }
        hessian += &correction;
        last_size = size;
        settled = (change < SETTLED_CHANGE).then_some(lyapunov);
    }
    Err(no_solution())
}

impl StationarySolution {
    /// The optimal feedback, which is the same at every time.
    pub fn policy(&self) -> &LinearPolicy {
        &self.policy
    }

    /// The solution P of the algebraic Riccati equation.
    pub fn hessian(&self) -> Array2<f64> {
        self.form.slice(s![..-1, ..-1]).to_owned()
    }

    /// The optimal total cost from the state `x`.
    ///
    /// # Errors
    /// If the total is infinite, so that there is a [`cost_rate`](Self::cost_rate) instead, or `x` has the wrong
    /// length or is not finite.
    pub fn value(&self, x: &[f64]) -> Result<f64> {
        match self.cost_rate {
            None => quadratic_value(&self.form, x, self.form.nrows() - 1),
            Some(rate) => Err(Error::diverged(
                None,
                format!(
                    "the total cost is infinite, growing at the rate {}; use the cost rate, or a discount",
                    Short(rate)
                ),
            )),
        }
    }

    /// The gradient of that cost in `x`. Where the total is infinite, it is the gradient of what a start at `x` adds.
    ///
    /// # Errors
    /// If `x` has the wrong length or is not finite.
    pub fn value_gradient(&self, x: &[f64]) -> Result<Vec<f64>> {
        quadratic_gradient(&self.form, x, self.form.nrows() - 1)
    }

    /// The long-run cost per unit of time, where additive noise or a constant pull makes the undiscounted total
    /// infinite. The policy then minimises this rate.
    pub fn cost_rate(&self) -> Option<f64> {
        self.cost_rate
    }

    /// The largest entry of the equation's residual, relative to the terms that add up to it.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// Whether no other feedback is optimal. If some controls have the same effect, the policy is the one of least norm.
    pub fn is_unique(&self) -> bool {
        self.is_unique
    }

    /// The number of Newton steps.
    pub fn iterations(&self) -> usize {
        self.iterations
    }
}
