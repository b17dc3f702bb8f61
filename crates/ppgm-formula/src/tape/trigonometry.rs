//! `sin`, `cos` and `tanh` without branches or library calls, so that loops over them use vector instructions.

use std::f64::consts::{FRAC_1_PI, PI};

use ppgm_numerics::{elementary, kernels};

/// Beyond this, the parts of π below are too few, and the standard library takes over.
const LARGEST_REDUCED: f64 = 1e6;

/// π in three parts. The first two are short enough that their products with a count of half turns are exact.
const PI_HIGH: f64 = f64::from_bits(PI.to_bits() & !0x3FF_FFFF);
const PI_MIDDLE: f64 = PI - PI_HIGH;
const PI_LOW: f64 = 1.224_646_799_147_353_2e-16;

/// Adding this rounds to a whole number, and leaves that number in the low bits.
const SHIFT: f64 = 1.5 * (1u64 << 52) as f64;

/// The series of `sin(r) / r` in r², which is exact to rounding for `|r| ≤ π/2`.
const SINE_SERIES: [f64; 11] = {
    let mut terms = [1.0; 11];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = -terms[k - 1] / (2 * k * (2 * k + 1)) as f64;
        k += 1;
    }
    terms
};

pub fn sin(out: &mut [f64], x: &[f64]) {
    wave(out, x, 0.0, f64::sin);
}

pub fn cos(out: &mut [f64], x: &[f64]) {
    wave(out, x, 0.5, f64::cos);
}

/// `sin(x + phase · π)`, which is `exact`.
fn wave(out: &mut [f64], x: &[f64], phase: f64, exact: fn(f64) -> f64) {
    let fused = kernels::has_fused_multiply_add();
    let any_large = kernels::vectorised(
        #[inline(always)]
        || if fused { reduced_wave::<true>(out, x, phase) } else { reduced_wave::<false>(out, x, phase) },
    );
    if any_large {
        for (out, &x) in out.iter_mut().zip(x).filter(|(_, x)| x.abs() > LARGEST_REDUCED) {
            *out = exact(x);
        }
    }
}

/// Returns whether some argument was too large for it.
#[inline(always)]
fn reduced_wave<const FUSED: bool>(out: &mut [f64], x: &[f64], phase: f64) -> bool {
    let mul_add = kernels::mul_add::<FUSED>;
    let mut any_large = false;
    for (out, &x) in out.iter_mut().zip(x) {
        let shifted = mul_add(x, FRAC_1_PI, phase) + SHIFT;
        let half_turns = shifted - SHIFT - phase;
        let rest = mul_add(half_turns, -PI_HIGH, x);
        let rest = mul_add(half_turns, -PI_MIDDLE, rest);
        let rest = mul_add(half_turns, -PI_LOW, rest);

        let mut series = 0.0;
        for &coefficient in SINE_SERIES.iter().rev() {
            series = mul_add(series, rest * rest, coefficient);
        }
        let sign_bit = shifted.to_bits() << 63;
        *out = f64::from_bits((rest * series).clamp(-1.0, 1.0).to_bits() ^ sign_bit);
        any_large |= x.abs() > LARGEST_REDUCED;
    }
    any_large
}

pub fn tanh(out: &mut [f64], x: &[f64]) {
    kernels::zip(out, x, |_, x| -2.0 * x.abs());
    elementary::exp(out);
    kernels::zip(out, x, tanh_from_decay);
}

/// `decay` is `exp(−2|x|)`. Near zero `1 − decay` cancels, and Lambert's continued fraction serves instead.
#[inline(always)]
fn tanh_from_decay(decay: f64, x: f64) -> f64 {
    let square = x * x;
    let is_small = x.abs() < 0.3;
    let odd = x * (135_135.0 + square * (17_325.0 + square * (378.0 + square)));
    let even = 135_135.0 + square * (62_370.0 + square * (3150.0 + square * 28.0));
    let numerator = if is_small { odd } else { (1.0 - decay).copysign(x) };
    let denominator = if is_small { even } else { 1.0 + decay };
    numerator / denominator
}
