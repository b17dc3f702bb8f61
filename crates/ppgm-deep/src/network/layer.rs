use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{Matrix, flat};

use super::frame::Frame;

/// With more states than this, their products are too many to fit.
const MOST_SQUARED_STATES: usize = 12;

/// The first layer of a network at one time. With `z` the frame's coordinates, its features are, in order:
///
/// - 1 and `z`, and then each logged state without its logarithm, which make linear functions exact;
/// - if `radial`, `z / r` and `z / r²` with `r = 1 + mean(z²)`, for functions of the distance from the centre, which
///   ridges express badly in many dimensions;
/// - `√(1 + h²)` for each entry of `h = hidden · (1, z)`: a smoothed kink that is linear far away, as adjoints are.
#[derive(Debug, Clone, PartialEq)]
pub struct Layer {
    pub frame: Frame,
    pub radial: bool,
    pub hidden: Matrix,
}

/// What follows the features.
#[derive(Debug, Clone, Copy, Default)]
pub struct Extras {
    /// The products `zᵢ zⱼ` for `j ≤ i`, which make the logarithm of a factor model's adjoint exact.
    pub squares: bool,
    /// Each hidden unit's derivatives in its own weights, to train them.
    pub slopes: bool,
}

impl Layer {
    /// Without hidden units.
    pub fn linear(frame: Frame) -> Self {
        Self { hidden: Matrix::zeros((0, 1 + frame.dim())), frame, radial: false }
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
            let pairs = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
            for ((i, j), row) in pairs.zip(squares.chunks_exact_mut(paths)) {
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
        kernels::map(hidden, |h| (1.0 + h * h).sqrt());
        values
    }
}

fn write_radial(out: &mut [f64], z: Batch) {
    let mut gate = Block::repeat(&[1.0], z.paths());
    kernels::add_path_dots(&mut gate, 1.0 / z.dim() as f64, z.as_slice(), z.as_slice());
    kernels::map(&mut gate, f64::recip);
    let (once, twice) = out.split_at_mut(z.as_slice().len());
    let rows = once.chunks_exact_mut(z.paths()).zip(twice.chunks_exact_mut(z.paths()));
    for ((once, twice), z) in rows.zip(z.rows()) {
        kernels::zip2(once, z, &gate, |_, z, gate| z * gate);
        kernels::zip2(twice, once, &gate, |_, once, gate| once * gate);
    }
}
