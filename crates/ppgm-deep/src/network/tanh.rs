//! A `tanh` without branches or library calls, so that loops over it use vector instructions.

/// Within 1e-15 of `f64::tanh`. NaN stays NaN.
#[inline(always)]
pub fn tanh(x: f64) -> f64 {
    // Adding this rounds to a whole number and leaves it in the low bits.
    const SHIFT: f64 = 1.5 * (1u64 << 52) as f64;
    let twice = 2.0 * x.clamp(-20.0, 20.0);
    let shifted = twice * std::f64::consts::LOG2_E + SHIFT;
    let r = twice - (shifted - SHIFT) * std::f64::consts::LN_2;
    let power_of_two = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    // The [6/6] Padé approximant is exp(r) = (even + odd) / (even − odd), so one division serves both it and tanh.
    let square = r * r;
    let even = 1.0 + square * (5.0 / 44.0 + square * (1.0 / 792.0 + square * (1.0 / 665_280.0)));
    let odd = r * (0.5 + square * (1.0 / 66.0 + square * (1.0 / 15_840.0)));
    let (rising, falling) = (power_of_two * (even + odd), even - odd);
    (rising - falling) / (rising + falling)
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_matches_the_standard_library() {
        let points = (-30_000..=30_000).map(|i| f64::from(i) * 1e-3).chain([1e300, f64::NEG_INFINITY, 1e-300]);
        assert!(points.into_iter().all(|x| (super::tanh(x) - x.tanh()).abs() < 1e-15));
        assert!(super::tanh(f64::NAN).is_nan());
    }
}
