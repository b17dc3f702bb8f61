//! A place in a problem file, read as what the schema expects there.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use ndarray::{Array1, Array2};
use ppgm_core::internal::stated;
use ppgm_formula::{Formula, Numbers, nearest};
use serde_json::Value;

use super::npy;
use super::table::{Matrix, Shape, Table, units_warning};
use super::text::{decode, excerpt, read_bytes};
use crate::failure::Failure;

/// What text can stand for where numbers are expected: a matrix file, or else a formula of the parameters.
#[derive(Default)]
pub struct Surroundings<'a> {
    /// Where to look for the files that are not loaded yet.
    pub folder: Option<&'a Path>,
    /// By the name that the problem gives them. A solution keeps them, so it stands alone.
    pub matrices: RefCell<BTreeMap<String, Array2<f64>>>,
    /// `None` until the parameters have been read.
    pub numbers: RefCell<Option<Numbers>>,
    pub warnings: RefCell<Vec<String>>,
    pub parameters: RefCell<Vec<(String, f64)>>,
}

pub fn parse_matrix_file(bytes: &[u8], (rows, columns): Shape) -> Result<Matrix, Failure> {
    if bytes.starts_with(npy::MAGIC) {
        return Ok(Matrix { entries: npy::parse(bytes)?, units_line: None });
    }
    let text = decode(bytes.to_vec())?;
    if columns.is_none() && Table::is_ambiguous_column(&text) {
        let reason = "ambiguous numbers: a line such as `1,5` may be 1.5, or 1 and 5; write decimal points";
        return Err(Failure::new(reason));
    }
    let read = |single_column: bool| Table::parse(&text, single_column)?.matrix((rows, columns));
    // A vector may be a row or a column, so `1,5` is one number only if two would be too many.
    let as_written = read(false);
    let fits = |matrix: &Matrix| rows.zip(columns).is_none_or(|(rows, columns)| matrix.entries.len() == rows * columns);
    if as_written.as_ref().is_ok_and(fits) { as_written } else { read(true).ok().filter(fits).map_or(as_written, Ok) }
}

/// Whether text ends as the name of a file does, and as no formula can.
fn has_extension(text: &str) -> bool {
    let is_extension = |end: &str| end.starts_with(char::is_alphabetic) && end.chars().all(char::is_alphanumeric);
    let is_numpy_constant = ["np.inf", "np.pi", "math.inf", "math.pi"].iter().any(|name| text.ends_with(name));
    text.trim().parse::<f64>().is_err()
        && !is_numpy_constant
        && text.rsplit_once('.').is_some_and(|(_, end)| is_extension(end) && format!("1{end}").parse::<f64>().is_err())
}

impl Surroundings<'_> {
    /// A file that exists wins over a formula.
    fn is_file(&self, text: &str) -> bool {
        let exists = |folder: &Path| folder.join(text).metadata().is_ok_and(|found| !found.is_dir());
        has_extension(text) || self.matrices.borrow().contains_key(text) || self.folder.is_some_and(exists)
    }

    fn matrix(&self, name: &str, shape: Shape) -> Result<Array2<f64>, Failure> {
        if let Some(matrix) = self.matrices.borrow().get(name) {
            return Ok(matrix.clone());
        }
        let absent = || Failure::new(format!("there is no folder in which to look for the file {name}"));
        let path = self.folder.ok_or_else(absent)?.join(name);
        let Matrix { entries, units_line } = read_bytes(&path)
            .and_then(|bytes| parse_matrix_file(&bytes, shape))
            .map_err(|failure| failure.in_file(&path))?;
        self.warnings.borrow_mut().extend(units_line.map(|line| format!("{name}: {}", units_warning(line))));
        self.matrices.borrow_mut().insert(name.to_owned(), entries.clone());
        Ok(entries)
    }
}

#[derive(Clone)]
pub struct Node<'a> {
    value: &'a Value,
    path: String,
    surroundings: &'a Surroundings<'a>,
}

impl<'a> Node<'a> {
    pub fn root(value: &'a Value, surroundings: &'a Surroundings) -> Self {
        Self { value, path: String::new(), surroundings }
    }

    pub fn blame(&self, failure: impl Into<Failure>) -> Failure {
        if self.path.is_empty() { failure.into() } else { failure.into().at(&self.path) }
    }

    pub fn warn(&self, warning: &str) {
        self.surroundings.warnings.borrow_mut().push(self.blame(Failure::new(warning)).to_string());
    }

    /// From now on, formulas of these parameters may stand for numbers.
    pub fn use_parameters(&self, numbers: Numbers) {
        self.surroundings.numbers.replace(Some(numbers));
    }

    /// The same for a file without a model, which also keeps their values.
    pub fn keep_parameters(&self, parameters: Vec<(String, Formula)>) -> Result<(), Failure> {
        let mut numbers = Numbers::of_parameters(parameters.clone())?;
        let with_value =
            |(name, _): (String, _)| numbers.evaluate(&name, &name.as_str().into()).ok().map(|it| (name, it));
        self.surroundings.parameters.replace(parameters.into_iter().filter_map(with_value).collect());
        self.use_parameters(numbers);
        Ok(())
    }

    pub fn expected(&self, what: &str) -> Failure {
        let found = match self.value {
            Value::String(text) => format!("the text {}", excerpt(text)),
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::Object(_) => "a table".into(),
            other => other.to_string(),
        };
        self.blame(Failure::new(format!("expected {what}, found {found}")))
    }

    pub fn is_table(&self) -> bool {
        self.value.is_object()
    }

    pub fn is_list(&self) -> bool {
        self.value.is_array()
    }

    pub fn is_null(&self) -> bool {
        self.value.is_null()
    }

    pub fn is_true(&self, key: &str) -> bool {
        self.value.get(key) == Some(&Value::Bool(true))
    }

    pub fn text(&self) -> Option<&'a str> {
        self.value.as_str()
    }

    /// The entries of a table whose keys are the user's to choose.
    pub fn entries_by_key(&self) -> Result<Vec<(&'a str, Self)>, Failure> {
        let table = self.value.as_object().ok_or_else(|| self.expected("a table"))?;
        Ok(table.keys().filter_map(|key| Some((key.as_str(), self.get(key)?))).collect())
    }

    /// Requires a table with no keys but these.
    pub fn only_keys(&self, known: &[&str]) -> Result<&Self, Failure> {
        let table = self.value.as_object().ok_or_else(|| self.expected("a table"))?;
        match table.keys().find(|key| !known.contains(&key.as_str())) {
            Some(key) => Err(self.blame(unknown("key", key, known))),
            None => Ok(self),
        }
    }

    /// The entry of a table; a `null` counts as absent.
    pub fn get(&self, key: &str) -> Option<Self> {
        let path = if self.path.is_empty() { key.into() } else { format!("{}.{key}", self.path) };
        self.value.get(key).filter(|value| !value.is_null()).map(|value| Self { value, path, ..*self })
    }

    pub fn require(&self, key: &str) -> Result<Self, Failure> {
        match self.is_table() {
            true => self.get(key).ok_or_else(|| self.blame(Failure::new(format!("the key `{key}` is required")))),
            false => Err(self.expected("a table")),
        }
    }

    /// The items of a list; anything else is a list of itself.
    pub fn items(&self) -> Vec<Self> {
        let Value::Array(items) = self.value else { return vec![self.clone()] };
        items
            .iter()
            .enumerate()
            .map(|(index, value)| Self { value, path: format!("{}[{index}]", self.path), ..*self })
            .collect()
    }

    /// One of `known`, whatever its case, with `_` or a space for `-`.
    pub fn choice(&self, known: &[&'static str]) -> Result<&'static str, Failure> {
        let text = self.value.as_str().ok_or_else(|| self.expected("a name in quotes"))?;
        let bare = |name: &str| name.to_lowercase().replace(['-', '_', ' '], "");
        known
            .iter()
            .copied()
            .find(|name| bare(name) == bare(text))
            .ok_or_else(|| self.blame(unknown("kind", text, known)))
    }

    /// A number, or a formula of the parameters.
    pub fn number(&self) -> Result<f64, Failure> {
        match (as_number(self.value), self.text(), &mut *self.surroundings.numbers.borrow_mut()) {
            (Some(number), ..) => Ok(number),
            (None, Some(text), Some(numbers)) => numbers.evaluate("formula", &text.into()).map_err(|error| {
                Failure::new(format!(
                    "{}, which is an {error}",
                    self.expected("a number or a formula of the parameters")
                ))
            }),
            _ => Err(self.expected("a number")),
        }
    }

    /// The name of the matrix file that it stands for, if it does.
    fn file_name(&self) -> Option<&'a str> {
        let has_parameters = self.surroundings.numbers.borrow().is_some();
        self.text()
            .filter(|text| as_number(self.value).is_none() && (!has_parameters || self.surroundings.is_file(text)))
    }

    pub fn count(&self) -> Result<usize, Failure> {
        let count = self.number().ok().filter(|count| count.fract() == 0.0 && (1.0..=1e6).contains(count));
        count.map(|count| count as usize).ok_or_else(|| self.expected("a whole number from 1 to 1000000"))
    }

    fn row(&self) -> Result<Vec<f64>, Failure> {
        let quick = self.value.as_array().and_then(|items| items.iter().map(as_number).collect());
        quick.map_or_else(|| self.items().iter().map(Self::number).collect(), Ok)
    }

    /// The numbers as written, with a flat list as one row; and whether they were written without a second dimension.
    fn entries(&self, shape: Shape) -> Result<(Array2<f64>, bool), Failure> {
        if let Some(name) = self.file_name() {
            return Ok((self.surroundings.matrix(name, shape).map_err(|failure| self.blame(failure))?, true));
        }
        let rows = match self.value {
            Value::Array(items) if items.iter().any(Value::is_array) => self.items(),
            Value::Object(_) | Value::Bool(_) => {
                return Err(self.expected("numbers, or the path of a CSV or .npy file"));
            }
            _ => vec![self.clone()],
        };
        let numbers = rows.iter().map(Self::row).collect::<Result<Vec<_>, _>>()?;
        if let Some(ragged) = numbers.iter().position(|row| row.len() != numbers[0].len()) {
            return Err(rows[ragged].expected(&format!("a row of {} like the first", numbers[0].len())));
        }
        Ok((
            Array2::from_shape_fn((numbers.len(), numbers[0].len()), |(i, j)| numbers[i][j]),
            rows[0].path == self.path,
        ))
    }

    /// A matrix. A single row or column may be written as a flat list, and a 1 × 1 matrix as a number.
    pub fn matrix(&self, shape: Shape) -> Result<Array2<f64>, Failure> {
        let (matrix, flat) = self.entries(shape)?;
        let fits = |(rows, columns): (usize, usize)| {
            rows * columns > 0 && shape.0.is_none_or(|n| n == rows) && shape.1.is_none_or(|n| n == columns)
        };
        let (rows, columns) = matrix.dim();
        if fits((rows, columns)) {
            return Ok(matrix);
        }
        if flat && rows.min(columns) == 1 && fits((columns, rows)) {
            return Ok(matrix.reversed_axes().as_standard_layout().into_owned());
        }
        let size = |size: Option<usize>, name: &str| size.map_or(name.into(), |size| size.to_string());
        let expected = format!("{} × {}", size(shape.0, "k"), size(shape.1, "m"));
        Err(self.blame(Failure::new(format!("expected a {expected} matrix, found {rows} × {columns}"))))
    }

    /// A vector, written as a list, a row or a column.
    pub fn vector(&self, len: Option<usize>) -> Result<Array1<f64>, Failure> {
        let (matrix, _) = self.entries((len, len.map(|_| 1)))?;
        let (rows, columns) = matrix.dim();
        if rows.min(columns) == 1 && len.is_none_or(|len| len == matrix.len()) {
            return Ok(matrix.into_iter().collect());
        }
        let expected = len.map_or("a list of numbers".into(), |len| format!("a list of {len}"));
        let found = if rows == 1 { format!("a list of {columns}") } else { format!("a {rows} × {columns} matrix") };
        Err(self.blame(Failure::new(format!("expected {expected}, found {found}"))))
    }

    /// A vector, or one number for all of its entries.
    pub fn vector_or_number(&self, len: usize) -> Result<Array1<f64>, Failure> {
        let is_one = self.value.is_number() || self.value.is_string() && self.file_name().is_none();
        if is_one { Ok(Array1::from_elem(len, self.number()?)) } else { self.vector(Some(len)) }
    }

    /// A bound, in which JSON's `null` stands for `absent`.
    pub fn bound(&self, len: usize, absent: f64) -> Result<Array1<f64>, Failure> {
        let Value::Array(items) = self.value else { return self.vector_or_number(len) };
        let value =
            items.iter().map(|item| if item.is_null() { stated::number(absent) } else { item.clone() }).collect();
        Node { value: &value, path: self.path.clone(), surroundings: self.surroundings }.vector(Some(len))
    }
}

/// A number, or text that spells one, such as "inf".
fn as_number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

pub fn unknown(what: &str, found: &str, known: &[&str]) -> Failure {
    let suggestion =
        nearest(found, known.iter().copied()).map_or(".".into(), |name| format!("; did you mean `{name}`?"));
    Failure::new(format!("unknown {what} {}{suggestion} Known here: {}", excerpt(found), known.join(", ")))
}
