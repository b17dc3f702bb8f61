use std::path::Path;
use std::process::ExitCode;

use ppgm::Error;

use crate::output;

/// Why a command did not succeed, and its exit status.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    NoSolution(String),
    /// Whoever reads the output has seen enough.
    #[error("the output was closed")]
    ClosedOutput,
}

impl Failure {
    pub fn input(message: impl Into<String>) -> Self {
        Self::BadInput(message.into())
    }

    /// Puts the place in front of a complaint about input.
    pub fn at(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::BadInput(message) => Self::BadInput(format!("{place}: {message}")),
            other => other,
        }
    }

    pub fn in_file(self, path: &Path) -> Self {
        self.at(path.display())
    }

    pub fn report(self) -> ExitCode {
        let status = match self {
            Self::BadInput(_) => 2,
            Self::NoSolution(_) => 3,
            Self::ClosedOutput => return ExitCode::SUCCESS,
        };
        // The cause must be the last line, whatever a file name or a key contains.
        output::note(format!("error: {self}").replace(char::is_control, " "));
        ExitCode::from(status)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::InvalidInput { .. } | Error::File { .. } | Error::Backend { .. } | Error::Other { .. } => {
                Self::BadInput(error.to_string())
            }
            _ => Self::NoSolution(error.to_string()),
        }
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::BadInput(error.to_string())
    }
}
