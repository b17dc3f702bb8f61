//! The points file of `ppgm control`.

use std::path::Path;

use super::table::{Row, Table, looks_numeric};
use super::text::{decode, excerpt, read_bytes};
use crate::failure::Failure;

pub struct Point {
    pub line: usize,
    /// The time, then the state.
    pub values: Vec<f64>,
}

/// 0 for `t` and `i` for `xi`, whatever the case, the spaces and a unit in brackets.
fn column_meaning(cell: &str) -> Option<usize> {
    let name = cell.split('(').next().unwrap_or_default().to_lowercase();
    match name.replace(|c: char| c.is_whitespace() || "_-#".contains(c), "").as_str() {
        "t" | "time" => Some(0),
        "x" => Some(1),
        name => name.strip_prefix('x')?.parse().ok().map(|index| if index == 0 { usize::MAX } else { index }),
    }
}

fn column_name(meaning: usize) -> String {
    if meaning == 0 { "t".into() } else { format!("x{meaning}") }
}

/// Where each of `t, x1, …, xn` is. Columns with other names are ignored.
fn columns(header: &Row, n: usize) -> Result<Vec<usize>, Failure> {
    let complain = |what: String| {
        Failure::input(format!("line {}: expected the columns t and x1 to x{n}, found {what}", header.line))
    };
    let mut columns = vec![None; n + 1];
    for (column, cell) in header.cells.iter().enumerate() {
        let Some(meaning) = column_meaning(cell) else { continue };
        if columns.get_mut(meaning).ok_or_else(|| complain(excerpt(cell)))?.replace(column).is_some() {
            return Err(complain(format!("{} twice", column_name(meaning))));
        }
    }
    let found = |(meaning, column): (usize, Option<usize>)| {
        column.ok_or_else(|| complain(format!("no {}", column_name(meaning))))
    };
    columns.into_iter().enumerate().map(found).collect()
}

pub fn parse_points(text: &str, n: usize) -> Result<Vec<Point>, Failure> {
    // NumPy writes its header as a comment.
    let commented = text.trim_start().strip_prefix('#').filter(|rest| {
        rest.lines()
            .next()
            .unwrap_or_default()
            .split([',', ';', '\t', ' '])
            .filter(|cell| !cell.is_empty())
            .all(|cell| column_meaning(cell).is_some())
    });
    let table = Table::parse(commented.unwrap_or(text), false)?;
    let first_data = table.rows.iter().position(|row| row.cells.iter().filter(|cell| looks_numeric(cell)).count() >= 2);
    let (before, _) = table.rows.split_at(first_data.unwrap_or(table.rows.len()));
    let header = before.iter().rposition(|row| row.cells.iter().any(|cell| column_meaning(cell).is_some()));
    let (columns, width, data) = match (header, before.last()) {
        (Some(index), _) => (columns(&before[index], n)?, before[index].cells.len(), &table.rows[index + 1..]),
        (None, Some(row)) if row.cells.len() > 1 || first_data.is_none() => return columns(row, n).map(|_| Vec::new()),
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

pub fn read_points(path: &Path, n: usize) -> Result<Vec<Point>, Failure> {
    read_bytes(path).and_then(|bytes| parse_points(&decode(&bytes)?, n)).map_err(|failure| failure.in_file(path))
}
