use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, Weights};

use super::coefficient::knots_of;
use super::quadratic::add_to_rows;
use super::{Coefficient, MatrixCoefficient, VectorCoefficient};
use crate::dynamics::add_columns;
use crate::internal::Switch;
use crate::internal::stated::{self, Stated, Value, json};
use crate::internal::validate;
use crate::{Batch, BatchMut, Dynamics, Result};

/// `dX = (A X + B u + b) dt + Σⱼ (Cⱼ X + Dⱼ u + σⱼ) dWⱼ`. Coefficients that are not set are zero.
#[derive(Debug, Clone)]
pub struct LinearDynamics {
    n: usize,
    m: usize,
    pub(super) drift: AffineMap,
    pub(super) noises: Vec<AffineMap>,
}

/// Collects the coefficients of [`LinearDynamics`].
#[derive(Debug, Clone)]
#[must_use]
pub struct LinearDynamicsBuilder(LinearDynamics);

/// The term `(C X + D u + σ) dW` of one Brownian motion.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Noise(AffineMap);

/// `(x, u) ↦ state · x + control · u + offset`.
#[derive(Debug, Clone, Default)]
pub(super) struct AffineMap {
    pub state: Option<MatrixCoefficient>,
    pub control: Option<MatrixCoefficient>,
    pub offset: Option<VectorCoefficient>,
}

impl Noise {
    /// A Brownian motion that does not move the state yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets C (n × n): noise in proportion to the state.
    pub fn c(mut self, c: impl Into<MatrixCoefficient>) -> Self {
        self.0.state = Some(c.into());
        self
    }

    /// Sets D (n × m): noise in proportion to the control.
    pub fn d(mut self, d: impl Into<MatrixCoefficient>) -> Self {
        self.0.control = Some(d.into());
        self
    }

    /// Sets σ (n): additive noise.
    pub fn sigma(mut self, sigma: impl Into<VectorCoefficient>) -> Self {
        self.0.offset = Some(sigma.into());
        self
    }
}

impl LinearDynamics {
    /// Starts from B (n × m), which gives the numbers of states and controls.
    pub fn builder(b: impl Into<MatrixCoefficient>) -> LinearDynamicsBuilder {
        let b = b.into();
        let (n, m) = (b.shape()[0], b.shape()[1]);
        LinearDynamicsBuilder(Self {
            n,
            m,
            drift: AffineMap { control: Some(b), ..Default::default() },
            noises: vec![],
        })
    }
}

impl LinearDynamicsBuilder {
    /// Sets A (n × n).
    pub fn a(mut self, a: impl Into<MatrixCoefficient>) -> Self {
        self.0.drift.state = Some(a.into());
        self
    }

    /// Sets b (n), the drift at zero state and control.
    pub fn offset(mut self, offset: impl Into<VectorCoefficient>) -> Self {
        self.0.drift.offset = Some(offset.into());
        self
    }

    /// Adds an independent Brownian motion.
    pub fn noise(mut self, noise: Noise) -> Self {
        self.0.noises.push(noise.0);
        self
    }

    /// Checks the coefficients.
    ///
    /// # Errors
    /// If one has the wrong shape or is not finite, or the times of a table do not increase.
    pub fn build(self) -> Result<LinearDynamics> {
        let LinearDynamics { n, m, drift, noises } = self.0;
        let drift = drift.checked(["A", "B", "b"].map(String::from), n, m)?;
        validate::require(n > 0 && m > 0, "B", || format!("expected at least one row and column, found {n} × {m}"))?;
        let noises = noises.into_iter().enumerate().map(|(index, noise)| {
            noise.checked(["C", "D", "sigma"].map(|name| format!("{name} of noise[{index}]")), n, m)
        });
        Ok(LinearDynamics { n, m, drift, noises: noises.collect::<Result<_>>()? })
    }
}

impl AffineMap {
    fn checked(self, names: [String; 3], n: usize, m: usize) -> Result<Self> {
        Ok(Self {
            control: Coefficient::checked(self.control, &names[1], &[n, m])?,
            state: Coefficient::checked(self.state, &names[0], &[n, n])?,
            offset: Coefficient::checked(self.offset, &names[2], &[n])?,
        })
    }

    fn description(&self, [state, control, offset]: [&str; 3]) -> Option<Value> {
        let mut table = json!({});
        stated::add_coefficients(&mut table, [(state, &self.state), (control, &self.control)])?;
        stated::add_coefficients(&mut table, [(offset, &self.offset)])?;
        Some(table)
    }

    pub(super) fn is_additive(&self) -> bool {
        self.state.is_none() && self.control.is_none()
    }

    fn add_linear_part(&self, t: f64, x: Batch, u: Batch, scale: f64, mut out: BatchMut) {
        for (matrix, input) in [(&self.state, x), (&self.control, u)] {
            if let Some(matrix) = matrix {
                let entries = matrix.entries(t);
                kernels::add_product(out.view_mut(), scale, Weights::new(&entries, x.dim(), input.dim()), input);
            }
        }
    }

    /// Adds the offset times each path's entry of `w`.
    pub(super) fn add_offset_times(&self, t: f64, w: &[f64], mut out: BatchMut) {
        if let Some(offset) = &self.offset {
            for (row, &entry) in out.rows_mut().zip(offset.entries(t).iter()).filter(|(_, entry)| **entry != 0.0) {
                kernels::add_scaled(row, entry, w);
            }
        }
    }

    fn add_vjp(&self, t: f64, y: Batch, grad_x: BatchMut, grad_u: BatchMut) {
        for (matrix, gradient) in [(&self.state, grad_x), (&self.control, grad_u)] {
            if let Some(matrix) = matrix {
                let entries = matrix.entries(t);
                let transposed = Weights::new(&entries, y.dim(), gradient.dim()).transposed();
                kernels::add_product(gradient, 1.0, transposed, y);
            }
        }
    }
}

impl LinearDynamics {
    /// Solvers probe one Brownian motion at a time, so the idle ones are worth skipping.
    fn active_noises<'a>(&'a self, w: Batch<'a>) -> impl Iterator<Item = (&'a AffineMap, &'a [f64])> {
        self.noises.iter().zip(w.rows()).filter(|(_, w)| w.iter().any(|&w| w != 0.0))
    }
}

fn one(point: &[f64]) -> Batch<'_> {
    Batch::new(point, 1)
}

impl Stated<Self> for LinearDynamics {
    fn description(&self) -> Option<Value> {
        let mut table = self.drift.description(["A", "B", "b"])?;
        let noises = self.noises.iter().map(|noise| noise.description(["C", "D", "sigma"]));
        table["noise"] = noises.collect::<Option<Value>>()?;
        if self.drift.control.is_none() {
            table["B"] = json!(vec![vec![0.0; self.m]; self.n]);
        }
        Some(json!({ "dynamics": table }))
    }

    fn matrices(&self) -> Result<Self, String> {
        Ok(self.clone())
    }
}

impl Dynamics for LinearDynamics {
    fn as_stated(&self) -> Option<&dyn Stated<Self>> {
        Some(self)
    }

    fn state_dim(&self) -> usize {
        self.n
    }

    fn control_dim(&self) -> usize {
        self.m
    }

    fn noise_dim(&self) -> usize {
        self.noises.len()
    }

    fn switches(&self) -> Option<&[Switch]> {
        Some(&[])
    }

    fn as_linear(&self) -> Option<&LinearDynamics> {
        Some(self)
    }

    fn breakpoints(&self) -> Vec<f64> {
        let of_map = |map: &AffineMap| [knots_of(&map.state), knots_of(&map.control), knots_of(&map.offset)].concat();
        self.noises.iter().chain([&self.drift]).flat_map(of_map).collect()
    }

    fn drift(&self, t: f64, x: &[f64], u: &[f64], out: &mut [f64]) {
        self.add_drift(t, one(x), one(u), 1.0, BatchMut::new(out, 1));
    }

    fn diffusion(&self, t: f64, x: &[f64], u: &[f64], w: &[f64], out: &mut [f64]) {
        self.add_diffusion(t, one(x), one(u), one(w), BatchMut::new(out, 1));
    }

    fn drift_vjp(&self, t: f64, x: &[f64], u: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        self.add_drift_vjp(t, one(x), one(u), one(y), BatchMut::new(grad_x, 1), BatchMut::new(grad_u, 1));
    }

    fn diffusion_vjp(
        &self,
        t: f64,
        x: &[f64],
        u: &[f64],
        w: &[f64],
        y: &[f64],
        grad_x: &mut [f64],
        grad_u: &mut [f64],
    ) {
        self.add_diffusion_vjp(t, one(x), one(u), one(w), one(y), BatchMut::new(grad_x, 1), BatchMut::new(grad_u, 1));
    }

    fn add_drift(&self, t: f64, x: Batch, u: Batch, scale: f64, mut out: BatchMut) {
        self.drift.add_linear_part(t, x, u, scale, out.view_mut());
        if let Some(offset) = &self.drift.offset {
            add_to_rows(out, scale, &offset.entries(t));
        }
    }

    fn add_diffusion(&self, t: f64, x: Batch, u: Batch, w: Batch, mut out: BatchMut) {
        for (noise, w) in self.active_noises(w) {
            if !noise.is_additive() {
                let mut column = Block::zeros(self.n, x.paths());
                noise.add_linear_part(t, x, u, 1.0, column.view_mut());
                kernels::add_weighted_rows(out.as_mut_slice(), &column, w);
            }
            noise.add_offset_times(t, w, out.view_mut());
        }
    }

    fn add_diffusion_matrix(&self, t: f64, x: Batch, u: Batch, out: BatchMut) {
        add_columns(self.n, out, |noise, mut column| {
            self.noises[noise].add_linear_part(t, x, u, 1.0, column.view_mut());
            if let Some(offset) = &self.noises[noise].offset {
                add_to_rows(column, 1.0, &offset.entries(t));
            }
        });
    }

    fn add_drift_vjp(&self, t: f64, _x: Batch, _u: Batch, y: Batch, grad_x: BatchMut, grad_u: BatchMut) {
        self.drift.add_vjp(t, y, grad_x, grad_u);
    }

    fn add_diffusion_vjp(
        &self,
        t: f64,
        _x: Batch,
        _u: Batch,
        w: Batch,
        y: Batch,
        mut grad_x: BatchMut,
        mut grad_u: BatchMut,
    ) {
        for (noise, w) in self.active_noises(w).filter(|(noise, _)| !noise.is_additive()) {
            let mut weighted = Block::new(self.n, y.paths());
            for (index, y) in y.rows().enumerate() {
                kernels::zip2(weighted.row_mut(index), y, w, |_, y, w| y * w);
            }
            noise.add_vjp(t, weighted.view(), grad_x.view_mut(), grad_u.view_mut());
        }
    }
}
