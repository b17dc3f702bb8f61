//! Least squares in a basis's weights, with a small penalty on the splines' third derivatives. That decides what the rows
//! leave open: the splines between far points, and the value at the edge of the sample, where no condition holds.

use ppgm_core::{Batch, Error, Result};
use ppgm_numerics::{Block, Skyline, kernels};
use ppgm_sde::internal::Merge;

use crate::basis::{Basis, Rows};
use crate::context::Context;

/// The penalty on one interval counts as this share of a row.
const ROUGHNESS: f64 = 1e-3;
/// The shares of the diagonal that are added in turn, since the features are not independent.
const RIDGES: [f64; 3] = [1e-12, 1e-10, 1e-7];
/// The Gram matrix is summed in at most so many parts, whatever the threads.
const PARTS: usize = 4;
/// A correction is found to this share of its squared size.
const ACCURACY: f64 = 1e-5;
const MOST_STEPS: usize = 30;

/// The rows of a block, already weighted, with a target for each function that is fitted.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub rows: &'a Rows,
    pub targets: &'a Block,
}

pub struct LeastSquares<'a> {
    context: &'a Context<'a>,
    features: usize,
    /// About the multiplications of a product with all the rows.
    entries: usize,
    roughness: Vec<[(usize, f64); 4]>,
    banded_order: Option<Vec<usize>>,
    factor: Option<Factor>,
}

/// Cholesky's factor of the normal equations of some rows.
struct Factor {
    skyline: Skyline,
    entries: Vec<f64>,
    /// What was added to their diagonal.
    ridge: Vec<f64>,
}

impl<'a> LeastSquares<'a> {
    pub fn new(context: &'a Context<'a>, basis: &Basis, points: usize) -> Self {
        let (features, roughness, banded_order) = (basis.features(), basis.roughness(), basis.banded_order());
        Self { context, features, entries: points * basis.support(), roughness, banded_order, factor: None }
    }

    pub fn forget_rows(&mut self) {
        self.factor = None;
    }

    /// The entries of the normal equations that these rows can fill.
    fn skyline(&self, groups: &mut [&[Part]]) -> Result<Skyline> {
        let Some(places) = &self.banded_order else { return Ok(Skyline::full(self.features)) };
        let widen = |widths: &mut [f64], row: &[(usize, f64)]| {
            let first = row.iter().map(|entry| places[entry.0]).min().unwrap_or(0);
            for place in row.iter().map(|entry| places[entry.0]) {
                widths[place] = widths[place].max((place - first) as f64);
            }
        };
        let mut widths = self.context.workers.reduce(groups, self.features, Merge::Max, |group, widths| {
            group.iter().for_each(|part| part.rows.for_each(|row| widen(widths, row)));
            Ok(())
        })?;
        self.roughness.iter().for_each(|row| widen(&mut widths, row));
        Ok(Skyline::new(places, widths.iter().enumerate().map(|(row, &width)| row - width as usize).collect()))
    }

    fn factorise(&mut self, parts: &[Part]) -> Result<()> {
        let Context { workers, backend, problem, .. } = *self.context;
        let mut groups: Vec<&[Part]> = parts.chunks(parts.len().div_ceil(PARTS).max(1)).collect();
        let skyline = self.skyline(&mut groups)?;
        let mut gram = workers.sum(&mut groups, skyline.entries(), |group, gram| {
            problem.check_halt()?;
            let of_dense = |gram: &mut [f64], rows: Batch| backend.add_gram(gram, rows);
            group.iter().try_for_each(|part| part.rows.add_gram(&skyline, gram, of_dense))
        })?;
        for row in &self.roughness {
            skyline.add_square(&mut gram, &mut row.map(|(feature, entry)| (feature, ROUGHNESS.sqrt() * entry)).into());
        }
        let attempt = |share: f64| {
            let (mut matrix, mut ridge) = (gram.clone(), Vec::new());
            for index in (0..self.features).map(|feature| skyline.diagonal(feature)) {
                ridge.push(if gram[index] > 0.0 { share * gram[index] } else { 1.0 });
                matrix[index] += ridge[ridge.len() - 1];
            }
            skyline.cholesky(matrix).map(|entries| (entries, ridge))
        };
        let found = RIDGES.into_iter().find_map(attempt);
        let overflow = "the value's equation overflows; bound any control that can make a rate or a cost huge";
        let (entries, ridge) = found.ok_or_else(|| Error::diverged(None, overflow))?;
        self.factor = Some(Factor { skyline, entries, ridge });
        Ok(())
    }

    /// The weights of so many functions, one after another. The rows must be those of the last call, unless forgotten.
    pub fn fit(&mut self, parts: &[Part], functions: usize) -> Result<Vec<f64>> {
        if self.factor.is_none() {
            self.factorise(parts)?;
        }
        let mut sums = self.context.workers.sum(&mut parts.to_vec(), functions * self.features, |part, sums| {
            part.rows.add_transposed(part.targets.view(), sums);
            Ok(())
        })?;
        self.factor.iter().for_each(|factor| factor.skyline.solve(&factor.entries, &mut sums));
        Ok(sums)
    }

    /// Half the gradient of the squares and the penalty, with the targets times `share`.
    fn gradient(&self, parts: &[Part], weights: &[f64], share: f64) -> Result<Vec<f64>> {
        let mut gradient = self.context.workers.sum(&mut parts.to_vec(), self.features, |part, gradient| {
            let mut residuals = part.rows.apply(weights);
            kernels::add_scaled(&mut residuals, -share, part.targets);
            part.rows.add_transposed(residuals.view(), gradient);
            Ok(())
        })?;
        for row in &self.roughness {
            let derivative: f64 = row.iter().map(|&(feature, entry)| entry * weights[feature]).sum();
            row.iter().for_each(|&(feature, entry)| gradient[feature] += ROUGHNESS * entry * derivative);
        }
        Ok(gradient)
    }

    /// Moves one function's weights to their optimum. An earlier factor serves as long as that is cheaper than a new one.
    pub fn solve(&mut self, parts: &[Part], weights: &mut [f64]) -> Result<()> {
        let worth = |Factor { skyline, .. }: &Factor| skyline.work() / (self.entries + skyline.entries()) as f64;
        let steps = self.factor.as_ref().map_or(0, |factor| MOST_STEPS.min(worth(factor) as usize));
        if steps < 3 || !self.descend(parts, weights, steps)? {
            self.factorise(parts)?;
            self.descend(parts, weights, 1)?;
        }
        Ok(())
    }

    /// Preconditioned conjugate gradients. Tells whether they reached the optimum.
    fn descend(&self, parts: &[Part], weights: &mut [f64], steps: usize) -> Result<bool> {
        let Some(Factor { skyline, entries, ridge }) = &self.factor else { return Ok(false) };
        let mut gradient = self.gradient(parts, weights, 1.0)?;
        let (mut direction, mut sizes) = (vec![0.0; self.features], Vec::new());
        loop {
            let mut newton = gradient.clone();
            skyline.solve(entries, &mut newton);
            let size = kernels::dot(&newton, &gradient);
            if size <= ACCURACY * sizes.first().unwrap_or(&0.0) {
                return Ok(true);
            }
            let memory = sizes.last().map_or(0.0, |last| size / last);
            kernels::zip(&mut direction, &newton, |direction, newton| memory * direction - newton);
            let mut image = self.gradient(parts, &direction, 0.0)?;
            image.iter_mut().zip(ridge).zip(&direction).for_each(|((image, ridge), entry)| *image += ridge * entry);
            let length = size / kernels::dot(&direction, &image);
            kernels::add_scaled(weights, length, &direction);
            kernels::add_scaled(&mut gradient, length, &image);
            sizes.push(size);
            if sizes.len() == steps {
                return Ok(false);
            }
        }
    }
}
