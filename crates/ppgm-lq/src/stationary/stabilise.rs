//! A first stabilising gain. Under a large discount the zero gain is one; the discount is then lowered as far as the
//! current gain allows, and the gain improved for a cost that sees every state, until no extra discount is left.

use std::sync::Arc;

use ndarray::{Array2, s};
use ppgm_core::internal::Augmented;
use ppgm_core::{Error, Result};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{Matrix, flat};

use super::discounted;
use super::lyapunov::StableLyapunov;
use crate::hamiltonian::Hamiltonian;
use crate::matrix::Schur;
use crate::model::ClosedLoop;

const MOST_ROUNDS: usize = 400;

/// Unit weight on the states, and weights on the controls that make them act at about `rate`.
fn with_surrogate_cost(model: &Augmented, rate: f64) -> Augmented {
    let n = model.states();
    let mut cost = Array2::eye(n + model.controls());
    for j in n..cost.nrows() {
        let squared = |matrix: &Matrix| matrix.column(j).pow2().sum();
        let weight = squared(&model.drift) / (rate * rate) + model.noises.iter().map(squared).sum::<f64>() / rate;
        cost[[j, j]] = if weight > 0.0 { weight } else { 1.0 };
    }
    Augmented { cost, ..model.clone() }
}

/// How fast the uncontrolled state moves, whatever its units.
fn natural_rate(model: &Augmented) -> f64 {
    let of = |matrix: &Matrix| {
        Schur::new(&matrix.slice(s![.., ..model.states()]).to_owned()).map_or(0.0, |form| form.size())
    };
    let rate = of(&model.drift) + model.noises.iter().map(|noise| of(noise).powi(2)).sum::<f64>();
    if rate > 0.0 { rate } else { 1.0 }
}

/// A gain that stabilises `model` under `discount`.
pub fn stabilising_gain(model: &Augmented, discount: f64) -> Result<Matrix> {
    let n = model.states();
    let operator =
        |gain: &Matrix, discount: f64| StableLyapunov::new(ClosedLoop::new(&discounted(model, discount), gain));
    let mut gain = Array2::zeros((model.controls(), n));
    // Newton's method would overshoot without bound from a gain that is only just stable.
    let rate = natural_rate(model);
    if operator(&gain, discount - 1e-9 * rate).is_some() {
        return Ok(gain);
    }
    let levels = (1..200).map(|doublings| rate * f64::from(doublings).exp2());
    let mut level = levels.into_iter().find(|level| operator(&gain, discount + 0.5 * level).is_some()).unwrap_or(rate);
    let surrogate = with_surrogate_cost(model, rate);
    let mut stride = 0.0;
    for _ in 0..MOST_ROUNDS {
        let next = (level - stride).max(0.0);
        let Some(lyapunov) = operator(&gain, discount + next) else {
            stride = 0.25 * stride.min(level);
            if stride < 1e-14 * level { break } else { continue }
        };
        if next == 0.0 {
            return Ok(gain);
        }
        let value = lyapunov.solve(&ClosedLoop::cost(&surrogate, &gain));
        let mut hamiltonian = Hamiltonian::new(Arc::new(surrogate.clone()));
        let best = hamiltonian.minimise(flat(&value), &mut vec![0.0; n * n]).then(|| hamiltonian.gain());
        let Some(best) = best.filter(|best| kernels::all_finite(flat(best))) else { break };
        (gain, stride) = (best, if stride > 0.0 { 2.0 * stride } else { level });
        level = next;
    }
    Err(Error::not_stabilisable(discount + level))
}
