//! Keeps each ridge's knots spread over the sample, which moves from one time to the next.

use ppgm_core::{BatchMut, Result};
use ppgm_numerics::linalg::{Matrix, flat_mut};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::Merge;
use rayon::prelude::*;

use crate::fit::data::Data;
use crate::network::{Extras, Layer, Splines, spline};

/// A block of examples as a layer sees it.
pub struct Seen {
    /// The features that are not ridges.
    pub fixed: Block,
    pub arguments: Block,
}

/// Stretches each ridge's argument to run from the first knot to the last, and keeps its function of the state.
pub fn span_the_sample(data: &Data, layer: &mut Layer) -> Result<Vec<Seen>> {
    let without = Layer { radial: layer.radial, ..Layer::linear(layer.frame.clone()) };
    let see = |block: &crate::fit::Examples| {
        let fixed = without.evaluate(block.x.view(), Extras::default());
        Seen { arguments: layer.arguments(fixed.view()), fixed }
    };
    let mut blocks: Vec<Seen> = data.blocks.par_iter().map(see).collect();
    let extents = data.workers.reduce(&mut blocks, 2 * layer.hidden.nrows(), Merge::Max, |block, extents| {
        for (extent, row) in extents.as_chunks_mut().0.iter_mut().zip(block.arguments.view().rows()) {
            *extent = [-1.0, 1.0].map(|side| side * row[0] + kernels::max_by(row, row, |h, _| side * (h - row[0])));
        }
        Ok(())
    })?;

    let splines = splines(layer);
    let intervals = splines.intervals() as f64;
    let span = |&[below, above]: &[f64; 2]| {
        (-below, Some((above + below) / intervals).filter(|spacing| spacing.is_normal()).unwrap_or(1.0))
    };
    let spans: Vec<(f64, f64)> = extents.as_chunks().0.iter().map(span).collect();
    let (ridges, size) = splines.coefficients().dim();
    let old_argument = |(ridge, k): (usize, usize)| spans[ridge].0 + spans[ridge].1 * (spline::centre(k) - 1.0);
    let mut values = Matrix::from_shape_fn((ridges, size + 2), old_argument);
    splines.write_values(BatchMut::new(flat_mut(&mut values), size + 2));
    layer.splines = Some(spline::approximate(&values));
    for (mut unit, &(least, spacing)) in layer.hidden.rows_mut().into_iter().zip(&spans) {
        unit[0] -= least;
        unit /= spacing;
    }
    blocks.par_iter_mut().for_each(|block| {
        for (row, &(least, spacing)) in block.arguments.view_mut().rows_mut().zip(&spans) {
            kernels::map(row, |h| (h - least) / spacing);
        }
    });
    Ok(blocks)
}

/// Gives every ridge a kink off its middle, which has something in common with most shapes.
pub fn bend_all(layer: &mut Layer) {
    let (ridges, size) = splines(layer).coefficients().dim();
    let kink = |(_, k): (usize, usize)| (k as f64 - 0.6 * size as f64).abs();
    layer.splines = Some(Splines::new(Matrix::from_shape_fn((ridges, size), kink)));
}

pub fn splines(layer: &Layer) -> &Splines {
    layer.splines.as_ref().expect("only layers of ridges are trained here")
}
