//! Tables of numbers in CSV, as programs and spreadsheets write them.

use super::text::excerpt;
use crate::failure::Failure;

/// A row that is not blank, without empty cells at its end.
pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

pub struct Table {
    pub rows: Vec<Row>,
    decimal_comma: bool,
}

fn plain_number(cell: &str) -> Option<f64> {
    cell.replace('\u{2212}', "-").parse().ok()
}

/// Whether a cell is meant as a number, in whatever style.
pub fn looks_numeric(cell: &str) -> bool {
    let digits = |c: char| c.is_ascii_digit() || c.is_whitespace() || "+-\u{2212}.,'eE%()$€£".contains(c);
    plain_number(cell).is_some() || (cell.contains(|c: char| c.is_ascii_digit()) && cell.chars().all(digits))
}

/// Whether `mark` could be a thousands separator in the cell.
fn could_be_grouped(cell: &str, mark: char) -> bool {
    let parts = cell.trim_start_matches(['-', '+']).split_once(mark);
    parts.is_some_and(|(head, tail)| (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3)
}

fn split(text: &str, delimiter: u8) -> Result<Vec<Row>, Failure> {
    let mut rows = Vec::new();
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    for record in reader.records() {
        let record = record.map_err(|error| Failure::input(error.to_string()))?;
        // A record's position is that of the blank lines before it.
        let (line, byte) =
            record.position().map_or((1, 0), |position| (position.line() as usize, position.byte() as usize));
        let line = line + text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        let cells = record.iter().map(|cell| cell.trim().trim_matches('"').trim().to_owned());
        let mut cells: Vec<String> = cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        if !cells.is_empty() {
            rows.push(Row { line, cells });
        }
    }
    Ok(rows)
}

/// The delimiter of the last line of numbers, which titles and headers cannot mislead about.
fn delimiter(text: &str) -> u8 {
    let declared = text.trim_start().trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next());
    let has_numbers = |line: &&str| !line.trim_start().starts_with('#') && line.contains(|c: char| c.is_ascii_digit());
    let header = || text.trim_end().lines().next_back();
    let line = text.lines().rev().find(has_numbers).or_else(header).unwrap_or_default().trim();
    let found = [b';', b'\t', b'|', b',', b' '].into_iter().find(|&mark| line.as_bytes().contains(&mark));
    declared.filter(u8::is_ascii).or(found).unwrap_or(b';')
}

impl Table {
    /// With `single_column`, a line such as `1,5` is one number.
    pub fn parse(text: &str, single_column: bool) -> Result<Self, Failure> {
        let mut delimiter = delimiter(text);
        let mut rows = split(text, delimiter)?;
        if single_column && delimiter == b',' && could_be_one_column(&rows) {
            delimiter = b';';
            rows = split(text, delimiter)?;
        }
        rows.retain(|row| {
            !row.cells[0].starts_with("sep=") && (!row.cells[0].starts_with('#') || is_error_value(&row.cells[0]))
        });
        let numbers = || {
            rows.iter()
                .flat_map(|row| row.cells.iter().map(move |cell| (row.line, cell)))
                .filter(|(_, cell)| looks_numeric(cell))
        };
        let Some((line, with_comma)) = numbers().find(|(_, cell)| cell.contains(',')) else {
            return Ok(Self { rows, decimal_comma: false });
        };
        let clear = delimiter == b';' || numbers().any(|(_, cell)| cell.contains(',') && !could_be_grouped(cell, ','));
        let with_point = numbers().find(|(_, cell)| cell.contains('.'));
        let reason = match with_point {
            Some((other, cell)) => {
                format!("{} has a comma, but {} on line {other} has a point", excerpt(with_comma), excerpt(cell))
            }
            None if !clear => format!("the comma in {} may mark decimals or thousands", excerpt(with_comma)),
            None => return Ok(Self { rows, decimal_comma: true }),
        };
        Err(Failure::input(format!(
            "line {line}: ambiguous numbers: {reason}; write decimal points and no thousands separators"
        )))
    }

    pub fn number(&self, row: &Row, column: usize) -> Result<f64, Failure> {
        let cell = row.cells.get(column).map_or("", String::as_str);
        let number = if self.decimal_comma { plain_number(&cell.replace(',', ".")) } else { plain_number(cell) };
        number.filter(|number| !number.is_nan()).ok_or_else(|| {
            let found = if cell.is_empty() { "an empty cell".into() } else { excerpt(cell) };
            Failure::input(format!("line {}, column {}: expected a number, found {found}", row.line, column + 1))
        })
    }

    /// Whether each line could be one number with a decimal comma as well as two whole numbers.
    pub fn is_ambiguous_column(text: &str) -> bool {
        delimiter(text) == b',' && split(text, b',').is_ok_and(|rows| could_be_one_column(&rows))
    }

    /// The rows of numbers, after any title and header, and without a column of labels or a margin.
    pub fn matrix(&self, expected_rows: Option<usize>) -> Result<Vec<Vec<f64>>, Failure> {
        // A data row with one bad cell must be reported, not skipped as a header.
        let is_data = |row: &Row| {
            let numeric = row.cells.iter().filter(|cell| looks_numeric(cell)).count();
            numeric > 0 && 2 * numeric >= row.cells.iter().filter(|cell| !cell.is_empty()).count()
        };
        let (mut before, mut data) = self.rows.split_at(self.rows.iter().position(is_data).unwrap_or(self.rows.len()));
        // pandas names columns 0, 1, 2, …, which only the expected shape or its empty corner tells from data.
        if let [first, rest @ ..] = data {
            let names = first.cells.iter().skip_while(|cell| cell.is_empty());
            let counts = names.enumerate().all(|(index, cell)| *cell == index.to_string());
            let cornered = first.cells[0].is_empty() && rest.first().is_some_and(|row| !row.cells[0].is_empty());
            if counts && !rest.is_empty() && (cornered || expected_rows == Some(rest.len())) {
                (before, data) = (&data[..1], rest);
            }
        }
        let first = data.first().ok_or_else(|| Failure::input("expected rows of numbers, found none"))?;
        let width = first.cells.len();
        let is_label = |column: &usize| {
            let unnamed =
                before.last().is_some_and(|header| header.cells.len() == width && header.cells[*column].is_empty());
            unnamed || data.iter().all(|row| row.cells.get(*column).is_some_and(|cell| !looks_numeric(cell)))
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

/// A spreadsheet's `#N/A` or `#DIV/0!`, which must not pass for a comment.
fn is_error_value(cell: &str) -> bool {
    cell == "#N/A"
        || cell.ends_with(['!', '?']) && !cell.contains(' ')
        || cell.len() > 2 && cell.bytes().all(|byte| byte == b'#')
}

fn could_be_one_column(rows: &[Row]) -> bool {
    let numeric = || rows.iter().filter(|row| row.cells.iter().all(|cell| looks_numeric(cell)));
    let fits = |row: &Row| match &row.cells[..] {
        [whole] => !whole.contains(['.', ',']),
        [whole, decimals] => {
            whole.parse::<i64>().is_ok()
                && decimals.starts_with(|c: char| c.is_ascii_digit())
                && !decimals.contains('.')
        }
        _ => false,
    };
    numeric().all(fits) && numeric().any(|row| row.cells.len() == 2)
}
