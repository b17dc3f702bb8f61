//! NumPy's `.npy` files of up to two dimensions.

use ndarray::Array2;
use npyz::{DType, NpyFile, Order, TypeChar};

use crate::failure::Failure;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy writes about 128 bytes for a matrix.
const LONGEST_HEADER: usize = 1024;

fn values<T: npyz::Deserialize>(file: NpyFile<&[u8]>, convert: fn(T) -> f64) -> std::io::Result<Vec<f64>> {
    file.data::<T>().map_err(std::io::Error::other)?.map(|value| value.map(convert)).collect()
}

/// The header's parser trusts its length, nesting and sizes, so those are checked first.
fn check_header(bytes: &[u8]) -> Option<()> {
    let (start, length) = match *bytes.get(MAGIC.len()..MAGIC.len() + 6)? {
        [1, _, a, b, ..] => (10, u32::from_le_bytes([a, b, 0, 0])),
        [_, _, a, b, c, d] => (12, u32::from_le_bytes([a, b, c, d])),
        _ => return None,
    };
    let header = bytes.get(start..)?.get(..length as usize).filter(|header| header.len() <= LONGEST_HEADER)?;
    let brackets = header.iter().filter(|byte| b"([{".contains(byte)).count();
    let digits: usize = header.split(|byte| !byte.is_ascii_digit()).map(<[u8]>::len).sum();
    (brackets <= 4 && digits <= 18).then_some(())
}

/// A vector is returned as one row.
pub fn parse(bytes: &[u8]) -> Result<Array2<f64>, Failure> {
    let damaged = |reason: &dyn std::fmt::Display| Failure::new(format!("not a usable .npy file: {reason}"));
    check_header(bytes).ok_or_else(|| damaged(&"its header is cut short, or does not describe a matrix of numbers"))?;
    let file = NpyFile::new(bytes).map_err(|error| damaged(&error))?;
    let (rows, columns) = match *file.shape() {
        [] => (1, 1),
        [len] => (1, len as usize),
        [rows, columns] => (rows as usize, columns as usize),
        ref shape => return Err(damaged(&format!("expected one or two dimensions, found the shape {shape:?}"))),
    };
    if rows.max(columns).max(rows.saturating_mul(columns)) > bytes.len() {
        return Err(damaged(&format!("it is too short for its shape {rows} × {columns}")));
    }
    let (order, dtype) = (file.order(), file.dtype());
    let kind = if let DType::Plain(plain) = &dtype { Some((plain.type_char(), plain.size_field())) } else { None };
    let entries = match kind {
        Some((TypeChar::Float, 8)) => values::<f64>(file, |value| value),
        // Through its shortest decimal, 0.1 in single precision is read as the 0.1 that it was meant to be.
        Some((TypeChar::Float, 4)) => values::<f32>(file, |value| value.to_string().parse().unwrap_or(f64::NAN)),
        Some((TypeChar::Int, 8)) => values::<i64>(file, |value| value as f64),
        Some((TypeChar::Int, 4)) => values::<i32>(file, f64::from),
        _ => return Err(damaged(&format!("expected float64, float32, int64 or int32, found {}", dtype.descr()))),
    };
    let entries = entries.map_err(|error| damaged(&error))?;
    let index = |i: usize, j: usize| if order == Order::Fortran { j * rows + i } else { i * columns + j };
    Ok(Array2::from_shape_fn((rows, columns), |(i, j)| entries[index(i, j)]))
}
