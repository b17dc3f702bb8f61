//! Sums of products along a strip, with the partial sums in the processor's registers.
//!
//! No multiplication is fused with an addition: `1 - 0.1 * x` must be zero at 10, on every path and every processor.

use pulp::{Simd, WithSimd};

use super::instruction::{Row, Term};
use super::strip::Strip;
use crate::graph::Binary;

/// Enough independent sums to hide the latency of an addition.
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
                            out[k] = simd.add_f64s(out[k], simd.mul_f64s(simd.splat_f64s(scale), sums[k]));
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
            let [a, b, c] = term.factors;
            let Some(a) = a else {
                for sum in &mut sums {
                    *sum = simd.add_f64s(*sum, scale);
                }
                continue;
            };
            let a = self.vectors::<S, N>(a, start);
            let Some(b) = b else {
                for k in 0..N {
                    sums[k] = simd.add_f64s(sums[k], simd.mul_f64s(scale, a[k]));
                }
                continue;
            };
            let b = self.vectors::<S, N>(b, start);
            let mut products = [scale; N];
            for k in 0..N {
                products[k] = simd.mul_f64s(if term.scales_last { a[k] } else { simd.mul_f64s(scale, a[k]) }, b[k]);
            }
            if let Some(c) = c {
                let c = self.vectors::<S, N>(c, start);
                for k in 0..N {
                    products[k] = simd.mul_f64s(products[k], c[k]);
                }
            }
            for k in 0..N {
                sums[k] = simd
                    .add_f64s(sums[k], if term.scales_last { simd.mul_f64s(scale, products[k]) } else { products[k] });
            }
        }
        sums
    }

    fn path_by_path(&mut self, paths: std::ops::Range<usize>) {
        for path in paths {
            let mut sum = 0.0;
            for term in self.terms {
                let times = |a: f64, b: f64| if term.zero_wins { Binary::Chain.apply(a, b) } else { a * b };
                let rows = term.factors.iter().flatten().map(|&row| self.strip.part(row, path, 1)[0]);
                let scale = self.strip.scalars[term.scale];
                sum += if term.scales_last { times(rows.fold(1.0, times), scale) } else { rows.fold(scale, times) };
            }
            self.out[path] = self.scale.map_or(sum, |scale| self.out[path] + scale * sum);
        }
    }
}
