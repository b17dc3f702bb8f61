//! A `tanh` without branches or library calls, so that loops over it use vector instructions.

use ppgm_numerics::kernels;

pub fn apply_tanh(values: &mut [f64]) {
    if kernels::has_fused_multiply_add() {
        kernels::map(values, tanh::<true>);
    } else {
        kernels::map(values, tanh::<false>);
    }
}

/// Within 1e-15 of `f64::tanh`. NaN stays NaN.
#[inline(always)]
fn tanh<const FUSED: bool>(x: f64) -> f64 {
    let mul_add = kernels::mul_add::<FUSED>;
    // Adding this rounds to a whole number, and leaves that number's exponent bits in the low bits.
    const SHIFT: f64 = 1.5 * (1u64 << 52) as f64 + 1023.0;
    let x = x.clamp(-20.0, 20.0);
    let shifted = mul_add(x, 2.0 * std::f64::consts::LOG2_E, SHIFT);
    let r = mul_add(shifted - SHIFT, -0.5 * std::f64::consts::LN_2, x);
    let power_of_two = f64::from_bits(shifted.to_bits() << 52);
    // The [6/6] Padé approximant is exp(2r) = (even + odd) / (even − odd), so one division serves both it and tanh.
    let square = r * r;
    let even = mul_add(square, mul_add(square, mul_add(square, 1.0 / 10_395.0, 2.0 / 99.0), 5.0 / 11.0), 1.0);
    let odd_over_r = mul_add(square, mul_add(square, 1.0 / 495.0, 4.0 / 33.0), 1.0);
    let (rising, falling) = (mul_add(r, odd_over_r, even), mul_add(-r, odd_over_r, even));
    mul_add(power_of_two, rising, -falling) / mul_add(power_of_two, rising, falling)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_standard_library() {
        let points = (-30_000..=30_000).map(|i| f64::from(i) * 1e-3).chain([1e300, f64::NEG_INFINITY, 1e-300]);
        let mut values: Vec<f64> = points.clone().chain([f64::NAN]).collect();
        apply_tanh(&mut values);
        for (x, value) in points.zip(&values) {
            assert!((value - x.tanh()).abs() < 1e-15 && (tanh::<false>(x) - x.tanh()).abs() < 1e-15);
        }
        assert!(values[values.len() - 1].is_nan());
    }
}
