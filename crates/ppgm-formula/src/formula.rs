//! A formula as the user gave it, and how a message quotes it.

use crate::graph::Id;

/// A number, or text such as `"exp(-beta * t) * log(c * w)"`. It is read when its model is built.
///
/// | what | written as |
/// | --- | --- |
/// | arithmetic | `+ - * /`, and `^` or `**`, which groups from the right and binds tighter than a minus before it |
/// | names | the states, controls, parameters and definitions, `t`, and `pi` unless the model declares it |
/// | powers | `exp expm1 log ln log1p log2 log10 sqrt softplus sigmoid`, `pow(x, y)`, `hypot(x, y)` |
/// | angles | `sin cos tan asin acos atan sinh cosh tanh asinh`, `atan2(y, x)` |
/// | probability | `erf erfc normal_cdf` |
/// | kinks and jumps | `abs sign step floor`, `min` and `max` of two or more, `clamp(x, low, high)`, `mod(x, period)` |
/// | conditions | `where(a < b, yes, no)`, with `<`, `<=`, `>` or `>=`; the branch that is not taken may be undefined |
///
/// `step(x)` is 1 for `x ≥ 0` and otherwise 0. A formula has at most a million characters and 128 levels of nesting.
#[derive(Debug, Clone)]
pub struct Formula(pub(crate) Written);

#[derive(Debug, Clone)]
pub(crate) enum Written {
    Number(f64),
    Text(String),
    /// An expression from Rust, in the graph that its model starts from.
    Recorded {
        root: Id,
        description: String,
    },
}

impl From<f64> for Formula {
    fn from(number: f64) -> Self {
        Self(Written::Number(number))
    }
}

impl From<i32> for Formula {
    fn from(number: i32) -> Self {
        f64::from(number).into()
    }
}

impl From<String> for Formula {
    fn from(text: String) -> Self {
        Self(Written::Text(text))
    }
}

impl From<&String> for Formula {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<&str> for Formula {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

/// How many characters a message shows on each side of a place.
const CONTEXT: usize = 40;

impl Formula {
    pub(crate) fn quoted(&self) -> String {
        match &self.0 {
            Written::Number(number) => format!("`{number}`"),
            Written::Text(text) => quote(text),
            Written::Recorded { description, .. } => description.clone(),
        }
    }
}

fn on_one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn start_of(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => on_one_line(&text[..end]) + "…",
        None => on_one_line(text),
    }
}

fn end_of(text: &str, characters: usize) -> String {
    match text.char_indices().nth_back(characters) {
        Some((start, cut)) => format!("…{}", on_one_line(&text[start + cut.len_utf8()..])),
        None => on_one_line(text),
    }
}

pub(crate) fn quote(text: &str) -> String {
    format!("`{}`", start_of(text, 2 * CONTEXT))
}

/// Names the place that is `offset` bytes into `text`, and shows it with a mark.
pub(crate) fn point_at(text: &str, offset: usize) -> String {
    let (before, after) = text.split_at(offset);
    let column = before.chars().count() + 1;
    format!("at character {column} of `{}▶{}`", end_of(before, CONTEXT), start_of(after, CONTEXT))
}
