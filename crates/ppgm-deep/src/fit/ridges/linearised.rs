//! How the weighted errors of a fit change with its ridges' parameters, to first order. What the other features can
//! make is projected out, since the output layer will be fitted again.
//!
//! The parameters are a matrix with a row for each ridge: its spline's coefficients, and then its hidden weights.

use ndarray::{Array1, Axis, s};
use ppgm_core::{Batch, Result};
use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix, flat, flat_mut};
use rayon::prelude::*;

use super::knots::{Seen, splines};
use crate::fit::data::{Data, Examples};
use crate::network::{Layer, Splines, spline};

pub struct Linearised<'a> {
    data: &'a Data<'a>,
    /// Its splines are scaled so that each column of `outgoing` has length 1.
    pub layer: Layer,
    /// The output weights on the ridges, times the roots of the rows' weights.
    outgoing: Matrix,
    row_roots: &'a Array1<f64>,
    /// The Cholesky factor of the other features' Gram matrix.
    factor: &'a Matrix,
    path_weights: Vec<f64>,
    blocks: Vec<Expanded<'a>>,
}

struct Expanded<'a> {
    examples: &'a Examples,
    seen: Seen,
    /// Each ridge's slope in its argument.
    slopes: Block,
    /// A row for each output, kept between the two passes of a projection.
    errors: Block,
}

/// Means over the sample for one ridge.
pub struct RidgeMoments {
    /// Of the products of its basis functions.
    pub gram: Matrix,
    pub slope_variance: f64,
}

fn weights(matrix: &Matrix) -> Weights<'_> {
    Weights::new(flat(matrix), matrix.nrows(), matrix.ncols())
}

impl<'a> Linearised<'a> {
    pub fn new(
        data: &'a Data<'a>,
        layer: &Layer,
        blocks: Vec<Seen>,
        factor: &'a Matrix,
        (row_roots, outgoing): (&'a Array1<f64>, Matrix),
    ) -> Self {
        let lengths = outgoing.map_axis(Axis(0), |column| column.dot(&column).sqrt());
        let outgoing =
            (outgoing / lengths.mapv(|length| length.max(f64::MIN_POSITIVE))).as_standard_layout().into_owned();
        let layer = Layer {
            splines: Some(Splines::new(splines(layer).coefficients() * &lengths.insert_axis(Axis(1)))),
            ..layer.clone()
        };
        let expand = |(examples, seen): (&'a Examples, Seen)| {
            let mut slopes = Block::copy_of(seen.arguments.view());
            splines(&layer).write_slopes(slopes.view_mut());
            Expanded { examples, seen, slopes, errors: Block::new(data.outputs, data.roots.len()) }
        };
        let blocks = data.blocks.par_iter().zip(blocks).map(expand).collect();
        let path_weights = data.roots.iter().map(|root| root * root).collect();
        Self { data, layer, outgoing, row_roots, factor, path_weights, blocks }
    }

    pub fn splines(&self) -> &Matrix {
        splines(&self.layer).coefficients()
    }

    pub fn paths(&self) -> usize {
        self.data.paths
    }

    /// The Cholesky factor of the Gram matrix of what the hidden weights multiply.
    pub fn input_factor(&self) -> Matrix {
        let inputs = self.layer.hidden.ncols();
        self.factor.slice(s![..inputs, ..inputs]).to_owned()
    }

    pub fn moments(&mut self) -> Result<Vec<RidgeMoments>> {
        let (ridges, size) = self.splines().dim();
        let (len, path_weights) = (2 + spline::moment_count(size), &self.path_weights);
        let means = self.data.means_over(&mut self.blocks, ridges * len, |block, sums| {
            for (ridge, sums) in sums.chunks_exact_mut(len).enumerate() {
                let (slope, moments) = sums.split_at_mut(2);
                spline::add_moments(moments, size, block.seen.arguments.row(ridge), path_weights);
                slope[0] += kernels::dot(block.slopes.row(ridge), path_weights);
                slope[1] +=
                    kernels::sum_by(block.slopes.row(ridge), path_weights, |slope, weight| weight * slope * slope);
            }
            Ok(())
        })?;
        let of_ridge = |means: &[f64]| RidgeMoments {
            gram: spline::gram(&means[2..], size),
            slope_variance: (means[1] - means[0] * means[0]).max(0.0),
        };
        Ok(means.par_chunks_exact(len).map(of_ridge).collect())
    }

    /// The mean squared error, and minus half its gradient.
    pub fn descent(&mut self) -> Result<(f64, Matrix)> {
        let (splines, outgoing, roots) = (splines(&self.layer).clone(), self.outgoing.clone(), self.row_roots);
        self.pulled_back(true, |block| {
            for ((errors, targets), root) in
                block.errors.view_mut().rows_mut().zip(block.examples.targets.view().rows()).zip(roots)
            {
                kernels::zip(errors, targets, |_, target| root * target);
            }
            let mut values = Block::copy_of(block.seen.arguments.view());
            splines.write_values(values.view_mut());
            kernels::add_product(block.errors.view_mut(), -1.0, weights(&outgoing), values.view());
        })
    }

    /// The Gauss–Newton matrix times a `change` of the parameters. Unless it `turns` the ridges, their hidden weights
    /// are left out.
    pub fn image(&mut self, change: &Matrix, turns: bool) -> Result<Matrix> {
        let (size, outgoing) = (self.splines().ncols(), self.outgoing.clone());
        let of_splines = Splines::new(change.slice(s![.., ..size]).to_owned());
        let turned =
            Layer { hidden: change.slice(s![.., size..]).to_owned(), ..Layer::linear(self.layer.frame.clone()) };
        let pulled = self.pulled_back(turns, |block| {
            let mut values = Block::copy_of(block.seen.arguments.view());
            of_splines.write_values(values.view_mut());
            if turns {
                let moves = turned.arguments(block.seen.fixed.view());
                kernels::zip2(&mut values, &block.slopes, &moves, |value, slope, by| value + slope * by);
            }
            kernels::set_product(block.errors.view_mut(), weights(&outgoing), values.view());
        });
        pulled.map(|(_, image)| image)
    }

    /// Projects the errors that `write` gives, and returns their mean square and their products with the outputs'
    /// derivatives in the parameters.
    fn pulled_back(&mut self, turns: bool, write: impl Fn(&mut Expanded) + Sync) -> Result<(f64, Matrix)> {
        let (outputs, features, path_weights) = (self.data.outputs, self.factor.nrows(), &self.path_weights);
        let weighted = |errors: &Block| {
            let mut weighted = Block::zeros(outputs, path_weights.len());
            kernels::add_weighted_rows(&mut weighted, errors, path_weights);
            weighted
        };
        let mut explained = self.data.means_over(&mut self.blocks, features * outputs, |block, sums| {
            write(block);
            linalg::add_outer_products(sums, block.seen.fixed.view(), weighted(&block.errors).view());
            Ok(())
        })?;
        linalg::cholesky_solve(self.factor, &mut explained);

        let ((ridges, size), inputs) = (self.splines().dim(), self.layer.hidden.ncols());
        let outgoing = weights(&self.outgoing).transposed();
        let means = self.data.means_over(&mut self.blocks, 1 + ridges * (size + inputs), |block, sums| {
            let (square, rest) = sums.split_at_mut(1);
            let (in_splines, in_hidden) = rest.split_at_mut(ridges * size);
            let explained = Weights::new(&explained, features, outputs).transposed();
            kernels::add_product(block.errors.view_mut(), -1.0, explained, block.seen.fixed.view());
            let errors = weighted(&block.errors);
            square[0] += kernels::dot(&errors, &block.errors);

            let paths = path_weights.len();
            let mut pulls = Block::new(ridges, paths);
            kernels::set_product(pulls.view_mut(), outgoing, errors.view());
            for (ridge, sums) in in_splines.chunks_exact_mut(size).enumerate() {
                spline::add_basis_sums(sums, block.seen.arguments.row(ridge), pulls.row(ridge));
            }
            if turns {
                kernels::zip(&mut pulls, &block.slopes, |pull, slope| pull * slope);
                linalg::add_outer_products(
                    in_hidden,
                    pulls.view(),
                    Batch::new(&block.seen.fixed[..inputs * paths], paths),
                );
            }
            Ok(())
        })?;
        let (in_splines, in_hidden) = means[1..].split_at(ridges * size);
        let mut products = Matrix::zeros((ridges, size + inputs));
        for (ridge, row) in flat_mut(&mut products).chunks_exact_mut(size + inputs).enumerate() {
            row[..size].copy_from_slice(&in_splines[ridge * size..][..size]);
            row[size..].copy_from_slice(&in_hidden[ridge * inputs..][..inputs]);
        }
        Ok((means[0], products))
    }
}
