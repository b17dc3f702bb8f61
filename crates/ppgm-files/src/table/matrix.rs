//! The matrix in a table.

use ndarray::Array2;

use super::header::{Body, Shape};
use super::{Row, Table};
use crate::failure::Failure;

pub struct Matrix {
    pub entries: Array2<f64>,
    pub units_line: Option<usize>,
}

impl Table<'_> {
    /// The rows of numbers, after any title and header, and without a column of labels or a margin.
    pub fn matrix(&self, expected: Shape) -> Result<Matrix, Failure> {
        let rows: Vec<Row> = self.rows().collect();
        let Body { rows, columns, units_line } = Body::of(&rows, expected)?;
        let (first, width) = (rows[0].line, rows[0].cells.len());
        let style = self.style(|line, column| line >= first && columns.contains(&column))?;
        let numbers = |row: &Row| {
            let (line, found) = (row.line, row.cells.len());
            if found > width {
                let reason = format!("line {line}: expected {width} cells as on line {first}, found {found}");
                return Err(Failure::new(reason));
            }
            columns.clone().map(|column| row.number(column, style)).collect()
        };
        let entries: Vec<Vec<f64>> = rows.iter().map(numbers).collect::<Result<_, _>>()?;
        let entries = Array2::from_shape_fn((rows.len(), columns.len()), |(i, j)| entries[i][j]);
        Ok(Matrix { entries, units_line })
    }
}
