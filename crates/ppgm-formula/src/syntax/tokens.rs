//! Cuts text into numbers, names and symbols.

use crate::formula::quote;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    Plus,
    Minus,
    Times,
    Over,
    Power,
    Open,
    Close,
    Comma,
    End,
}

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// In bytes.
    pub offset: usize,
}

/// What is wrong, how many bytes into the formula, and what to do about it.
#[derive(Debug)]
pub struct Mistake {
    pub offset: usize,
    pub what: String,
    pub advice: Option<String>,
}

impl Mistake {
    pub fn new(offset: usize, what: impl Into<String>) -> Self {
        Self { offset, what: what.into(), advice: None }
    }

    pub fn advise(self, advice: Option<impl Into<String>>) -> Self {
        Self { advice: advice.map(Into::into), ..self }
    }
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

/// `²` is no digit here, so that `x²` is not taken for a name.
fn continues_name(character: char) -> bool {
    starts_name(character) || character.is_ascii_digit()
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

fn length_while(text: &str, holds: impl Fn(char) -> bool) -> usize {
    text.find(|character| !holds(character)).unwrap_or(text.len())
}

fn number_length(text: &str) -> usize {
    let mantissa = length_while(text, |character| character.is_ascii_digit() || character == '.');
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else { return mantissa };
    let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    match length_while(unsigned, |character| character.is_ascii_digit()) {
        0 => mantissa,
        digits => text.len() - unsigned.len() + digits,
    }
}

fn number(text: &str, offset: usize) -> Result<Kind, Mistake> {
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(Kind::Number(value)),
        Ok(_) => Err(Mistake::new(offset, format!("the number {} is too large", quote(text)))),
        Err(_) => Err(Mistake::new(offset, format!("{} is not a number", quote(text)))),
    }
}

fn symbol(character: char, offset: usize) -> Result<Kind, Mistake> {
    let advice = match character {
        '+' => return Ok(Kind::Plus),
        // Text pasted from a paper has a true minus or an en dash.
        '-' | '\u{2212}' | '\u{2013}' => return Ok(Kind::Minus),
        '*' => return Ok(Kind::Times),
        '/' => return Ok(Kind::Over),
        '^' => return Ok(Kind::Power),
        '(' => return Ok(Kind::Open),
        ')' => return Ok(Kind::Close),
        ',' => return Ok(Kind::Comma),
        '<' | '>' | '=' | '?' => Some("write a condition with `step`, `min` or `max`"),
        '[' | ']' | '{' | '}' => Some("only round brackets group, and each state has a name of its own"),
        '|' => Some("write `abs(x)`"),
        '²' | '³' => Some("write a power with `^`"),
        '×' | '·' => Some("write a product with `*`"),
        _ => None,
    };
    Err(Mistake::new(offset, format!("unexpected character `{}`", character.escape_debug())).advise(advice))
}

/// The first token from `offset` on.
pub fn token_at(formula: &str, offset: usize) -> Result<Token<'_>, Mistake> {
    let rest = formula[offset..].trim_start();
    let offset = formula.len() - rest.len();
    let (kind, length) = match rest.chars().next() {
        None => (Kind::End, 0),
        Some('0'..='9' | '.') => {
            let length = number_length(rest);
            (number(&rest[..length], offset)?, length)
        }
        Some(first) if starts_name(first) => (Kind::Name, length_while(rest, continues_name)),
        Some(_) if rest.starts_with("**") => (Kind::Power, 2),
        Some(first) => (symbol(first, offset)?, first.len_utf8()),
    };
    Ok(Token { kind, text: &rest[..length], offset })
}
