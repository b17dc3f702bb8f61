//! The problem that a solution is of, as its file keeps it.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use ppgm_core::internal::stated::Source;
use ppgm_core::{Dynamics, Problem, Prox, Result, RunningCost, TerminalCost};

use crate::Archive;

/// Every entry about the problem has a name that starts with this, which is also the name of the problem file's text.
const PREFIX: &str = "problem";
pub const DESCRIPTION: &str = "problem.description";
/// The names of a problem file's matrix files. A file that has this field may be replaced by another solve.
pub const FILES: &str = "problem.files";
const OVERRIDES: &str = "problem.set";

/// Gives the entries about a problem when they are wanted, since most solutions are never saved. It only reads, so a
/// panic cannot leave it broken.
pub struct Origin(AssertUnwindSafe<Arc<dyn Fn() -> Archive + Send + Sync>>);

fn entries(problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>) -> Archive {
    let mut archive = Archive::default();
    let Some(source) = problem.source() else {
        archive.set_text(DESCRIPTION, &problem.to_description().to_string());
        return archive;
    };
    archive.set_text(PREFIX, &source.text);
    archive.set(FILES, &source.matrices.keys().collect::<Vec<_>>());
    if !source.overrides.is_empty() {
        archive.set(OVERRIDES, &source.overrides);
    }
    for (index, matrix) in source.matrices.values().enumerate() {
        archive.set_array(&format!("{FILES}.{index}"), matrix.clone());
    }
    archive
}

impl Origin {
    pub fn of(problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>) -> Self {
        Self::holding(entries(problem))
    }

    /// The same, without the work of describing it now.
    pub fn keeping<D, F, G, P>(problem: Problem<D, F, G, P>) -> Self
    where
        D: Dynamics + 'static,
        F: RunningCost + 'static,
        G: TerminalCost + 'static,
        P: Prox + 'static,
    {
        Self(AssertUnwindSafe(Arc::new(move || entries(&problem))))
    }

    fn holding(entries: Archive) -> Self {
        Self(AssertUnwindSafe(Arc::new(move || entries.clone())))
    }

    pub fn restore(archive: &Archive) -> Self {
        Self::holding(archive.entries_under(PREFIX))
    }

    /// Replaces what the archive said of its problem.
    pub fn store(&self, archive: &mut Archive) {
        archive.replace_under(PREFIX, (*self.0)());
    }
}

impl Clone for Origin {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(self.0.clone()))
    }
}

impl std::fmt::Debug for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Origin").finish_non_exhaustive()
    }
}

impl Archive {
    /// The problem file that it holds, if any.
    pub fn source(&self) -> Result<Option<Source>> {
        let Some(text) = self.text(PREFIX) else { return Ok(None) };
        let load = |(index, name): (usize, String)| Ok((name, self.unchecked_array(&format!("{FILES}.{index}"))?));
        Ok(Some(Source {
            text: text.into(),
            matrices: self.get::<Vec<String>>(FILES)?.into_iter().enumerate().map(load).collect::<Result<_>>()?,
            overrides: self.get::<Option<_>>(OVERRIDES)?.unwrap_or_default(),
            ..Source::default()
        }))
    }
}
