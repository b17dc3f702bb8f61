//! Kernels for vectors that are mostly too short to repay choosing an instruction set.

use ppgm_numerics::kernels;

const LONG: usize = 64;

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() >= LONG {
        return kernels::dot(a, b);
    }
    let (a, a_rest) = a.as_chunks::<4>();
    let (b, b_rest) = b.as_chunks::<4>();
    let lanes =
        a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]));
    a_rest.iter().zip(b_rest).fold((lanes[0] + lanes[2]) + (lanes[1] + lanes[3]), |sum, (a, b)| sum + a * b)
}

#[inline(always)]
pub fn add_scaled(out: &mut [f64], scale: f64, a: &[f64]) {
    if a.len() >= LONG {
        return kernels::add_scaled(out, scale, a);
    }
    out.iter_mut().zip(a).for_each(|(out, a)| *out += scale * a);
}
