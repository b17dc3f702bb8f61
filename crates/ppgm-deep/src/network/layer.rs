use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{Matrix, flat};

use super::frame::Frame;
use super::spline::Splines;

/// With more states than this, their products are too many to fit.
const MOST_SQUARED_STATES: usize = 12;

/// The first layer of a network at one time. With `z` the frame's coordinates, its features are, in order:
///
/// - 1 and `z`, and then each logged state without its logarithm, which make linear functions exact;
/// - if `radial`, `z / r` and `z / r²` with `r = 1 + mean(z²)`, for functions of the distance from the centre, which
///   ridges express badly in many dimensions;
/// - `√(1 + h²)` for each entry of `h = hidden · (1, z)`: a smooth hinge that is linear far away, as adjoints are.
///   A layer with `splines` has each unit's own spline of `h` instead, so that one unit does for all that happens
///   along its direction. Such units are called ridges.
#[derive(Debug, Clone, PartialEq)]
pub struct Layer {
    pub frame: Frame,
    pub radial: bool,
    pub hidden: Matrix,
    pub splines: Option<Splines>,
}

/// What follows the features.
#[derive(Debug, Clone, Copy, Default)]
pub struct Extras {
    /// The products `zᵢ zⱼ` for `j ≤ i`, which make the logarithm of a factor model's adjoint exact.
    pub squares: bool,
    /// Each hidden unit's derivatives in its own weights, to train them. Ridges have none.
    pub slopes: bool,
}

impl Layer {
    /// Without hidden units.
    pub fn linear(frame: Frame) -> Self {
        Self { hidden: Matrix::zeros((0, 1 + frame.dim())), frame, radial: false, splines: None }
    }

    fn first_radial(&self) -> usize {
        1 + self.frame.dim() + self.frame.logged.len()
    }

    /// The index of the first hidden unit.
    pub fn first_hidden(&self) -> usize {
        self.first_radial() + if self.radial { 2 * self.frame.dim() } else { 0 }
    }

    pub fn features(&self) -> usize {
        self.first_hidden() + self.hidden.nrows()
    }

    pub fn squares(&self) -> usize {
        let n = self.frame.dim();
        if n <= MOST_SQUARED_STATES { n * (n + 1) / 2 } else { 0 }
    }

    /// The rows of [`evaluate`](Self::evaluate).
    pub fn rows(&self, extras: Extras) -> usize {
        self.features() + usize::from(extras.squares) * self.squares() + usize::from(extras.slopes) * self.hidden.len()
    }

    /// Like [`evaluate`](Self::evaluate), but leaves unwritten the rows that depend on the hidden weights.
    pub fn evaluate_fixed(&self, x: Batch, extras: Extras) -> Block {
        let (n, paths) = (x.dim(), x.paths());
        let mut values = Block::new(self.rows(extras), paths);
        let (one, rest) = values.split_at_mut(paths);
        let (z, rest) = rest.split_at_mut(n * paths);
        let (unlogged, rest) = rest.split_at_mut(self.frame.logged.len() * paths);
        let (radial, rest) = rest.split_at_mut((self.first_hidden() - self.first_radial()) * paths);
        let squares = &mut rest[self.hidden.nrows() * paths..];

        one.fill(1.0);
        self.frame.write(x, z);
        let z = Batch::new(z, paths);
        for (row, &edge) in unlogged.chunks_exact_mut(paths).zip(&self.frame.logged) {
            let inverse_typical = (-self.frame.centre[edge.state]).exp();
            kernels::zip(row, x.row(edge.state), |_, x| edge.distance(x) * inverse_typical - 1.0);
        }
        if self.radial {
            write_radial(radial, z);
        }
        if extras.squares && self.squares() > 0 {
            for ((i, j), row) in pairs(n).zip(squares.chunks_exact_mut(paths)) {
                kernels::zip2(row, z.row(i), z.row(j), |_, a, b| a * b);
            }
        }
        values
    }

    /// The features of `x`, and then the extras.
    pub fn evaluate(&self, x: Batch, extras: Extras) -> Block {
        let mut values = self.evaluate_fixed(x, extras);
        if self.hidden.is_empty() {
            return values;
        }
        let (units, inputs) = self.hidden.dim();
        let paths = x.paths();
        let (fixed, rest) = values.split_at_mut(self.first_hidden() * paths);
        let (hidden, rest) = rest.split_at_mut(units * paths);
        let affine = Batch::new(&fixed[..inputs * paths], paths);
        kernels::set_product(BatchMut::new(hidden, paths), Weights::new(flat(&self.hidden), units, inputs), affine);

        if extras.slopes {
            let first_slope = rest.len() - self.hidden.len() * paths;
            for (slopes, h) in rest[first_slope..].chunks_exact_mut(inputs * paths).zip(hidden.chunks_exact(paths)) {
                let (in_bias, in_weights) = slopes.split_at_mut(paths);
                kernels::zip(in_bias, h, |_, h| h / (1.0 + h * h).sqrt());
                for (row, z) in in_weights.chunks_exact_mut(paths).zip(affine.rows().skip(1)) {
                    kernels::zip2(row, in_bias, z, |_, slope, z| slope * z);
                }
            }
        }
        match &self.splines {
            Some(splines) => splines.write_values(BatchMut::new(hidden, paths)),
            None => kernels::map(hidden, |h| (1.0 + h * h).sqrt()),
        }
        values
    }

    /// The gradient in the state of the sum of `pulls` times the `features` of `x`, with the squares if they are there.
    pub fn pull_back(&self, x: Batch, features: Batch, pulls: Batch) -> Block {
        let (n, paths) = (x.dim(), x.paths());
        let rows = |all: Batch<'_>, first: usize, count: usize| {
            Block::copy_of(Batch::new(&all.as_slice()[first * paths..][..count * paths], paths))
        };
        let (z, mut gradient) = (rows(features, 1, n), rows(pulls, 1, n));
        if self.radial {
            add_radial_gradient(&mut gradient, &z, &rows(pulls, self.first_radial(), 2 * n));
        }
        if !self.hidden.is_empty() {
            let mut slopes = self.arguments(features);
            match &self.splines {
                Some(splines) => splines.write_slopes(slopes.view_mut()),
                None => kernels::map(&mut slopes, |h| h / (1.0 + h * h).sqrt()),
            }
            kernels::zip(
                &mut slopes,
                &pulls.as_slice()[self.first_hidden() * paths..][..self.hidden.nrows() * paths],
                |slope, pull| slope * pull,
            );
            let weights = Weights::columns(&self.hidden, 1..1 + n).transposed();
            kernels::add_product(gradient.view_mut(), 1.0, weights, slopes.view());
        }
        for ((i, j), pull) in pairs(n).zip(pulls.rows().skip(self.features())) {
            kernels::zip2(gradient.row_mut(i), pull, z.row(j), |sum, pull, z| sum + pull * z);
            kernels::zip2(gradient.row_mut(j), pull, z.row(i), |sum, pull, z| sum + pull * z);
        }

        for (row, &inverse_scale) in gradient.view_mut().rows_mut().zip(&self.frame.inverse_scale) {
            kernels::map(row, |slope| slope * inverse_scale);
        }
        for (&edge, pull) in self.frame.logged.iter().zip(pulls.rows().skip(1 + n)) {
            let inverse_typical = (-self.frame.centre[edge.state]).exp();
            kernels::zip2(gradient.row_mut(edge.state), x.row(edge.state), pull, |in_log, x, pull| {
                edge.side * (in_log / edge.distance(x) + pull * inverse_typical)
            });
        }
        gradient
    }

    /// The hidden units, or for ridges the intervals of a spline for each state. It measures what the layer can fit.
    pub fn units(&self) -> usize {
        self.splines.as_ref().map_or(self.hidden.nrows(), |it| it.intervals() * self.frame.dim())
    }

    /// The argument `h` of each hidden unit, given rows that begin as the features do.
    pub fn arguments(&self, features: Batch) -> Block {
        let ((units, inputs), paths) = (self.hidden.dim(), features.paths());
        let mut arguments = Block::new(units, paths);
        let affine = Batch::new(&features.as_slice()[..inputs * paths], paths);
        kernels::set_product(arguments.view_mut(), Weights::new(flat(&self.hidden), units, inputs), affine);
        arguments
    }

    /// The same hidden units, as functions of the state, in another frame with the same logarithms.
    pub fn in_frame(&self, frame: &Frame) -> Self {
        let mut hidden = self.hidden.clone();
        for mut unit in hidden.rows_mut() {
            for state in 0..frame.dim() {
                let slope = unit[1 + state] * self.frame.inverse_scale[state];
                unit[0] += slope * (frame.centre[state] - self.frame.centre[state]);
                unit[1 + state] = slope * frame.scale(state);
            }
        }
        Self { frame: frame.clone(), hidden, radial: self.radial, splines: self.splines.clone() }
    }
}

fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

/// `1 / r` on each path.
fn radial_gate(z: Batch) -> Block {
    let mut gate = Block::repeat(&[1.0], z.paths());
    kernels::add_path_dots(&mut gate, 1.0 / z.dim() as f64, z.as_slice(), z.as_slice());
    kernels::map(&mut gate, f64::recip);
    gate
}

fn add_radial_gradient(gradient: &mut Block, z: &Block, pulls: &Block) {
    let (n, gate) = (z.view().dim(), radial_gate(z.view()));
    for (pulls, power) in pulls.chunks_exact(z.len()).zip([1, 2]) {
        let mut factors = Block::copy_of(gate.view());
        kernels::map(&mut factors, |gate| gate.powi(power));
        kernels::add_weighted_rows(gradient, pulls, &factors);
        let mut along = Block::zeros(1, gate.len());
        kernels::add_path_dots(&mut along, -2.0 * f64::from(power) / n as f64, pulls, z);
        kernels::zip2(&mut along, &factors, &gate, |along, factor, gate| along * factor * gate);
        kernels::add_weighted_rows(gradient, z, &along);
    }
}

fn write_radial(out: &mut [f64], z: Batch) {
    let gate = radial_gate(z);
    let (once, twice) = out.split_at_mut(z.as_slice().len());
    let rows = once.chunks_exact_mut(z.paths()).zip(twice.chunks_exact_mut(z.paths()));
    for ((once, twice), z) in rows.zip(z.rows()) {
        kernels::zip2(once, z, &gate, |_, z, gate| z * gate);
        kernels::zip2(twice, once, &gate, |_, once, gate| once * gate);
    }
}
