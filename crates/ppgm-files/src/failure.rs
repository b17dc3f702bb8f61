use std::fmt;
use std::path::Path;

use ppgm_core::Error;

/// What is wrong with a file. It gathers its place on the way out.
#[derive(Debug)]
pub struct Failure(String);

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub fn at(self, place: impl fmt::Display) -> Self {
        Self(format!("{place}: {self}"))
    }

    pub fn in_file(self, path: &Path) -> Error {
        Error::file(path, self)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error.to_string())
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self(error.to_string())
    }
}
