//! The gradient of a weighted sum of features.

use ppgm_numerics::{Block, Scratch, kernels};

use super::knots::dot;
use super::points::Points;

impl Points<'_> {
    /// In the frame's coordinates, and without the envelope.
    pub fn plain_gradient(&self, weights: &[f64]) -> Block {
        let (basis, z) = (self.basis, self.z.view());
        let weight = |index: usize| self.offsets.iter().map(move |offset| weights[offset + index]);
        let mut gradient = Block::new(z.dim(), z.paths());
        for (state, row) in gradient.view_mut().rows_mut().enumerate() {
            row.iter_mut().zip(weight(1 + state)).for_each(|(slope, weight)| *slope = weight);
        }
        for (index, &[i, j]) in basis.products.iter().enumerate() {
            for (own, other) in [(i, j), (j, i)] {
                let terms = z.row(other).iter().zip(weight(1 + z.dim() + index));
                gradient.row_mut(own).iter_mut().zip(terms).for_each(|(slope, (z, weight))| *slope += z * weight);
            }
        }

        let mut along = Block::zeros(basis.factors.len(), z.paths());
        for (start, term) in basis.placed_terms() {
            let stride = basis.shape(term)[1];
            for (path, (first, offset)) in self.readings[term.first].iter().zip(&self.offsets).enumerate() {
                let weights = &weights[offset + start + first.first * stride..];
                let Some(factor) = term.second else {
                    along.row_mut(term.first)[path] += dot(&first.slopes, weights);
                    continue;
                };
                let second = &self.readings[factor][path];
                let lines = |entries| [0, 1, 2, 3].map(|line| dot(entries, &weights[line * stride + second.first..]));
                along.row_mut(term.first)[path] += dot(&first.slopes, &lines(&second.values));
                along.row_mut(factor)[path] += dot(&first.values, &lines(&second.slopes));
            }
        }
        for (factor, along) in basis.factors.iter().zip(along.view().rows()) {
            for (state, slopes) in factor.coordinate.slopes(z) {
                kernels::zip2(gradient.row_mut(state), along, &slopes, |sum, a, b| sum + a * b);
            }
        }
        gradient
    }

    /// In the states. Its entry for the regime is zero.
    pub fn gradient(&self, weights: &[f64]) -> Block {
        let mut plain = self.plain_gradient(weights);
        if let Some(envelope) = self.basis.envelope {
            kernels::add_scaled(plain.row_mut(envelope.state), envelope.exponent, &self.plain_rows().apply(weights));
        }
        let mut gradient = Block::zeros(self.x.view().dim(), self.paths());
        for (state, plain) in plain.view().rows().enumerate() {
            let mut factors: Scratch = self.stretch(state);
            kernels::zip(&mut factors, &self.envelope, |stretch, envelope| stretch * envelope);
            kernels::zip2(gradient.row_mut(state), plain, &factors, |_, slope, factor| slope * factor);
        }
        gradient
    }
}
