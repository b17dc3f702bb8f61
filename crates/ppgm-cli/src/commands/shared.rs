//! What several commands do.

use std::path::Path;

use ppgm::deep::{Gap, GapKind};
use ppgm::{AnyProblem, Solution, files};
use serde_json::json;

use crate::args::Parameters;
use crate::failure::Failure;
use crate::output;

/// Applies a flag if it was given.
pub fn with<S, T>(settings: S, flag: Option<T>, set: fn(S, T) -> S) -> S {
    flag.into_iter().fold(settings, set)
}

/// Fails on every rank if reading or preparing files failed on one.
pub fn agree<T>(workers: &ppgm::sde::Workers, outcome: Result<T, Failure>) -> Result<T, Failure> {
    Ok(workers.agree(outcome.map_err(ppgm::Error::other))?)
}

pub fn read_problem(path: &Path, parameters: &Parameters) -> Result<AnyProblem, Failure> {
    let problem = files::load_problem_with(path, parameters.overrides()?)?;
    output::warn(files::warnings(&problem).iter().map(|warning| format!("{}: {warning}", path.display())));
    Ok(problem)
}

pub fn read_solution(path: &Path) -> Result<Solution, Failure> {
    let solution = files::load_solution(path)?;
    output::warn(solution.require_converged().err().map(|error| format!("this solution is {error}")));
    Ok(solution)
}

/// The fields of `--json` that tell the gap. Its numbers are null if it is not known.
pub fn add_gap(object: &mut serde_json::Value, gap: Option<Gap>) {
    object["gap"] = json!(gap.map(|gap| gap.excess));
    object["gap_kind"] = json!(gap.map_or(GapKind::Estimated, |gap| gap.kind));
    object["gap_steps"] = json!(gap.map(|gap| gap.steps));
    object["gap_rarest_event"] = json!(gap.and_then(|gap| gap.rarest_event));
    object["gap_time_step_error"] = json!(gap.map(|gap| gap.time_step_error));
}
