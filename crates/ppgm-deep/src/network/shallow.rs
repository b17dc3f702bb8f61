use std::sync::Arc;

use ppgm_core::internal::Block;
use ppgm_core::internal::kernels::{self, Weights};
use ppgm_core::internal::linalg::{Matrix, flat};
use ppgm_core::{Batch, BatchMut};

/// The first layer of a network at one time. With `z` the standardised state, its outputs are, in order:
///
/// - 1 and `z`, which make linear functions exact;
/// - if `radial`, `z / r` and `z / r²` with `r = 1 + mean(z²)`, for functions of the distance from the centre, which
///   ridges express badly in many dimensions;
/// - `√(1 + h²)` for each entry of `h = hidden · (1, z)`: a smoothed kink that is linear far away, as adjoints are.
#[derive(Debug, Clone, PartialEq)]
pub struct Features {
    pub centre: Vec<f64>,
    /// Zero for a coordinate that does not vary.
    pub inverse_scale: Vec<f64>,
    pub radial: bool,
    pub hidden: Matrix,
}

/// A linear layer on [`Features`].
#[derive(Debug, Clone, PartialEq)]
pub struct Shallow {
    pub features: Arc<Features>,
    pub weights: Matrix,
}

/// Writes `(x − centre) · inverse_scale` for every path.
pub fn standardise(out: &mut [f64], x: Batch, centre: &[f64], inverse_scale: &[f64]) {
    for ((z, x), (&centre, &inverse_scale)) in
        out.chunks_exact_mut(x.paths()).zip(x.rows()).zip(centre.iter().zip(inverse_scale))
    {
        kernels::zip(z, x, |_, x| (x - centre) * inverse_scale);
    }
}

impl Features {
    pub fn count_before_hidden(n: usize, radial: bool) -> usize {
        1 + n * if radial { 3 } else { 1 }
    }

    /// The index of the first hidden unit.
    pub fn first_hidden(&self) -> usize {
        Self::count_before_hidden(self.centre.len(), self.radial)
    }

    pub fn count(&self) -> usize {
        self.first_hidden() + self.hidden.nrows()
    }

    pub fn evaluate(&self, x: Batch) -> Block {
        let (n, paths) = (x.dim(), x.paths());
        let mut values = Block::new(self.count(), paths);
        let (affine, rest) = values.split_at_mut((1 + n) * paths);
        let (radial, hidden) = rest.split_at_mut((self.first_hidden() - 1 - n) * paths);
        let (one, z) = affine.split_at_mut(paths);
        standardise(z, x, &self.centre, &self.inverse_scale);
        one.fill(1.0);
        if self.radial {
            kernels::add_path_dots(one, 1.0 / n as f64, z, z);
            kernels::map(one, f64::recip);
            let (once, twice) = radial.split_at_mut(z.len());
            for ((once, twice), z) in
                once.chunks_exact_mut(paths).zip(twice.chunks_exact_mut(paths)).zip(z.chunks_exact(paths))
            {
                kernels::zip2(once, z, one, |_, z, gate| z * gate);
                kernels::zip2(twice, once, one, |_, once, gate| once * gate);
            }
            one.fill(1.0);
        }
        if !hidden.is_empty() {
            let weights = Weights::new(flat(&self.hidden), self.hidden.nrows(), 1 + n);
            kernels::set_product(BatchMut::new(hidden, paths), weights, Batch::new(affine, paths));
            kernels::map(hidden, |h| (1.0 + h * h).sqrt());
        }
        values
    }
}

impl Shallow {
    pub fn forward(&self, x: Batch, out: BatchMut) {
        let weights = Weights::new(flat(&self.weights), self.weights.nrows(), self.weights.ncols());
        kernels::set_product(out, weights, self.features.evaluate(x).view());
    }
}
