use ppgm::Error;

use crate::terms::as_flags;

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
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::InvalidInput { .. } | Error::File { .. } | Error::Backend { .. } | Error::Other { .. } => {
                Self::BadInput(as_flags(error))
            }
            _ => Self::NoSolution(as_flags(error)),
        }
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::BadInput(error.to_string())
    }
}
