//! A table of times and states.

use std::collections::BTreeSet;

use super::table::{DELIMITERS, Row, Table, are_units};
use super::text::excerpt;
use crate::failure::Failure;

pub struct Point {
    pub line: usize,
    /// The time, then the state.
    pub values: Vec<f64>,
}

/// A heading without its unit in brackets.
fn without_unit(cell: &str) -> &str {
    cell.split('(').next().unwrap_or_default().trim_start_matches('#').trim()
}

/// A heading without its unit, its case and its spaces.
fn bare(cell: &str) -> String {
    without_unit(cell).to_lowercase().replace(|c: char| c.is_whitespace() || "_-#".contains(c), "")
}

/// How a header names the states. A meaning is 0 for the time and `i` for the `i`th state.
#[derive(Clone, Copy)]
enum Naming<'a> {
    Numbered(usize),
    Named(&'a [String]),
}

impl<'a> Naming<'a> {
    /// The model's names, unless the header lacks one of them and does better with `x1` to `xn`.
    fn of(header: &Row, states: &'a [String]) -> Self {
        let numbered = Self::Numbered(states.len());
        let named = Self::Named(states);
        let found = |naming: Self| {
            let meanings = header.cells.iter().filter_map(|cell| naming.meaning(cell));
            meanings.filter(|meaning| (1..=states.len()).contains(meaning)).collect::<BTreeSet<_>>().len()
        };
        let has_own_names = states.iter().enumerate().any(|(index, name)| *name != numbered.name(index + 1));
        if has_own_names && found(named) >= found(numbered) { named } else { numbered }
    }

    fn meaning(self, cell: &str) -> Option<usize> {
        let name = bare(cell);
        let time = matches!(name.as_str(), "t" | "time").then_some(0);
        match self {
            Self::Numbered(_) if name == "x" => Some(1),
            Self::Numbered(_) => time.or_else(|| {
                name.strip_prefix('x')?.parse().ok().map(|index| if index == 0 { usize::MAX } else { index })
            }),
            // The exact spelling comes first, since `T` and `t`, or `S` and `s`, may be different things.
            Self::Named(states) => {
                let exact = states.iter().position(|state| state == without_unit(cell));
                let mut alike = (0..states.len()).filter(|&index| bare(&states[index]) == name);
                let only_alike = alike.next().filter(|_| alike.next().is_none());
                exact.map(|index| index + 1).or(time).or(only_alike.map(|index| index + 1))
            }
        }
    }

    fn name(self, meaning: usize) -> String {
        match self {
            _ if meaning == 0 => "t".into(),
            Self::Numbered(_) => format!("x{meaning}"),
            Self::Named(states) => states[meaning - 1].clone(),
        }
    }

    fn expected(self) -> String {
        match self {
            Self::Numbered(n) => format!("expected the columns t and x1 to x{n}"),
            Self::Named(states) => {
                format!("expected the columns t and {}, or t and x1 to x{}", excerpt(&states.join(", ")), states.len())
            }
        }
    }
}

fn is_heading(cell: &str, states: &[String]) -> bool {
    Naming::Numbered(states.len()).meaning(cell).or_else(|| Naming::Named(states).meaning(cell)).is_some()
}

/// Where the time and each state is. Columns with other names are ignored.
fn columns(header: &Row, states: &[String]) -> Result<Vec<usize>, Failure> {
    let naming = Naming::of(header, states);
    let complain = |what: String| Failure::new(format!("line {}: {}, found {what}", header.line, naming.expected()));
    let mut columns = vec![None; states.len() + 1];
    for (column, cell) in header.cells.iter().enumerate() {
        let Some(meaning) = naming.meaning(cell) else { continue };
        if columns.get_mut(meaning).ok_or_else(|| complain(excerpt(cell)))?.replace(column).is_some() {
            return Err(complain(format!("{} twice", naming.name(meaning))));
        }
    }
    let found = |(meaning, column): (usize, Option<usize>)| {
        column.ok_or_else(|| complain(format!("no {}", naming.name(meaning))))
    };
    columns.into_iter().enumerate().map(found).collect()
}

/// NumPy writes its header as the last of the comments at the top.
fn commented_header<'a>(text: &'a str, states: &[String]) -> Option<Row<'a>> {
    let lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, text)| !text.is_empty());
    let comments = lines.map_while(|(line, text)| {
        let cells = text.strip_prefix('#')?.split(DELIMITERS).filter(|cell| !cell.is_empty()).collect();
        Some(Row { line, cells, text })
    });
    comments.filter(|row| row.cells.len() > 1 && row.cells.iter().all(|cell| is_heading(cell, states))).last()
}

/// A short row, or one with another delimiter, must be reported and not skipped as a title.
fn is_data(row: &Row) -> bool {
    let mut pieces = row.text.split(DELIMITERS).filter(|piece| !piece.is_empty());
    row.numbers() >= 2 || pieces.all(|piece| piece.parse::<f64>().is_ok())
}

/// The row with the most headings above the points. A title above it may hold a number, such as a year.
fn header<'a>(table: &Table<'a>, states: &[String]) -> Option<Row<'a>> {
    let (mut best, mut most) = (None, 1);
    for row in table.rows() {
        let is_complete = most > states.len();
        if row.numbers() >= 2 || is_complete && row.numbers() > 0 {
            break;
        }
        let headings = row.cells.iter().filter(|cell| is_heading(cell, states)).count();
        if headings >= most {
            (best, most) = (Some(row), headings);
        }
    }
    best
}

/// Where the points are in a table.
struct Layout {
    /// Those of the time and the states.
    columns: Vec<usize>,
    width: usize,
    /// The points are the rows that begin after this line.
    after_line: usize,
    units_line: Option<usize>,
}

impl Layout {
    fn under(header: &Row, states: &[String]) -> Result<Self, Failure> {
        let columns = columns(header, states)?;
        Ok(Self { columns, width: header.cells.len(), after_line: header.line, units_line: None })
    }

    fn of(table: &Table, text: &str, states: &[String]) -> Result<Self, Failure> {
        let n = states.len();
        if let Some(header) = header(table, states) {
            let layout = Self::under(&header, states)?;
            let next = table.rows().find(|row| row.line > header.line);
            let units_line = next.filter(|row| are_units(row, layout.columns.iter().copied())).map(|row| row.line);
            return Ok(Self { after_line: units_line.unwrap_or(header.line), units_line, ..layout });
        }
        if let Some(header) = commented_header(text, states) {
            return Self::under(&header, states);
        }
        let before: Vec<Row> = table.rows().take_while(|row| !is_data(row)).collect();
        let has_data = table.rows().nth(before.len()).is_some();
        match before.last() {
            // It fails, and names what is missing.
            Some(row) if row.cells.len() > 1 || !has_data => Self::under(row, states),
            None if !has_data => {
                Err(Failure::new(format!("expected the columns t and x1 to x{n}, found an empty file")))
            }
            title => {
                let after_line = title.map_or(0, |title| title.line);
                Ok(Self { columns: (0..=n).collect(), width: n + 1, after_line, units_line: None })
            }
        }
    }
}

/// The points of a text, one at a time, and the line of the units that were skipped.
pub fn parse_points(
    text: &str,
    states: &[String],
) -> Result<(impl Iterator<Item = Result<Point, Failure>>, Option<usize>), Failure> {
    let table = Table::parse(text, false)?;
    let Layout { columns, width, after_line, units_line } = Layout::of(&table, text, states)?;
    let is_read: Vec<bool> = (0..width).map(|column| columns.contains(&column)).collect();
    let style = table.style(|line, column| line > after_line && is_read.get(column) == Some(&true))?;
    let points = table.rows().skip_while(move |row| row.line <= after_line).map(move |row| {
        let (line, found) = (row.line, row.cells.len());
        if found > width {
            return Err(Failure::new(format!("line {line}: expected {width} cells, found {found}")));
        }
        let values = columns.iter().map(|&column| row.number(column, style)).collect::<Result<_, _>>()?;
        Ok(Point { line, values })
    });
    Ok((points, units_line))
}
