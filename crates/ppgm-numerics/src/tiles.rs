//! The kernel of [`product`](super::product): tiles of the result, summed in vector registers.
#![allow(unsafe_code, reason = "with a bounds check on every entry, small products take twice as long")]

use pulp::{Simd, WithSimd};

use super::Scratch;
use super::weights::Weights;

/// The rows of a tile. Its sums must fit in the registers: 32 with the widest instructions, and 16 otherwise.
const TALL: usize = 6;
/// The rows of the right factor that are used at once, so that a strip of them stays in the nearest cache.
pub const DEEP: usize = 128;

/// What the product is added to.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    Zero,
    Out,
    Column(Weights<'a>),
}

/// `out = start + scale · left · right`, at least where `column ≤ first_row + row`.
pub struct Product<'a> {
    pub out: &'a mut [f64],
    pub stride: usize,
    pub first_row: usize,
    pub start: Start<'a>,
    pub scale: f64,
    pub left: Weights<'a>,
    pub right: Weights<'a>,
}

/// A block of the right factor that is between one and a few vectors wide, and where it lies in that factor.
#[derive(Clone, Copy)]
struct Strip<'a> {
    block: Weights<'a>,
    first_row: usize,
    first_column: usize,
}

/// Whether every entry of the matrix lies within its slice.
#[inline(always)]
fn is_whole(matrix: Weights) -> bool {
    let reach = |count: usize, stride: usize| (count - 1).saturating_mul(stride);
    matrix.rows.min(matrix.columns) == 0
        || reach(matrix.rows, matrix.row_stride).saturating_add(reach(matrix.columns, matrix.column_stride))
            < matrix.values.len()
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (left, right) = (self.left, self.right);
        let out = Weights::strided(self.out, left.rows, right.columns, self.stride);
        assert!(left.columns == right.rows && right.column_stride == 1 && [left, right, out].into_iter().all(is_whole));
        if right.columns >= S::F64_LANES { self.strips(simd) } else { self.strips(pulp::Scalar::new()) }
    }
}

impl Product<'_> {
    #[inline(always)]
    fn strips<S: Simd>(mut self, simd: S) {
        let (right, lanes) = (self.right, S::F64_LANES);
        let widest = lanes * if lanes >= 8 { 4 } else { 2 };
        // Rows far apart evict each other from the cache, so a strip that many tiles read is copied first.
        let mut copy = (self.left.rows.min(right.rows) > 2 * TALL).then(|| Scratch::new(DEEP * widest));
        for first_row in (0..right.rows.max(1)).step_by(DEEP) {
            let (rows, mut first_column) = (DEEP.min(right.rows - first_row), 0);
            while first_column < right.columns {
                // No strip may be narrower than a vector.
                let left_over = right.columns - first_column;
                let columns = if left_over <= widest { left_over } else { widest.min((left_over / lanes - 1) * lanes) };
                let values = &right.values[if rows > 0 { first_row * right.row_stride + first_column } else { 0 }..];
                let mut block = Weights::strided(values, rows, columns, right.row_stride);
                if let Some(copy) = &mut copy {
                    block = contiguous::<S>(block, copy, widest);
                }
                let strip = Strip { block, first_row, first_column };
                match columns.div_ceil(lanes) {
                    1 => self.strip::<S, 1>(simd, strip),
                    2 => self.strip::<S, 2>(simd, strip),
                    3 if lanes >= 8 => self.strip::<S, 3>(simd, strip),
                    4 if lanes >= 8 => self.strip::<S, 4>(simd, strip),
                    _ => unreachable!("a strip is at most `widest` wide"),
                }
                first_column += columns;
            }
            self.start = Start::Out;
        }
    }

    #[inline(always)]
    fn strip<S: Simd, const WIDE: usize>(&mut self, simd: S, strip: Strip) {
        assert!(strip.block.columns >= S::F64_LANES);
        let mut row = strip.first_column.saturating_sub(self.first_row);
        while row < self.left.rows {
            row += match self.left.rows - row {
                1 => self.tile::<S, 1, WIDE>(simd, strip, row),
                2 => self.tile::<S, 2, WIDE>(simd, strip, row),
                3 | 5 => self.tile::<S, 3, WIDE>(simd, strip, row),
                4 | 7 | 8 => self.tile::<S, 4, WIDE>(simd, strip, row),
                _ => self.tile::<S, TALL, WIDE>(simd, strip, row),
            };
        }
    }

    /// Computes `ROWS` rows of a strip, and returns `ROWS`.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "a closure that is not inlined loses the vector instructions")]
    fn tile<S: Simd, const ROWS: usize, const WIDE: usize>(&mut self, simd: S, strip: Strip, row: usize) -> usize {
        let (left, block) = (self.left, strip.block);
        // The last vector ends with the strip. Where it overlaps the one before, both hold the same numbers.
        let mut offsets = [block.columns - S::F64_LANES; WIDE];
        for j in 0..WIDE - 1 {
            offsets[j] = j * S::F64_LANES;
        }
        let reach = if left.is_lower { (row + ROWS).saturating_sub(strip.first_row) } else { usize::MAX };
        let first_weight = row * left.row_stride + strip.first_row * left.column_stride;
        let (mut weights, mut inputs) = (left.values.as_ptr().wrapping_add(first_weight), block.values.as_ptr());
        let (mut sums, mut x) = ([[simd.splat_f64s(0.0); WIDE]; ROWS], [simd.splat_f64s(0.0); WIDE]);
        for _ in 0..block.rows.min(reach) {
            for j in 0..WIDE {
                // SAFETY: `with_simd` found the right factor whole, `block` is a part of it or a copy of that, and
                // `strips` chose WIDE so that each vector lies within the block's columns.
                x[j] = unsafe { read(inputs, offsets[j]) };
            }
            for i in 0..ROWS {
                // SAFETY: `with_simd` found `left` whole and with a column for each row of the right factor, and
                // `strip` chose ROWS so that these rows exist.
                let weight = simd.splat_f64s(unsafe { read(weights, i.wrapping_mul(left.row_stride)) });
                for j in 0..WIDE {
                    sums[i][j] = simd.mul_add_e_f64s(weight, x[j], sums[i][j]);
                }
            }
            (weights, inputs) = (weights.wrapping_add(left.column_stride), inputs.wrapping_add(block.row_stride));
        }

        let scale = simd.splat_f64s(self.scale);
        for i in 0..ROWS {
            let out = self.out.as_mut_ptr().wrapping_add((row + i) * self.stride + strip.first_column);
            match self.start {
                Start::Zero => x = [simd.splat_f64s(0.0); WIDE],
                Start::Column(column) => x = [simd.splat_f64s(column.values[(row + i) * column.row_stride]); WIDE],
                Start::Out => {
                    for j in 0..WIDE {
                        // SAFETY: `with_simd` found that `out` holds the rows of `left` and the right factor's columns.
                        x[j] = unsafe { read(out, offsets[j]) };
                    }
                }
            }
            for j in 0..WIDE {
                let vector = Unaligned(simd.mul_add_e_f64s(scale, sums[i][j], x[j]));
                // SAFETY: as for reading the same place.
                unsafe { *out.wrapping_add(offsets[j]).cast() = vector };
            }
        }
        ROWS
    }
}

/// Unlike `read_unaligned`, it adds no checks to the inner loop of a build with debug assertions.
#[repr(C, packed)]
struct Unaligned<T>(T);

/// # Safety
/// `T` must be a number or a vector of them, and from `offset` on, `values` must point to that many.
#[inline(always)]
unsafe fn read<T: Copy>(values: *const f64, offset: usize) -> T {
    // SAFETY: the caller vouches for the place, and it needs no alignment.
    unsafe { (*values.wrapping_add(offset).cast::<Unaligned<T>>()).0 }
}

/// The block is at least a vector wide, and its last vector may overlap the one before.
#[inline(always)]
fn contiguous<'a, S: Simd>(block: Weights, copy: &'a mut [f64], widest: usize) -> Weights<'a> {
    let lanes = S::F64_LANES;
    for (row, copy) in copy[..block.rows * widest].chunks_exact_mut(widest).enumerate() {
        let values = &block.values[row * block.row_stride..][..block.columns];
        // A length known to the compiler needs no call.
        for vector in 0..widest / lanes {
            let first = (vector * lanes).min(block.columns - lanes);
            copy[first..][..lanes].copy_from_slice(&values[first..][..lanes]);
        }
    }
    Weights::strided(copy, block.rows, block.columns, widest)
}
