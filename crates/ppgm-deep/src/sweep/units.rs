//! Places the hidden units. A constraint bends the adjoint across the planes where it starts to bind, so most units
//! lie along the rows of the policy's mean gain; the rest point in random directions.

use ndarray::{Array2, s};
use ppgm_core::Result;
use ppgm_core::internal::kernels;
use ppgm_core::internal::linalg::{self, Matrix, view};
use ppgm_sde::internal::{Purpose, Stream};

use super::Slices;
use super::sample::Sample;
use crate::network::{Features, Shallow};
use crate::solver::Context;

/// Equally spaced units would cover this many standard deviations on either side of the mean.
const CORE: f64 = 1.56;
/// The spacing of the units over the width of each one's kink.
const SHARPNESS: f64 = 0.7;

/// The size of the networks. Level 0 is linear, level 1 adds the radial features, and from level 2 on there are
/// hidden units, more at each level.
#[derive(Debug, Clone, Copy)]
pub struct Width {
    n: usize,
    radial: bool,
    gain_rows: usize,
    units_per_row: usize,
    random_units: usize,
}

impl Width {
    pub const WIDEST_LEVEL: usize = 5;

    pub fn new(level: usize, n: usize, m: usize) -> Self {
        let scale = if level < 2 { 0 } else { 1 << (level - 2) };
        let (gain_rows, per_row, random) = match n {
            1 => (1, 16, 0),
            _ => (m.min(4 * n), if m <= 3 { 8 } else { 4 }, 8 * n.min(3)),
        };
        // With several states, finer kinks along the gain soon add less than new directions do.
        let units_per_row = if n == 1 { per_row * scale } else { (per_row * scale).min(16) };
        let random_units = random * scale * if level >= 4 { 2 } else { 1 };
        Self { n, radial: level >= 1 && n > 1, gain_rows, units_per_row, random_units }
    }

    pub fn features(&self) -> usize {
        Features::count_before_hidden(self.n, self.radial) + self.gain_rows * self.units_per_row + self.random_units
    }
}

/// The network's Jacobian in the state, averaged as if the standardised state were normal.
fn mean_gain(network: &Shallow) -> Matrix {
    let (features, n) = (&*network.features, network.features.centre.len());
    let mut slopes = features.hidden.slice(s![.., 1..]).to_owned();
    for (mut row, bias) in slopes.rows_mut().into_iter().zip(features.hidden.column(0)) {
        row *= bias / (1.0 + bias * bias + 1.5 * row.dot(&row)).sqrt();
    }
    let output = view(&network.weights).subcols(features.first_hidden(), slopes.nrows());
    let mut gain = linalg::product(output, view(&slopes)) + network.weights.slice(s![.., 1..=n]);
    if features.radial {
        gain.scaled_add(0.5, &network.weights.slice(s![.., n + 1..=2 * n]));
        gain.scaled_add(0.25, &network.weights.slice(s![.., 2 * n + 1..=3 * n]));
    }
    gain * ndarray::aview1(&features.inverse_scale)
}

/// The first layer for the states at `step`, which is time `t`, with directions from the policy `guide`.
pub fn features(
    context: &Context,
    sample: &mut Sample,
    step: usize,
    t: f64,
    width: Width,
    guide: &Slices,
) -> Result<Features> {
    let (n, Width { gain_rows, units_per_row, random_units, .. }) = (width.n, width);
    let mut hidden = Array2::zeros((gain_rows * units_per_row + random_units, 1 + n));
    if !hidden.is_empty() {
        // The same draws at every time and iteration, so that the features change smoothly.
        let mut stream = Stream::new(context.settings.seed, Purpose::Weights, 0, 0);
        let mut directions = Array2::from_shape_simple_fn((gain_rows + random_units, n), || stream.normal());
        let gain = guide.around(t).fold(Array2::zeros((context.problem.m, n)), |sum, (slice, weight)| {
            sum + mean_gain(&slice.network) * weight
        });
        for (mut direction, row) in directions.rows_mut().into_iter().zip(gain.rows()).take(gain_rows) {
            let along_gain = &row * &sample.deviations.row(step);
            let size = kernels::max_abs(&along_gain);
            if n > 1 && size > 0.0 {
                direction.assign(&(along_gain / size));
            }
        }
        let spreads = sample.spreads(context, step, &directions)?;
        // Each unit's direction, its place among its fellows, and how many of them share a line.
        let along_gain = (0..gain_rows * units_per_row)
            .map(|k| (k / units_per_row, k % units_per_row, units_per_row, units_per_row as f64));
        let per_line = (random_units as f64).powf(1.0 / n as f64).max(3.0);
        let random = (0..random_units).map(|k| (gain_rows + k, k, random_units, per_line * [1.0, 2.5][k % 2]));
        for (mut unit, (direction, place, places, per_line)) in
            hidden.rows_mut().into_iter().zip(along_gain.chain(random))
        {
            let (deviation, skewness) = spreads[direction];

            let (centre, slope) = knot((place as f64 + 0.5) / places as f64, per_line, skewness);
            let sharpness = SHARPNESS * per_line / slope;
            unit[0] = -centre * sharpness;
            unit.slice_mut(s![1..]).assign(&(&directions.row(direction) * (sharpness / deviation)));
        }
    }
    Ok(Features {
        centre: sample.means.row(step).to_vec(),
        inverse_scale: sample.inverse_scales(step),
        radial: width.radial,
        hidden,
    })
}

/// Where the unit at `position` in (0, 1) is centred, and that map's slope. Units are densest where the paths are:
/// near the middle, and evenly in the logarithm for a skewed state such as wealth.
fn knot(position: f64, per_line: f64, skewness: f64) -> (f64, f64) {
    let x = 2.0 * position - 1.0;
    // More units reach further into the tails.
    let tail = (1.0 + 0.35 * (per_line / 4.0).log2()).clamp(1.0, 1.75);
    let (normal, slope) = (x * (CORE + tail * x * x), 2.0 * (CORE + 3.0 * tail * x * x));
    // A log-normal variable whose logarithm has this deviation has about that skewness.
    let bend = (0.5 * skewness).asinh() / 1.6;
    if bend.abs() < 1e-6 {
        return (normal, slope);
    }
    let (level, scale) = (bend * normal - 0.5 * bend * bend, (bend * bend).exp_m1().sqrt().copysign(bend));
    (level.exp_m1() / scale, slope * bend * level.exp() / scale)
}
