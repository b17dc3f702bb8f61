//! Tables with known contents, written in every dialect, are read back whole.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::node::parse_matrix_file;
use super::points::parse_points;
use super::text::decode;
use crate::failure::Failure;

const COLUMNS: usize = 3;
const ASIDES: [&str; 5] = ["", "# the \"fast case", "# 1,5; \"2.5\" | 3", "#,\"", "\"# saved, by; a | sheet\""];
/// `_` stands for the delimiter.
const LABELS: [&str; 6] = ["a", "\"a_b\"", "\"open", "pipe5\"x", "\"say \"\"x\"\"_2\"", "\"two\nlines\""];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Index {
    Absent,
    Text,
    /// Under an empty corner.
    Numbers,
}

#[derive(Debug, Clone)]
struct Dialect {
    delimiter: &'static str,
    decimal_comma: bool,
    /// `,` stands for whichever of comma and point is not the decimal mark.
    thousands: &'static str,
    quotes_all: bool,
    has_header: bool,
    has_title: bool,
    has_units: bool,
    index: Index,
    line_end: &'static str,
    is_utf16: bool,
}

#[derive(Debug, Clone)]
struct Line {
    hundredths: [i32; COLUMNS],
    label: &'static str,
    /// A line to put before it.
    aside: Option<&'static str>,
}

prop_compose! {
    fn dialect()(
        delimiter in select(&[",", ";", "\t", "|", " ", ", "][..]),
        thousands in select(&["", ",", "\u{a0}", "\u{202f}", "'"][..]),
        index in select(&[Index::Absent, Index::Text, Index::Numbers][..]),
        line_end in select(&["\n", "\r\n", "\r"][..]),
        [decimal_comma, quotes_all, has_header, has_title, has_units, is_utf16] in any::<[bool; 6]>(),
    ) -> Dialect {
        let has_header = has_header || has_title || has_units || index != Index::Absent;
        Dialect {
            delimiter, decimal_comma, thousands, quotes_all, has_header, has_title, has_units, index, line_end, is_utf16,
        }
    }
}

fn lines(labels: &'static [&'static str]) -> impl Strategy<Value = Vec<Line>> {
    let number = prop_oneof![-999..999, -999_999_999..999_999_999];
    let parts = (prop::array::uniform(number), select(labels), prop::option::weighted(0.3, select(&ASIDES[..])));
    prop::collection::vec(parts.prop_map(|(hundredths, label, aside)| Line { hundredths, label, aside }), 1..7)
}

impl Dialect {
    fn number(&self, hundredths: i32) -> String {
        let (decimal, other) = if self.decimal_comma { (",", ".") } else { (".", ",") };
        let mut whole = (hundredths.abs() / 100).to_string();
        for place in (1..whole.len()).rev().skip(2).step_by(3) {
            whole.insert_str(place, &self.thousands.replace(',', other));
        }
        format!("{}{whole}{decimal}{:02}", if hundredths < 0 { "-" } else { "" }, hundredths.abs() % 100)
    }

    fn row(&self, label: &str, cells: [impl AsRef<str>; COLUMNS]) -> String {
        let mark = &self.delimiter[..1];
        // Unquoted, `1 200,5` could be two numbers in two ways.
        let needs_quotes = |cell: &str| cell.contains(mark) || mark == " " && cell.contains(',');
        let quoted = |cell: &str| {
            if self.quotes_all || needs_quotes(cell) { format!("\"{cell}\"") } else { cell.to_owned() }
        };
        let label = if label.is_empty() && mark == " " { "\"\"".into() } else { label.replace('_', mark) };
        let label = (self.index != Index::Absent).then_some(label);
        label.into_iter().chain(cells.iter().map(|cell| quoted(cell.as_ref()))).collect::<Vec<_>>().join(self.delimiter)
    }

    fn write(&self, header: [&str; COLUMNS], lines: &[Line]) -> Vec<u8> {
        let mut text = Vec::new();
        text.extend(self.has_title.then(|| "The \"best guess".to_owned()));
        text.extend(self.has_header.then(|| self.row("", header)));
        text.extend(self.has_units.then(|| self.row("", ["(years)", "EUR", "1/s"])));
        for (position, line) in lines.iter().enumerate() {
            let label = if self.index == Index::Numbers { (101 + 7 * position).to_string() } else { line.label.into() };
            text.extend(line.aside.map(str::to_owned));
            text.push(self.row(&label, line.hundredths.map(|hundredths| self.number(hundredths))));
        }
        let text = text.join("\n").replace('\n', self.line_end);
        if self.is_utf16 { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into() }
    }

    /// The numbers as points, as a matrix, and as a matrix whose columns have numbers for names if it has an index.
    fn read_back(&self, lines: &[Line]) -> [Result<Vec<f64>, Failure>; 3] {
        let names = ["t", "x1", "x2"];
        let points = decode(self.write(names, lines)).and_then(|text| {
            let states = ["x1".into(), "x2".into()];
            let values = parse_points(&text, &states)?.0.map(|point| point.map(|point| point.values));
            Ok(values.collect::<Result<Vec<_>, _>>()?.concat())
        });
        let matrix = |header, rows| {
            Ok(parse_matrix_file(&self.write(header, lines), (rows, Some(COLUMNS)))?.entries.into_iter().collect())
        };
        // The number of rows would expose a lost one, so it is given only where nothing else tells a header from a row.
        let rows = (self.index == Index::Text).then_some(lines.len());
        let numbers = if self.index == Index::Absent { names } else { ["101", "205", "330"] };
        [points, matrix(names, None), matrix(numbers, rows)]
    }
}

fn contents(lines: &[Line]) -> Vec<f64> {
    lines.iter().flat_map(|line| line.hundredths).map(|hundredths| f64::from(hundredths) / 100.0).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5_000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_table_is_read_whole_in_every_dialect(dialect in dialect(), lines in lines(&LABELS)) {
        let text = decode(dialect.write(["t", "x1", "x2"], &lines)).unwrap();
        for found in dialect.read_back(&lines) {
            prop_assert_eq!(found.map_err(|failure| failure.to_string()), Ok(contents(&lines)), "{}", text);
        }
    }

    #[test]
    fn a_table_with_stray_quotes_is_read_whole_or_refused(
        dialect in dialect(),
        lines in lines(&["a", "\"a", "a\"", "\"", "\"\"a", "\"a\"b", "\"#a\"", "\"#a"]),
    ) {
        let dialect = Dialect { index: Index::Text, ..dialect };
        let text = decode(dialect.write(["t", "x1", "x2"], &lines)).unwrap();
        for found in dialect.read_back(&lines).into_iter().take(2).flatten() {
            prop_assert_eq!(found, contents(&lines), "{}", text);
        }
    }

    #[test]
    fn ignored_columns_neither_hide_nor_rescale_points(
        delimiter in select(&[",", ";", "\t", "|"][..]),
        extras in prop::collection::vec((
            select(&["", "5", "123.456.789", "192.168.100.200"][..]),
            select(&["", "b", "\"fast", "pipe 5\""][..]),
        ), 1..7),
    ) {
        let rows = extras.iter().enumerate().map(|(time, (optional, note))| format!("{time},1.250,{optional},{note}\n"));
        let text = ("t,x1,w,note\n".to_owned() + &rows.collect::<String>()).replace(',', delimiter);
        let states = ["x1".into()];
        let values = parse_points(&text, &states).and_then(|(points, _)| points.map(|point| Ok(point?.values)).collect());
        let expected: Vec<_> = (0..extras.len()).map(|time| vec![time as f64, 1.25]).collect();
        match values.map_err(|failure| failure.to_string()) {
            Ok::<Vec<_>, _>(values) => prop_assert_eq!(values, expected, "{}", text),
            Err(reason) => prop_assert!(reason.contains("a quote opens"), "{}: {}", text, reason),
        }
    }
}
