//! Finds the one coordinate on which a function mostly depends, so that it can get splines of its own.

use ppgm_core::Batch;
use ppgm_core::internal::descent::select;
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Block, Scratch, kernels};

use super::envelope::{Function, gradient, shifted};
use super::lines::Lines;
use crate::basis::Coordinate;
use crate::network::Frame;

/// A function has a direction if that holds this share of its gradient's squares.
const DOMINANT: f64 = 0.9;
/// A line across a jump is moved aside by this share of a spread, and so much of it is searched again.
const ASIDE: f64 = 1e-5;
const SEARCHED: f64 = 1e-2;

pub fn axis(dim: usize, state: usize) -> Coordinate {
    Coordinate::along((0..dim).map(|other| f64::from(other == state)).collect())
}

/// With the share of the gradients' squares that it holds.
pub fn principal_direction(gradients: &Block) -> Option<(Coordinate, f64)> {
    let dim = gradients.view().dim();
    let mut squares = Matrix::zeros((dim, dim));
    linalg::add_outer_products(linalg::flat_mut(&mut squares), gradients.view(), gradients.view());
    let (values, vectors) = linalg::symmetric_eigen(&squares)?;
    let share = values[dim - 1] / values.sum();
    (share > DOMINANT).then(|| (Coordinate::along(vectors.column(dim - 1).to_vec()), share))
}

/// From gradients at the states `x`. It is linear in the frame's coordinates, or in the states if that fits much better.
fn common_direction(frame: &Frame, x: Batch, mut gradients: Block) -> Option<Coordinate> {
    let (in_frame, mut z) = (principal_direction(&gradients), Block::new(frame.dim(), x.paths()));
    let rates = (0..frame.dim()).map(|state| frame.edge_of(state).map_or(0.0, |_| frame.scale(state))).collect();
    let unlogged = Coordinate { rates, ..axis(frame.dim(), 0) };
    frame.write(x, &mut z);
    for (state, _, slopes) in unlogged.exponentials(z.view()) {
        kernels::zip(gradients.row_mut(state), &slopes, |gradient, slope| gradient / slope);
    }
    let misfit = in_frame.as_ref().map_or(1.0, |(_, share)| 1.0 - share);
    match principal_direction(&gradients) {
        Some((Coordinate { linear, .. }, share)) if 1.0 - share + f64::EPSILON.sqrt() < 0.5 * misfit => {
            Some(Coordinate { linear, ..unlogged })
        }
        _ => in_frame.map(|(direction, _)| direction),
    }
}

pub fn direction_of_slope(frame: &Frame, function: Function, x: Batch) -> Option<Coordinate> {
    common_direction(frame, x, gradient(frame, function, x))
}

/// A jump has no slope. Its normal shows in how far it moves along a line between two of the states `x`, when that line is
/// moved aside.
pub fn direction_of_jump(frame: &Frame, function: Function, x: Batch) -> Option<Coordinate> {
    let (origins, mut spans) = (Frame::warp(&frame.logged, x), Block::zeros(x.dim(), x.paths()));
    for (spans, row) in spans.view_mut().rows_mut().zip(origins.view().rows()).take(frame.dim()) {
        spans.iter_mut().zip(row.windows(2)).for_each(|(span, ends)| *span = ends[1] - ends[0]);
    }
    let lines = Lines { frame, origins, spans };
    let (places, jumps) = lines.bisect(function, [0.0, 1.0]);
    let crossing: Vec<usize> = (0..x.paths()).filter(|&line| jumps[line]).collect();
    if crossing.is_empty() {
        return None;
    }

    let (on_jump, mut normals) =
        (select(lines.states(&places).view(), &crossing), Block::new(frame.dim(), crossing.len()));
    for (state, row) in normals.view_mut().rows_mut().enumerate() {
        let origins = Frame::warp(&frame.logged, shifted(frame, on_jump.view(), state, ASIDE).view());
        let aside = Lines { frame, origins, spans: select(lines.spans.view(), &crossing) };
        row.copy_from_slice(&aside.bisect(function, [-SEARCHED, SEARCHED]).0);
    }
    let mut squares = Scratch::zeros(crossing.len());
    kernels::add_path_dots(&mut squares, 1.0, &normals, &normals);
    normals.view_mut().rows_mut().for_each(|row| kernels::zip(row, &squares, |entry, square| entry / square.sqrt()));
    common_direction(frame, on_jump.view(), normals)
}

/// The quadratic with a function's secant gradient and Hessian around the frame's centre. The regime is that of `start`.
pub fn quadratic_like(frame: &Frame, function: Function, start: &[f64]) -> Option<Coordinate> {
    let dim = frame.dim();
    let mut centre = Block::repeat(&[&frame.centre, &start[dim..]].concat(), 1);
    Frame::unwarp(&frame.logged, centre.view_mut());
    let slopes = |state: usize, by: f64| gradient(frame, function, shifted(frame, centre.view(), state, by).view());
    let (mut linear, mut quadratic) = (vec![0.0; dim], Matrix::zeros((dim, dim)));
    for (state, side) in (0..dim).flat_map(|state| [(state, -1.0), (state, 1.0)]) {
        let slopes = slopes(state, side);
        kernels::add_scaled(&mut linear, 0.5 / dim as f64, &slopes);
        quadratic.row_mut(state).scaled_add(0.25 * side, &ndarray::aview1(&slopes));
    }
    linalg::symmetrise(&mut quadratic);
    let (slope, bend) = (kernels::norm(&linear), kernels::norm(linalg::flat(&quadratic)));
    let quadratic = if bend > 1e-4 * slope { linalg::flat(&quadratic).to_vec() } else { Vec::new() };
    let size = slope.hypot(bend);
    let scaled = |entries: Vec<f64>| entries.into_iter().map(|entry| entry / size).collect();
    size.is_normal().then(|| Coordinate { quadratic: scaled(quadratic), ..Coordinate::along(scaled(linear)) })
}
