//! Cubic B-splines with knots at the whole numbers from 0, which are constant past their ends. A slope there would
//! rest on a few paths, and if it were concave, the backward sweep would blow it up.

use ppgm_core::BatchMut;
use ppgm_numerics::linalg::{Matrix, flat};
use ppgm_numerics::{Scratch, kernels};

/// A spline has this many more coefficients than intervals.
pub const DEGREE: usize = 3;
/// Row k gives the factor on `tᵏ` in an interval, from the four coefficients that count there.
const BASIS: [[f64; 4]; 4] = [
    [1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0, 0.0],
    [-0.5, 0.0, 0.5, 0.0],
    [0.5, -1.0, 0.5, 0.0],
    [-1.0 / 6.0, 0.5, -0.5, 1.0 / 6.0],
];

/// Several splines with as many intervals each.
#[derive(Debug, Clone, PartialEq)]
pub struct Splines {
    coefficients: Matrix,
    /// Their polynomials by rising powers: for each, the constant below its knots, its intervals, and that above.
    pieces: Vec<[f64; 4]>,
}

fn piece_count(coefficients: usize) -> usize {
    coefficients - DEGREE + 2
}

/// Calls `visit` with each piece, power and coefficient, and the factor that links them.
#[inline(always)]
fn for_each_link(coefficients: usize, mut visit: impl FnMut(usize, usize, usize, f64)) {
    let last = piece_count(coefficients) - 1;
    for (piece, first) in [(0, 0), (last, last - 1)] {
        (0..3).for_each(|k| visit(piece, 0, first + k, BASIS[0][k]));
    }
    for piece in 1..last {
        (0..4).for_each(|power| (0..4).for_each(|k| visit(piece, power, piece - 1 + k, BASIS[power][k])));
    }
}

/// Replaces each point by its distance from its piece's knot, and returns the pieces, for [`index`].
fn locate(pieces: usize, points: &mut [f64]) -> Scratch {
    // Adding this leaves a whole number in the low bits, which is far quicker than a cast.
    const SHIFT: f64 = (1_u64 << 52) as f64;
    let (mut located, last) = (Scratch::new(points.len()), (pieces - 1) as f64);
    kernels::zip(&mut located, points, |_, h| if h >= 0.0 { (h.floor() + 1.0).min(last) + SHIFT } else { SHIFT });
    kernels::zip(points, &located, |h, piece| h - (piece - SHIFT - 1.0).max(0.0));
    located
}

#[inline(always)]
fn index(located: f64) -> usize {
    located.to_bits() as u32 as usize
}

impl Splines {
    /// There must be more than [`DEGREE`] coefficients in each row.
    pub fn new(coefficients: Matrix) -> Self {
        let (size, count) = (coefficients.ncols(), piece_count(coefficients.ncols()));
        let mut pieces = vec![[0.0; 4]; coefficients.nrows() * count];
        for (pieces, own) in pieces.chunks_exact_mut(count).zip(flat(&coefficients).chunks_exact(size)) {
            for_each_link(size, |piece, power, k, factor| pieces[piece][power] += factor * own[k]);
        }
        Self { coefficients, pieces }
    }

    /// A row for each spline.
    pub fn coefficients(&self) -> &Matrix {
        &self.coefficients
    }

    #[cfg(feature = "torch")]
    pub fn pieces(&self) -> &[[f64; 4]] {
        &self.pieces
    }

    pub fn intervals(&self) -> usize {
        self.coefficients.ncols() - DEGREE
    }

    /// Replaces each point in a spline's row by its value there.
    pub fn write_values(&self, points: BatchMut) {
        self.write(points, |[a, b, c, d], t| (a + t * b) + t * t * (c + t * d));
    }

    /// Replaces it by the slope there.
    pub fn write_slopes(&self, points: BatchMut) {
        self.write(points, |[_, b, c, d], t| b + t * (2.0 * c + 3.0 * t * d));
    }

    fn write(&self, mut points: BatchMut, polynomial: impl Fn([f64; 4], f64) -> f64) {
        let count = piece_count(self.coefficients.ncols());
        for (pieces, row) in self.pieces.chunks_exact(count).zip(points.rows_mut()) {
            let located = locate(count, row);
            kernels::zip(row, &located, |t, piece| polynomial(pieces[index(piece)], t));
        }
    }
}

/// For each piece, the sums over its `points` of their `weights` times each of the first `POWERS` powers.
fn power_sums<const POWERS: usize>(coefficients: usize, points: &[f64], weights: &[f64]) -> Vec<[f64; POWERS]> {
    let mut sums = vec![[0.0; POWERS]; piece_count(coefficients)];
    let mut positions = Scratch::copy_of(points);
    let located = locate(sums.len(), &mut positions);
    for ((&piece, &t), mut term) in located.iter().zip(positions.iter()).zip(weights.iter().copied()) {
        for sum in &mut sums[index(piece)] {
            *sum += term;
            term *= t;
        }
    }
    sums
}

/// Adds for each coefficient the sum over the points of its basis function times their weights.
pub fn add_basis_sums(sums: &mut [f64], points: &[f64], weights: &[f64]) {
    let powers = power_sums::<4>(sums.len(), points, weights);
    for_each_link(sums.len(), |piece, power, k, factor| sums[k] += factor * powers[piece][power]);
}

/// The numbers that [`add_moments`] adds for a spline with so many coefficients.
pub fn moment_count(coefficients: usize) -> usize {
    7 * piece_count(coefficients)
}

/// Adds what [`gram`] needs of these points.
pub fn add_moments(moments: &mut [f64], coefficients: usize, points: &[f64], weights: &[f64]) {
    kernels::add_scaled(moments, 1.0, power_sums::<7>(coefficients, points, weights).as_flattened());
}

/// The weighted sums of the products of the basis functions.
pub fn gram(moments: &[f64], coefficients: usize) -> Matrix {
    let mut links = vec![Vec::new(); piece_count(coefficients)];
    for_each_link(coefficients, |piece, power, k, factor| links[piece].push((power, k, factor)));
    let mut gram = vec![0.0; coefficients * coefficients];
    for (links, moments) in links.iter().zip(moments.chunks_exact(7)) {
        for &(power, i, factor) in links {
            links
                .iter()
                .for_each(|&(other, j, times)| gram[i * coefficients + j] += factor * times * moments[power + other]);
        }
    }
    Matrix::from_shape_vec((coefficients, coefficients), gram).expect("it was made at that size")
}

/// Where a coefficient counts most. A straight line has its own values at these points as coefficients.
pub fn centre(coefficient: usize) -> f64 {
    coefficient as f64 - 1.0
}

/// Splines for functions whose `values` are given at the centres, and at one more point on either side. They are exact
/// for cubics.
pub fn approximate(values: &Matrix) -> Splines {
    let coefficient =
        |(row, k): (usize, usize)| (8.0 * values[[row, k + 1]] - values[[row, k]] - values[[row, k + 2]]) / 6.0;
    Splines::new(Matrix::from_shape_fn((values.nrows(), values.ncols() - 2), coefficient))
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    const POINTS: [f64; 7] = [-3.0, 0.0, 0.3, 2.0, 4.9, 5.0, 7.5];

    fn cubic(h: f64) -> f64 {
        h * (h - 1.0) * (h - 4.0) + 2.0
    }

    fn spline_and_values() -> (Splines, [f64; 7]) {
        let spline = approximate(&Matrix::from_shape_fn((1, 5 + DEGREE + 2), |(_, k)| cubic(centre(k) - 1.0)));
        let mut values = POINTS;
        spline.write_values(BatchMut::new(&mut values, POINTS.len()));
        (spline, values)
    }

    #[test]
    fn a_cubic_is_exact_inside_and_constant_outside() {
        let (spline, values) = spline_and_values();
        let mut slopes = POINTS;
        spline.write_slopes(BatchMut::new(&mut slopes, POINTS.len()));
        for ((h, value), slope) in POINTS.into_iter().zip(values).zip(slopes) {
            let inside = h.clamp(0.0, 5.0);
            let expected = if (0.0..5.0).contains(&h) { 3.0 * h * h - 10.0 * h + 4.0 } else { 0.0 };
            assert_abs_diff_eq!(slope, expected, epsilon = 1e-12);
            assert_abs_diff_eq!(value, cubic(inside), epsilon = 1e-12);
        }
    }

    #[test]
    fn the_sums_over_points_agree_with_the_values() {
        let (spline, values) = spline_and_values();
        let (own, weights) = (spline.coefficients().row(0), POINTS.map(f64::exp));
        let (mut sums, mut moments) = (vec![0.0; own.len()], vec![0.0; moment_count(own.len())]);
        add_basis_sums(&mut sums, &POINTS, &weights);
        add_moments(&mut moments, own.len(), &POINTS, &weights);
        assert_abs_diff_eq!(own.dot(&ndarray::aview1(&sums)), kernels::dot(&values, &weights), epsilon = 1e-7);
        let squares = kernels::dot(&values.map(|value| value * value), &weights);
        assert_abs_diff_eq!(own.dot(&gram(&moments, own.len()).dot(&own)), squares, epsilon = 1e-5);
    }
}
