//! Finds whether a function is a constant plus the exponential of one coordinate times something that hardly depends on
//! that coordinate, as a power of wealth is.

use ppgm_core::Batch;
use ppgm_numerics::{Block, Scratch, kernels};

use crate::basis::Envelope;
use crate::network::Frame;

/// In the frame's coordinates.
const SHIFT: f64 = 0.2;
const BUMP: f64 = 1e-5;
/// On this share of the points, the misfit must be below that share of the exponent.
const POINTS_THAT_FIT: f64 = 0.9;
const MISFIT: f64 = 0.25;
/// A smaller exponent is left to the splines, unless its state is logged.
const LEAST_EXPONENT: f64 = 0.15;

pub type Function<'a> = &'a dyn Fn(Batch) -> Scratch;

/// The states after a move along one coordinate of the frame.
pub fn shifted(frame: &Frame, x: Batch, state: usize, by: f64) -> Block {
    let (mut shifted, length) = (Block::copy_of(x), by * frame.scale(state));
    match frame.edge_of(state) {
        Some(edge) => kernels::map(shifted.row_mut(state), |x| edge.value_at(edge.distance(x) * length.exp())),
        None => kernels::map(shifted.row_mut(state), |x| x + length),
    }
    shifted
}

/// In the frame's coordinates, by differences. It is zero where it is not finite.
pub fn gradient(frame: &Frame, function: Function, x: Batch) -> Block {
    let (values, mut gradient) = (function(x), Block::new(frame.dim(), x.paths()));
    for (state, row) in gradient.view_mut().rows_mut().enumerate() {
        kernels::zip2(row, &function(shifted(frame, x, state, BUMP).view()), &values, |_, moved, value| {
            if (moved - value).is_finite() { (moved - value) / BUMP } else { 0.0 }
        });
    }
    gradient
}

/// A shift along such a coordinate multiplies the whole gradient by one factor. There must be just one such coordinate.
pub fn find(frame: &Frame, function: Function, x: Batch, candidates: impl Iterator<Item = usize>) -> Option<Envelope> {
    let before = gradient(frame, function, x);
    let mut found = candidates.filter_map(|state| {
        let after = gradient(frame, function, shifted(frame, x, state, SHIFT).view());
        let [own, both, theirs] = [[&before, &before], [&before, &after], [&after, &after]].map(|[a, b]| {
            let mut products = vec![0.0; x.paths()];
            kernels::add_path_dots(&mut products, 1.0, a, b);
            products
        });
        let exponent = kernels::median(both.iter().zip(&own).map(|(both, own)| (both / own).ln() / SHIFT));
        let factor = (exponent * SHIFT).exp();
        let misfit =
            |k: usize| ((theirs[k] - 2.0 * factor * both[k]) / own[k] + factor * factor).abs().sqrt() / factor / SHIFT;
        let is_large = exponent.abs() > if frame.edge_of(state).is_some() { 1e-3 } else { LEAST_EXPONENT };
        let fits = kernels::quantile((0..x.paths()).map(misfit), POINTS_THAT_FIT) < MISFIT * exponent.abs();
        (is_large && fits && exponent.is_finite()).then_some(Envelope { state, exponent })
    });
    found.next().filter(|_| found.next().is_none())
}
