//! The points file of `ppgm control`.

use std::collections::BTreeSet;
use std::path::Path;

use super::table::{Row, Table, looks_numeric};
use super::text::{decode, excerpt, read_bytes};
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
    let complain = |what: String| Failure::input(format!("line {}: {}, found {what}", header.line, naming.expected()));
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

pub fn parse_points(text: &str, states: &[String]) -> Result<Vec<Point>, Failure> {
    let n = states.len();
    // NumPy writes its header as a comment.
    let commented = text.trim_start().strip_prefix('#').filter(|rest| {
        rest.lines()
            .next()
            .unwrap_or_default()
            .split([',', ';', '\t', ' '])
            .filter(|cell| !cell.is_empty())
            .all(|cell| is_heading(cell, states))
    });
    let table = Table::parse(commented.unwrap_or(text), false)?;
    let first_data = table.rows.iter().position(|row| row.cells.iter().filter(|cell| looks_numeric(cell)).count() >= 2);
    let (before, _) = table.rows.split_at(first_data.unwrap_or(table.rows.len()));
    let header = before.iter().rposition(|row| row.cells.iter().any(|cell| is_heading(cell, states)));
    let (columns, width, data) = match (header, before.last()) {
        (Some(index), _) => (columns(&before[index], states)?, before[index].cells.len(), &table.rows[index + 1..]),
        (None, Some(row)) if row.cells.len() > 1 || first_data.is_none() => {
            return columns(row, states).map(|_| Vec::new());
        }
        (None, None) if table.rows.is_empty() => {
            return Err(Failure::input(format!("expected the columns t and x1 to x{n}, found an empty file")));
        }
        (None, _) => ((0..=n).collect(), n + 1, &table.rows[before.len()..]),
    };
    let point = |row: &Row| {
        if row.cells.len() > width {
            return Err(Failure::input(format!(
                "line {}: expected {width} cells, found {}",
                row.line,
                row.cells.len()
            )));
        }
        Ok(Point {
            line: row.line,
            values: columns.iter().map(|&column| table.number(row, column)).collect::<Result<_, _>>()?,
        })
    };
    data.iter().map(point).collect()
}

pub fn read_points(path: &Path, states: &[String]) -> Result<Vec<Point>, Failure> {
    read_bytes(path).and_then(|bytes| parse_points(&decode(&bytes)?, states)).map_err(|failure| failure.in_file(path))
}
