//! Finds the pairs of coordinates whose interaction the residuals show, by an analysis of variance on coarse cells.

use ppgm_numerics::kernels;

use crate::basis::{Basis, Points};

const BINS: usize = 5;
/// The sums of the residuals, of their squares and of ones.
const SUMS: usize = 3;
/// A pair is taken if it explains this share of what the best does.
const SHARE_OF_BEST: f64 = 0.3;
/// A direction that is not an axis must explain more by this factor.
const OBLIQUE_HANDICAP: f64 = 0.7;
/// Two directions with a larger cosine tell the same.
const ALIKE: f64 = 0.9;

/// Two directions, as weights on the warped states. Those do not change with the frame.
pub type Pair = [Vec<f64>; 2];

pub struct Interactions {
    /// Of the factors that are terms by themselves, and linear.
    candidates: Vec<[usize; 2]>,
    explained: Vec<f64>,
}

pub fn cosine(a: &[f64], b: &[f64]) -> f64 {
    (kernels::dot(a, b) / kernels::norm(a) / kernels::norm(b)).abs()
}

impl Interactions {
    pub fn new(basis: &Basis) -> Self {
        let singles = basis.terms.iter().filter(|term| term.second.is_none()).map(|term| term.first);
        let linear: Vec<usize> = singles.filter(|&factor| basis.factors[factor].coordinate.is_linear()).collect();
        let candidates: Vec<_> =
            (0..linear.len()).flat_map(|i| (0..i).map(move |j| [i, j])).map(|pair| pair.map(|k| linear[k])).collect();
        Self { explained: vec![0.0; candidates.len()], candidates }
    }

    pub fn sums(&self) -> usize {
        self.candidates.len() * BINS * BINS * SUMS
    }

    pub fn add_sums(&self, points: &Points, residuals: &[f64], sums: &mut [f64]) {
        let bins: Vec<Vec<usize>> = (0..points.basis.factors.len()).map(|factor| points.bins(factor, BINS)).collect();
        for (&[first, second], sums) in self.candidates.iter().zip(sums.chunks_mut(BINS * BINS * SUMS)) {
            for ((a, b), &residual) in bins[first].iter().zip(&bins[second]).zip(residuals) {
                let cell = &mut sums[(a * BINS + b) * SUMS..][..SUMS];
                cell.iter_mut().zip([residual, residual * residual, 1.0]).for_each(|(sum, term)| *sum += term);
            }
        }
    }

    /// Takes in the sums over a whole sample.
    pub fn record(&mut self, sums: &[f64]) {
        let beyond_noise = |cell: &[f64]| (cell[0] * cell[0] - cell[1]) / cell[2].max(1.0);
        for (explained, sums) in self.explained.iter_mut().zip(sums.chunks(BINS * BINS * SUMS)) {
            *explained += sums.chunks(SUMS).map(beyond_noise).sum::<f64>();
        }
    }

    /// Adds to `pairs` those that are worth it and new, the best first.
    pub fn extend(&self, basis: &Basis, pairs: &mut Vec<Pair>) {
        let (frame, known) = (&basis.frame, pairs.len());
        let direction = |factor: usize| &basis.factors[factor].coordinate.linear;
        let handicap =
            |factor| if direction(factor).iter().filter(|&&w| w != 0.0).count() > 1 { OBLIQUE_HANDICAP } else { 1.0 };
        let scores =
            self.candidates.iter().zip(&self.explained).map(|(&[a, b], sum)| (sum * handicap(a) * handicap(b), [a, b]));
        let mut scores: Vec<_> = scores.collect();
        scores.sort_by(|first, second| second.0.total_cmp(&first.0));

        let scaled = |weights: &[f64], power: i32| -> Vec<f64> {
            weights.iter().zip(&frame.inverse_scale).map(|(weight, scale)| weight * scale.powi(power)).collect()
        };
        let mut best = None;
        for (score, factors) in scores {
            let [a, b] = factors.map(direction);
            let is_alike = |pair: &Pair| {
                let [c, d] = pair.each_ref().map(|weights| scaled(weights, -1));
                cosine(a, &c).min(cosine(b, &d)).max(cosine(a, &d).min(cosine(b, &c))) > ALIKE
            };
            if cosine(a, b) > ALIKE || pairs.iter().any(is_alike) {
                continue;
            }
            if score <= 0.0 || score < SHARE_OF_BEST * *best.get_or_insert(score) || pairs.len() == known + frame.dim()
            {
                return;
            }
            pairs.push([a, b].map(|weights| scaled(weights, 1)));
        }
    }
}
