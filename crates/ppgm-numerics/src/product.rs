//! A matrix times a batch: the inner loop of linear models, networks and the Riccati equation.
//!
//! A library's product spends longer on planning than on arithmetic at the sizes of most control problems.

use super::thin::Thin;
use super::tiles::{Product, Start};
pub use super::weights::Weights;
use crate::{Batch, BatchMut};

/// `out += scale · weights · x`.
#[inline]
pub fn add_product(out: BatchMut, scale: f64, weights: Weights, x: Batch) {
    whole_product(out, Start::Out, scale, weights, x);
}

/// `out = weights · x`.
#[inline]
pub fn set_product(out: BatchMut, weights: Weights, x: Batch) {
    whole_product(out, Start::Zero, 1.0, weights, x);
}

/// `out = weights · x + offset`, where `offset` is a column.
#[inline]
pub fn set_affine(out: BatchMut, weights: Weights, x: Batch, offset: Weights) {
    whole_product(out, Start::Column(offset), 1.0, weights, x);
}

/// `out += scale · left · right` on and below the diagonal, which passes through `out[first_row]`. What it leaves above
/// is unspecified. `right` must not be transposed.
#[inline]
pub fn add_lower_product(out: &mut [f64], stride: usize, first_row: usize, scale: f64, left: Weights, right: Weights) {
    pulp::Arch::new().dispatch(Product { out, stride, first_row, start: Start::Out, scale, left, right });
}

/// `out += left · right`, where `right` may be a block but not transposed.
#[inline]
pub fn add_block_product(out: &mut [f64], left: Weights, right: Weights) {
    add_lower_product(out, right.columns, right.columns, 1.0, left, right);
}

#[inline]
fn whole_product(mut out: BatchMut, start: Start, scale: f64, left: Weights, x: Batch) {
    let (paths, out) = (x.paths(), out.as_mut_slice());
    assert_eq!((out.len(), x.as_slice().len()), (left.rows * paths, left.columns * paths));
    let right = Weights::new(x.as_slice(), left.columns, paths);
    let mut product = Product { out, stride: paths, first_row: paths, start, scale, left, right };
    let arch = pulp::Arch::new();
    if !(Thin::suits(&product) && arch.dispatch(Thin(&mut product))) {
        arch.dispatch(product);
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::super::linalg::flat;
    use super::super::tiles::DEEP;
    use super::*;

    fn whole_numbers(rows: usize, columns: usize) -> Array2<f64> {
        Array2::from_shape_fn((rows, columns), |(i, j)| ((7 * i + 3 * j) % 11) as f64 - 5.0)
    }

    fn shapes() -> impl Iterator<Item = (usize, usize, usize)> {
        let inner = |rows| [0, 1, 2, 3, 4, 5, 14, DEEP + 3].map(|depth| (rows, depth));
        (1..16)
            .chain([70])
            .flat_map(inner)
            .flat_map(|(rows, depth)| [1, 3, 7, 8, 9, 20, 33, 40, 75].map(|paths| (rows, depth, paths)))
    }

    #[test]
    fn products_match_ndarray_for_every_remainder() {
        for (rows, depth, paths) in shapes() {
            let (weights, x, offset) =
                (whole_numbers(depth, rows), whole_numbers(depth, paths), whole_numbers(rows, 1));
            let expected = weights.t().dot(&x);
            let (weights, x) = (Weights::new(flat(&weights), depth, rows).transposed(), Batch::new(flat(&x), paths));
            let mut out = vec![f64::NAN; rows * paths];
            set_product(BatchMut::new(&mut out, paths), weights, x);
            add_product(BatchMut::new(&mut out, paths), 2.0, weights, x);
            assert_eq!(out, flat(&(&expected * 3.0)));
            set_affine(BatchMut::new(&mut out, paths), weights, x, Weights::new(flat(&offset), rows, 1));
            assert!(out.iter().eq(&(expected + offset)));
        }
    }

    #[test]
    fn skipping_the_zeros_of_a_triangle_changes_nothing() {
        for n in [1, 5, 20, DEEP + 9] {
            let (mut lower, x, mut out) = (whole_numbers(n, n), whole_numbers(n, 11), vec![f64::NAN; n * 11]);
            lower.indexed_iter_mut().for_each(|((i, j), entry)| *entry *= f64::from(j <= i));
            set_product(
                BatchMut::new(&mut out, 11),
                Weights::new(flat(&lower), n, n).lower(),
                Batch::new(flat(&x), 11),
            );
            assert_eq!(out, flat(&lower.dot(&x)));
        }
    }

    #[test]
    fn every_instruction_set_fills_the_lower_triangle() {
        let mut sets = vec![pulp::Arch::Scalar, pulp::Arch::new()];
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V3::try_new().map(pulp::Arch::V3));
        for ((rows, depth, columns), set) in shapes().flat_map(|shape| sets.iter().map(move |set| (shape, set))) {
            let (left, right, stride) = (whole_numbers(rows, depth), whole_numbers(depth, columns), columns + 2);
            let mut out = vec![1.0; rows * stride];
            set.dispatch(Product {
                out: &mut out,
                stride,
                first_row: 3,
                start: Start::Out,
                scale: -1.0,
                left: Weights::new(flat(&left), rows, depth),
                right: Weights::new(flat(&right), depth, columns),
            });
            let mut wanted =
                left.dot(&right).into_iter().enumerate().map(|(at, entry)| (at / columns, at % columns, entry));
            assert!(wanted.all(|(i, j, entry)| j > i + 3 || out[i * stride + j] == 1.0 - entry));
            assert!(out.chunks(stride).all(|row| row[columns..] == [1.0; 2]));
        }
    }
}
