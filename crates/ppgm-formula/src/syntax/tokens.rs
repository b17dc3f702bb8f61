//! Cuts text into numbers, names and symbols.

use super::advice;
use super::functions::Comparison;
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
    Compare(Comparison),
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

fn symbol(character: char) -> Option<Kind> {
    Some(match character {
        '+' => Kind::Plus,
        // Text pasted from a paper has a true minus or an en dash.
        '-' | '\u{2212}' | '\u{2013}' => Kind::Minus,
        '*' => Kind::Times,
        '/' => Kind::Over,
        '^' => Kind::Power,
        '(' => Kind::Open,
        ')' => Kind::Close,
        ',' => Kind::Comma,
        '<' => Kind::Compare(Comparison::Below),
        '≤' => Kind::Compare(Comparison::AtMost),
        '>' => Kind::Compare(Comparison::Above),
        '≥' => Kind::Compare(Comparison::AtLeast),
        _ => return None,
    })
}

fn unexpected(character: char, formula: &str, offset: usize) -> Mistake {
    let advice = advice::for_character(character, &formula[..offset], &formula[offset + character.len_utf8()..]);
    Mistake::new(offset, format!("unexpected character `{}`", character.escape_debug())).advise(advice)
}

/// The first token from `offset` on.
pub fn token_at(formula: &str, offset: usize) -> Result<Token<'_>, Mistake> {
    let rest = formula[offset..].trim_start();
    let offset = formula.len() - rest.len();
    let (kind, length) = match rest.chars().next() {
        None => (Kind::End, 0),
        Some(_) if rest.strip_prefix('.').unwrap_or(rest).starts_with(|first: char| first.is_ascii_digit()) => {
            let length = number_length(rest);
            (number(&rest[..length], offset)?, length)
        }
        Some(first) if starts_name(first) => (Kind::Name, length_while(rest, continues_name)),
        Some(_) if rest.starts_with("**") => (Kind::Power, 2),
        Some(_) if rest.starts_with("<=") => (Kind::Compare(Comparison::AtMost), 2),
        Some(_) if rest.starts_with(">=") => (Kind::Compare(Comparison::AtLeast), 2),
        Some(first) => (symbol(first).ok_or_else(|| unexpected(first, formula, offset))?, first.len_utf8()),
    };
    Ok(Token { kind, text: &rest[..length], offset })
}
