//! Normal numbers, several at a time: the Box–Muller transform without branches or library calls, so that it uses
//! vector instructions.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use ppgm_numerics::kernels::{self, mul_add};

/// `1, 1/3, 1/5, …`: the series of `artanh(s) / s` in `s²`.
const ARTANH: [f64; 10] =
    [1.0, 1.0 / 3.0, 0.2, 1.0 / 7.0, 1.0 / 9.0, 1.0 / 11.0, 1.0 / 13.0, 1.0 / 15.0, 1.0 / 17.0, 1.0 / 19.0];
const LANES: usize = 8;
const COSINE: [f64; 9] = alternating_series(0.0);
const SINE_OVER_ANGLE: [f64; 8] = alternating_series(1.0);

/// `1 / first!, −1 / (first + 2)!, …`, for `first` 0 or 1.
const fn alternating_series<const N: usize>(first: f64) -> [f64; N] {
    let (mut series, mut k) = ([1.0; N], 1);
    while k < N {
        let order = first + 2.0 * k as f64;
        series[k] = -series[k - 1] / (order * (order - 1.0));
        k += 1;
    }
    series
}

#[inline(always)]
fn polynomial<const FUSED: bool, const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    // The even and the odd powers do not wait for each other.
    let half = |first: usize| {
        let last = first + (N - 1 - first) / 2 * 2;
        (0..last / 2).rev().fold(coefficients[last], |sum, k| mul_add::<FUSED>(sum, x * x, coefficients[first + 2 * k]))
    };
    mul_add::<FUSED>(x, half(1), half(0))
}

/// The high 52 bits, as a number in [1, 2).
#[inline(always)]
fn from_one_to_two(bits: u64) -> f64 {
    f64::from_bits(bits >> 12 | 1f64.to_bits())
}

/// The logarithm of a positive, normal number.
#[inline(always)]
fn logarithm<const FUSED: bool>(x: f64) -> f64 {
    // x = 2^exponent · mantissa, with the mantissa in [√½, √2).
    let biased = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_add(1f64.to_bits()).wrapping_sub(biased << 52));
    let exponent = f64::from_bits(biased | ((1u64 << 52) as f64).to_bits()) - ((1u64 << 52) + 1023) as f64;
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent * LN_2 + 2.0 * s * polynomial::<FUSED, _>(ARTANH, s * s)
}

/// The length of a pair of independent standard normals.
#[inline(always)]
fn radius<const FUSED: bool>(bits: u64) -> f64 {
    (-2.0 * logarithm::<FUSED>(2.0 - from_one_to_two(bits))).sqrt()
}

/// A pair of this length, in a random direction.
#[inline(always)]
fn pair<const FUSED: bool>(radius: f64, angle_bits: u64) -> (f64, f64) {
    // The angle covers a quarter of the circle, and two more bits choose which.
    let angle = (from_one_to_two(angle_bits) - 1.5) * FRAC_PI_2;
    let along = radius * polynomial::<FUSED, _>(COSINE, angle * angle);
    let across = radius * angle * polynomial::<FUSED, _>(SINE_OVER_ANGLE, angle * angle);
    let along = if angle_bits & 1 << 11 == 0 { along } else { -along };
    if angle_bits & 1 << 10 == 0 { (along, across) } else { (across, along) }
}

/// Independent xoshiro256++ generators side by side. `rand` has one at a time, which takes longer than the transform.
#[derive(Debug, Clone)]
pub struct Normals([[u64; LANES]; 4]);

impl Normals {
    pub fn new(mut random_bits: impl FnMut() -> u64) -> Self {
        Self(std::array::from_fn(|_| std::array::from_fn(|_| random_bits())))
    }

    #[inline(always)]
    fn next_bits(&mut self) -> [u64; LANES] {
        let ([a, b, c, d], mut bits) = (&mut self.0, [0; LANES]);
        for i in 0..LANES {
            bits[i] = a[i].wrapping_add(d[i]).rotate_left(23).wrapping_add(a[i]);
            let (ac, bd) = (a[i] ^ c[i], b[i] ^ d[i]);
            (a[i], b[i], c[i], d[i]) = (a[i] ^ bd, b[i] ^ ac, ac ^ b[i] << 17, bd.rotate_left(45));
        }
        bits
    }

    /// Fills `values` with normals of mean zero. Their number must be even.
    pub fn fill(&mut self, deviation: f64, values: &mut [f64]) {
        if kernels::has_fused_multiply_add() {
            self.fill_with::<true>(deviation, values)
        } else {
            self.fill_with::<false>(deviation, values)
        }
    }

    fn fill_with<const FUSED: bool>(&mut self, deviation: f64, values: &mut [f64]) {
        kernels::vectorised(
            #[inline(always)]
            || {
                // A local copy stays in registers.
                let (mut local, (whole, rest)) = (self.clone(), values.as_chunks_mut::<LANES>());
                for chunk in whole {
                    *chunk = local.next_bits().map(f64::from_bits);
                }
                *self = local;
                rest.iter_mut().zip(self.next_bits()).for_each(|(value, bits)| *value = f64::from_bits(bits));
                let (first, second) = values.split_at_mut(values.len() / 2);
                // Two short loops overlap their iterations better than a long one.
                for first in first.iter_mut() {
                    *first = deviation * radius::<FUSED>(first.to_bits());
                }
                for (first, second) in first.iter_mut().zip(second) {
                    (*first, *second) = pair::<FUSED>(*first, second.to_bits());
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use crate::random::{Purpose, Stream};

    use super::*;

    #[test]
    fn each_lane_is_the_generator_of_rand() {
        use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
        let mut seeds = 1..;
        let mut normals = Normals::new(|| seeds.next().unwrap());
        let seed = |lane: usize| normals.0.map(|words| words[lane].to_le_bytes()).as_flattened().try_into().unwrap();
        let mut plain: [_; LANES] = std::array::from_fn(|lane| Xoshiro256PlusPlus::from_seed(seed(lane)));
        (0..100).for_each(|_| assert_eq!(normals.next_bits(), plain.each_mut().map(|lane| lane.random::<u64>())));
    }

    #[test]
    fn it_matches_the_transform_by_the_standard_library() {
        let scrambled = (0..20_000u64).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        for bits in scrambled.flat_map(|bits| [bits, bits >> (bits % 64), !(bits >> (bits % 64))]) {
            let angle_bits = bits.rotate_left(29) & !(3 << 10);
            let radius = (-2.0 * (2.0 - from_one_to_two(bits)).ln()).sqrt();
            let (sine, cosine) = ((from_one_to_two(angle_bits) - 1.5) * FRAC_PI_2).sin_cos();
            for (along, across) in [
                pair::<true>(super::radius::<true>(bits), angle_bits),
                pair::<false>(super::radius::<false>(bits), angle_bits),
            ] {
                assert!((along - radius * cosine).abs().max((across - radius * sine).abs()) <= 2e-15 * radius);
            }
        }
    }

    #[test]
    fn the_draws_have_the_moments_of_independent_normals() {
        let mut values = vec![0.0; 1_000_001];
        Stream::new(3, Purpose::Simulation, 0, 0).fill_normal(1.0, &mut values);
        let (first, second) = values.split_at(500_000);
        let moment = |i: i32, j: i32| kernels::sum_by(first, &second[..500_000], |a, b| a.powi(i) * b.powi(j)) / 5e5;
        let exact = |power: i32| if power % 2 == 1 { 0.0 } else { (1..power).step_by(2).product::<i32>().into() };
        for (i, j) in (0..5).flat_map(|i| (0..5).map(move |j| (i, j))) {
            let error = (exact(2 * i) * exact(2 * j) / 5e5_f64).sqrt();
            assert!((moment(i, j) - exact(i) * exact(j)).abs() < 4.0 * error, "moment {i}, {j}");
        }
    }
}
