//! Whether the cost sees every mode that does not decay.

use ndarray::{Array1, Array2, Axis};
use ppgm_core::internal::Augmented;
use ppgm_numerics::linalg::{self, Matrix, flat_mut, view};

use super::lyapunov::StableLyapunov;
use crate::matrix::orthonormalised;
use crate::model::{ClosedLoop, close_loop};

/// An orthonormal basis of the directions in which a symmetric matrix is at most `negligible`.
fn kernel(matrix: &Matrix, negligible: f64) -> Option<Matrix> {
    let (values, vectors) = linalg::symmetric_eigen(matrix)?;
    let null: Vec<usize> = (0..values.len()).filter(|&k| values[k].abs() <= negligible).collect();
    (!null.is_empty()).then(|| vectors.select(Axis(1), &null).as_standard_layout().into_owned())
}

/// The feedback that minimises the running cost alone, or zero if R is not definite.
fn myopic_gain(model: &Augmented) -> Matrix {
    let (n, m) = (model.states(), model.controls());
    let mut factor = linalg::to_matrix(view(&model.cost).submatrix(n, n, m, m));
    if linalg::cholesky(&mut factor).is_none() {
        return Array2::zeros((m, n));
    }
    let mut gain = -linalg::to_matrix(view(&model.cost).submatrix(n, 0, m, n));
    linalg::cholesky_solve(&factor, flat_mut(&mut gain));
    gain
}

/// Whether the state can stay for ever, at no cost, in a subspace where it does not decay. `sizes` gives the square of
/// each state's natural weight, so that units do not decide what counts as zero.
pub fn has_undetectable_mode(model: &Augmented, sizes: &Array1<f64>) -> bool {
    free_motion(model, &sizes.sqrt()).is_some_and(|motion| StableLyapunov::new(motion).is_none())
}

/// The dynamics on the largest invariant subspace that costs nothing, if there is one.
fn free_motion(model: &Augmented, weights: &Array1<f64>) -> Option<ClosedLoop> {
    let (gain, n) = (myopic_gain(model), model.states());
    let cost = close_loop(&model.cost, &gain);
    // The kernel is found where the cost has a unit diagonal, and then taken to the weighted coordinates.
    let unit = Array1::from_shape_fn(n, |i| Some(model.cost[[i, i]].abs().sqrt()).filter(|&root| root > 0.0));
    let scale = |i: usize| unit[i].unwrap_or(weights[i]);
    let null = kernel(&Array2::from_shape_fn((n, n), |(i, j)| cost[[i, j]] / (scale(i) * scale(j))), 1e-14 * n as f64)?;
    let mut basis = orthonormalised(Array2::from_shape_fn(null.dim(), |(i, k)| null[[i, k]] * weights[i] / scale(i)));

    let closed = ClosedLoop::new(model, &gain);
    let weigh = |matrix: &Matrix| Array2::from_shape_fn((n, n), |(i, j)| weights[i] * matrix[[i, j]] / weights[j]);
    let maps: Vec<Matrix> = [&closed.drift].into_iter().chain(&closed.noises).map(weigh).collect();
    loop {
        let mut leakage = Array2::zeros((basis.ncols(), basis.ncols()));
        let mut restricted = Vec::new();
        for map in &maps {
            let image = linalg::product(view(map), view(&basis));
            let inside = linalg::product(view(&basis).transpose(), view(&image));
            let size = view(&image).norm_l2().max(1e-6 * view(map).norm_l2()).max(1e-150);
            let outside = (image - linalg::product(view(&basis), view(&inside))) / size;
            leakage += &linalg::product(view(&outside).transpose(), view(&outside));
            // What is left of an exact zero must not pass for a slow decay.
            restricted.push(inside.mapv(|entry| if entry.abs() < 1e-14 * view(map).norm_l2() { 0.0 } else { entry }));
        }
        let negligible = (1e-14 * view(&leakage).norm_l2()).max(1e-18);
        let staying = kernel(&leakage, negligible)?;
        if staying.ncols() == basis.ncols() {
            return Some(ClosedLoop { drift: restricted.remove(0), noises: restricted });
        }
        basis = linalg::product(view(&basis), view(&staying));
    }
}
