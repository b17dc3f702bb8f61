//! The quadratic form that the optimal control minimises.

use std::ops::Range;
use std::sync::Arc;

use faer::Par;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use ndarray::{Array2, s};
use ppgm_core::Batch;
use ppgm_core::internal::Augmented;
use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix, flat, flat_mut, view, view_mut};

use crate::gain::MeasuredGain;
use crate::matrix::{Semidefinite, eliminate};
use crate::model;
use crate::threads::for_row_blocks;

/// A smaller pivot could be the rounding of a zero.
const SUSPECT_PIVOT: f64 = 1e-8;

/// For the value `½ x'Px`, the Hamiltonian is `½ (x, u)' form (x, u)`.
pub struct Hamiltonian {
    pub model: Arc<Augmented>,
    /// Only the lower triangle counts, and [`minimise`](Self::minimise) overwrites it with its factor.
    form: Matrix,
    diagonal: Vec<f64>,
    /// The least pivot of `R + ΣD'PD` relative to its diagonal: about the inverse of its condition number.
    pivot_ratio: f64,
    /// The minimising feedback of least norm, if there are several.
    least_gain: Option<Matrix>,
}

/// Writes some `rows` of the form's lower triangle.
fn assemble_rows(model: &Augmented, p: &[f64], block: &mut [f64], rows: Range<usize>) {
    let (n, size) = model.drift.dim();
    // Products reach a little above the diagonal. Leaving the rest alone halves the memory that is touched.
    for (row, i) in block.chunks_exact_mut(size).zip(rows.clone()) {
        let len = size.min(i + 32);
        row[..len].copy_from_slice(&flat(&model.cost)[i * size..][..len]);
    }
    let mut add = |left: Weights, right: Weights| kernels::add_lower_product(block, size, rows.start, 1.0, left, right);
    let states = rows.end.min(n);
    add(Weights::columns(&model.drift, rows.clone()).transposed(), Weights::strided(p, n, states, n));
    if rows.start < n {
        add(Weights::new(&p[rows.start * n..], states - rows.start, n), Weights::columns(&model.drift, 0..states));
    }
    for noise in &model.noises {
        let mut image = Block::new(rows.len(), n);
        let columns = Weights::columns(noise, rows.clone()).transposed();
        kernels::set_product(image.view_mut(), columns, Batch::new(p, n));
        add(Weights::new(&image, rows.len(), n), Weights::columns(noise, 0..rows.end));
    }
}

impl Hamiltonian {
    pub fn new(model: Arc<Augmented>) -> Self {
        Self { form: Array2::zeros(model.cost.dim()), diagonal: Vec::new(), pivot_ratio: 1.0, least_gain: None, model }
    }

    fn assemble(&mut self, p: &[f64]) {
        let (model, n, size) = (&*self.model, self.model.states(), self.form.nrows());
        let (form, noises) = (flat_mut(&mut self.form), model.noises.len());
        let multiplications = |row: usize| n * (if row < n { 2 * row } else { n } + noises * (n + row));
        for_row_blocks(form, 0..size, multiplications, |block, rows| assemble_rows(model, p, block, rows));
        self.diagonal.clear();
        self.diagonal.extend(form.iter().step_by(size + 1));
    }

    /// The whole form, which is not minimised.
    pub fn form(&self, p: &[f64]) -> Matrix {
        let mut fresh = Self::new(self.model.clone());
        fresh.assemble(p);
        Array2::from_shape_fn(self.form.dim(), |(i, j)| fresh.form[[i.max(j), i.min(j)]])
    }

    /// Writes the minimised form, which is the Riccati equation's right-hand side. Returns false if there is no
    /// minimum. The methods below need it to have returned true.
    pub fn minimise(&mut self, p: &[f64], out: &mut [f64]) -> bool {
        self.assemble(p);
        let is_definite = self.minimise_definite(out);
        self.least_gain = None;
        if !is_definite || self.pivot_ratio < SUSPECT_PIVOT {
            self.least_gain = self.minimise_singular(p, out);
        }
        is_definite || self.least_gain.is_some()
    }

    /// Returns the gain, if `R + ΣD'PD` is singular and the form has a minimum all the same.
    fn minimise_singular(&mut self, p: &[f64], out: &mut [f64]) -> Option<Matrix> {
        let (n, form) = (self.model.states(), self.form(p));
        let curvature = Semidefinite::new(&form.slice(s![n.., n..]).to_owned()).filter(Semidefinite::is_singular)?;
        let coupling = form.slice(s![n.., ..n]).to_owned();
        let sizes: Vec<f64> = self.diagonal[..n].iter().map(|entry| entry.abs().sqrt()).collect();
        let gain = curvature.least_minimisers(&coupling, &sizes)?;
        let least = &form.slice(s![..n, ..n]) + coupling.t().dot(&gain);
        linalg::for_lower_triangle(n, |i, j| (out[i * n + j], out[j * n + i]) = (least[[i, j]], least[[i, j]]));
        self.pivot_ratio = curvature.least_curvature();
        Some(gain)
    }

    /// Returns false unless `R + ΣD'PD` is positive definite.
    fn minimise_definite(&mut self, out: &mut [f64]) -> bool {
        let (n, size, form) = (self.model.states(), self.diagonal.len(), flat_mut(&mut self.form));
        let definite = eliminate(form, size, n);
        linalg::for_lower_triangle(n, |i, j| {
            (out[i * n + j], out[j * n + i]) = (form[i * size + j], form[i * size + j])
        });
        let ratio = linalg::least_pivot_ratio(form.iter().step_by(size + 1).skip(n), &self.diagonal[n..]);
        self.pivot_ratio = ratio.unwrap_or(self.pivot_ratio);
        definite && ratio.is_some()
    }

    /// Whether only one feedback minimises.
    pub fn is_unique(&self) -> bool {
        self.least_gain.is_none()
    }

    /// The minimising feedback of least norm.
    pub fn gain(&self) -> Matrix {
        if let Some(gain) = &self.least_gain {
            return gain.clone();
        }
        let (coupling, factor) = view(&self.form).split_at_row(self.model.states()).1.split_at_col(self.model.states());
        let mut gain = -linalg::to_matrix(coupling);
        solve_lower_triangular_in_place(factor, view_mut(&mut gain), Par::Seq);
        gain
    }

    /// The closed-loop drift.
    pub fn drift(&self) -> Matrix {
        model::close_loop(&self.model.drift, &self.gain())
    }

    /// The size of the terms on the diagonal of the form under `gain`.
    pub fn term_sizes(&self, p: &[f64], gain: &Matrix) -> Vec<f64> {
        let mut sizes = model::term_sizes(p, &self.model.drift, &self.model.cost);
        let (on_state, on_control) = self.diagonal.split_at(sizes.len());
        kernels::zip(&mut sizes, on_state, |size, entry| size + entry.abs());
        for (row, curvature) in flat(gain).chunks_exact(on_state.len()).zip(on_control) {
            kernels::zip(&mut sizes, row, |size, gain| size + gain * gain * curvature.abs());
        }
        sizes
    }

    /// Whether the curvature has all but vanished, by cancellation or in some direction.
    pub fn is_nearly_singular(&self) -> bool {
        let cancelled = |i: usize| self.diagonal[i] < 1e-3 * self.model.cost[[i, i]].abs();
        !self.is_unique() || self.pivot_ratio < 1e-3 || (self.model.states()..self.diagonal.len()).any(cancelled)
    }

    pub fn measured(&self, gain: Matrix, p: &[f64], horizon: f64) -> MeasuredGain {
        let curvature = self.diagonal[self.model.states()..].iter().copied();
        MeasuredGain::new(gain, curvature, p, horizon, self.pivot_ratio).with_uniqueness(self.is_unique())
    }
}
