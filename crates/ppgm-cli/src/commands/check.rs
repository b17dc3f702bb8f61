use ppgm_check::{AssumptionCheck, Case, TreeIteration};
use ppgm_core::internal::Short;
use serde_json::json;

use super::shared::read_problem;
use crate::args::Check;
use crate::failure::Failure;
use crate::output;

/// Below this the squares of the steps underflow, and any iteration would seem to stop at once.
const LEAST_MEASURABLE_STEP: f64 = 1e-140;

pub fn check(arguments: &Check) -> Result<(), Failure> {
    let problem = read_problem(&arguments.problem, &arguments.parameters)?;
    if problem.horizon().is_infinite() {
        let failure = Failure::input("horizon: the convergence theorem needs a finite one, found \"inf\"");
        return Err(failure.at(arguments.problem.display()));
    }
    let assumption = AssumptionCheck::new().run_any(&problem)?;
    let step_size = arguments.step_size.unwrap_or(assumption.safe_step_size.max(f64::MIN_POSITIVE));
    let iteration = TreeIteration::new().step_size(step_size);
    let report = arguments.depth.iter().fold(iteration, |iteration, &depth| iteration.depth(depth)).run(&problem)?;
    let rate = (step_size >= LEAST_MEASURABLE_STEP).then(|| report.rates().worst_ratio());
    let depth = report.controls().len();
    if arguments.json {
        let case = match assumption.case {
            Case::Standard => "standard",
            Case::SingularDefinite | Case::SingularSemidefinite => "singular",
            _ => "none",
        };
        let summary = json!({
            "assumption": case, "mu": assumption.mu, "delta": assumption.delta, "contraction_rate": rate,
            "step_size": step_size, "safe_step_size": assumption.safe_step_size, "bound": assumption.bound(step_size), "depth": depth,
            "skipped_points": assumption.skipped_points, "start": report.start(),
        });
        return output::print(&format!("{summary}\n"));
    }
    let Some(rate) = rate else {
        return output::print(&format!("{assumption}\nThe step is too small to measure; give a larger --step-size.\n"));
    };
    let verdict = if rate < 1.0 { "It contracts." } else { "It does not contract at this step size." };
    let (step_size, rate) = (Short(step_size), Short(rate));
    let start = match report.start() {
        0.0 => String::new(),
        start => {
            format!("\nThe cost or its gradient is not finite at zero controls, so the iteration starts from {start}.")
        }
    };
    output::print(&format!(
        "{assumption}{start}\nOn a tree of depth {depth} with step size {step_size}, the process iteration's largest ratio is {rate}. {verdict}\n"
    ))
}
