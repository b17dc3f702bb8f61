//! Saving and loading any solution. `docs/saved-solutions.md` specifies the file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ppgm_archive::{Archive, Fingerprint, Origin};
use ppgm_core::internal::validate;
use ppgm_core::{AnyProblem, Error, IntoAnyProblem, Prox, Result};

use crate::solution::{Contents, Outline, Solution};
use crate::solved::Solved;

/// The name of a solution in its folder.
pub const SOLUTION_FILE: &str = "solution.safetensors";
const COST_OFFSET: &str = "problem.cost_offset";

/// The file of a solution, given that or its folder.
pub fn solution_path(place: &Path) -> PathBuf {
    if place.is_dir() { place.join(SOLUTION_FILE) } else { place.to_owned() }
}

impl Solution {
    /// Writes it to a file, atomically. The file also states the problem, as far as that is not code, so
    /// `ppgm::files::load_solution` and the `ppgm` command open it with nothing else.
    ///
    /// # Errors
    /// If the file cannot be written. An earlier one is then left whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.to_archive().write(path.as_ref())
    }

    /// Reads the solution of `problem` from a file, or from the folder that `ppgm solve` wrote. It gives the same
    /// controls bit for bit. If no part of the problem is code, `ppgm::files::load_solution` needs only the path.
    ///
    /// # Errors
    /// If the file is missing, damaged or of a newer format. Also if it is of another problem, as far as the problem's
    /// values at a few points tell.
    pub fn load(path: impl AsRef<Path>, problem: impl IntoAnyProblem) -> Result<Self> {
        let (archive, problem) = (Archive::read(&solution_path(path.as_ref()))?, problem.into_any_problem());
        let is_same = Fingerprint::restore(&archive, "problem")
            .is_none_or(|saved| saved.matches(&Fingerprint::of_problem(problem.parts())));
        validate::require(is_same, "problem", || format!("{} is the solution of another", archive.path().display()))?;
        Self::from_archive(&archive, problem)
    }

    #[doc(hidden)]
    pub fn to_archive(&self) -> Archive {
        let mut archive = self.0.solved.to_archive();
        if let Some(problem) = &self.0.problem {
            Origin::of(problem).store(&mut archive);
            Fingerprint::of_problem(problem.parts()).store(&mut archive, "problem");
        }
        if self.0.cost_offset != 0.0 {
            archive.set(COST_OFFSET, &self.0.cost_offset);
        }
        archive
    }

    #[doc(hidden)]
    pub fn from_archive(archive: &Archive, problem: AnyProblem) -> Result<Self> {
        let solved = Solved::from_archive(archive, || Ok(problem.prox().clone()))?;
        check_dimensions(&solved, &Outline::of(&problem))?;
        let (ours, theirs) = (solved.policy().horizon(), problem.horizon());
        if ours != theirs && (ours / theirs - 1.0).abs() > 1e-9 {
            let reason = format!("its horizon is {theirs}, and that of {} is {ours}", archive.path().display());
            return Err(Error::invalid("problem", reason));
        }
        Ok(Self(Arc::new(Contents::new(solved, problem)?)))
    }

    /// `prox` is called only if the policy ends with one.
    #[doc(hidden)]
    pub fn from_archive_without_problem(
        archive: &Archive,
        outline: Outline,
        prox: impl FnOnce() -> Result<Arc<dyn Prox>>,
    ) -> Result<Self> {
        let solved = Solved::from_archive(archive, prox)?;
        check_dimensions(&solved, &outline)?;
        let cost_offset = archive.get::<Option<f64>>(COST_OFFSET)?.unwrap_or(0.0);
        Ok(Self(Arc::new(Contents::without_problem(solved, outline, cost_offset)?)))
    }
}

fn check_dimensions(solved: &Solved, outline: &Outline) -> Result<()> {
    let policy = solved.policy();
    let expected = (outline.states.len(), outline.controls.len());
    validate::same_dims("saved policy", (policy.state_dim(), policy.control_dim()), expected)
}
