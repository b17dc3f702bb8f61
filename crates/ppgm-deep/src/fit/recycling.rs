//! Moves the least useful hidden units to where the fit is worst. Training alone moves a unit only a little way, so it
//! would leave many behind where nothing bends any more.

use ndarray::{Array1, s};
use ppgm_core::Result;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Block, Scratch};
use ppgm_sde::internal::Stream;

use super::outputs::{self, Outputs};
use super::quantity::Role;
use super::training::Training;
use crate::network::Layer;

/// New units that are tried. It divides the paths of a block.
const CANDIDATES: usize = 32;
/// One unit in this many is moved.
const TURNOVER: usize = 32;
/// The range of the logarithm of a new unit's sharpness.
const LOG_SHARPNESS: (f64, f64) = (0.0, 2.5);

/// The hidden weights with a few units replaced, and the indices of those.
pub fn recycled(
    training: &Training,
    layer: &Layer,
    outputs: &Outputs,
    stream: &mut Stream,
) -> Result<Option<(Matrix, Vec<usize>)>> {
    let importance = training.importance(outputs);
    let candidates = candidates(layer, &worst_points(training, layer, outputs, &importance)?, stream);
    let Some((gains, losses)) = worth(training, layer, &candidates, outputs, &importance)? else { return Ok(None) };

    let mut hidden = layer.hidden.clone();
    let moved: Vec<usize> = ascending(&losses).into_iter().take(hidden.nrows().div_ceil(TURNOVER)).collect();
    for (&old, new) in moved.iter().zip(ascending(&gains).into_iter().rev()) {
        hidden.row_mut(old).assign(&candidates.row(new));
    }
    Ok(Some((hidden, moved)))
}

fn ascending(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    order
}

/// A row `(1, z)` for each candidate: a mean over some of the paths that is dominated by the one with the worst error.
fn worst_points(training: &Training, layer: &Layer, outputs: &Outputs, importance: &Array1<f64>) -> Result<Matrix> {
    let inputs = layer.hidden.ncols();
    let (rows, stride) = outputs.weights.dim();
    let weights = Weights::strided(linalg::flat(&outputs.weights), rows, layer.rows(training.extras()), stride);
    let sums = training.data.means(CANDIDATES * inputs, |block, sums| {
        let features = layer.evaluate(block.x.view(), training.extras());
        let mut residuals = Block::copy_of(block.targets.view());
        kernels::add_product(residuals.view_mut(), -1.0, weights, features.view());
        let mut errors = Scratch::zeros(training.data.roots.len());
        for (row, &importance) in residuals.view().rows().zip(importance) {
            kernels::add_path_dots(&mut errors, importance, row, row);
        }
        kernels::zip(&mut errors, training.data.roots, |error, root| (error * root * root).powi(4));
        for (path, error) in errors.iter().enumerate() {
            let point = &mut sums[path % CANDIDATES * inputs..][..inputs];
            point.iter_mut().enumerate().for_each(|(input, sum)| *sum += error * features.row(input)[path]);
        }
        Ok(())
    })?;
    let mean = |(candidate, input): (usize, usize)| sums[candidate * inputs + input] / sums[candidate * inputs];
    Ok(Matrix::from_shape_fn((CANDIDATES, inputs), mean))
}

/// A kink through each point. Every other one lies along a present unit, since few random directions are any good
/// among many states.
fn candidates(layer: &Layer, points: &Matrix, stream: &mut Stream) -> Matrix {
    let mut units = Matrix::zeros(points.dim());
    for (index, (mut unit, point)) in units.rows_mut().into_iter().zip(points.rows()).enumerate() {
        let mut direction = Array1::from_shape_simple_fn(point.len() - 1, || stream.normal());
        if index % 2 == 1 {
            direction.assign(&layer.hidden.slice(s![stream.uniform(0.0, layer.hidden.nrows() as f64) as usize, 1..]));
        }
        direction *= stream.uniform(LOG_SHARPNESS.0, LOG_SHARPNESS.1).exp() / direction.dot(&direction).sqrt();
        unit[0] = -direction.iter().zip(point.iter().skip(1)).map(|(weight, z)| weight * z).sum::<f64>();
        unit.slice_mut(s![1..]).assign(&direction);
    }
    units
}

/// What adding each candidate would take off the loss, and what dropping each present unit would add to it.
fn worth(
    training: &Training,
    layer: &Layer,
    candidates: &Matrix,
    outputs: &Outputs,
    importance: &Array1<f64>,
) -> Result<Option<(Vec<f64>, Vec<f64>)>> {
    let features = layer.features();
    let hidden = ndarray::concatenate![ndarray::Axis(0), layer.hidden, *candidates].as_standard_layout().into_owned();
    let widened = Layer { hidden, ..layer.clone() };
    let moments = training.data.moments(&widened, training.extras())?;
    let prices = outputs::prices(&widened, Role::Adjoint, false);
    let Some(factor) = outputs::factor(&moments, &prices[..features]) else { return Ok(None) };
    let mut inverse = Matrix::eye(features);
    linalg::cholesky_solve(&factor, linalg::flat_mut(&mut inverse));

    let gain = |candidate: usize| {
        let column = moments.gram.row(features + candidate);
        let overlaps: Array1<f64> = column.iter().take(features).copied().collect();
        let novelty =
            column[features + candidate] + prices[features + candidate] - inverse.dot(&overlaps).dot(&overlaps);
        let with_outputs = column.iter().take(features).chain(column.iter().skip(widened.features()));
        let pull = |row: usize| {
            let fitted: f64 = outputs
                .weights
                .row(row)
                .iter()
                .zip(with_outputs.clone())
                .map(|(weight, overlap)| weight * overlap)
                .sum();
            importance[row] * (moments.cross[[row, features + candidate]] - fitted).powi(2)
        };
        let gain = (0..importance.len()).map(pull).sum::<f64>() / novelty;
        if gain.is_finite() { gain } else { 0.0 }
    };
    let loss = |unit: usize| {
        outputs.weights.column(unit).mapv(|weight| weight * weight).dot(importance) / inverse[[unit, unit]]
    };
    Ok(Some(((0..CANDIDATES).map(gain).collect(), (layer.first_hidden()..features).map(loss).collect())))
}
