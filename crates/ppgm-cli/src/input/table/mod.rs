//! Tables of numbers in CSV, as programs and spreadsheets write them.

mod matrix;
mod numbers;
mod rows;

pub use self::matrix::Shape;
use self::numbers::{Style, is_missing, is_whole_number};
pub use self::rows::{DELIMITERS, Row};
use super::text::excerpt;
use crate::failure::Failure;

/// A text and its dialect. Rows are split as they are asked for, so a long table takes no more memory than its text.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    text: &'a str,
    delimiter: char,
    style: Style,
}

impl<'a> Table<'a> {
    /// With `single_column`, a line such as `1,5` is one number.
    pub fn parse(text: &'a str, single_column: bool) -> Result<Self, Failure> {
        let delimiter = if single_column && Self::is_ambiguous_column(text) { ';' } else { rows::delimiter(text) };
        let mut quotes = Ok(());
        let checked = rows::rows(text, delimiter).take_while(|row| {
            quotes = row.check_quotes(delimiter);
            quotes.is_ok()
        });
        let style = Style::of(checked.flat_map(|row| std::iter::repeat(row.line).zip(row.cells)), delimiter);
        Ok(Self { text, delimiter, style: quotes.and(style)? })
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + use<'a> {
        rows::rows(self.text, self.delimiter)
    }

    pub fn number(&self, row: &Row, column: usize) -> Result<f64, Failure> {
        let cell = row.cell(column);
        self.style.number(cell).filter(|number| !number.is_nan()).ok_or_else(|| {
            let found = if cell.is_empty() { "an empty cell".into() } else { excerpt(cell) };
            Failure::input(format!("line {}, column {}: expected a number, found {found}", row.line, column + 1))
        })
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

/// Whether cells under a header are its units, and not a row whose values are missing or mistyped.
pub fn are_units<'a>(mut cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    let starts_with_number = |cell: &str| {
        let digits = cell.trim_start_matches(['+', '-', '\u{2212}', '.', '$', '€', '£']);
        digits.starts_with(|c: char| c.is_ascii_digit())
    };
    let is_reciprocal = |cell: &str| cell.strip_prefix("1/").is_some_and(|rest| rest.starts_with(char::is_alphabetic));
    let is_value = |cell: &str| {
        numbers::looks_numeric(cell) || is_missing(cell) || starts_with_number(cell) && !is_reciprocal(cell)
    };
    !cells.clone().any(is_value) && cells.any(|cell| cell.contains(char::is_alphabetic) || cell.starts_with(['(', '[']))
}
