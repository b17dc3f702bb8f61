//! A differential operator of second order, applied to every feature.

use ppgm_numerics::{Block, Scratch, kernels};

use super::features::{Coordinate, Factor};
use super::knots::{Reading, SUPPORT};
use super::points::Points;
use super::rows::Rows;

/// `level · φ + drift · ∇φ + ½ tr(σσ' ∇²φ)`, with its own coefficients at each point.
pub struct Operator {
    pub level: Scratch,
    pub drift: Block,
    /// σ, with a row for each state and Brownian motion.
    pub diffusion: Block,
}

/// How one coordinate moves.
struct Motion {
    drift: Scratch,
    /// On each Brownian motion. Most are zero in most models.
    loadings: Vec<Option<Scratch>>,
}

fn add_products(sum: &mut [f64], a: &[f64], b: &[f64]) {
    kernels::zip2(sum, a, b, |sum, a, b| sum + a * b);
}

impl Motion {
    fn covariance(&self, other: &Self) -> Scratch {
        let mut covariance = Scratch::zeros(self.drift.len());
        for pair in self.loadings.iter().zip(&other.loadings) {
            if let (Some(own), Some(theirs)) = pair {
                add_products(&mut covariance, own, theirs);
            }
        }
        covariance
    }

    /// By Itô's formula.
    fn of_coordinate(coordinate: &Coordinate, z: &Block, frame: &[Self]) -> Self {
        let paths = z.view().paths();
        let mut motion =
            Self { drift: Scratch::zeros(paths), loadings: frame[0].loadings.iter().map(|_| None).collect() };
        for (state, slopes) in coordinate.slopes(z.view()) {
            add_products(&mut motion.drift, &slopes, &frame[state].drift);
            for (sum, loading) in motion.loadings.iter_mut().zip(&frame[state].loadings) {
                if let Some(loading) = loading {
                    add_products(sum.get_or_insert_with(|| Scratch::zeros(paths)), &slopes, loading);
                }
            }
        }
        for (state, rate, slopes) in coordinate.exponentials(z.view()) {
            let (weight, variance) = (0.5 * rate * coordinate.linear[state], frame[state].covariance(&frame[state]));
            kernels::zip2(&mut motion.drift, &slopes, &variance, |sum, slope, variance| {
                sum + weight * slope * variance
            });
        }
        for (index, &weight) in coordinate.quadratic.iter().enumerate() {
            let covariance = frame[index / frame.len()].covariance(&frame[index % frame.len()]);
            kernels::add_scaled(&mut motion.drift, weight, &covariance);
        }
        motion
    }
}

impl Points<'_> {
    fn motion_of_frame(&self, operator: &Operator, state: usize) -> Motion {
        let (stretch, noises) = (self.stretch(state), operator.diffusion.view().dim() / self.x.view().dim());
        let stretched = |row: &[f64]| {
            let mut stretched = Scratch::copy_of(row);
            kernels::zip(&mut stretched, &stretch, |entry, stretch| entry * stretch);
            stretched
        };
        let rows = (0..noises).map(|noise| operator.diffusion.row(state * noises + noise));
        let loadings = rows.map(|row| (kernels::dot(row, row) != 0.0).then(|| stretched(row))).collect();
        let mut motion = Motion { drift: stretched(operator.drift.row(state)), loadings };
        if self.basis.frame.edge_of(state).is_some() {
            let variance = motion.covariance(&motion);
            kernels::add_scaled(&mut motion.drift, -0.5 * self.basis.frame.scale(state), &variance);
        }
        motion
    }

    /// The operator on a product with the envelope is the envelope times another operator. Returns that one's level.
    fn pass_envelope(&self, operator: &Operator, frame: &mut [Motion]) -> Scratch {
        let mut level = Scratch::copy_of(&operator.level);
        let Some(envelope) = self.basis.envelope else { return level };
        let covariances: Vec<Scratch> = frame.iter().map(|motion| motion.covariance(&frame[envelope.state])).collect();
        kernels::add_scaled(&mut level, envelope.exponent, &frame[envelope.state].drift);
        kernels::add_scaled(&mut level, 0.5 * envelope.exponent.powi(2), &covariances[envelope.state]);
        for (motion, covariance) in frame.iter_mut().zip(&covariances) {
            kernels::add_scaled(&mut motion.drift, envelope.exponent, covariance);
        }
        level
    }

    fn add_to_monomials(&self, rows: &mut Rows, level: &[f64], frame: &[Motion]) {
        let z = self.z.view();
        let mut add = |index: usize, entries: &[f64]| {
            self.add_monomial(
                rows,
                index,
                entries.iter().zip(&*self.envelope).map(|(entry, envelope)| entry * envelope),
            );
        };
        add(0, level);
        let of_linear = |(state, motion): (usize, &Motion)| {
            let mut entries = Scratch::copy_of(&motion.drift);
            add_products(&mut entries, level, z.row(state));
            entries
        };
        let linear: Vec<Scratch> = frame.iter().enumerate().map(of_linear).collect();
        linear.iter().enumerate().for_each(|(state, entries)| add(1 + state, entries));
        for (index, &[i, j]) in self.basis.products.iter().enumerate() {
            let mut entries = frame[i].covariance(&frame[j]);
            add_products(&mut entries, &linear[i], z.row(j));
            add_products(&mut entries, &frame[j].drift, z.row(i));
            add(1 + z.dim() + index, &entries);
        }
    }

    /// Adds the operator's image of each feature. Returns the rate at which it acts on a spline of the usual width.
    pub fn add_operator(&self, rows: &mut Rows, operator: &Operator) -> Scratch {
        let basis = self.basis;
        let mut frame: Vec<Motion> =
            (0..basis.frame.dim()).map(|state| self.motion_of_frame(operator, state)).collect();
        let level = self.pass_envelope(operator, &mut frame);
        self.add_constant(rows, &operator.level);
        self.add_to_monomials(rows, &level, &frame);

        let mut rates = Scratch::copy_of(&operator.level);
        kernels::map(&mut rates, f64::abs);
        let of_factor = |(factor, readings): (&Factor, &Vec<Reading>)| {
            let motion = Motion::of_coordinate(&factor.coordinate, &self.z, &frame);
            let (variances, density) = (motion.covariance(&motion), factor.knots.spacing().recip());
            let at_point = |(path, reading): (usize, &Reading)| -> [f64; SUPPORT] {
                let (drift, variance) = (motion.drift[path], variances[path]);
                rates[path] += density * (0.5 * drift.abs() + variance * density);
                std::array::from_fn(|k| drift * reading.slopes[k] + 0.5 * variance * reading.bends[k])
            };
            (readings.iter().enumerate().map(at_point).collect::<Vec<_>>(), motion)
        };
        let (images, motions): (Vec<_>, Vec<_>) = basis.factors.iter().zip(&self.readings).map(of_factor).unzip();

        for (start, term) in basis.placed_terms() {
            let (stride, first) = (basis.shape(term)[1], &self.readings[term.first]);
            let second = term.second.map(|second| (second, motions[term.first].covariance(&motions[second])));
            for a in 0..SUPPORT {
                let line = |path: usize| self.offsets[path] + start + (first[path].first + a) * stride;
                let image = |path: usize| images[term.first][path][a] + level[path] * first[path].values[a];
                let Some((second, covariance)) = &second else {
                    rows.add((0..self.paths()).map(|path| (line(path), self.envelope[path] * image(path))));
                    continue;
                };
                let others = self.readings[*second].iter().zip(&images[*second]).enumerate();
                for b in 0..SUPPORT {
                    rows.add(others.clone().map(|(path, (other, its_image))| {
                        let entry = image(path) * other.values[b]
                            + first[path].values[a] * its_image[b]
                            + covariance[path] * first[path].slopes[a] * other.slopes[b];
                        (line(path) + other.first + b, self.envelope[path] * entry)
                    }));
                }
            }
        }
        rates
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ppgm_core::Batch;
    use ppgm_core::internal::{Edge, scattered};

    use super::*;
    use crate::basis::{Basis, Envelope, Term};
    use crate::network::Frame;

    #[test]
    fn the_operator_and_the_gradient_match_differences_of_the_values() {
        let logged = vec![Edge { state: 0, at: 0.5, side: 1.0 }];
        let frame = Frame { logged, centre: vec![0.1, -0.2], inverse_scale: vec![1.3, 0.7] };
        let curved = Coordinate { linear: vec![0.2, 0.1], quadratic: vec![0.5, 0.2, 0.2, 0.9], rates: vec![0.7, 0.0] };
        let factor = |coordinate| Factor { coordinate, knots: vec![-2.0, -0.5, 0.1, 1.0, 3.0].try_into().unwrap() };
        let basis = Basis {
            envelope: Some(Envelope { state: 0, exponent: -0.8 }),
            products: vec![[0, 0], [1, 0]],
            factors: vec![factor(Coordinate::along(vec![0.6, -0.8])), factor(curved)],
            terms: vec![Term { first: 1, second: None }, Term { first: 0, second: Some(1) }],
            ..Basis::affine(frame, 2)
        };
        let weights: Vec<f64> = (0..basis.features()).map(|index| scattered(index * index, 0) - 0.5).collect();
        let (x, drift, columns) = ([2.1, 0.6, 1.0], [0.4, -0.9, 0.0], [[0.7, 0.3, 0.0], [0.0, -0.5, 0.0]]);
        let value = |by: f64, along: [f64; 3]| {
            basis.values(&weights, Batch::new(&[0, 1, 2].map(|state| x[state] + by * along[state]), 1))[0]
        };
        let slope = (value(1e-6, drift) - value(-1e-6, drift)) / 2e-6;
        let bend = |along| (value(1e-4, along) - 2.0 * value(0.0, along) + value(-1e-4, along)) / 1e-8;

        let diffusion = Block::repeat(&[0, 1, 2].map(|state| columns.map(|column| column[state])).concat(), 1);
        let operator = Operator { level: Scratch::copy_of(&[-0.3]), drift: Block::repeat(&drift, 1), diffusion };
        let points = basis.at(Batch::new(&x, 1));
        let mut rows = points.empty_rows(1);
        points.add_operator(&mut rows, &operator);
        let expected = -0.3 * value(0.0, drift) + slope + 0.5 * (bend(columns[0]) + bend(columns[1]));
        assert_relative_eq!(rows.apply(&weights)[0], expected, max_relative = 1e-5);
        assert_relative_eq!(kernels::dot(&points.gradient(&weights), &drift), slope, max_relative = 1e-7);
    }
}
