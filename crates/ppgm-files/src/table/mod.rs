//! Tables of numbers in CSV, as programs and spreadsheets write them.

mod header;
mod matrix;
mod numbers;
mod rows;

pub use self::header::Shape;
pub use self::matrix::Matrix;
use self::numbers::{Style, is_missing, is_whole_number};
pub use self::rows::{DELIMITERS, Row};
use super::text::excerpt;
use crate::failure::Failure;

/// A text and its dialect. Rows are split as they are asked for, so a long table takes no more memory than its text.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    text: &'a str,
    delimiter: char,
}

impl<'a> Table<'a> {
    /// With `single_column`, a line such as `1,5` is one number.
    pub fn parse(text: &'a str, single_column: bool) -> Result<Self, Failure> {
        let delimiter = if single_column && Self::is_ambiguous_column(text) { ';' } else { rows::delimiter(text) };
        let table = Self { text, delimiter };
        if text.contains('"') {
            table.rows().try_for_each(|row| row.check_quotes(delimiter))?;
        }
        Ok(table)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + use<'a> {
        rows::rows(self.text, self.delimiter)
    }

    /// How the cells that are read, given by their line and column, write their numbers.
    pub fn style(&self, is_read: impl Fn(usize, usize) -> bool) -> Result<Style, Failure> {
        let is_read = &is_read;
        let cells = self.rows().flat_map(|Row { line, cells, .. }| {
            cells.into_iter().enumerate().map(move |(column, cell)| (line, cell, is_read(line, column)))
        });
        Style::of(cells, self.delimiter)
    }

    /// Whether each line could be one number with a decimal comma as well as two whole numbers.
    pub fn is_ambiguous_column(text: &str) -> bool {
        let numeric = || rows::rows(text, ',').filter(|row| row.numbers() == row.cells.len());
        let fits = |row: Row| match row.cells[..] {
            [whole] => !whole.contains(['.', ',']),
            [whole, decimals] => {
                is_whole_number(whole) && decimals.starts_with(|c: char| c.is_ascii_digit()) && !decimals.contains('.')
            }
            _ => false,
        };
        rows::delimiter(text) == ',' && numeric().all(fits) && numeric().any(|row| row.cells.len() == 2)
    }
}

impl Row<'_> {
    pub fn number(&self, column: usize, style: Style) -> Result<f64, Failure> {
        let cell = self.cell(column);
        style.number(cell).filter(|number| !number.is_nan()).ok_or_else(|| {
            let found = if cell.is_empty() { "an empty cell".into() } else { excerpt(cell) };
            Failure::new(format!("line {}, column {}: expected a number, found {found}", self.line, column + 1))
        })
    }
}

/// A first row whose values are all words passes for units too, so the user is told.
pub fn units_warning(line: usize) -> String {
    format!("line {line} has no numbers, and is skipped as units")
}

/// Whether a row under a header holds the units of `columns`, and not values that are missing or mistyped.
pub fn are_units(row: &Row, columns: impl Iterator<Item = usize> + Clone) -> bool {
    let mut cells = columns.map(|column| row.cell(column));
    let starts_with_number = |cell: &str| {
        let digits = cell.trim_start_matches(['+', '-', '\u{2212}', '.', '$', '€', '£']);
        digits.starts_with(|c: char| c.is_ascii_digit())
    };
    let is_reciprocal = |cell: &str| cell.strip_prefix("1/").is_some_and(|rest| rest.starts_with(char::is_alphabetic));
    let is_value = |cell: &str| is_missing(cell) || starts_with_number(cell) && !is_reciprocal(cell);
    let is_unit = |cell: &str| cell.contains(char::is_alphabetic) || cell.starts_with(['(', '[']);
    let have_no_dimension = cells.clone().all(|cell| ["-", "\u{2013}", "\u{2014}"].contains(&cell));
    row.numbers() == 0 && !cells.clone().any(is_value) && (have_no_dimension || cells.any(is_unit))
}
