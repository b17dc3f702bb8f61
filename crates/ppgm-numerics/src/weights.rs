use std::ops::Range;

use super::linalg::{Matrix, flat};

/// A matrix within a slice: one stored by rows, a block of it, or its transpose.
#[derive(Debug, Clone, Copy)]
pub struct Weights<'a> {
    pub(super) values: &'a [f64],
    pub(super) rows: usize,
    pub(super) columns: usize,
    pub(super) row_stride: usize,
    pub(super) column_stride: usize,
    pub(super) is_lower: bool,
}

impl<'a> Weights<'a> {
    /// Some columns of a matrix that is stored by rows.
    #[inline]
    pub fn columns(matrix: &'a Matrix, columns: Range<usize>) -> Self {
        Self::strided(&flat(matrix)[columns.start..], matrix.nrows(), columns.len(), matrix.ncols())
    }

    #[inline]
    pub fn new(values: &'a [f64], rows: usize, columns: usize) -> Self {
        Self::strided(values, rows, columns, columns)
    }

    /// The first `columns` columns of a wider matrix.
    #[inline]
    pub fn strided(values: &'a [f64], rows: usize, columns: usize, row_stride: usize) -> Self {
        Self { values, rows, columns, row_stride, column_stride: 1, is_lower: false }
    }

    /// The linear part and the offset of a matrix that acts on `(x, 1)`, where `x` has `columns` entries.
    #[inline]
    pub fn affine(values: &'a [f64], rows: usize, columns: usize) -> (Self, Self) {
        (Self::strided(values, rows, columns, columns + 1), Self::strided(&values[columns..], rows, 1, columns + 1))
    }

    /// Promises zeros above the diagonal, which a product may then skip.
    #[inline]
    pub fn lower(self) -> Self {
        Self { is_lower: true, ..self }
    }

    #[inline]
    pub fn transposed(self) -> Self {
        let Self { values, rows, columns, row_stride, column_stride, .. } = self;
        Self {
            values,
            rows: columns,
            columns: rows,
            row_stride: column_stride,
            column_stride: row_stride,
            is_lower: false,
        }
    }
}
