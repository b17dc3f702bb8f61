/// A check that failed. Its `Debug` form is its message, so `unwrap` prints it readably.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{component}: {detail}")]
pub struct Violation {
    component: String,
    detail: String,
}

impl Violation {
    pub(crate) fn new(component: impl Into<String>, detail: impl Into<String>) -> Self {
        Self { component: component.into(), detail: detail.into() }
    }

    /// What is at fault, such as `RunningCost::gradient` or `contraction`.
    pub fn component(&self) -> &str {
        &self.component
    }

    /// What was found, and where.
    pub fn detail(&self) -> &str {
        &self.detail
    }
}

impl std::fmt::Debug for Violation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

/// Lets `?` pass a violation out of a function that returns `ppgm::Result`.
impl From<Violation> for ppgm_core::Error {
    fn from(violation: Violation) -> Self {
        Self::other(violation)
    }
}

impl From<ppgm_core::Error> for Violation {
    fn from(error: ppgm_core::Error) -> Self {
        Self::new("input", error.to_string())
    }
}
