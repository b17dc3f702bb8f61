//! The quadratic form that the optimal control minimises, and the accuracy of a gain.

use std::sync::Arc;

use ndarray::Array2;
use ppgm_core::internal::linalg::{self, Matrix, flat, flat_mut, view, view_mut};
use ppgm_core::internal::{Augmented, Scratch};

use crate::model::{self, square, square_mut};
use crate::ode::RADAU;

/// For the value `½ x'Px`, the Hamiltonian is `½ (x, u)' form (x, u)`.
pub struct Hamiltonian {
    pub model: Arc<Augmented>,
    pub form: Matrix,
    /// The minimising feedback.
    pub gain: Matrix,
    factor: Matrix,
    /// The least pivot of `R + ΣD'PD` relative to its diagonal: about the inverse of its condition number.
    pub pivot_ratio: f64,
}

impl Hamiltonian {
    pub fn new(model: Arc<Augmented>) -> Self {
        let (n, m) = (model.states(), model.controls());
        let zeros = Array2::zeros;
        Self { form: zeros((n + m, n + m)), gain: zeros((m, n)), factor: zeros((m, m)), pivot_ratio: 1.0, model }
    }

    pub fn assemble(&mut self, p: &[f64]) {
        let (n, size) = (self.model.states(), self.form.nrows());
        let mut image = Scratch::new(n * size);
        let weigh = |image: &mut [f64], matrix: &Matrix| {
            linalg::set_matmul(faer::MatMut::from_row_major_slice_mut(image, n, size), square(p, n), view(matrix));
        };
        flat_mut(&mut self.form).copy_from_slice(flat(&self.model.cost));
        for noise in &self.model.noises {
            weigh(&mut image, noise);
            let image = faer::MatRef::from_row_major_slice(&image, n, size);
            linalg::add_lower_matmul(view_mut(&mut self.form), view(noise).transpose(), image);
        }
        weigh(&mut image, &self.model.drift);
        let (form, image) = (flat_mut(&mut self.form), &*image);
        linalg::for_lower_triangle(size, |i, j| {
            let along = if i < n { image[i * size + j] } else { 0.0 };
            let across = if j < n { image[j * size + i] } else { 0.0 };
            form[i * size + j] += along + across;
            form[j * size + i] = form[i * size + j];
        });
    }

    /// `R + ΣD'PD`.
    pub fn curvature(&self) -> faer::MatRef<'_, f64> {
        let (m, n) = self.gain.dim();
        view(&self.form).submatrix(n, n, m, m)
    }

    /// Finds the gain and writes the minimised form, which is the Riccati equation's right-hand side. Returns false
    /// if the curvature is not positive definite.
    pub fn minimise(&mut self, out: &mut [f64]) -> bool {
        let (m, n) = self.gain.dim();
        for (i, row) in flat(&self.form).chunks_exact(n + m).enumerate() {
            let (on_state, on_control) = row.split_at(n);
            if i < n {
                out[i * n..][..n].copy_from_slice(on_state);
            } else {
                flat_mut(&mut self.factor)[(i - n) * m..][..m].copy_from_slice(on_control);
                flat_mut(&mut self.gain)[(i - n) * n..]
                    .iter_mut()
                    .zip(on_state)
                    .for_each(|(gain, slope)| *gain = -slope);
            }
        }
        let Some(ratio) = linalg::cholesky(&mut self.factor) else { return false };
        self.pivot_ratio = ratio;
        linalg::cholesky_solve(&self.factor, flat_mut(&mut self.gain));
        linalg::add_lower_matmul(square_mut(out, n), view(&self.form).submatrix(0, n, n, m), view(&self.gain));
        linalg::for_lower_triangle(n, |i, j| out[j * n + i] = out[i * n + j]);
        true
    }

    /// The closed-loop drift.
    pub fn drift(&self) -> Matrix {
        model::close_loop(view(&self.model.drift), &self.gain)
    }

    /// The size of the terms on the diagonal of the minimised form.
    pub fn term_sizes(&self, p: &[f64]) -> Vec<f64> {
        let (m, n) = self.gain.dim();
        let mut sizes = model::term_sizes(p, &self.model.drift, &self.model.cost);
        for (i, size) in sizes.iter_mut().enumerate() {
            let through = |k: usize| self.gain[[k, i]].powi(2) * self.form[[n + k, n + k]].abs();
            *size += self.form[[i, i]].abs() + (0..m).map(through).sum::<f64>();
        }
        sizes
    }

    /// Whether the curvature has all but vanished, by cancellation or in some direction.
    pub fn is_nearly_singular(&self) -> bool {
        let cancelled = |i: usize| self.form[[i, i]] < 1e-3 * self.model.cost[[i, i]].abs();
        self.pivot_ratio < 1e-3 || (self.model.states()..self.form.nrows()).any(cancelled)
    }

    pub fn measured_gain(&self, p: &[f64], horizon: f64) -> MeasuredGain {
        MeasuredGain::new(self.gain.clone(), self.curvature(), p, horizon, self.pivot_ratio)
    }
}

/// A gain with a way to measure changes to it that does not depend on the units of states, controls or time.
pub struct MeasuredGain {
    pub gain: Matrix,
    /// The root of each control's curvature.
    pub control_weights: Vec<f64>,
    /// For each state, a weighted gain so small that it does not affect the value.
    negligible: Vec<f64>,
    pivot_ratio: f64,
}

impl MeasuredGain {
    pub fn new(gain: Matrix, curvature: faer::MatRef<f64>, p: &[f64], horizon: f64, pivot_ratio: f64) -> Self {
        let (m, n) = gain.dim();
        let control_weights = (0..m).map(|i| curvature[(i, i)].abs().sqrt()).collect();
        let negligible = (0..n).map(|j| 1e-3 * (p[j * n + j].abs() / horizon).sqrt()).collect();
        Self { gain, control_weights, negligible, pivot_ratio }
    }

    /// The size of each weighted column over a step's nodes.
    pub fn column_sizes<'a>(nodes: impl Iterator<Item = &'a Self>) -> Vec<f64> {
        let mut sizes = Vec::new();
        for node in nodes {
            sizes.resize(node.negligible.len(), 0.0);
            for (row, weight) in flat(&node.gain).chunks_exact(sizes.len()).zip(&node.control_weights) {
                for ((size, entry), negligible) in sizes.iter_mut().zip(row).zip(&node.negligible) {
                    *size = (entry.abs() * weight).max(*negligible).max(*size);
                }
            }
        }
        let floor = (1e-10 * ppgm_core::internal::kernels::max_abs(&sizes)).max(1e-150);
        sizes.iter().map(|size| size.max(floor)).collect()
    }

    /// The entries of `change`, each relative to its column.
    pub fn relative<'a>(&'a self, change: &'a [f64], sizes: &'a [f64]) -> impl Iterator<Item = f64> {
        let rows = change.chunks_exact(sizes.len()).zip(&self.control_weights);
        rows.flat_map(move |(row, weight)| row.iter().zip(sizes).map(move |(entry, size)| entry * weight / size))
    }

    /// The relative error of the polynomial through one step's gains, less what rounding explains.
    pub fn interpolation_error<T>(nodes: &[T], measured: impl Fn(&T) -> &Self, tolerance: f64) -> f64 {
        let (tail, middle) = (RADAU.tail(|node| flat(&measured(&nodes[node]).gain)), measured(&nodes[nodes.len() / 2]));
        let sizes = Self::column_sizes(nodes.iter().map(&measured));
        let rounding = 100.0 * f64::EPSILON / middle.pivot_ratio;
        middle.relative(&tail, &sizes).fold(0.0, f64::max) * tolerance / (3.0 * tolerance + rounding)
    }
}
