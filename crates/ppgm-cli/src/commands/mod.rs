//! One file for each command that takes a problem or a solution.

mod check;
mod control;
mod evaluate;
mod simulate;
mod solve;

pub use check::check;
pub use control::control;
pub use evaluate::evaluate;
pub use simulate::simulate;
pub use solve::solve;

use ppgm::deep::{Gap, GapKind};
use serde_json::json;

use crate::args::{New, Parameters, Template};
use crate::failure::Failure;
use crate::input::{Model, ProblemFile};
use crate::output;

pub fn new(arguments: &New) -> Result<(), Failure> {
    output::print(match arguments.template {
        Template::Actuator => include_str!("../../problems/actuator.toml"),
        Template::Portfolio => include_str!("../../problems/portfolio.toml"),
        Template::Regulator => include_str!("../../problems/regulator.toml"),
        Template::Merton => include_str!("../../problems/merton.toml"),
        Template::Heston => include_str!("../../problems/heston.toml"),
        Template::Execution => include_str!("../../problems/execution.toml"),
        Template::Reinsurance => include_str!("../../problems/reinsurance.toml"),
        Template::Pension => include_str!("../../problems/pension.toml"),
        Template::Growth => include_str!("../../problems/growth.toml"),
        Template::Fishery => include_str!("../../problems/fishery.toml"),
        Template::Docking => include_str!("../../problems/docking.toml"),
        Template::Mandate => include_str!("../../problems/mandate.toml"),
        Template::Satellite => include_str!("../../problems/satellite.toml"),
    })
}

/// Fails on every rank if reading or preparing files failed on one.
fn agree<T>(workers: &ppgm::sde::Workers, outcome: Result<T, Failure>) -> Result<T, Failure> {
    Ok(workers.agree(outcome.map_err(ppgm::Error::other))?)
}

fn read_problem(path: &std::path::Path, parameters: &Parameters) -> Result<(ProblemFile, Model), Failure> {
    let (file, model) = ProblemFile::read(path, parameters.overrides()?)?;
    model.warnings.iter().for_each(|warning| output::note(format!("warning: {}: {warning}", path.display())));
    Ok((file, model))
}

/// The fields of `--json` that tell the gap. Its numbers are null if it is not known.
fn add_gap(object: &mut serde_json::Value, gap: Option<Gap>) {
    object["gap"] = json!(gap.map(|gap| gap.excess));
    object["gap_kind"] = json!(gap.map_or(GapKind::Estimated, |gap| gap.kind));
    object["gap_steps"] = json!(gap.map(|gap| gap.steps));
    object["gap_rarest_event"] = json!(gap.and_then(|gap| gap.rarest_event));
    object["gap_time_step_error"] = json!(gap.map(|gap| gap.time_step_error));
}
