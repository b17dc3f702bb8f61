//! Bytes from a file, and text from bytes.

use std::io::Read;
use std::path::Path;

use crate::failure::Failure;

const LARGEST_FILE: u64 = 256 << 20;

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Failure> {
    let (file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
    // A pipe has no size to check beforehand.
    if file.metadata()?.len() > LARGEST_FILE
        || file.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 > LARGEST_FILE
    {
        return Err(Failure::input(format!("the file is larger than the limit of {} MiB", LARGEST_FILE >> 20)));
    }
    Ok(bytes)
}

fn wide<const WIDTH: usize, T>(bytes: &[u8], unit: fn([u8; WIDTH]) -> T) -> Option<Vec<T>> {
    let (units, rest) = bytes.as_chunks();
    rest.is_empty().then(|| units.iter().map(|&bytes| unit(bytes)).collect())
}

/// Decodes UTF-8, UTF-16 or UTF-32, and ends every line with `\n`. Other bytes are read as Latin-1: whatever the code
/// page was, numbers and keys are ASCII in it.
pub fn decode(bytes: &[u8]) -> Result<String, Failure> {
    let utf16 = |unit| wide::<2, u16>(bytes, unit).and_then(|units| String::from_utf16(&units).ok());
    let utf32 = |unit| wide::<4, u32>(bytes, unit).and_then(|units| units.into_iter().map(char::from_u32).collect());
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, ..] => utf16(u16::from_be_bytes),
        _ => Some(
            String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect()),
        ),
    };
    match text {
        Some(text) if !text.contains('\0') => {
            let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
            Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
        }
        _ => Err(Failure::input("expected text in UTF-8 or UTF-16, found binary data; save a spreadsheet as CSV")),
    }
}

/// The start of a user's text, to quote in a message.
pub fn excerpt(text: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = text.chars().take(SHOWN).collect();
    if shown.len() < text.len() { format!("`{shown}…`") } else { format!("`{shown}`") }
}
