//! Places the hidden units. A constraint bends the adjoint across the planes where it starts to bind, so many units
//! lie along the rows of the control's mean gain; the rest point in random directions.

use ndarray::{Array1, s};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::Matrix;
use ppgm_sde::internal::{Purpose, Stream};

use super::data::Moments;
use super::outputs::{least_squares, prices};
use super::quantity::Role;
use super::width::Hinges;
use crate::network::Layer;

/// The outermost units are about this many deviations from the mean.
const REACH: f64 = 2.5;
/// The spacing of the units over the width of each one's kink.
const SHARPNESS: f64 = 0.7;

/// New hidden weights, given the moments of a linear layer and the rows that hold the control.
pub fn place(layer: &Layer, moments: &Moments, control_rows: &[usize], hinges: Hinges, seed: u64) -> Matrix {
    let n = layer.frame.dim();
    // The same draws at every time and iteration, so that the features change smoothly.
    let mut stream = Stream::new(seed, Purpose::Weights, 0, 0);
    let mut random = || Array1::from_shape_simple_fn(n, || stream.normal());
    let gains = least_squares(moments, control_rows, &prices(layer, Role::Control, false)).map(|(weights, _)| weights);

    let mut units = Vec::new();
    for row in 0..hinges.gain_rows {
        let fallback = random();
        let gain = gains.as_ref().filter(|gains| row < gains.ncols()).map(|gains| gains.slice(s![1..=n, row]));
        let size = gain.map_or(0.0, kernels::max_abs);
        let direction = gain.filter(|_| size.is_normal()).map_or(fallback, |gain| &gain / size);
        for place in 0..hinges.per_row {
            let position = (place as f64 + 0.5) / hinges.per_row as f64;
            units.extend(unit(moments, &direction, position, hinges.per_row as f64));
        }
    }
    let per_line = (hinges.random as f64).powf(1.0 / n as f64).max(3.0);
    for place in 0..hinges.random {
        let position = (place as f64 + 0.5) / hinges.random as f64;
        // Every other one is sharper, for want of knowing which will be needed.
        units.extend(unit(moments, &random(), position, per_line * [1.0, 2.5][place % 2]));
    }
    Matrix::from_shape_vec((hinges.count(), 1 + n), units).expect("a unit has a bias and a weight for each state")
}

/// The bias and weights of the unit at `position` in (0, 1) among `per_line` along a direction. Units are densest in
/// the middle, where the paths are.
fn unit(moments: &Moments, direction: &Array1<f64>, position: f64, per_line: f64) -> Vec<f64> {
    let n = direction.len();
    let products: Array1<f64> = moments.gram.slice(s![..=n, 1..=n]).dot(direction);
    let mean = products[0];
    let variance = (0..n).map(|state| products[1 + state] * direction[state]).sum::<f64>() - mean * mean;
    let deviation = if variance > 0.0 { variance.sqrt() } else { 1.0 };

    let offset = 2.0 * position - 1.0;
    let knot = 0.5 * REACH * (offset + offset.powi(3));
    let spacing = REACH * (1.0 + 3.0 * offset * offset) / per_line;
    let sharpness = SHARPNESS / spacing;
    let bias = -(knot + mean / deviation) * sharpness;
    [bias].into_iter().chain(direction.iter().map(|weight| weight * sharpness / deviation)).collect()
}
