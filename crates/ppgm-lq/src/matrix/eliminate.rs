//! Minimises a quadratic form over its last variables, by a Cholesky factorisation that stops part of the way.

use std::ops::Range;

use ppgm_numerics::kernels::{self, Weights};

use crate::threads::for_row_blocks;

/// Works on the lower triangle of a `size × size` form. The first `kept` rows become the minimised form, and the others
/// the rows `V` for which `V'V` is what was taken away. Returns false if the trailing block is not positive definite.
pub fn eliminate(form: &mut [f64], size: usize, kept: usize) -> bool {
    let definite = factor(form, size, kept..size);
    if definite {
        subtract(form, size, 0..kept, size);
    }
    definite
}

/// Halving the rows puts nearly all of the work into large products.
fn factor(form: &mut [f64], size: usize, rows: Range<usize>) -> bool {
    if rows.len() == 1 {
        let row = &mut form[rows.start * size..][..rows.end];
        let (pivot, scale) = (row[rows.start], row[rows.start].sqrt().recip());
        row.iter_mut().for_each(|entry| *entry *= scale);
        return pivot > 0.0;
    }
    let middle = rows.start + rows.len() / 2;
    factor(form, size, middle..rows.end) && {
        subtract(form, size, rows.start..middle, rows.end);
        factor(form, size, rows.start..middle)
    }
}

/// Takes from `rows` what the finished rows after them, up to `end`, account for.
fn subtract(form: &mut [f64], size: usize, rows: Range<usize>, end: usize) {
    let (open, finished) = form.split_at_mut(rows.end * size);
    let (finished, depth) = (&*finished, end - rows.end);
    let multiplications = |row: usize| row * depth;
    for_row_blocks(&mut open[rows.start * size..], rows, multiplications, |block, rows| {
        let left = Weights::strided(&finished[rows.start..], depth, rows.len(), size).transposed();
        let right = Weights::strided(finished, depth, rows.end, size);
        kernels::add_lower_product(block, size, rows.start, -1.0, left, right);
    });
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, s};
    use ppgm_numerics::linalg::{self, flat_mut};

    use super::*;

    #[test]
    fn it_leaves_the_schur_complement() {
        for (n, m) in [(1, 1), (2, 5), (9, 3), (40, 37), (130, 140)] {
            let root = Array2::from_shape_fn((n + m, n + m), |(i, j)| ((i * i + 3 * j) as f64).sin());
            let mut form = root.dot(&root.t()) + Array2::<f64>::eye(n + m);
            let (coupling, trailing) = (form.slice(s![n.., ..n]).to_owned(), form.slice(s![n.., n..]).to_owned());
            let wanted = &form.slice(s![..n, ..n]) - coupling.t().dot(&linalg::solve(&trailing, &coupling).unwrap());
            let mut indefinite = form.clone();
            indefinite[[n, n]] = 0.0;
            assert!(!eliminate(flat_mut(&mut indefinite), n + m, n));
            assert!(eliminate(flat_mut(&mut form), n + m, n));
            assert!(wanted.indexed_iter().all(|((i, j), wanted)| j > i || (form[[i, j]] - wanted).abs() < 1e-10));
        }
    }
}
