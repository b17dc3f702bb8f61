//! Functions of one or two rows, with vector instructions for the common ones.

use ppgm_numerics::{elementary, kernels};

use super::trigonometry;
use crate::graph::{Binary, Unary, sigmoid_from_decay, softplus_from_decay, unsigned_zero};

/// Up to here, repeated squaring is faster than a logarithm and an exponential.
const LARGEST_MULTIPLIED_POWER: f64 = 64.0;

#[derive(Clone, Copy)]
pub enum Values<'a> {
    Row(&'a [f64]),
    Scalar(f64),
}

impl Values<'_> {
    fn at(self, path: usize) -> f64 {
        match self {
            Self::Row(row) => row[path],
            Self::Scalar(value) => value,
        }
    }
}

pub fn unary(out: &mut [f64], operation: Unary, x: &[f64]) {
    // Naming the operation in each closure gives each its own vector loop.
    match operation {
        Unary::Abs => kernels::zip(out, x, |_, x| Unary::Abs.apply(x)),
        Unary::Sign => kernels::zip(out, x, |_, x| Unary::Sign.apply(x)),
        Unary::Step => kernels::zip(out, x, |_, x| Unary::Step.apply(x)),
        Unary::Excess => kernels::zip(out, x, |_, x| Unary::Excess.apply(x)),
        Unary::Sqrt => kernels::zip(out, x, |_, x| Unary::Sqrt.apply(x)),
        Unary::Exp => {
            out.copy_from_slice(x);
            elementary::exp(out);
        }
        Unary::Log => {
            out.copy_from_slice(x);
            elementary::ln(out);
        }
        Unary::Floor => kernels::zip(out, x, |_, x| Unary::Floor.apply(x)),
        Unary::Sigmoid => from_decay(out, x, sigmoid_from_decay),
        Unary::Softplus => from_decay(out, x, softplus_from_decay),
        Unary::Sin => trigonometry::sin(out, x),
        Unary::Cos => trigonometry::cos(out, x),
        Unary::Tanh => trigonometry::tanh(out, x),
        _ => out.iter_mut().zip(x).for_each(|(out, &x)| *out = operation.apply(x)),
    }
}

#[inline(always)]
fn from_decay(out: &mut [f64], x: &[f64], function: impl Fn(f64, f64) -> f64) {
    kernels::zip(out, x, |_, x| -x.abs());
    elementary::exp(out);
    kernels::zip(out, x, function);
}

pub fn binary(out: &mut [f64], operation: Binary, a: Values, b: Values) {
    match (operation, a, b) {
        (Binary::Divide, ..) => combine(out, a, b, |a, b| Binary::Divide.apply(a, b)),
        (Binary::Min, ..) => combine(out, a, b, |a, b| Binary::Min.apply(a, b)),
        (Binary::Max, ..) => combine(out, a, b, |a, b| Binary::Max.apply(a, b)),
        (Binary::Mask, ..) => combine(out, a, b, |a, b| Binary::Mask.apply(a, b)),
        (Binary::Branch, ..) => combine(out, a, b, |a, b| Binary::Branch.apply(a, b)),
        (Binary::Power, Values::Row(base), Values::Scalar(exponent))
            if (2.0 * exponent).fract() == 0.0 && (0.5..=LARGEST_MULTIPLIED_POWER).contains(&exponent.abs()) =>
        {
            multiplied_power(out, base, exponent);
        }
        (Binary::Power, ..) => general_power(out, a, b),
        _ => combine(out, a, b, |a, b| operation.apply(a, b)),
    }
}

#[inline(always)]
fn combine(out: &mut [f64], a: Values, b: Values, function: impl Fn(f64, f64) -> f64) {
    match (a, b) {
        (Values::Row(a), Values::Row(b)) => kernels::zip2(out, a, b, |_, a, b| function(a, b)),
        (Values::Row(a), Values::Scalar(b)) => kernels::zip(out, a, move |_, a| function(a, b)),
        (Values::Scalar(a), Values::Row(b)) => kernels::zip(out, b, move |_, b| function(a, b)),
        (Values::Scalar(a), Values::Scalar(b)) => out.fill(function(a, b)),
    }
}

/// For an exponent that is a multiple of a half, and not zero.
fn multiplied_power(out: &mut [f64], base: &[f64], exponent: f64) {
    let whole = exponent.abs() as u32;
    if whole == 0 {
        out.fill(1.0);
    } else {
        out.copy_from_slice(base);
        for bit in (0..whole.ilog2()).rev() {
            match whole >> bit & 1 {
                0 => kernels::map(out, |power| power * power),
                _ => kernels::zip(out, base, |power, base| power * power * base),
            }
        }
    }
    if exponent.fract() != 0.0 {
        kernels::zip(out, base, |power, base| power * base.sqrt());
    }
    if exponent < 0.0 {
        kernels::map(out, |power| 1.0 / unsigned_zero(power));
    }
}

fn general_power(out: &mut [f64], base: Values, exponent: Values) {
    match base {
        Values::Row(base) => unary(out, Unary::Log, base),
        Values::Scalar(base) => out.fill(base.ln()),
    }
    match exponent {
        Values::Row(exponent) => kernels::zip(out, exponent, |logarithm, exponent| logarithm * exponent),
        Values::Scalar(exponent) => kernels::map(out, move |logarithm| logarithm * exponent),
    }
    elementary::exp(out);

    // The logarithm fails on 0⁰ and on a whole power of a negative number, and misses 2³ by a bit.
    if !kernels::all_finite(out) || matches!(exponent, Values::Row(_)) {
        let is_whole = |path: usize| matches!(exponent, Values::Row(row) if f64::from(row[path] as i32) == row[path]);
        for (path, power) in out.iter_mut().enumerate().filter(|(path, power)| power.is_nan() || is_whole(*path)) {
            *power = Binary::Power.apply(base.at(path), exponent.at(path));
        }
    }
}
