//! Sums of products along a strip, with the partial sums in the processor's registers.

use pulp::{Simd, WithSimd};

use super::instruction::{Row, Term};
use super::strip::Strip;
use crate::graph::Binary;

/// Enough independent sums to hide the latency of a multiply-add.
const VECTORS: usize = 8;

/// Sets `out` to the sum of the terms, or with a `scale` adds that multiple of it.
pub fn sum(out: &mut [f64], scale: Option<f64>, terms: &[Term<Row>], strip: &Strip) {
    pulp::Arch::new().dispatch(Sum { out, scale, terms, strip });
}

struct Sum<'a> {
    out: &'a mut [f64],
    scale: Option<f64>,
    terms: &'a [Term<Row>],
    strip: &'a Strip<'a>,
}

impl WithSimd for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let done = self.in_vectors::<S, VECTORS>(simd, 0);
        let done = self.in_vectors::<S, 1>(simd, done);
        self.path_by_path(done..self.out.len());
    }
}

#[inline(always)]
fn lanes<S: Simd>() -> usize {
    size_of::<S::f64s>() / size_of::<f64>()
}

impl<'a> Sum<'a> {
    #[inline(always)]
    fn vectors<S: Simd, const N: usize>(&self, row: Row, start: usize) -> &'a [S::f64s] {
        &S::as_simd_f64s(self.strip.part(row, start, N * lanes::<S>())).0[..N]
    }

    /// Does `N` vectors at a time from the path `start` on, and returns the first path that is left.
    #[inline(always)]
    fn in_vectors<S: Simd, const N: usize>(&mut self, simd: S, mut start: usize) -> usize {
        let len = N * lanes::<S>();
        while start + len <= self.out.len() {
            let sums = self.sums::<S, N>(simd, start);
            let mut total = sums[0];
            for &sum in &sums[1..] {
                total = simd.add_f64s(total, sum);
            }

            // Zero times infinity is rare, so it is cheaper to repair than to prevent.
            if simd.reduce_sum_f64s(total).is_nan() {
                self.path_by_path(start..start + len);
            } else {
                let out = &mut S::as_mut_simd_f64s(&mut self.out[start..][..len]).0[..N];
                match self.scale {
                    None => out.copy_from_slice(&sums),
                    Some(scale) => {
                        for k in 0..N {
                            out[k] = simd.mul_add_e_f64s(simd.splat_f64s(scale), sums[k], out[k]);
                        }
                    }
                }
            }
            start += len;
        }
        start
    }

    #[inline(always)]
    fn sums<S: Simd, const N: usize>(&self, simd: S, start: usize) -> [S::f64s; N] {
        let mut sums = [simd.splat_f64s(0.0); N];
        for term in self.terms {
            let scale = simd.splat_f64s(self.strip.scalars[term.scale]);
            match term.factors {
                [None, ..] => {
                    for sum in &mut sums {
                        *sum = simd.add_f64s(*sum, scale);
                    }
                }
                [Some(a), None, _] => {
                    let a = self.vectors::<S, N>(a, start);
                    for k in 0..N {
                        sums[k] = simd.mul_add_e_f64s(scale, a[k], sums[k]);
                    }
                }
                [Some(a), Some(b), None] => {
                    let a = self.vectors::<S, N>(a, start);
                    let b = self.vectors::<S, N>(b, start);
                    for k in 0..N {
                        sums[k] = simd.mul_add_e_f64s(simd.mul_f64s(scale, a[k]), b[k], sums[k]);
                    }
                }
                [Some(a), Some(b), Some(c)] => {
                    let a = self.vectors::<S, N>(a, start);
                    let b = self.vectors::<S, N>(b, start);
                    let c = self.vectors::<S, N>(c, start);
                    for k in 0..N {
                        let first_two = simd.mul_f64s(simd.mul_f64s(scale, a[k]), b[k]);
                        sums[k] = simd.mul_add_e_f64s(first_two, c[k], sums[k]);
                    }
                }
            }
        }
        sums
    }

    fn path_by_path(&mut self, paths: std::ops::Range<usize>) {
        for path in paths {
            let mut sum = 0.0;
            for term in self.terms {
                let mut product = self.strip.scalars[term.scale];
                for &row in term.factors.iter().flatten() {
                    let factor = self.strip.part(row, path, 1)[0];
                    product = if term.zero_wins { Binary::Chain.apply(product, factor) } else { product * factor };
                }
                sum += product;
            }
            self.out[path] = self.scale.map_or(sum, |scale| self.out[path] + scale * sum);
        }
    }
}
