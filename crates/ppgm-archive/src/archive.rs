//! One safetensors file with JSON in its metadata. `docs/saved-solutions.md` specifies it.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use ndarray::{Array, ArrayD, Dimension};
use safetensors::tensor::{Dtype, SafeTensorError, SafeTensors, TensorView};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::atomic::write_atomically;

use ppgm_core::{Error, Result};

const NEWEST_VERSION: u64 = 3;
const METADATA_KEY: &str = "ppgm";
const CHECKSUM_KEY: &str = "checksum";
const LARGEST_FILE: u64 = 8 << 30;

/// Named JSON values and named arrays.
#[derive(Debug, Clone, Default)]
pub struct Archive {
    path: PathBuf,
    pub(crate) fields: Map<String, Value>,
    pub(crate) arrays: BTreeMap<String, ArrayD<f64>>,
    /// Stored as arrays of bytes, since the size of the metadata is limited.
    texts: BTreeMap<String, String>,
}

/// FNV-1a of the JSON text followed by the arrays' bytes in order of name.
fn checksum<'a>(json: &'a str, arrays: impl Iterator<Item = &'a [u8]>) -> String {
    let bytes = std::iter::once(json.as_bytes()).chain(arrays).flatten();
    let hash =
        bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    format!("{hash:016x}")
}

impl Archive {
    pub fn set(&mut self, name: &str, value: &impl Serialize) {
        self.fields.insert(name.into(), serde_json::to_value(value).unwrap_or_default());
    }

    pub fn set_array<D: Dimension>(&mut self, name: &str, array: Array<f64, D>) {
        self.arrays.insert(name.into(), array.into_dyn());
    }

    pub fn set_text(&mut self, name: &str, text: &str) {
        self.texts.insert(name.into(), text.into());
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.texts.get(name).map(String::as_str)
    }

    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        T::deserialize(self.fields.get(name).unwrap_or(&Value::Null))
            .map_err(|error| self.damaged(format!("field `{name}`: {error}")))
    }

    /// An array of any shape and values.
    pub fn unchecked_array<D: Dimension>(&self, name: &str) -> Result<Array<f64, D>> {
        let array = self.arrays.get(name).and_then(|array| array.clone().into_dimensionality().ok());
        array.ok_or_else(|| self.damaged(format!("there is no array `{name}` of f64 values")))
    }

    /// A finite array whose shape matches wherever `shape` is not `None`.
    pub fn array<D: Dimension>(&self, name: &str, shape: &[Option<usize>]) -> Result<Array<f64, D>> {
        let array = self.unchecked_array(name)?;
        let fits = array.shape().iter().zip(shape).all(|(&found, expected)| expected.is_none_or(|size| size == found));
        if fits && array.iter().all(|value| value.is_finite()) {
            return Ok(array);
        }
        Err(self.damaged(format!("array `{name}` is misshapen or not finite")))
    }

    /// A copy of all that has a name with this start.
    pub(crate) fn entries_under(&self, prefix: &str) -> Self {
        fn under<'a, T: Clone + 'a, C: FromIterator<(String, T)>>(
            prefix: &str,
            entries: impl IntoIterator<Item = (&'a String, &'a T)>,
        ) -> C {
            let entries = entries.into_iter().filter(|(name, _)| name.starts_with(prefix));
            entries.map(|(name, entry)| (name.clone(), entry.clone())).collect()
        }
        Self {
            path: self.path.clone(),
            fields: under(prefix, &self.fields),
            arrays: under(prefix, &self.arrays),
            texts: under(prefix, &self.texts),
        }
    }

    pub(crate) fn replace_under(&mut self, prefix: &str, other: Self) {
        self.fields.retain(|name, _| !name.starts_with(prefix));
        self.arrays.retain(|name, _| !name.starts_with(prefix));
        self.texts.retain(|name, _| !name.starts_with(prefix));
        self.fields.extend(other.fields);
        self.arrays.extend(other.arrays);
        self.texts.extend(other.texts);
    }

    /// The file that it was read from.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fails unless the field `kind` is `expected`.
    pub fn expect_kind(&self, expected: &str) -> Result<()> {
        let found: String = self.get("kind")?;
        if found == expected {
            return Ok(());
        }
        Err(Error::file(&self.path, format!("it holds a `{found}` solution, not a `{expected}` one")))
    }

    pub fn damaged(&self, reason: impl std::fmt::Display) -> Error {
        Error::file(&self.path, format!("damaged, or not a ppgm solution: {reason}"))
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        write_atomically(path, &self.to_bytes().map_err(|error| Error::file(path, error))?)
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>, SafeTensorError> {
        let mut fields = self.fields.clone();
        // A file has the oldest version that can hold it, so that older readers open all they can.
        fields.entry("version").or_insert(1.into());
        let json = Value::Object(fields).to_string();
        let numbers = self.arrays.iter().map(|(name, array)| {
            (name, (Dtype::F64, array.shape().to_vec(), array.iter().flat_map(|value| value.to_le_bytes()).collect()))
        });
        let texts =
            self.texts.iter().map(|(name, text)| (name, (Dtype::U8, vec![text.len()], text.as_bytes().to_vec())));
        let tensors: BTreeMap<&String, (Dtype, Vec<usize>, Vec<u8>)> = numbers.chain(texts).collect();
        let sum = checksum(&json, tensors.values().map(|tensor| &tensor.2[..]));
        let metadata = HashMap::from([(METADATA_KEY.to_owned(), json), (CHECKSUM_KEY.to_owned(), sum)]);
        let views = tensors.iter().map(|(name, (dtype, shape, bytes))| {
            TensorView::new(*dtype, shape.clone(), bytes).map(|view| (name.as_str(), view))
        });
        safetensors::serialize(views.collect::<Result<Vec<_>, _>>()?, Some(metadata))
    }

    pub fn read(path: &Path) -> Result<Self> {
        let size = std::fs::metadata(path).map_err(|error| Error::file(path, error))?.len();
        if size > LARGEST_FILE {
            return Err(Error::file(path, format!("it has {size} bytes, and the limit is {LARGEST_FILE}")));
        }
        Self::from_bytes(&std::fs::read(path).map_err(|error| Error::file(path, error))?, path)
    }

    /// Errors call it `path`.
    pub fn from_bytes(bytes: &[u8], path: &Path) -> Result<Self> {
        let mut archive = Self { path: path.into(), ..Self::default() };
        let (_, header) = SafeTensors::read_metadata(bytes).map_err(|error| archive.damaged(error))?;
        let entry = |key: &str| header.metadata().as_ref().and_then(|entries| entries.get(key));
        let json = entry(METADATA_KEY).ok_or_else(|| archive.damaged("it has no ppgm metadata"))?;
        archive.fields = serde_json::from_str(json).map_err(|error| archive.damaged(error))?;
        let version: u64 = archive.get("version")?;
        if version > NEWEST_VERSION {
            let reason =
                format!("it has format version {version}, and this ppgm reads up to {NEWEST_VERSION}; upgrade ppgm");
            return Err(Error::file(path, reason));
        }
        let tensors = SafeTensors::deserialize(bytes).map_err(|error| archive.damaged(error))?;
        let tensors: BTreeMap<String, TensorView> = tensors.tensors().into_iter().collect();
        if entry(CHECKSUM_KEY) != Some(&checksum(json, tensors.values().map(TensorView::data))) {
            return Err(archive.damaged("its checksum does not match"));
        }
        for (name, tensor) in tensors {
            match tensor.dtype() {
                Dtype::U8 => archive.set_text(&name, &String::from_utf8_lossy(tensor.data())),
                Dtype::F64 => {
                    let values = tensor.data().as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
                    let array = ArrayD::from_shape_vec(tensor.shape(), values);
                    archive.set_array(&name, array.map_err(|error| archive.damaged(error))?);
                }
                // Another writer's, since the format has no tensor of another type.
                _ => {}
            }
        }
        Ok(archive)
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Ix1, array};

    use super::*;

    #[test]
    fn tensors_of_other_types_are_ignored() -> Result<()> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("solution");
        let (json, bytes) = (r#"{"version":1}"#, 1.5_f64.to_le_bytes());
        let tensors = [("a", Dtype::F64, 1), ("b", Dtype::F32, 2), ("c", Dtype::I64, 1), ("d", Dtype::BF16, 4)];
        let views = tensors.map(|(name, dtype, len)| (name, TensorView::new(dtype, vec![len], &bytes).unwrap()));
        let sum = checksum(json, [&bytes[..]; 4].into_iter());
        let metadata = HashMap::from([(METADATA_KEY.into(), json.into()), (CHECKSUM_KEY.into(), sum)]);
        write_atomically(&path, &safetensors::serialize(views, Some(metadata)).unwrap())?;

        let archive = Archive::read(&path)?;
        assert_eq!(archive.unchecked_array("a")?, array![1.5]);
        assert!(archive.unchecked_array::<Ix1>("c").unwrap_err().to_string().contains("`c` of f64"));
        Ok(())
    }
}
