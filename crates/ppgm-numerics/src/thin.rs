//! The product of a tiny matrix and many paths, for which setting up a tile would take longer than filling it.

use pulp::{Simd, WithSimd};

use super::tiles::{Product, Start};

/// Returns whether it computed the product. The bits are those of the tiles.
pub struct Thin<'a, 'b>(pub &'a mut Product<'b>);

impl Thin<'_, '_> {
    #[inline]
    pub fn suits(product: &Product) -> bool {
        product.left.rows.max(product.left.columns) <= 4 && product.right.columns.is_multiple_of(8)
    }
}

impl WithSimd for Thin<'_, '_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        match self.0.left.columns {
            _ if !self.0.right.columns.is_multiple_of(S::F64_LANES) => return false,
            1 => by_rows::<S, 1>(simd, self.0),
            2 => by_rows::<S, 2>(simd, self.0),
            3 => by_rows::<S, 3>(simd, self.0),
            4 => by_rows::<S, 4>(simd, self.0),
            _ => return false,
        }
        true
    }
}

#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "a closure that is not inlined loses the vector instructions")]
fn by_rows<S: Simd, const DEPTH: usize>(simd: S, product: &mut Product) {
    let (left, right, zero) = (product.left, product.right, simd.splat_f64s(0.0));
    let (mut x, mut weights, vectors) = ([&[][..]; DEPTH], [zero; DEPTH], right.columns / S::F64_LANES);
    for k in 0..DEPTH {
        x[k] = &S::as_simd_f64s(&right.values[k * right.row_stride..]).0[..vectors];
    }
    for row in 0..left.rows {
        for k in 0..DEPTH {
            weights[k] = simd.splat_f64s(left.values[row * left.row_stride + k * left.column_stride]);
        }
        let (adds, constant) = match product.start {
            Start::Zero => (false, zero),
            Start::Out => (true, zero),
            Start::Column(column) => (false, simd.splat_f64s(column.values[row * column.row_stride])),
        };
        let (out, scale) = (
            &mut S::as_mut_simd_f64s(&mut product.out[row * product.stride..]).0[..vectors],
            simd.splat_f64s(product.scale),
        );
        for i in 0..vectors {
            let mut sum = zero;
            for k in 0..DEPTH {
                sum = simd.mul_add_e_f64s(weights[k], x[k][i], sum);
            }
            out[i] = simd.mul_add_e_f64s(scale, sum, if adds { out[i] } else { constant });
        }
    }
}
