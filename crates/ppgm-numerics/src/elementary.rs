//! `exp` and `ln` without branches or library calls, so that loops over them use vector instructions.

use super::kernels;

/// ln 2 in two parts. The first is short enough that its product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0xFFF);
const LN_2_LOW: f64 = (std::f64::consts::LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// Adding this rounds to a whole number, and leaves that number's exponent bits in the low bits.
const SHIFT: f64 = 1.5 * (1u64 << 52) as f64 + 1023.0;

/// Replaces each value by its exponential, to a few units in the last place.
pub fn exp(values: &mut [f64]) {
    if kernels::has_fused_multiply_add() { apply(values, Exp::<true>) } else { apply(values, Exp::<false>) }
}

/// Replaces each value by its logarithm, to a few units in the last place.
pub fn ln(values: &mut [f64]) {
    if kernels::has_fused_multiply_add() { apply(values, Ln::<true>) } else { apply(values, Ln::<false>) }
}

/// Unlike a closure, a method is sure to be inlined into the vector loop.
trait Function: Copy {
    fn at(self, x: f64) -> f64;
}

fn apply(values: &mut [f64], function: impl Function) {
    kernels::vectorised(
        #[inline(always)]
        || {
            for value in values {
                *value = function.at(*value);
            }
        },
    );
}

#[inline(always)]
fn polynomial<const FUSED: bool, const N: usize>(x: f64, highest_first: [f64; N]) -> f64 {
    let mut sum = highest_first[0];
    for &coefficient in &highest_first[1..] {
        sum = kernels::mul_add::<FUSED>(sum, x, coefficient);
    }
    sum
}

#[derive(Clone, Copy)]
struct Exp<const FUSED: bool>;

impl<const FUSED: bool> Function for Exp<FUSED> {
    #[inline(always)]
    fn at(self, x: f64) -> f64 {
        const TAYLOR: [f64; 14] = {
            let mut terms = [1.0; 14];
            let mut power = 1;
            while power < 14 {
                terms[13 - power] = terms[14 - power] / power as f64;
                power += 1;
            }
            terms
        };
        let mul_add = kernels::mul_add::<FUSED>;
        let x = x.clamp(-746.0, 710.0);
        let exponent = mul_add(x, std::f64::consts::LOG2_E, SHIFT) - SHIFT;
        let rest = mul_add(exponent, -LN_2_LOW, mul_add(exponent, -LN_2_HIGH, x));
        // Two factors reach the subnormal numbers and infinity, which one cannot.
        let first = mul_add(exponent, 0.5, SHIFT);
        let second = exponent - (first - SHIFT) + SHIFT;
        polynomial::<FUSED, 14>(rest, TAYLOR)
            * f64::from_bits(first.to_bits() << 52)
            * f64::from_bits(second.to_bits() << 52)
    }
}

#[derive(Clone, Copy)]
struct Ln<const FUSED: bool>;

impl<const FUSED: bool> Function for Ln<FUSED> {
    #[inline(always)]
    fn at(self, x: f64) -> f64 {
        /// The series of `2 atanh(s) / s − 2` in s², over s².
        const ATANH: [f64; 10] = {
            let mut terms = [0.0; 10];
            let mut index = 0;
            while index < 10 {
                terms[index] = 2.0 / (21 - 2 * index) as f64;
                index += 1;
            }
            terms
        };
        const TWO_TO_52: f64 = (1u64 << 52) as f64;
        const ROOT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
        let mul_add = kernels::mul_add::<FUSED>;

        let subnormal = x < f64::MIN_POSITIVE;
        let normal = if subnormal { x * TWO_TO_52 } else { x };
        let bits = normal.to_bits().wrapping_add(1f64.to_bits() - ROOT_HALF);
        let bias = if subnormal { TWO_TO_52 + 1075.0 } else { TWO_TO_52 + 1023.0 };
        let exponent = f64::from_bits(bits >> 52 | TWO_TO_52.to_bits()) - bias;
        let excess = f64::from_bits((bits & ((1 << 52) - 1)) + ROOT_HALF) - 1.0;

        let s = excess / (2.0 + excess);
        let tail = mul_add(s * s, polynomial::<FUSED, 10>(s * s, ATANH), -excess);
        let value = mul_add(exponent, LN_2_HIGH, mul_add(s, tail, exponent * LN_2_LOW) + excess);

        let value = if x < f64::INFINITY { value } else { x };
        let value = if x == 0.0 { f64::NEG_INFINITY } else { value };
        if x < 0.0 { f64::NAN } else { value }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SPECIAL: [f64; 9] = [0.0, -0.0, 1.0, -1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 5e-324, f64::MAX];

    fn assert_matches(points: Vec<f64>, batch: fn(&mut [f64]), unfused: impl Function, exact: fn(f64) -> f64) {
        let mut values = points.clone();
        batch(&mut values);
        for (x, value) in points.into_iter().zip(values) {
            for found in [value, unfused.at(x)] {
                let close = (found - exact(x)).abs() <= 3.0 * f64::EPSILON * exact(x).abs() + 5e-324;
                assert!(found == exact(x) || close || (found.is_nan() && exact(x).is_nan()), "{x}: {found}");
            }
        }
    }

    #[test]
    fn both_match_the_standard_library() {
        let line = || (-75_000..=72_000).map(|i| f64::from(i) * 0.010_01);
        assert_matches(line().chain(SPECIAL).collect(), exp, Exp::<false>, f64::exp);
        let near_one = line().map(|x| 1.0 + 1e-3 * x);
        assert_matches(line().map(f64::exp).chain(near_one).chain(SPECIAL).collect(), ln, Ln::<false>, f64::ln);
    }
}
