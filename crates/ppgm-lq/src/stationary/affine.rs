//! The linear and constant parts of the stationary value, once its quadratic part is known.

use std::sync::Arc;

use ndarray::{Array2, s};
use ppgm_core::internal::Augmented;
use ppgm_numerics::linalg::{self, Matrix, flat, flat_mut, view};

use super::lyapunov::StableLyapunov;
use super::{Quadratic, discounted};
use crate::hamiltonian::Hamiltonian;
use crate::model::ClosedLoop;

pub struct Completed {
    /// `[[P, p], [p', 2c]]`.
    pub form: Matrix,
    /// `[gain offset]`.
    pub feedback: Matrix,
    pub cost_rate: Option<f64>,
}

/// `model` has the constant state and no discount. `None` if rounding defeats a solve.
pub fn complete(model: &Augmented, discount: f64, quadratic: &Quadratic) -> Option<Completed> {
    let n = quadratic.hessian.nrows();
    let mut hamiltonian = Hamiltonian::new(Arc::new(discounted(model, discount)));
    let (mut form, mut slope) = (Array2::zeros((n + 1, n + 1)), Array2::zeros((n + 1, n + 1)));
    form.slice_mut(s![..n, ..n]).assign(&quadratic.hessian);
    let mut minimise = |form: &Matrix, slope: &mut Matrix| {
        hamiltonian.minimise(flat(form), flat_mut(slope)).then(|| hamiltonian.gain())
    };

    // The slope's last column is affine in p, with the derivative (A + B K − discount)'.
    minimise(&form, &mut slope)?;
    let derivative = linalg::transposed(&quadratic.drift) - Array2::<f64>::eye(n) * (0.5 * discount);
    let linear = -linalg::solve(&derivative, &linalg::to_matrix(view(&slope).submatrix(0, n, n, 1)))?;
    form.slice_mut(s![..n, n..]).assign(&linear);
    form.slice_mut(s![n.., ..n]).assign(&linear.t());

    let feedback = minimise(&form, &mut slope)?;
    let (twice_rate, terms) = (slope[[n, n]], hamiltonian.term_sizes(flat(&form), &feedback)[n]);
    let endless = discount == 0.0 && twice_rate.abs() > 1e-11 * terms;
    form[[n, n]] = match (discount > 0.0, endless) {
        (true, _) => twice_rate / discount,
        (false, true) => 0.0,
        (false, false) => -stationary_mean(&form, &ClosedLoop::new(model, &feedback), &quadratic.lyapunov)?,
    };
    Some(Completed { form, feedback, cost_rate: endless.then_some(0.5 * twice_rate) })
}

/// The mean of `z' form z` in the long run. The total cost is the value now less the value then.
fn stationary_mean(form: &Matrix, closed: &ClosedLoop, lyapunov: &StableLyapunov) -> Option<f64> {
    let n = form.nrows() - 1;
    let block = |columns: usize, width: usize| linalg::to_matrix(view(&closed.drift).submatrix(0, columns, n, width));
    let rest = linalg::solve(&block(0, n), &-block(n, 1))?;
    let mean: ndarray::Array1<f64> = rest.iter().copied().chain([1.0]).collect();
    if closed.noises.is_empty() {
        return Some(mean.dot(&form.dot(&mean)));
    }
    let accumulated = lyapunov.solve_exactly(&linalg::to_matrix(view(form).submatrix(0, 0, n, n)));
    let spread =
        closed.noises.iter().map(|noise| noise.dot(&mean).slice_move(s![..n])).map(|s| s.dot(&accumulated.dot(&s)));
    Some(mean.dot(&form.dot(&mean)) + spread.sum::<f64>())
}
