//! A first stabilising gain. Under a large discount the zero gain is one; the discount is then lowered as far as the
//! current gain allows, and the gain improved for a cost that sees every state, until no extra discount is left.

use std::sync::Arc;

use ndarray::{Array2, s};
use ppgm_core::internal::linalg::{Matrix, flat};
use ppgm_core::internal::{Augmented, kernels};
use ppgm_core::{Error, Result};

use super::discounted;
use super::lyapunov::StableLyapunov;
use crate::hamiltonian::Hamiltonian;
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

/// A gain that stabilises `model` under `discount`.
pub fn stabilising_gain(model: &Augmented, discount: f64) -> Result<Matrix> {
    let n = model.states();
    let operator =
        |gain: &Matrix, discount: f64| StableLyapunov::new(ClosedLoop::new(&discounted(model, discount), gain));
    let mut gain = Array2::zeros((model.controls(), n));
    if operator(&gain, discount).is_some() {
        return Ok(gain);
    }
    let squared = |matrix: &Matrix| matrix.slice(s![.., ..n]).pow2().sum();
    let rate = 2.0 * squared(&model.drift).sqrt() + model.noises.iter().map(squared).sum::<f64>();
    let rate = if rate > 0.0 { rate } else { 1.0 };
    // The norms can overstate the growth of the state by far, as they do in unbalanced units.
    let mut level = 2.0 * rate;
    while level > 1e-12 * rate && operator(&gain, discount + 0.25 * level).is_some() {
        level *= 0.25;
    }
    let surrogate = with_surrogate_cost(model, if level > 1e-11 * rate { level } else { rate });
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
        hamiltonian.assemble(flat(&value));
        if !hamiltonian.minimise(&mut vec![0.0; n * n]) || !kernels::all_finite(flat(&hamiltonian.gain)) {
            break;
        }
        (gain, stride) = (hamiltonian.gain, if stride > 0.0 { 2.0 * stride } else { level });
        level = next;
    }
    Err(Error::not_stabilisable(discount + level))
}
