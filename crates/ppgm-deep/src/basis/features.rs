//! Which features there are, and in what order.

use ppgm_core::Batch;
use ppgm_numerics::{Scratch, elementary, kernels};
use serde::{Deserialize, Serialize};

use super::knots::{Knots, SUPPORT};
use crate::network::Frame;

/// Far outside the sample an exponential must stay finite.
pub const LARGEST_EXPONENT: f64 = 200.0;

/// Each regime has its own copy of the features: 1, the frame's coordinates, their products, and the terms' splines.
/// The envelope multiplies them all. The last feature is a plain constant.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Basis {
    /// Of the states but the regime.
    pub frame: Frame,
    pub regimes: usize,
    pub envelope: Option<Envelope>,
    pub products: Vec<[usize; 2]>,
    pub factors: Vec<Factor>,
    pub terms: Vec<Term>,
}

/// `exp(exponent · z[state])`. A utility spans many decades, and what is left of it is nearly constant.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Envelope {
    pub state: usize,
    pub exponent: f64,
}

/// `linear · y + z' quadratic z`, in the frame's coordinates z. An entry of y is that of z, or `exp(rate · z) / rate` if
/// its rate is not 0. That undoes the frame's logarithm, so that a sum of prices can be a coordinate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Coordinate {
    pub linear: Vec<f64>,
    /// Symmetric and by rows, or empty.
    pub quadratic: Vec<f64>,
    /// One for each of z, or none.
    #[serde(default)]
    pub rates: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Factor {
    pub coordinate: Coordinate,
    pub knots: Knots,
}

/// The splines of one factor, or all products of two factors' splines, with those of the second changing fastest.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Term {
    pub first: usize,
    pub second: Option<usize>,
}

impl Coordinate {
    pub fn along(linear: Vec<f64>) -> Self {
        Self { linear, quadratic: Vec::new(), rates: Vec::new() }
    }

    pub fn is_linear(&self) -> bool {
        self.quadratic.is_empty() && self.rates.is_empty()
    }

    /// The index, the rate and the slope of each entry of y that is not z's.
    pub fn exponentials(&self, z: Batch) -> impl Iterator<Item = (usize, f64, Scratch)> {
        self.rates.iter().enumerate().filter(|&(_, &rate)| rate != 0.0).map(move |(index, &rate)| {
            let mut slopes = Scratch::copy_of(z.row(index));
            kernels::map(&mut slopes, |z| (rate * z).min(LARGEST_EXPONENT));
            elementary::exp(&mut slopes);
            (index, rate, slopes)
        })
    }

    pub fn at(&self, z: Batch) -> Scratch {
        let mut values = Scratch::zeros(z.paths());
        kernels::add_combination(&mut values, z.as_slice(), &self.linear);
        for (index, rate, slopes) in self.exponentials(z) {
            let weight = self.linear[index];
            kernels::zip2(&mut values, z.row(index), &slopes, |sum, z, slope| sum + weight * (slope / rate - z));
        }
        for (weights, own) in self.quadratic.chunks(z.dim()).zip(z.rows()) {
            let mut image = Scratch::zeros(z.paths());
            kernels::add_combination(&mut image, z.as_slice(), weights);
            kernels::zip2(&mut values, own, &image, |sum, a, b| sum + a * b);
        }
        values
    }

    /// The entries of its gradient that are not zero, with their indices.
    pub fn slopes(&self, z: Batch) -> impl Iterator<Item = (usize, Scratch)> {
        let mut slopes: Vec<Option<Scratch>> = self.linear.iter().map(|_| None).collect();
        self.exponentials(z).for_each(|(index, _, own)| slopes[index] = Some(own));
        let matters = |&(index, _): &(usize, _)| self.linear[index] != 0.0 || !self.quadratic.is_empty();
        slopes.into_iter().enumerate().filter(matters).map(move |(index, of_y)| {
            let (weight, mut slopes) = (self.linear[index], Scratch::zeros(z.paths()));
            if let Some(weights) = self.quadratic.chunks(z.dim()).nth(index) {
                kernels::add_combination(&mut slopes, z.as_slice(), weights);
            }
            match of_y {
                Some(of_y) => kernels::zip(&mut slopes, &of_y, |image, of_y| weight * of_y + 2.0 * image),
                None => kernels::map(&mut slopes, |image| weight + 2.0 * image),
            }
            (index, slopes)
        })
    }
}

impl Basis {
    /// With no products and no splines.
    pub fn affine(frame: Frame, regimes: usize) -> Self {
        Self { frame, regimes, envelope: None, products: Vec::new(), factors: Vec::new(), terms: Vec::new() }
    }

    /// The features that are not splines, in each regime.
    pub fn monomials(&self) -> usize {
        1 + self.frame.dim() + self.products.len()
    }

    /// The number of splines of each of a term's factors.
    pub fn shape(&self, term: Term) -> [usize; 2] {
        [Some(term.first), term.second].map(|factor| factor.map_or(1, |factor| self.factors[factor].knots.splines()))
    }

    /// Each term with the index of its first feature.
    pub fn placed_terms(&self) -> impl Iterator<Item = (usize, Term)> {
        self.terms.iter().scan(self.monomials(), |next, &term| {
            let start = std::mem::replace(next, *next + self.shape(term).iter().product::<usize>());
            Some((start, term))
        })
    }

    pub fn per_regime(&self) -> usize {
        self.monomials() + self.terms.iter().map(|&term| self.shape(term).iter().product::<usize>()).sum::<usize>()
    }

    pub fn features(&self) -> usize {
        self.per_regime() * self.regimes.max(1) + 1
    }

    /// The number of features that are not zero at a point.
    pub fn support(&self) -> usize {
        let of_term = |term: &Term| SUPPORT.pow(1 + u32::from(term.second.is_some()));
        1 + self.monomials() + self.terms.iter().map(of_term).sum::<usize>()
    }

    /// With one term, an order in which the features of a point are near each other: the splines of all regimes in turn,
    /// and then what is nowhere zero. It has the place of each feature.
    pub fn banded_order(&self) -> Option<Vec<usize>> {
        let (regimes, own) = (self.regimes.max(1), self.per_regime());
        let place = |feature: usize| (feature + own - self.monomials()) % own * regimes + feature / own;
        (self.terms.len() == 1).then(|| (0..own * regimes).map(place).chain([own * regimes]).collect())
    }

    /// The third derivative on each interval of each line of splines, as weights on four features.
    pub fn roughness(&self) -> Vec<[(usize, f64); SUPPORT]> {
        let mut rows = Vec::new();
        for regime in 0..self.regimes.max(1) {
            for (start, term) in self.placed_terms() {
                let (start, [along_first, along_second]) = (start + regime * self.per_regime(), self.shape(term));
                let mut add = |factor: usize, line: usize, stride: usize| {
                    for (interval, weights) in self.factors[factor].knots.third_derivatives().enumerate() {
                        rows.push(std::array::from_fn(|k| (start + line + (interval + k) * stride, weights[k])));
                    }
                };
                (0..along_second).for_each(|line| add(term.first, line, along_second));
                term.second
                    .into_iter()
                    .for_each(|second| (0..along_first).for_each(|line| add(second, line * along_second, 1)));
            }
        }
        rows
    }

    /// Whether one from a file refers only to what it has, and to so many states.
    pub fn is_sound(&self, states: usize) -> bool {
        let (Frame { logged, inverse_scale, .. }, dim) = (&self.frame, self.frame.dim());
        let fits = |Coordinate { linear, quadratic, rates }: &Coordinate| {
            dim > 0
                && linear.len() == dim
                && [0, dim * dim].contains(&quadratic.len())
                && [0, dim].contains(&rates.len())
        };
        let indices = logged.iter().map(|edge| edge.state).chain(self.envelope.map(|envelope| envelope.state));
        dim + usize::from(self.regimes > 0) == states
            && u16::try_from(self.regimes).is_ok()
            && inverse_scale.len() == dim
            && indices.chain(self.products.concat()).all(|index| index < dim)
            && self.factors.iter().all(|factor| fits(&factor.coordinate))
            && self.terms.iter().all(|term| term.first.max(term.second.unwrap_or(0)) < self.factors.len())
    }
}
