//! A block of states as a basis sees them, and the features' values there.

use ppgm_core::Batch;
use ppgm_numerics::{Block, Scratch, elementary, kernels};

use super::features::{Basis, Factor, LARGEST_EXPONENT};
use super::knots::{Reading, SUPPORT, dot};
use super::rows::Rows;

pub struct Points<'a> {
    pub basis: &'a Basis,
    pub x: Block,
    /// The frame's coordinates.
    pub z: Block,
    pub envelope: Scratch,
    /// The first feature of each point's regime.
    pub(super) offsets: Vec<usize>,
    /// For each factor.
    pub(super) readings: Vec<Vec<Reading>>,
}

impl Basis {
    /// The frame's coordinates.
    pub fn coordinates(&self, x: Batch) -> Block {
        let mut z = Block::new(self.frame.dim(), x.paths());
        self.frame.write(x, &mut z);
        z
    }

    /// The frame's coordinates, the envelope, and the first feature of each point's regime.
    fn locate(&self, x: Batch) -> (Block, Scratch, Vec<usize>) {
        let (z, mut envelope, per_regime) = (self.coordinates(x), Scratch::new(x.paths()), self.per_regime());
        envelope.fill(1.0);
        if let Some(own) = self.envelope {
            kernels::zip(&mut envelope, z.row(own.state), |_, z| {
                (own.exponent * z).clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT)
            });
            elementary::exp(&mut envelope);
        }
        let offset = |regime: &f64| ((regime + 0.5) as usize).min(self.regimes - 1) * per_regime;
        let offsets =
            if self.regimes > 1 { x.row(x.dim() - 1).iter().map(offset).collect() } else { vec![0; x.paths()] };
        (z, envelope, offsets)
    }

    pub fn at(&self, x: Batch) -> Points<'_> {
        let (z, envelope, offsets) = self.locate(x);
        let read = |factor: &Factor| {
            let places = factor.coordinate.at(z.view());
            kernels::vectorised(
                #[inline(always)]
                || places.iter().map(|&place| factor.knots.read(place)).collect(),
            )
        };
        Points {
            basis: self,
            x: Block::copy_of(x),
            readings: self.factors.iter().map(read).collect(),
            z,
            envelope,
            offsets,
        }
    }

    fn polynomial(&self, weights: &[f64], z: Batch) -> Scratch {
        let mut values = Scratch::zeros(z.paths());
        kernels::add_combination(&mut values, z.as_slice(), &weights[1..]);
        for (&[i, j], &weight) in self.products.iter().zip(&weights[1 + z.dim()..]) {
            kernels::zip2(&mut values, z.row(i), z.row(j), |sum, a, b| sum + weight * a * b);
        }
        kernels::map(&mut values, |sum| sum + weights[0]);
        values
    }

    /// The function with these weights. Jumps ask for it so often that it builds no rows.
    pub fn values(&self, weights: &[f64], x: Batch) -> Block {
        let ((z, envelope, offsets), mut values) = (self.locate(x), Block::new(1, x.paths()));
        for offset in (0..self.features() - 1).step_by(self.per_regime()).filter(|offset| offsets.contains(offset)) {
            let own = self.polynomial(&weights[offset..], z.view());
            (0..x.paths()).filter(|&path| offsets[path] == offset).for_each(|path| values[path] = own[path]);
        }
        for (start, term) in self.placed_terms() {
            let places = |factor: usize| (&self.factors[factor].knots, self.factors[factor].coordinate.at(z.view()));
            let (stride, (knots, first), second) = (self.shape(term)[1], places(term.first), term.second.map(places));
            for (path, (value, offset)) in values.iter_mut().zip(&offsets).enumerate() {
                let (index, splines) = knots.values(first[path]);
                let weights = &weights[offset + start + index * stride..];
                let Some((knots, second)) = &second else {
                    *value += dot(&splines, weights);
                    continue;
                };
                let (index, others) = knots.values(second[path]);
                *value += dot(&splines, &[0, 1, 2, 3].map(|line| dot(&others, &weights[line * stride + index..])));
            }
        }
        kernels::zip(&mut values, &envelope, |plain, envelope| weights[weights.len() - 1] + envelope * plain);
        values
    }
}

impl Points<'_> {
    pub fn paths(&self) -> usize {
        self.offsets.len()
    }

    /// With room for the features of so many blocks.
    pub fn empty_rows(&self, blocks: usize) -> Rows {
        Rows::new(self.basis.features(), self.paths(), blocks * self.basis.support())
    }

    pub fn value_rows(&self) -> Rows {
        let mut rows = self.empty_rows(1);
        self.add_values(&mut rows, &vec![1.0; self.paths()]);
        rows
    }

    /// Without the envelope, as decisions are fitted.
    pub fn plain_rows(&self) -> Rows {
        let mut rows = self.empty_rows(1);
        self.add_plain(&mut rows, &vec![1.0; self.paths()]);
        rows
    }

    /// Adds each point's features times its factor.
    pub fn add_values(&self, rows: &mut Rows, factors: &[f64]) {
        self.add_constant(rows, factors);
        let mut factors = Scratch::copy_of(factors);
        kernels::zip(&mut factors, &self.envelope, |factor, envelope| factor * envelope);
        self.add_plain(rows, &factors);
    }

    pub(super) fn add_constant(&self, rows: &mut Rows, entries: &[f64]) {
        let last = self.basis.features() - 1;
        rows.add(entries.iter().map(|&entry| (last, entry)));
    }

    pub(super) fn add_monomial(&self, rows: &mut Rows, index: usize, entries: impl Iterator<Item = f64>) {
        rows.add(self.offsets.iter().zip(entries).map(|(offset, entry)| (offset + index, entry)));
    }

    fn add_plain(&self, rows: &mut Rows, factors: &[f64]) {
        let (basis, z) = (self.basis, self.z.view());
        let scaled = |state: usize| z.row(state).iter().zip(factors).map(|(z, factor)| z * factor);
        self.add_monomial(rows, 0, factors.iter().copied());
        (0..z.dim()).for_each(|state| self.add_monomial(rows, 1 + state, scaled(state)));
        for (index, &[i, j]) in basis.products.iter().enumerate() {
            self.add_monomial(rows, 1 + z.dim() + index, scaled(i).zip(z.row(j)).map(|(a, b)| a * b));
        }
        for (start, term) in basis.placed_terms() {
            let (stride, first) = (basis.shape(term)[1], &self.readings[term.first]);
            for a in 0..SUPPORT {
                let of_first = first.iter().zip(&self.offsets).zip(factors).map(|((reading, offset), factor)| {
                    (offset + start + (reading.first + a) * stride, factor * reading.values[a])
                });
                let Some(second) = term.second else {
                    rows.add(of_first);
                    continue;
                };
                for b in 0..SUPPORT {
                    let both = of_first.clone().zip(&self.readings[second]);
                    rows.add(
                        both.map(|((line, entry), reading)| (line + reading.first + b, entry * reading.values[b])),
                    );
                }
            }
        }
    }

    /// Which of so many runs of a factor's intervals each point is in.
    pub fn bins(&self, factor: usize, count: usize) -> Vec<usize> {
        let intervals = self.basis.factors[factor].knots.splines() + 1 - SUPPORT;
        self.readings[factor].iter().map(|reading| reading.first * count / intervals).collect()
    }

    /// The derivative of a coordinate of the frame in its state.
    pub fn stretch(&self, state: usize) -> Scratch {
        let (frame, mut stretch) = (&self.basis.frame, Scratch::copy_of(self.x.row(state)));
        match (frame.edge_of(state), frame.inverse_scale[state]) {
            (Some(edge), scale) => kernels::map(&mut stretch, |x| scale / (x - edge.at)),
            (None, scale) => stretch.fill(scale),
        }
        stretch
    }
}
