//! What stands above a matrix, and which of its columns that marks as labels.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::ops::Range;

use super::numbers::{is_missing, looks_numeric};
use super::{Row, are_units};
use crate::failure::Failure;
use crate::text::excerpt;

/// The rows and columns that a matrix must have, where they are known.
pub type Shape = (Option<usize>, Option<usize>);

/// What people call a column of labels, or write in it beside the units.
const LABEL_HEADINGS: [&str; 7] = ["id", "index", "label", "name", "row", "unit", "units"];

/// Where the numbers are.
pub struct Body<'a> {
    /// Never empty.
    pub rows: &'a [Row<'a>],
    pub columns: Range<usize>,
    pub units_line: Option<usize>,
}

/// A data row with one bad cell must be reported, not skipped as a header.
fn is_data(row: &Row) -> bool {
    let numbers = row.numbers();
    numbers > 0 && 2 * numbers >= row.cells.iter().filter(|cell| !cell.is_empty()).count()
}

fn is_units(row: &Row) -> bool {
    are_units(row, 0..row.cells.len())
}

/// Whether cells are distinct whole numbers, as numbers that serve as names are.
fn could_be_names<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = BTreeSet::new();
    cells.all(|cell| cell.parse::<u64>().is_ok_and(|name| seen.insert(name)))
}

/// The columns of `data` between those at its edges that hold no numbers or are marked as labels.
fn numeric_columns(data: &[Row], is_marked: impl Fn(usize) -> bool) -> Range<usize> {
    let width = data[0].cells.len();
    let is_label = |&column: &usize| {
        is_marked(column) || data.iter().all(|row| row.cells.get(column).is_some_and(|cell| !looks_numeric(cell)))
    };
    let start = (0..width - 1).take_while(is_label).count();
    start..width - (start + 1..width).rev().take_while(is_label).count()
}

fn is_unnamed(header: &Row, data: &[Row], column: usize) -> bool {
    header.cells.len() == data[0].cells.len() && header.cells[column].is_empty()
}

/// The body under the first of the `rows`, if that is a header although its labels are numbers, as a pandas frame's are.
fn under_numbers<'a>(above: Option<&Row>, rows: &'a [Row], expected: Shape) -> Result<Option<Body<'a>>, Failure> {
    let [first, second, ..] = rows else { return Ok(None) };
    let units_line = is_units(second).then_some(second.line);
    let data = &rows[1 + usize::from(units_line.is_some())..];
    let Some(top) = data.first() else { return Ok(None) };
    let (corner, has_numeric_label) = (first.cells[0], looks_numeric(top.cells[0]));
    let is_name = corner.starts_with(char::is_alphabetic) && !looks_numeric(corner) && !is_missing(corner);
    let has_corner = if corner.is_empty() { !top.cells[0].is_empty() } else { is_name && has_numeric_label };
    let labels = first.cells.iter().skip_while(|cell| cell.is_empty());
    let is_counting = labels.enumerate().all(|(index, cell)| *cell == index.to_string());
    let is_as_wide = |row: &Row| row.cells.len() == first.cells.len();
    let is_only_header = is_as_wide(top) && !above.is_some_and(is_as_wide);

    // The corner may instead be a gap in the data or the labels.
    let is_header = || match expected {
        (Some(count), columns) => {
            let numeric_width = first.cells.len() - usize::from(!has_numeric_label);
            Ok(count != rows.len() || columns.is_some_and(|columns| columns != numeric_width))
        }
        _ if units_line.is_some() && second.cells[0].is_empty() => Ok(true),
        _ if !could_be_names(first.cells[1..].iter().copied()) => Ok(false),
        _ if has_numeric_label => Ok(true),
        _ if first.cells.len() == 2 => Ok(false),
        _ => Err(Failure::new(format!(
            "line {}: ambiguous: a header, or a row without its label; label the row, or name the columns with words",
            first.line
        ))),
    };
    let has_index = has_corner && (is_counting || is_only_header && is_header()?);
    Ok((has_index || is_counting && expected.0 == Some(data.len())).then(|| {
        let is_index = |column| has_index && column == 0 && is_as_wide(top);
        let columns = numeric_columns(data, |column| is_index(column) || is_unnamed(first, data, column));
        Body { rows: data, columns, units_line }
    }))
}

/// The columns of numbers under a header and its units. They may disagree on whether a column holds labels, since a
/// number may have no unit, and labels may have a heading.
fn under_two_rows(upper: &Row, lower: &Row, data: &[Row], expected: Shape) -> Result<Range<usize>, Failure> {
    let [by_upper, by_lower] = [upper, lower].map(|row| numeric_columns(data, |column| is_unnamed(row, data, column)));
    let is_title = upper.cells.iter().filter(|cell| !cell.is_empty()).count() == 1;
    let (naming, as_numbers, as_labels) = match by_upper.start.cmp(&by_lower.start) {
        Ordering::Equal => return Ok(if by_upper.len() > by_lower.len() { by_upper } else { by_lower }),
        Ordering::Less => (upper, by_upper, by_lower),
        Ordering::Greater => (lower, by_lower, by_upper),
    };
    let fits = |columns: &Range<usize>| match expected {
        // A vector may be a row or a column.
        (Some(rows), Some(width)) => rows * width == data.len() * columns.len(),
        (_, width) => width == Some(columns.len()),
    };
    let column = as_numbers.start;
    let heading = naming.cell(column);
    let stem = |cell: &str| cell.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    let begins_series = stem(heading) == stem(naming.cell(column + 1));
    if fits(&as_numbers) {
        Ok(as_numbers)
    } else if fits(&as_labels) || LABEL_HEADINGS.iter().any(|word| heading.eq_ignore_ascii_case(word)) {
        Ok(as_labels)
    } else if is_title || begins_series || !could_be_names(data.iter().map(|row| row.cell(column))) {
        Ok(as_numbers)
    } else {
        Err(Failure::new(format!(
            "line {}: ambiguous: the column under {} may hold labels or numbers; remove this line",
            lower.line,
            excerpt(heading)
        )))
    }
}

impl<'a> Body<'a> {
    pub fn of(rows: &'a [Row], expected: Shape) -> Result<Self, Failure> {
        let start = rows.iter().position(is_data);
        let start = start.ok_or_else(|| Failure::new("expected rows of numbers, found none"))?;
        let (before, data) = rows.split_at(start);
        if let Some(body) = under_numbers(before.last(), data, expected)? {
            return Ok(body);
        }
        let (columns, units_line) = match before {
            [.., upper, lower] if upper.cells.len() == data[0].cells.len() && lower.numbers() == 0 => {
                (under_two_rows(upper, lower, data, expected)?, Some(lower.line))
            }
            [.., header] => (numeric_columns(data, |column| is_unnamed(header, data, column)), None),
            [] => (numeric_columns(data, |_| false), None),
        };
        Ok(Self { rows: data, columns, units_line })
    }
}
