//! A linear closed loop is cut where its start no longer matters.

use ndarray::{Array2, s};
use ppgm_core::internal::{Augmented, Matrices};
use ppgm_core::{AnyProblem, Dynamics, LinearDynamics, Noise, Problem, Prox, QuadraticCost, QuadraticTerminal, Result};
use ppgm_lq::LinearPolicy;
use ppgm_numerics::linalg;

use super::{Purpose, Truncated};

/// The forgetting time is the first of so many equal parts of a span that is long enough.
const SEARCHED_TIMES: u32 = 256;

/// The first time at which `E|X|²`, summed over unit starts and discounted, is below `remainder`.
fn forgetting_time(free: &LinearDynamics, discount: f64, first_guess: f64, remainder: f64) -> Result<f64> {
    let n = free.state_dim();
    let (idle, no_cost) = (LinearPolicy::new(Array2::zeros((1, n)), [0.0])?, QuadraticCost::builder(n, 1).build()?);
    let mut horizon = first_guess;
    for _ in 0..12 {
        let square = QuadraticTerminal::new(Array2::eye(n))?;
        let value =
            idle.value_function(&Problem::new(free.clone(), no_cost.clone(), square, horizon, vec![0.0; n])?)?;
        let left =
            |t: f64| value.hessian((horizon - t).max(0.0)).map(|hessian| hessian.diag().sum() * (-discount * t).exp());
        let mut times = (0..=SEARCHED_TIMES).map(|k| horizon * f64::from(k) / f64::from(SEARCHED_TIMES));
        if let Some(t) = times.find(|&t| left(t).is_ok_and(|left| left <= remainder)) {
            return Ok(t);
        }
        horizon *= 16.0;
    }
    Ok(horizon)
}

impl Truncated {
    pub(crate) fn of_linear(
        whole: &AnyProblem,
        form: &Matrices<impl Prox>,
        policy: &LinearPolicy,
        purpose: Purpose,
    ) -> Result<Self> {
        // The share of the start's influence that may be left.
        let remainder: f64 = if purpose == Purpose::Cost { 1e-6 } else { 1e-3 };
        let (dynamics, running) = (form.problem.dynamics(), form.problem.running_cost());
        let (n, gain, matrices) =
            (dynamics.state_dim(), policy.gain(0.0)?, Augmented::at(dynamics, running, 0.0, false)?);
        let closed = |matrix: &linalg::Matrix| matrix.slice(s![.., n..]).dot(&gain) + matrix.slice(s![.., ..n]);
        let discount = whole.discount();
        let noise: f64 = matrices.noises.iter().map(|noise| linalg::spectral_norm(&closed(noise)).powi(2)).sum();
        let rate = linalg::spectral_norm(&closed(&matrices.drift)) + noise + discount;

        let free = LinearDynamics::builder(Array2::zeros((n, 1))).a(closed(&matrices.drift));
        let free =
            matrices.noises.iter().fold(free, |free, noise| free.noise(Noise::new().c(closed(noise)))).build()?;
        let mut horizon = forgetting_time(&free, discount, 16.0 / rate, remainder)?;
        if discount > 0.0 && (form.constants.running.is_some() || Augmented::is_needed(dynamics, running, None)) {
            // The affine terms keep the cost going, and only the discount ends it.
            horizon = horizon.max(-remainder.ln() / discount);
        }
        let problem = Problem::new(
            whole.dynamics().clone(),
            whole.running_cost().clone(),
            whole.terminal_cost().clone(),
            horizon,
            whole.start(),
        )?
        .with_prox(whole.prox().clone())?;
        Ok(Self { problem, steps: (50.0 * rate * horizon).ceil().min(1e9) as usize })
    }
}
