//! Least squares in a basis's weights, with a small penalty on the splines' third derivatives. That decides what the rows
//! leave open: the splines between far points, and the value at the edge of the sample, where no condition holds.

use ndarray::Array1;
use ppgm_core::{Error, Result};
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Block, kernels};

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
    /// Cholesky's factor of the normal equations of some earlier rows, and what was added to their diagonal.
    factor: Option<(Matrix, Array1<f64>)>,
}

impl<'a> LeastSquares<'a> {
    pub fn new(context: &'a Context<'a>, basis: &Basis, points: usize) -> Self {
        let (features, roughness) = (basis.features(), basis.roughness());
        Self { context, features, entries: points * basis.support(), roughness, factor: None }
    }

    pub fn forget_rows(&mut self) {
        self.factor = None;
    }

    fn factorise(&mut self, parts: &[Part]) -> Result<()> {
        let (Context { workers, backend, problem, .. }, size) = (*self.context, self.features);
        let mut groups: Vec<&[Part]> = parts.chunks(parts.len().div_ceil(PARTS).max(1)).collect();
        let gram = workers.sum(&mut groups, size * size, |group, gram| {
            problem.check_halt()?;
            group.iter().try_for_each(|part| part.rows.add_gram(gram, |gram, rows| backend.add_gram(gram, rows)))
        })?;
        let mut gram = Matrix::from_shape_vec((size, size), gram).expect("it is square");
        for row in &self.roughness {
            row.iter().for_each(|&(i, a)| row.iter().for_each(|&(j, b)| gram[[i, j]] += ROUGHNESS * a * b));
        }
        let attempt = |share: f64| {
            let ridge = gram.diag().mapv(|entry| if entry > 0.0 { share * entry } else { 1.0 });
            let mut factor = gram.clone();
            factor.diag_mut().scaled_add(1.0, &ridge);
            linalg::cholesky(&mut factor).map(|_| (factor, ridge))
        };
        self.factor = RIDGES.into_iter().find_map(attempt);
        self.factor.as_ref().map(drop).ok_or_else(|| Error::diverged(None, "the value's equation overflows"))
    }

    /// The weights of so many functions, one after another. The rows must be those of the last call, unless forgotten.
    pub fn fit(&mut self, parts: &[Part], functions: usize) -> Result<Vec<f64>> {
        if self.factor.is_none() {
            self.factorise(parts)?;
        }
        let sums = self.context.workers.sum(&mut parts.to_vec(), functions * self.features, |part, sums| {
            part.rows.add_transposed(part.targets.view(), sums);
            Ok(())
        })?;
        let mut columns =
            linalg::transposed(&Matrix::from_shape_vec((functions, self.features), sums).expect("it fits"));
        self.factor.iter().for_each(|(factor, _)| linalg::cholesky_solve(factor, linalg::flat_mut(&mut columns)));
        Ok(columns.t().iter().copied().collect())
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
        let (size, entries) = (self.features as f64, self.entries as f64);
        let steps = (0.01 * size.powi(3) / (entries + size * size)).min(MOST_STEPS as f64) as usize;
        if steps < 3 || self.factor.is_none() || !self.descend(parts, weights, steps)? {
            self.factorise(parts)?;
            self.descend(parts, weights, 1)?;
        }
        Ok(())
    }

    /// Preconditioned conjugate gradients. Tells whether they reached the optimum.
    fn descend(&self, parts: &[Part], weights: &mut [f64], steps: usize) -> Result<bool> {
        let Some((factor, ridge)) = &self.factor else { return Ok(false) };
        let mut gradient = self.gradient(parts, weights, 1.0)?;
        let (mut direction, mut sizes) = (vec![0.0; self.features], Vec::new());
        loop {
            let mut newton = gradient.clone();
            linalg::cholesky_solve(factor, &mut newton);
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
