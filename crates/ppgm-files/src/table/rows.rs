//! Rows and cells. A CSV library sees quotes before comments and lets an open quote run to the end of the file, which
//! loses rows.

use super::numbers::looks_numeric;
use crate::failure::Failure;

/// In order of precedence.
pub const DELIMITERS: [char; 5] = [';', '\t', '|', ',', ' '];

/// A row that is not blank, without empty cells at its end.
pub struct Row<'a> {
    pub line: usize,
    pub cells: Vec<&'a str>,
    /// As written: several lines, if a quoted cell has line breaks.
    pub text: &'a str,
}

impl<'a> Row<'a> {
    pub fn cell(&self, column: usize) -> &'a str {
        self.cells.get(column).copied().unwrap_or_default()
    }

    /// How many cells are meant as numbers.
    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| looks_numeric(cell)).count()
    }

    /// Two stray quotes on different lines look like one cell, and would hide the rows between them.
    pub fn check_quotes(&self, delimiter: char) -> Result<(), Failure> {
        if !self.text.contains('\n') {
            return Ok(());
        }
        let own = numbers_in(self.text, delimiter);
        let width = |text: &str| first_row(text, delimiter).0.len();
        let lines = || self.text.lines().map(|line| (line, numbers_in(line, delimiter)));
        let hides_numbers = lines().map(|(_, numbers)| numbers).sum::<usize>() > own;
        // A hidden row may have gaps where this one has numbers.
        let could_be_row = |&(line, numbers): &(&str, usize)| {
            numbers >= own.clamp(1, 2) || numbers > 0 && width(line) == width(self.text)
        };
        if !hides_numbers || lines().filter(could_be_row).count() <= usize::from(own > 0) {
            return Ok(());
        }
        let (first, last) = (self.line, self.line + self.text.matches('\n').count());
        Err(Failure::new(format!(
            "line {first}: a quote opens here and closes on line {last}, around a row of numbers; close or remove it"
        )))
    }
}

/// The length of the cell at the start of `text`, if a quote opens it and another ends it.
fn quoted_length(text: &str, delimiter: char) -> Option<usize> {
    let is_padding = |c: char| c == ' ' && c != delimiter;
    let mut rest = text.trim_start_matches(is_padding).strip_prefix('"')?.split_once('"')?.1;
    // A doubled quote stands for itself.
    while let Some(inside) = rest.strip_prefix('"') {
        rest = inside.split_once('"')?.1;
    }
    rest = rest.trim_start_matches(is_padding);
    let cell = &text[..text.len() - rest.len()];
    let ends_line = rest.is_empty() || rest.starts_with('\n');
    let ends_in_comment = || cell.rsplit_once('\n').is_some_and(|(_, last)| last.trim_start().starts_with('#'));
    (rest.starts_with(delimiter) || ends_line && !ends_in_comment()).then_some(cell.len())
}

/// The cells of the first row as they are written, and the row's length.
fn first_row(text: &str, delimiter: char) -> (Vec<&str>, usize) {
    let mut cells = Vec::new();
    let mut rest = text;
    loop {
        let length = quoted_length(rest, delimiter).or_else(|| rest.find([delimiter, '\n'])).unwrap_or(rest.len());
        let (cell, after) = rest.split_at(length);
        if delimiter != ' ' || !cell.trim().is_empty() {
            cells.push(cell);
        }
        match after.strip_prefix(delimiter) {
            Some(next) => rest = next,
            None => return (cells, text.len() - after.len()),
        }
    }
}

fn unquoted(cell: &str) -> &str {
    match cell.trim() {
        ditto @ "\"" => ditto,
        cell => cell.trim_matches('"').trim(),
    }
}

fn has_stray_quote(cell: &str, delimiter: char) -> bool {
    cell.contains('"') && quoted_length(cell, delimiter).is_none()
}

/// How many numbers the first row holds. A piece of a quoted cell is none, nor is a cell of several lines.
fn numbers_in(text: &str, delimiter: char) -> usize {
    let is_number =
        |cell: &&str| !has_stray_quote(cell, delimiter) && !cell.contains('\n') && looks_numeric(unquoted(cell));
    first_row(text, delimiter).0.into_iter().filter(is_number).count()
}

/// A spreadsheet's `#N/A` or `#DIV/0!` must not pass for a comment.
fn is_comment(first_cell: &str) -> bool {
    let is_error_value = first_cell == "#N/A"
        || first_cell.ends_with(['!', '?']) && !first_cell.contains(' ')
        || first_cell.len() > 2 && first_cell.bytes().all(|byte| byte == b'#');
    first_cell.starts_with('#') && !is_error_value
}

/// The rows of a text, without its comments.
pub fn rows(text: &str, delimiter: char) -> impl Iterator<Item = Row<'_>> {
    let mut rest = text;
    let mut next_line = 1;
    let all = std::iter::from_fn(move || {
        let first_line = rest.lines().next()?;
        let first_cell = first_line.trim_start_matches(' ').split(delimiter).next().unwrap_or_default();
        let (written, length) =
            if is_comment(first_cell.trim()) { (Vec::new(), first_line.len()) } else { first_row(rest, delimiter) };
        let mut cells: Vec<&str> = written.into_iter().map(unquoted).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        let row = Row { line: next_line, cells, text: &rest[..length] };
        next_line += 1 + row.text.matches('\n').count();
        rest = rest.get(length + 1..).unwrap_or_default();
        Some(row)
    });
    // A spreadsheet quotes a comment that holds the delimiter. With numbers beside it, it is a label.
    let is_quoted_comment = |row: &Row| is_comment(row.cells[0]) && row.numbers() == 0 && !row.text.contains('\n');
    all.filter(move |row| !row.cells.is_empty() && !row.cells[0].starts_with("sep=") && !is_quoted_comment(row))
}

/// The declared delimiter, or that of the last line of numbers, which titles and headers cannot mislead about.
pub fn delimiter(text: &str) -> char {
    let declared = text.trim_start().trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.chars().next());
    let has_numbers = |line: &&str| !is_comment(unquoted(line)) && line.contains(|c: char| c.is_ascii_digit());
    let header = || text.trim_end().lines().next_back();
    let line = text.lines().rev().find(has_numbers).or_else(header).unwrap_or_default().trim();
    // A mark inside a label sets no number apart, and one inside quotes cuts their cell in pieces.
    let flaws = |&mark: &char| {
        let pieces = first_row(line, mark).0.into_iter().filter(|cell| has_stray_quote(cell, mark));
        (numbers_in(line, mark) == 0, pieces.count())
    };
    let found = DELIMITERS.into_iter().filter(|&mark| line.contains(mark)).min_by_key(flaws);
    declared.filter(|&mark| mark.is_ascii() && mark != '\n').or(found).unwrap_or(';')
}
