//! The constants of the paper's proof, from a problem's derivatives at sampled points.

use ndarray::{Array2, s};
use ppgm_core::internal::Parts;
use ppgm_core::{Error, Result};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix, view};

use crate::sampling::Point;

/// The extreme curvatures of the costs.
#[derive(Debug, Clone, Copy)]
pub struct Curvatures {
    /// The least eigenvalues of `∂ᵤᵤf` and `∇²g`, or zero if within rounding of it.
    pub least_control: f64,
    pub least_terminal: f64,
    /// The greatest norms of `∂ᵤᵤf`, `∂ᵤₓf`, `∂ₓₓf` and `∇²g`.
    pub control: f64,
    pub mixed: f64,
    pub state: f64,
    pub terminal: f64,
}

/// The least eigenvalue, with anything below `rounding` in size set to zero, and the norm.
fn least_and_norm(matrix: &Matrix, rounding: f64) -> (f64, f64) {
    let (least, most) = linalg::eigen_range(matrix);
    let norm = most.max(-least);
    (if least.abs() <= rounding * norm { 0.0 } else { least }, norm)
}

/// Central differences of a gradient, or one-sided ones at the edge of its domain.
fn hessian(name: &'static str, point: &Point, steps: &[f64], gradient: impl Fn(&Point) -> Vec<f64>) -> Result<Matrix> {
    let mut matrix = Array2::zeros((steps.len(), steps.len()));
    for (j, &step) in steps.iter().enumerate() {
        let difference = |(up, down): (f64, f64)| {
            let (mut change, below) = (gradient(&point.moved(j, up)), gradient(&point.moved(j, down)));
            kernels::zip(&mut change, &below, |above, below| (above - below) / (up - down));
            Some(change).filter(|change| kernels::all_finite(change))
        };
        let column = [(step, -step), (step, 0.0), (0.0, -step)].into_iter().find_map(difference);
        let column = column.ok_or_else(|| Error::not_finite(name, point.t, point.x.clone()))?;
        matrix.column_mut(j).assign(&ndarray::aview1(&column[..steps.len()]));
    }
    linalg::symmetrise(&mut matrix);
    Ok(matrix)
}

impl Curvatures {
    /// `steps` are the finite-difference steps of the states and controls, and `rounding` the relative error they
    /// cause.
    pub fn measure(problem: Parts, points: &[Point], steps: &[f64], rounding: f64) -> Result<Self> {
        let (n, infinity) = (problem.n, f64::INFINITY);
        let mut all = Self {
            least_control: infinity,
            least_terminal: infinity,
            control: 0.0,
            mixed: 0.0,
            state: 0.0,
            terminal: 0.0,
        };
        for point in points {
            let running = hessian("running cost's gradient", point, steps, |at| {
                at.gradient(|grad_x, grad_u| problem.running.gradient(at.t, &at.x, &at.u, grad_x, grad_u))
            })?;
            let terminal = hessian("terminal cost's gradient", point, &steps[..n], |at| {
                at.gradient(|grad_x, _| problem.terminal.gradient(&at.x, grad_x))
            })?;
            let control = least_and_norm(&running.slice(s![n.., n..]).to_owned(), rounding);
            let terminal = least_and_norm(&terminal, rounding);
            all = Self {
                least_control: all.least_control.min(control.0),
                least_terminal: all.least_terminal.min(terminal.0),
                control: all.control.max(control.1),
                mixed: all.mixed.max(linalg::spectral_norm(&running.slice(s![n.., ..n]).to_owned())),
                state: all.state.max(least_and_norm(&running.slice(s![..n, ..n]).to_owned(), rounding).1),
                terminal: all.terminal.max(terminal.1),
            };
        }
        Ok(all)
    }
}

/// `[[𝒜, ℬ], [ℬ', 𝒟]]` at one point: the form for which `d|X|²/dt = (X, u)' form (X, u)` in the mean.
pub struct Growth {
    form: Matrix,
    n: usize,
    /// The size of the terms in the form, which bounds its rounding.
    terms: f64,
    /// `[A B]` and each `[C D]`, joined.
    jacobians: Vec<f64>,
}

/// Takes `y`, and writes the gradients in `x` and `u`.
type Vjp<'a> = dyn Fn(&[f64], &mut [f64], &mut [f64]) + 'a;

impl Growth {
    pub fn at(problem: Parts, point: &Point) -> Result<Self> {
        let (Parts { dynamics, n, m, noises, .. }, Point { t, x, u }) = (problem, point);
        let unit = |len: usize, index: usize| (0..len).map(|i| f64::from(i == index)).collect::<Vec<_>>();
        let jacobian = |vjp: &Vjp| {
            let rows: Vec<Vec<f64>> =
                (0..n).map(|i| point.gradient(|grad_x, grad_u| vjp(&unit(n, i), grad_x, grad_u))).collect();
            Array2::from_shape_fn((n, n + m), |(i, j)| rows[i][j])
        };
        let drift = jacobian(&|y, grad_x, grad_u| dynamics.drift_vjp(*t, x, u, y, grad_x, grad_u));
        let mut form = Array2::zeros((n + m, n + m));
        form.slice_mut(s![..n, ..]).assign(&(&drift * 2.0));
        linalg::symmetrise(&mut form);
        let (mut terms, mut jacobians) = (kernels::max_abs(&drift), linalg::flat(&drift).to_vec());
        for j in 0..noises {
            let noise =
                jacobian(&|y, grad_x, grad_u| dynamics.diffusion_vjp(*t, x, u, &unit(noises, j), y, grad_x, grad_u));
            linalg::add_matmul(linalg::view_mut(&mut form), 1.0, view(&noise).transpose(), view(&noise));
            terms += kernels::max_abs(&noise).powi(2);
            jacobians.extend(noise);
        }
        if !kernels::all_finite(linalg::flat(&form)) {
            return Err(Error::not_finite("gradient of the dynamics", *t, x.clone()));
        }
        Ok(Self { form, n, terms, jacobians })
    }

    pub fn has_jacobians_of(&self, other: &Self) -> bool {
        let size = kernels::max_abs(&self.jacobians);
        self.jacobians.iter().zip(&other.jacobians).all(|(a, b)| (a - b).abs() <= 1e-10 * size)
    }

    fn blocks(&self) -> [Matrix; 3] {
        let n = self.n;
        [s![..n, ..n], s![..n, n..], s![n.., n..]].map(|block| self.form.slice(block).to_owned())
    }

    fn rounded(&self, value: f64) -> f64 {
        if value.abs() <= 1e-12 * self.terms * self.n as f64 { 0.0 } else { value }
    }

    /// The least eigenvalue of `𝒟 − ℬ'𝒜⁻¹ℬ`, if 𝒜 is positive definite.
    pub fn first_delta(&self) -> Option<f64> {
        let [a, b, d] = self.blocks();
        let solved = linalg::solve(&a, &b).filter(|_| self.rounded(linalg::eigen_range(&a).0) > 0.0)?;
        Some(self.rounded(linalg::eigen_range(&(d - linalg::product(view(&b).transpose(), view(&solved)))).0))
    }

    /// The least eigenvalue of `𝒟 − ℬ'ℬ`, if 𝒜 is positive semi-definite.
    pub fn second_delta(&self) -> Option<f64> {
        let [a, b, d] = self.blocks();
        let delta = linalg::eigen_range(&(d - linalg::product(view(&b).transpose(), view(&b)))).0;
        (self.rounded(linalg::eigen_range(&a).0) >= 0.0).then(|| self.rounded(delta))
    }

    /// `λ_max(𝒜)`, `|ℬ|` and `λ_max(𝒟)`.
    pub fn sizes(&self) -> [f64; 3] {
        let [a, b, d] = self.blocks();
        [linalg::eigen_range(&a).1, self.rounded(linalg::spectral_norm(&b)), linalg::eigen_range(&d).1]
    }
}

/// Bounds on the squared norms of the maps from the control to the state's path and to its end.
///
/// For any ε > 0, `d E|X|²/dt ≤ (a + ε) E|X|² + (d + b²/ε) E|u|²`, and Grönwall's inequality does the rest.
pub fn response_bounds([a, b, d]: [f64; 3], horizon: f64) -> (f64, f64) {
    let with_split = |split: f64| {
        let (rate, gain) = (a + split, d + b * b / split);
        let integral = if rate == 0.0 { horizon } else { (rate * horizon).exp_m1() / rate };
        (gain * integral, gain * (rate.max(0.0) * horizon).exp())
    };
    let splits = (-80..=40).map(|k| (0.25 * f64::from(k)).exp2() / horizon).chain([a.abs().max(1.0 / horizon)]);
    splits.map(with_split).fold((f64::MAX, f64::MAX), |best, (path, end)| (best.0.min(path), best.1.min(end)))
}
