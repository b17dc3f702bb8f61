//! TOML or JSON text as one kind of tree. Infinities and NaN, which JSON lacks, become the strings "inf" and "NaN".

use ppgm_core::internal::stated::number;
use serde::de::{DeserializeSeed, Error, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::text::excerpt;
use crate::failure::Failure;

const DEEPEST: usize = 24;

/// Builds a tree, and refuses what `serde_json` would let pass: a key given twice.
#[derive(Clone, Copy)]
struct Builder {
    depth: usize,
}

impl Builder {
    fn deeper<E: Error>(self) -> Result<Self, E> {
        if self.depth < DEEPEST {
            Ok(Self { depth: self.depth + 1 })
        } else {
            Err(E::custom(format!("nested more than {DEEPEST} deep")))
        }
    }
}

impl<'de> DeserializeSeed<'de> for Builder {
    type Value = Value;

    fn deserialize<D: serde::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Builder {
    type Value = Value;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a number, a string, a list or a table")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(number(value))
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        std::iter::from_fn(|| items.next_element_seed(inner).transpose()).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let (inner, mut map) = (self.deeper()?, Map::new());
        while let Some(key) = entries.next_key::<String>()? {
            if map.contains_key(&key) {
                return Err(Error::custom(format!("the key {} is given twice", excerpt(&key))));
            }
            map.insert(key, entries.next_value_seed(inner)?);
        }
        Ok(map.into())
    }
}

/// Puts quotes around the bare `Infinity` and `NaN` that Python writes.
fn quote_non_finite(text: &str) -> String {
    let (mut out, mut rest, mut in_string) = (String::with_capacity(text.len()), text, false);
    while let Some(next) = rest.chars().next() {
        let bare = ["-Infinity", "Infinity", "NaN"].into_iter().find(|word| !in_string && rest.starts_with(word));
        let escaped = if in_string && next == '\\' { rest[1..].chars().next().map_or(0, char::len_utf8) } else { 0 };
        let (taken, after) = rest.split_at(bare.map_or(next.len_utf8() + escaped, str::len));
        out.extend(if bare.is_some() { ["\"", taken, "\""] } else { ["", taken, ""] });
        (rest, in_string) = (after, in_string ^ (next == '"'));
    }
    out
}

/// Text that was pasted from a web page may have spaces that neither format allows outside a string.
pub fn parse(text: &str) -> Result<Value, Failure> {
    let is_odd_space = |c: char| !c.is_ascii() && (c.is_whitespace() || c == '\u{200b}');
    parse_exactly(text).or_else(|_| parse_exactly(&text.replace(is_odd_space, " ")))
}

/// The first character tells the two formats apart, whatever the file is called.
fn parse_exactly(text: &str) -> Result<Value, Failure> {
    let builder = Builder { depth: 0 };
    if text.trim_start().starts_with(['{', '/']) {
        let text = quote_non_finite(text);
        let mut reader = serde_json::Deserializer::from_str(&text);
        let tree = builder.deserialize(&mut reader).and_then(|tree| reader.end().map(|()| tree));
        return tree.map_err(|error| Failure::new(format!("not valid JSON: {error}")));
    }
    toml::Deserializer::parse(text).and_then(|reader| builder.deserialize(reader)).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        let line = before.matches('\n').count();
        let found = excerpt(text.lines().nth(line).unwrap_or_default().trim());
        Failure::new(format!("line {}: not valid TOML: {}, in {found}", line + 1, error.message().trim()))
    })
}
