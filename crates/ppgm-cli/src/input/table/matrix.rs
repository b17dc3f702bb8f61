//! The matrix in a table, among its titles, headers and labels.

use super::numbers::{is_missing, looks_numeric};
use super::{Row, Table, are_units};
use crate::failure::Failure;

/// The rows and columns that a matrix must have, where they are known.
pub type Shape = (Option<usize>, Option<usize>);

/// A data row with one bad cell must be reported, not skipped as a header.
fn is_data(row: &Row) -> bool {
    let numbers = row.numbers();
    numbers > 0 && 2 * numbers >= row.cells.iter().filter(|cell| !cell.is_empty()).count()
}

/// What stands above the numbers.
#[derive(Clone, Copy)]
struct Header<'a> {
    row: &'a Row<'a>,
    /// Whether the first column is known to hold labels, even if they are numbers.
    has_index: bool,
}

/// The first of the `rows` and those below, if it is a header although its labels are numbers, as a pandas frame's are.
fn numeric_header<'a>(above: Option<&Row>, rows: &'a [Row], expected: Shape) -> Option<(Header<'a>, &'a [Row<'a>])> {
    let (first, mut rest) = rows.split_first()?;
    if are_units(rest.first()?.cells.iter().copied()) {
        rest = &rest[1..];
    }
    let (corner, first_label) = (first.cells[0], rest.first()?.cells[0]);
    let is_name = corner.starts_with(char::is_alphabetic) && !looks_numeric(corner) && !is_missing(corner);
    let has_corner = if corner.is_empty() { !first_label.is_empty() } else { is_name && looks_numeric(first_label) };
    let labels = first.cells.iter().skip_while(|cell| cell.is_empty());
    let is_counting = labels.enumerate().all(|(index, cell)| *cell == index.to_string());
    // If every row is needed, the corner is a gap in the data or the labels.
    let numeric_width = first.cells.len() - usize::from(!looks_numeric(first_label));
    let needs_all = expected.0 == Some(rows.len()) && expected.1.is_none_or(|columns| columns == numeric_width);
    let is_as_wide = |row: &Row| row.cells.len() == first.cells.len();
    let is_only_header = is_as_wide(&rest[0]) && !above.is_some_and(is_as_wide);
    let has_index = has_corner && (is_counting || is_only_header && !needs_all);
    (has_index || is_counting && expected.0 == Some(rest.len())).then_some((Header { row: first, has_index }, rest))
}

impl Table<'_> {
    /// The rows of numbers, after any title and header, and without a column of labels or a margin.
    pub fn matrix(&self, expected: Shape) -> Result<Vec<Vec<f64>>, Failure> {
        let rows: Vec<Row> = self.rows().collect();
        let (before, data) = rows.split_at(rows.iter().position(is_data).unwrap_or(rows.len()));
        let text_header = before.last().map(|row| Header { row, has_index: false });
        let (header, data) = numeric_header(before.last(), data, expected)
            .map_or((text_header, data), |(header, data)| (Some(header), data));
        let first = data.first().ok_or_else(|| Failure::input("expected rows of numbers, found none"))?;
        let width = first.cells.len();
        let is_label = |&column: &usize| {
            let is_marked = header.is_some_and(|Header { row, has_index }| {
                row.cells.len() == width && (row.cells[column].is_empty() || has_index && column == 0)
            });
            is_marked || data.iter().all(|row| row.cells.get(column).is_some_and(|cell| !looks_numeric(cell)))
        };
        let labels = (0..width - 1).take_while(is_label).count();
        let end = width - (labels + 1..width).rev().take_while(is_label).count();
        let numbers = |row: &Row| {
            if row.cells.len() > width {
                let (line, found) = (row.line, row.cells.len());
                return Err(Failure::input(format!(
                    "line {line}: expected {width} cells as on line {}, found {found}",
                    first.line
                )));
            }
            (labels..end).map(|column| self.number(row, column)).collect()
        };
        data.iter().map(numbers).collect()
    }
}
