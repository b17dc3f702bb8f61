//! The mean curvature of the Hamiltonian in the control, `R + D'(∂ₓY)D` for a linear model. It sets the step.

use ndarray::{Array1, Array2};
use ppgm_core::internal::linalg::{self, Matrix};
use ppgm_core::internal::{Block, ScaledProx, kernels};
use ppgm_core::{Batch, Result};

use super::gradient::{EulerStep, Probes, Slopes};

/// The share of a control's scale by which it is moved for a finite difference.
const PROBE_SHARE: f64 = 1e-4;

pub struct Curvature {
    pub prox: ScaledProx,
    /// A small move along which the curvature is negative, if there is one. It keeps a saddle from passing for a
    /// minimum.
    pub escape: Option<Vec<f64>>,
    /// How much the cost to go varies across the paths, per unit of time.
    pub cost_scale: f64,
}

fn root_mean_square(values: &[f64]) -> f64 {
    kernels::norm(values) / (values.len() as f64).sqrt()
}

/// Forward differences, or backward ones where the forward point is outside the costs' domain.
fn differences(step: &EulerStep, x: Batch, u: Batch, probes: &Probes, base: &Slopes, scales: &[f64]) -> Result<Matrix> {
    let mut matrix = Array2::zeros((u.dim(), u.dim()));
    for (j, scale) in scales.iter().enumerate() {
        let moved_by = |length: f64| {
            let mut moved = Block::copy_of(u);
            kernels::map(moved.row_mut(j), |u| u + length);
            step.slopes(x, moved.view(), probes).map(|slopes| (slopes.gradient, length))
        };
        let (gradient, length) = moved_by(PROBE_SHARE * scale).or_else(|_| moved_by(-PROBE_SHARE * scale))?;
        for (i, (moved, base)) in gradient.view().rows().zip(base.gradient.view().rows()).enumerate() {
            let change = kernels::sum_by(moved, base, |moved, base| moved - base) / x.paths() as f64;
            matrix[[i, j]] = if change.abs() > 1e-12 * root_mean_square(base) { change / length } else { 0.0 };
        }
    }
    linalg::symmetrise(&mut matrix);
    Ok(matrix)
}

/// Writes the curvature matrix and then the cost scale to `out`. `scales` holds a guess at the size of each control,
/// which is corrected until the differences are well above rounding and well below that size.
pub fn measure(
    step: &EulerStep,
    x: Batch,
    u: Batch,
    probes: &Probes,
    scales: &mut [f64],
    out: &mut [f64],
) -> Result<()> {
    let base = step.slopes(x, u, probes)?;
    let spread = |row: &[f64]| {
        let mean = kernels::sum(row) / row.len() as f64;
        (kernels::sum_by(row, row, |x, _| (x - mean) * (x - mean)) / row.len() as f64).sqrt()
    };
    let variations = x.rows().zip(base.adjoint.view().rows()).map(|(x, y)| spread(x) * root_mean_square(y));
    let cost_scale = variations.sum::<f64>() / step.problem.horizon;

    let guesses = scales.to_vec();
    let mut matrix = differences(step, x, u, probes, &base, scales)?;
    for _ in 0..4 {
        let wanted = |j: usize| match matrix[[j, j]].abs() {
            0.0 => 1e3 * scales[j],
            curvature => {
                let newton = root_mean_square(base.gradient.row(j)) / curvature;
                let size = root_mean_square(u.row(j)).max(newton).max(1e-2 * (cost_scale / curvature).sqrt());
                if size > 0.0 { size } else { scales[j] }
            }
        };
        let wanted: Vec<f64> = (0..u.dim()).map(wanted).collect();
        let near = wanted.iter().zip(&*scales).all(|(wanted, used)| (0.01..100.0).contains(&(wanted / used)));
        scales.copy_from_slice(&wanted);
        match near {
            true => break,
            false => matrix = differences(step, x, u, probes, &base, scales).unwrap_or(matrix),
        }
    }
    for j in (0..u.dim()).filter(|&j| scales[j] > 1e11 * guesses[j]).collect::<Vec<_>>() {
        // The Hamiltonian is linear in this control: let a step move it by about its own size.
        scales[j] = guesses[j];
        matrix[[j, j]] = root_mean_square(base.gradient.row(j)) / root_mean_square(u.row(j)).max(guesses[j]);
    }
    let (entries, last) = out.split_at_mut(matrix.len());
    entries.copy_from_slice(linalg::flat(&matrix));
    last[0] = cost_scale;
    Ok(())
}

impl Curvature {
    /// From what [`measure`] wrote, with negative eigenvalues mirrored and tiny ones raised.
    pub fn new(step: &EulerStep, measured: &[f64]) -> Result<Self> {
        let (m, separable) = (step.problem.m, step.problem.prox.is_separable());
        let (matrix, cost_scale) = (Array2::from_shape_fn((m, m), |(i, j)| measured[i * m + j]), measured[m * m]);
        if linalg::cholesky(&mut matrix.clone()).is_some_and(|pivot_ratio| pivot_ratio > 1e-6)
            && let Some(prox) = ScaledProx::new(matrix.clone(), separable)
        {
            return Ok(Self { prox, escape: None, cost_scale });
        }
        let overflow = || step.overflow();
        let largest = Some(kernels::max_abs(&matrix)).filter(|&largest| largest > 0.0).unwrap_or(1.0);
        let roots: Array1<f64> = matrix.diag().mapv(|entry| if entry == 0.0 { largest } else { entry.abs() }.sqrt());
        let units = Array2::from_shape_fn((m, m), |(i, j)| roots[i] * roots[j]);
        let (values, vectors) = linalg::symmetric_eigen(&(&matrix / &units)).ok_or_else(overflow)?;
        let top = kernels::max_abs(&values).max(1.0);
        let repaired = linalg::from_eigen(&values.mapv(|value| value.abs().max(1e-6 * top)), &vectors) * &units;
        let length = 0.03 * if cost_scale > 0.0 { cost_scale.sqrt() } else { largest.sqrt() };
        let escape = (values[0] < -1e-3 * top).then(|| (&vectors.column(0) / &roots * length).to_vec());
        Ok(Self { prox: ScaledProx::new(repaired, separable).ok_or_else(overflow)?, escape, cost_scale })
    }

    /// `Σ Hⱼⱼ vⱼ²` over the paths: a squared length in units of cost, whatever the units of the controls.
    pub fn squared_length(&self, v: Batch) -> f64 {
        v.rows().zip(self.prox.unit_steps()).map(|(row, step)| kernels::dot(row, row) / step).sum()
    }

    /// The squared length against which errors in `u` are measured. A control too small to matter to the cost need not
    /// be known to a small share of itself.
    pub fn squared_size(&self, u: Batch) -> f64 {
        self.squared_length(u) + 1e-5 * self.cost_scale * u.paths() as f64
    }
}
