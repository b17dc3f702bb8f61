//! Bytes from a file, and text from bytes.

use std::io::Read;
use std::path::Path;
use std::string::FromUtf8Error;

use crate::failure::Failure;

const LARGEST_FILE: u64 = 256 << 20;

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Failure> {
    let (file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
    // A pipe has no size to check beforehand.
    if file.metadata()?.len() > LARGEST_FILE
        || file.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 > LARGEST_FILE
    {
        return Err(Failure::new(format!("the file is larger than the limit of {} MiB", LARGEST_FILE >> 20)));
    }
    Ok(bytes)
}

fn units<const WIDTH: usize, T>(bytes: &[u8], unit: fn([u8; WIDTH]) -> T) -> Option<impl Iterator<Item = T>> {
    let (units, rest) = bytes.as_chunks();
    rest.is_empty().then(|| units.iter().map(move |&bytes| unit(bytes)))
}

/// Turns `\r`, `\r\n` and `\r\r\n` into `\n` without a copy, since the text may be long.
fn unify_line_ends(text: String) -> String {
    let mut bytes = text.into_bytes();
    let mut kept = 0;
    for index in 0..bytes.len() {
        bytes[kept] = match bytes[index..] {
            [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..] => continue,
            [b'\r', ..] => b'\n',
            _ => bytes[index],
        };
        kept += 1;
    }
    bytes.truncate(kept);
    String::from_utf8(bytes).expect("only ASCII was changed")
}

/// Decodes UTF-8, UTF-16 or UTF-32, and ends every line with `\n`. Other bytes are read as Latin-1: whatever the code
/// page was, numbers and keys are ASCII in it.
pub fn decode(bytes: Vec<u8>) -> Result<String, Failure> {
    let utf16 = |unit| char::decode_utf16(units::<2, u16>(&bytes, unit)?).map(Result::ok).collect();
    let utf32 = |unit| units::<4, u32>(&bytes, unit)?.map(char::from_u32).collect();
    let latin1 = |error: FromUtf8Error| error.into_bytes().into_iter().map(char::from).collect();
    let text: Option<String> = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, ..] => utf16(u16::from_be_bytes),
        _ => Some(String::from_utf8(bytes).unwrap_or_else(latin1)),
    };
    let binary = || Failure::new("expected text in UTF-8 or UTF-16, found binary data; save a spreadsheet as CSV");
    let mut text = text.filter(|text| !text.contains('\0')).ok_or_else(binary)?;
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(unify_line_ends(text))
}

pub fn read_text(path: &Path) -> Result<String, Failure> {
    decode(read_bytes(path)?)
}

/// The start of a user's text, to quote in a message.
pub fn excerpt(text: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = text.chars().take(SHOWN).collect();
    if shown.len() < text.len() { format!("`{shown}…`") } else { format!("`{shown}`") }
}
