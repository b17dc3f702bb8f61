//! The output layer, which is linear least squares.

use ndarray::s;
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix};

use super::data::Moments;
use super::quantity::Role;
use crate::network::Layer;

/// The share of its diagonal that keeps a Gram matrix of dependent features definite in spite of rounding.
const ROUNDING: f64 = 1e-12;

/// How one row of the targets is fitted.
#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub quantity: usize,
    pub role: Role,
    /// Whether it may use the squares.
    pub squares: bool,
    /// The factor that makes its squared error a share of its quantity's square.
    pub weight: f64,
}

pub struct Outputs {
    /// A column for each feature and square.
    pub weights: Matrix,
    /// Each row's mean squared error, with the price of its weights.
    pub residuals: Vec<f64>,
}

/// The Cholesky factor of the Gram matrix of the first features, each with its price.
pub fn factor(moments: &Moments, prices: &[f64]) -> Option<Matrix> {
    let mut factor = moments.gram.slice(s![..prices.len(), ..prices.len()]).to_owned();
    for (entry, price) in factor.diag_mut().iter_mut().zip(prices) {
        *entry += price + ROUNDING * if *entry > 0.0 { *entry } else { 1.0 };
    }
    linalg::cholesky(&mut factor).map(|_| factor)
}

/// The weights of the first features, a column for each of these rows of the targets, and the rows' residuals.
pub fn least_squares(moments: &Moments, rows: &[usize], prices: &[f64]) -> Option<(Matrix, Vec<f64>)> {
    let cross = Matrix::from_shape_fn((prices.len(), rows.len()), |(feature, k)| moments.cross[[rows[k], feature]]);
    let mut weights = cross.clone();
    linalg::cholesky_solve(&factor(moments, prices)?, linalg::flat_mut(&mut weights));
    let residual = |(k, &row): (usize, &usize)| (moments.squares[row] - weights.column(k).dot(&cross.column(k))).abs();
    let residuals = rows.iter().enumerate().map(residual).collect();
    Some((weights, residuals))
}

/// Only hidden units have a price: they are nearly dependent, and the rest carries most of each function.
pub fn prices(layer: &Layer, role: Role, squares: bool) -> Vec<f64> {
    let mut prices = vec![0.0; layer.features() + usize::from(squares) * layer.squares()];
    for (price, unit) in prices[layer.first_hidden()..].iter_mut().zip(layer.hidden.rows()) {
        let slopes = unit.slice(s![1..]);
        // A ridge's spline is scaled to have a mean square of 1.
        let sharpness = if layer.splines.is_some() { 0.0 } else { slopes.dot(&slopes) };
        *price = role.ridge(layer.frame.dim()) * (1.0 + sharpness);
    }
    prices
}

impl Outputs {
    /// `None` if the targets overflow.
    pub fn fit(layer: &Layer, moments: &Moments, rows: &[Row]) -> Option<Self> {
        let mut weights = Matrix::zeros((rows.len(), layer.features() + layer.squares()));
        let mut residuals = vec![0.0; rows.len()];
        for (role, squares) in [(Role::Adjoint, false), (Role::Adjoint, true), (Role::Control, false)] {
            let alike: Vec<usize> =
                (0..rows.len()).filter(|&k| (rows[k].role, rows[k].squares) == (role, squares)).collect();
            if alike.is_empty() {
                continue;
            }
            let (columns, errors) = least_squares(moments, &alike, &prices(layer, role, squares))?;
            for (k, &row) in alike.iter().enumerate() {
                weights.slice_mut(s![row, ..columns.nrows()]).assign(&columns.column(k));
                residuals[row] = errors[k];
            }
        }
        kernels::all_finite(&residuals).then_some(Self { weights, residuals })
    }

    /// A quantity's squared error as a share of its square, less what the allowance for rounding adds.
    pub fn error(&self, rows: &[Row], quantity: usize) -> f64 {
        let own = rows.iter().zip(&self.residuals).filter(|(row, _)| row.quantity == quantity);
        let with_rounding: f64 = own.map(|(row, residual)| row.weight * residual).sum();
        (with_rounding - 4.0 * ROUNDING).max(0.0)
    }
}
