//! Writing where nothing of the user's is lost.

use std::io::Read;
use std::path::Path;

use ppgm_core::{Error, Result};

pub fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| Error::file(path, format!("cannot create the folder: {error}")))
}

/// Whether `path` may be replaced: nothing is there, or a file whose first MiB is recognised.
pub fn is_free_or_ours(path: &Path, recognise: impl Fn(&str) -> bool) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(1 << 20).read_to_end(&mut start));
    !path.exists() || read.is_ok_and(|_| recognise(&String::from_utf8_lossy(&start)))
}

pub fn write_text(path: &Path, text: &str) -> Result<()> {
    ppgm_archive::write_atomically(path, text.as_bytes())
}
