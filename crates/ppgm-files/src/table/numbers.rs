//! Numbers with a decimal point or a decimal comma, and with or without thousands separators.

use crate::failure::Failure;
use crate::text::excerpt;

/// Marks that group digits in any style: no-break, narrow and thin spaces, and apostrophes.
const GROUP_MARKS: [char; 5] = ['\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];
const SIGNS: [char; 3] = ['+', '-', '\u{2212}'];

fn plain_number(cell: &str) -> Option<f64> {
    cell.parse().or_else(|_| cell.replace('\u{2212}', "-").parse()).ok()
}

/// Whether a cell is meant as a number, in whatever style.
pub fn looks_numeric(cell: &str) -> bool {
    let belongs = |c: char| c.is_ascii_digit() || c.is_whitespace() || "+-\u{2212}.,'\u{2019}eE%()$€£".contains(c);
    (cell.contains(|c: char| c.is_ascii_digit()) && cell.chars().all(belongs)) || plain_number(cell).is_some()
}

/// Whether a cell is a usual sign that a value is missing.
pub fn is_missing(cell: &str) -> bool {
    let signs = ["na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "none", "missing", "?"];
    cell.starts_with('#') || signs.iter().any(|sign| cell.eq_ignore_ascii_case(sign))
}

/// Whether `mark` groups a whole number by thousands, or by lakhs.
fn is_grouped(whole: &str, mark: char) -> bool {
    let groups: Vec<&str> = whole.trim_start_matches(SIGNS).split(mark).collect();
    let [first, middle @ .., last] = &groups[..] else { return false };
    let is_leading = (1..=3).contains(&first.len()) && !first.starts_with('0');
    let is_regular =
        middle.iter().all(|group| group.len() == 3) || first.len() < 3 && middle.iter().all(|group| group.len() == 2);
    let is_digits = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
    is_leading && is_regular && last.len() == 3 && is_digits
}

/// Whether a cell is a whole number, with no point or comma in it.
pub fn is_whole_number(cell: &str) -> bool {
    cell.parse::<i64>().is_ok() || GROUP_MARKS.iter().any(|&mark| is_grouped(cell, mark))
}

/// How a table writes its numbers.
#[derive(Clone, Copy)]
pub struct Style {
    decimal: char,
    thousands: char,
    /// Between commas or spaces, `1 200` may as well be two cells.
    spaces_group: bool,
}

/// What the cells that have one mark, a point or a comma, say about it.
#[derive(Default)]
struct Evidence<'a> {
    /// The first such cell, and its line.
    first: Option<(usize, &'a str)>,
    /// The first cell that is a number only if this is the decimal mark.
    decisive: Option<(usize, &'a str)>,
    /// Whether a cell is a number only if this mark separates thousands.
    groups: bool,
}

/// Adds what a cell says about the decimal marks of the two `styles`.
fn weigh<'a>(evidence: &mut [Evidence<'a>; 2], styles: [Style; 2], line: usize, cell: &'a str) {
    let fits = styles.map(|style| style.number(cell).is_some());
    for (own, other) in [(0, 1), (1, 0)] {
        if fits[own] && cell.contains(styles[own].decimal) {
            evidence[own].first.get_or_insert((line, cell));
        }
        if fits[own] && !fits[other] {
            evidence[own].decisive.get_or_insert((line, cell));
            evidence[other].groups |= cell.contains(styles[own].thousands);
        }
    }
}

impl Style {
    /// The one style that fits the cells that are read. The others count only if those leave it open. Each cell comes
    /// with its line and whether it is read.
    pub fn of<'a>(cells: impl Iterator<Item = (usize, &'a str, bool)>, delimiter: char) -> Result<Self, Failure> {
        let spaces_group = !matches!(delimiter, ',' | ' ');
        let styles = [('.', ','), (',', '.')].map(|(decimal, thousands)| Self { decimal, thousands, spaces_group });
        let [mut read, mut all]: [[Evidence; 2]; 2] = Default::default();
        // Without a decimal mark, `123.456.789` may as well be an identifier or an address.
        let has_decimal_mark = |cell: &str| ['.', ','].into_iter().any(|mark| cell.matches(mark).count() == 1);
        let is_settled = |evidence: &[Evidence; 2]| evidence.iter().any(|mark| mark.decisive.is_some());
        for (line, cell, is_read) in cells.filter(|(_, cell, _)| cell.contains(['.', ','])) {
            if is_read {
                weigh(&mut read, styles, line, cell);
            }
            if !is_settled(&read) && has_decimal_mark(cell) {
                weigh(&mut all, styles, line, cell);
            }
        }
        let is_open = !is_settled(&read) && read.iter().any(|mark| mark.first.is_some());
        let evidence = if is_open { all } else { read };
        let ([with_point, with_comma], [point, comma]) = (styles, evidence);
        match (point.decisive, comma.decisive) {
            (Some(point), Some(comma)) => return Err(mixed(comma, point)),
            _ if comma.groups => return Ok(with_point),
            _ if point.groups => return Ok(with_comma),
            _ => {}
        }
        match (point.first, comma.first) {
            (_, None) => Ok(with_point),
            (Some(point), Some(comma)) => Err(mixed(comma, point)),
            _ if delimiter == ';' || comma.decisive.is_some() => Ok(with_comma),
            (None, Some((line, cell))) => {
                Err(ambiguous(line, format!("the comma in {} may mark decimals or thousands", excerpt(cell))))
            }
        }
    }

    pub fn number(self, cell: &str) -> Option<f64> {
        let whole = cell.split(self.decimal).next().unwrap_or_default();
        let is_mark = |&c: &char| c == self.thousands || GROUP_MARKS.contains(&c) || c == ' ' && self.spaces_group;
        let (whole, fraction) = match whole.chars().find(is_mark) {
            None if self.decimal == '.' => return plain_number(cell),
            None => (whole.to_owned(), &cell[whole.len()..]),
            Some(mark) if is_grouped(whole, mark) => (whole.replace(mark, ""), &cell[whole.len()..]),
            Some(_) => return None,
        };
        plain_number(&(whole + &fraction.replacen(self.decimal, ".", 1)))
    }
}

fn mixed((line, with_comma): (usize, &str), (other, with_point): (usize, &str)) -> Failure {
    ambiguous(line, format!("{} and {} on line {other} disagree", excerpt(with_comma), excerpt(with_point)))
}

fn ambiguous(line: usize, reason: String) -> Failure {
    Failure::new(format!("line {line}: ambiguous numbers: {reason}; write decimal points and no thousands separators"))
}
