//! One damped Gauss–Newton step for a layer of ridges, by conjugate gradients. The preconditioner treats each ridge as
//! if it were alone, which is nearly true of a problem with many loosely coupled parts.

use ndarray::{Array1, ArrayViewMut1, Axis, s};
use ppgm_core::Result;
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix, flat};
use rayon::prelude::*;

use super::linearised::{Linearised, RidgeMoments};
use crate::network::{Layer, Splines, spline};

/// A ridge turns freely only if the variance of its slope is well above this many times the fit's squared error.
/// Otherwise it would follow the noise.
const TURNING_PRICE: f64 = 3.0;
const SECOND_DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];
const ROUNDING: f64 = 1e-12;
const MOST_ITERATIONS: usize = 20;
/// They stop at one that gains less than this share of the squared error that is left.
const LEAST_GAIN: f64 = 0.02;

pub struct Descent {
    moments: Vec<RidgeMoments>,
    /// The price of each squared second difference of each spline's coefficients.
    stiffness: Matrix,
    /// The Cholesky factors of each spline's own curvature, and of the inputs' Gram matrix.
    spline_factors: Vec<Matrix>,
    input_factor: Matrix,
    /// The price of turning each ridge, if they turn.
    dampings: Option<Array1<f64>>,
    squared_error: f64,
    aim: f64,
    direction: Matrix,
}

impl Descent {
    /// `aim` is the squared error that is good enough. `None` if the fit is not finite.
    pub fn new(fit: &mut Linearised, aim: f64, may_turn: bool) -> Result<Option<Self>> {
        let (ridges, size) = fit.splines().dim();
        let moments = fit.moments()?;
        let paths = fit.paths() as f64;
        // Each bend then rests on a few paths at least, so that a spline is straight where they are sparse.
        let price = |(ridge, k): (usize, usize)| {
            let per_interval = paths * moments[ridge].gram.slice(s![k..k + 3, ..]).sum() / 3.0;
            (per_interval + 0.1).powi(-3) / paths
        };
        let stiffness = Matrix::from_shape_fn((ridges, size - 2), price);
        let factor = |(ridge, own): (usize, &RidgeMoments)| {
            let mut factor = own.gram.clone();
            for (k, price) in stiffness.row(ridge).iter().enumerate() {
                let pairs = (0..3).flat_map(|i| (0..3).map(move |j| (i, j)));
                pairs.for_each(|(i, j)| factor[[k + i, k + j]] += price * SECOND_DIFFERENCE[i] * SECOND_DIFFERENCE[j]);
            }
            factor.diag_mut().mapv_inplace(|entry| entry + ROUNDING);
            linalg::cholesky(&mut factor).map(|_| factor)
        };
        let Some(spline_factors) = moments.par_iter().enumerate().map(factor).collect() else { return Ok(None) };

        let (squared_error, mut direction) = fit.descent()?;
        add_bending(&mut direction, -1.0, &stiffness, fit.splines());
        // In the units of a ridge's argument, whose variance is about that of its hidden weights.
        let damping = |unit: ndarray::ArrayView1<f64>| {
            let slopes = unit.slice(s![1..]);
            TURNING_PRICE * (squared_error + aim) / (ridges as f64 * slopes.dot(&slopes)).max(f64::MIN_POSITIVE)
        };
        let dampings = (may_turn && squared_error > aim).then(|| fit.layer.hidden.map_axis(Axis(1), damping));
        let input_factor = fit.input_factor();
        let descent =
            Self { moments, stiffness, spline_factors, input_factor, dampings, squared_error, aim, direction };
        Ok(squared_error.is_finite().then_some(descent))
    }

    pub fn turns(&self) -> bool {
        self.dampings.is_some()
    }

    fn preconditioned(&self, residual: &Matrix) -> Matrix {
        let size = self.stiffness.ncols() + 2;
        let mut solved = Matrix::zeros(residual.dim());
        for (ridge, factor) in self.spline_factors.iter().enumerate() {
            let mut own = residual.slice(s![ridge, ..size]).to_vec();
            linalg::cholesky_solve(factor, &mut own);
            solved.slice_mut(s![ridge, ..size]).assign(&ndarray::aview1(&own));
        }
        if let Some(dampings) = &self.dampings {
            let mut turns = residual.slice(s![.., size..]).t().as_standard_layout().into_owned();
            linalg::cholesky_solve(&self.input_factor, linalg::flat_mut(&mut turns));
            turns /= &(dampings + &self.moments.iter().map(|own| own.slope_variance).collect::<Array1<f64>>());
            solved.slice_mut(s![.., size..]).assign(&turns.t());
        }
        solved
    }

    /// The curvature of the error and of the prices, times a `change`.
    fn image(&self, fit: &mut Linearised, change: &Matrix) -> Result<Matrix> {
        let size = fit.splines().ncols();
        let mut image = fit.image(change, self.dampings.is_some())?;
        add_bending(&mut image, 1.0, &self.stiffness, change);
        if let Some(dampings) = &self.dampings {
            let priced = &change.slice(s![.., size..]) * &dampings.view().insert_axis(Axis(1));
            image.slice_mut(s![.., size..]).scaled_add(1.0, &priced);
        }
        Ok(image)
    }

    /// The layer after the step, and the squared error that the linear model promises for it.
    pub fn run(&self, fit: &mut Linearised) -> Result<(Layer, f64)> {
        let dot = |a: &Matrix, b: &Matrix| kernels::dot(flat(a), flat(b));
        let mut residual = self.direction.clone();
        let mut search = self.preconditioned(&residual);
        let mut reach = dot(&residual, &search);
        let mut step = Matrix::zeros(residual.dim());
        // Of the error and the price of bending together.
        let mut left = self.squared_error + bending_price(&self.stiffness, fit.splines());
        for _ in 0..MOST_ITERATIONS {
            let image = self.image(fit, &search)?;
            let length = reach / dot(&search, &image);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            step.scaled_add(length, &search);
            residual.scaled_add(-length, &image);
            left = (left - length * reach).max(0.0);

            let next = self.preconditioned(&residual);
            let next_reach = dot(&residual, &next);
            if length * next_reach <= LEAST_GAIN * (left + self.aim) {
                break;
            }
            search = next + search * (next_reach / reach);
            reach = next_reach;
        }

        let size = fit.splines().ncols();
        let mut splines = fit.splines() + &step.slice(s![.., ..size]);
        let promised = (left - bending_price(&self.stiffness, &splines)).max(0.0);
        splines.rows_mut().into_iter().zip(&self.moments).for_each(|(own, moments)| standardise(own, &moments.gram));
        let hidden = &fit.layer.hidden + &step.slice(s![.., size..]);
        Ok((Layer { hidden, splines: Some(Splines::new(splines)), ..fit.layer.clone() }, promised))
    }
}

/// Adds `scale` times half the gradient of the price of bending, for the splines in the first columns.
fn add_bending(out: &mut Matrix, scale: f64, stiffness: &Matrix, splines: &Matrix) {
    for ((ridge, k), price) in stiffness.indexed_iter() {
        let bend: f64 = (0..3).map(|i| SECOND_DIFFERENCE[i] * splines[[ridge, k + i]]).sum();
        (0..3).for_each(|i| out[[ridge, k + i]] += scale * price * bend * SECOND_DIFFERENCE[i]);
    }
}

fn bending_price(stiffness: &Matrix, splines: &Matrix) -> f64 {
    let mut gradient = Matrix::zeros(splines.dim());
    add_bending(&mut gradient, 1.0, stiffness, splines);
    kernels::dot(flat(&gradient), flat(splines))
}

/// Takes away a spline's linear part, which other features make, and scales the rest to a mean square of 1.
fn standardise(mut coefficients: ArrayViewMut1<f64>, gram: &Matrix) {
    let inner = |a: &Array1<f64>, b: &Array1<f64>| a.dot(&gram.dot(b));
    let without = |whole: Array1<f64>, part: &Array1<f64>| {
        let share = inner(&whole, part) / inner(part, part);
        if share.is_finite() { whole - part * share } else { whole }
    };
    let constant = Array1::ones(coefficients.len());
    let line = without((0..coefficients.len()).map(spline::centre).collect(), &constant);
    let bent = without(without(coefficients.to_owned(), &constant), &line);
    let size = inner(&bent, &bent).sqrt();
    coefficients.assign(&if size.is_normal() { bent / size } else { line.mapv(f64::abs) });
}
