//! A saved solution, with as much of its problem as the file holds.

use std::path::Path;
use std::sync::Arc;

use ppgm_archive::{Archive, DESCRIPTION, Fingerprint};
use ppgm_core::prox::{NonNegative, Unconstrained};
use ppgm_core::{AnyProblem, Error, Result};
use ppgm_solve::Solution;
use ppgm_solve::internal::{Outline, solution_path};

use crate::described::Described;
use crate::failure::Failure;
use crate::node::{Node, Surroundings};
use crate::sets::AnyProx;
use crate::{document, problem};

/// Reads a solution from its file, or from the folder that `ppgm solve` wrote, whichever solver or program saved it.
///
/// It comes with its [problem](Solution::problem) if that was a file, or is made of expressions, matrices and built-in
/// constraints. A model that is code stays behind, and the policy works without it.
///
/// # Errors
/// If the file is missing, damaged or of a newer format. Also if its policy ends with a constraint that is code; use
/// [`Solution::load`] then.
pub fn load_solution(path: impl AsRef<Path>) -> Result<Solution> {
    solution_from_archive(&Archive::read(&solution_path(path.as_ref()))?)
}

/// Calls `read` on what the archive says of a problem that is no file.
fn with_description<T>(archive: &Archive, read: impl FnOnce(Described) -> Result<T>) -> Result<Option<T>> {
    let Some(description) = archive.text(DESCRIPTION) else { return Ok(None) };
    let damaged = |failure: Failure| archive.damaged(failure);
    let (tree, surroundings) = (document::parse(description).map_err(damaged)?, Surroundings::default());
    read(Described::new(Node::root(&tree, &surroundings)).map_err(damaged)?).map(Some)
}

/// `None` if the archive does not hold all of it.
#[doc(hidden)]
pub fn problem_from_archive(archive: &Archive) -> Result<Option<AnyProblem>> {
    let damaged = |failure: Failure| archive.damaged(failure);
    match archive.source()? {
        Some(source) => problem::read(source, None).map(Some).map_err(damaged),
        None => with_description(archive, |described| described.problem().map_err(damaged)).map(Option::flatten),
    }
}

/// The same as [`load_solution`], from what its file holds.
#[doc(hidden)]
pub fn solution_from_archive(archive: &Archive) -> Result<Solution> {
    if let Some(problem) = problem_from_archive(archive)? {
        return Solution::from_archive(archive, problem);
    }
    let without_model = |described: Described| {
        Solution::from_archive_without_problem(archive, described.outline.clone(), || {
            let prox = described.prox().map_err(|failure| archive.damaged(failure))?;
            prox.ok_or_else(|| unknown_prox(archive, "is code"))
        })
    };
    with_description(archive, without_model)?.map_or_else(|| without_description(archive), Ok)
}

fn unknown_prox(archive: &Archive, why: &str) -> Error {
    let reason = format!(
        "its policy ends with a constraint or penalty that {why}, so the file does not hold it; \
         open it in Rust with `Solution::load`, which takes the problem"
    );
    Error::file(archive.path(), reason)
}

/// Before release 3 the library saved nothing of the problem but its values at a few points. They tell the two
/// constraints that have no numbers.
fn without_description(archive: &Archive) -> Result<Solution> {
    let count = |field: &str| Ok::<usize, Error>(archive.get::<u32>(field)?.min(1 << 20) as usize);
    let (n, m) = (count("state_dim")?, count("control_dim")?);
    let numbered = |letter: &str, count: usize| (1..=count).map(|index| format!("{letter}{index}")).collect();
    let discount = archive.get::<Option<f64>>("discount")?.unwrap_or(0.0);
    let outline = Outline { states: numbered("x", n), controls: numbered("u", m), start: vec![0.0; n], discount };

    Solution::from_archive_without_problem(archive, outline, || {
        let saved = Fingerprint::restore(archive, "prox");
        let is_saved =
            |prox: &AnyProx| saved.as_ref().is_some_and(|saved| saved.matches(&Fingerprint::of_prox(prox, m, 1.0)));
        let plain: [AnyProx; 2] = [Arc::new(Unconstrained), Arc::new(NonNegative)];
        plain.into_iter().find(is_saved).ok_or_else(|| unknown_prox(archive, "an earlier release of the library saved"))
    })
}
