//! The library's errors as the exceptions of `ppgm.errors`.

use ppgm::Error;
use ppgm_check::Violation;
use pyo3::prelude::*;

/// It needs no interpreter until it is raised, so any thread can make one.
pub struct Failure {
    class: &'static str,
    message: String,
}

pub type Outcome<T> = Result<T, Failure>;

impl Failure {
    pub fn internal(message: &str) -> Self {
        Self { class: "Error", message: format!("a fault in ppgm itself: {message}") }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let class = match error {
            Error::InvalidInput { .. } => "InvalidInput",
            Error::File { .. } => "FileError",
            Error::NotFinite { .. } => "NotFinite",
            Error::NotConverged { .. } => "NotConverged",
            Error::Diverged { .. } => "Diverged",
            Error::Backend { .. } | Error::Other { .. } => "Error",
            _ => "NoSolution",
        };
        Self { class, message: error.to_string() }
    }
}

impl From<Violation> for Failure {
    fn from(violation: Violation) -> Self {
        Self { class: "Violation", message: violation.to_string() }
    }
}

impl From<Failure> for PyErr {
    fn from(Failure { class, message }: Failure) -> Self {
        Python::attach(|py| {
            let exception =
                py.import("ppgm.errors").and_then(|errors| errors.call_method1("_from_rust", (class, message)));
            exception.map_or_else(|error| error, Self::from_value)
        })
    }
}
