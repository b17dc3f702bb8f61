use std::panic::RefUnwindSafe;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use ppgm::sde::Workers;
use ppgm::{Cost, Evaluation, Evaluator};
use ppgm_core::internal::Short;
use serde_json::json;

use super::shared::{add_gap, agree, read_solution, with};
use crate::args::Evaluate;
use crate::failure::Failure;
use crate::output;

/// A bar for each pass over the paths. A log gets a line now and then instead.
fn progress() -> impl Fn(usize, usize) + Send + Sync + RefUnwindSafe {
    const SECONDS_PER_LINE: u64 = 5;
    let (bar, lines) = (output::progress("paths", Some(1)), AtomicU64::new(0));
    move |done, paths| {
        bar.set_length(paths as u64);
        bar.set_position(done as u64);
        let due = bar.elapsed().as_secs() / SECONDS_PER_LINE;
        if bar.is_hidden() && lines.fetch_max(due, Ordering::Relaxed) < due {
            output::note(format!("{done} of {paths} paths"));
        }
    }
}

pub fn evaluate(arguments: &Evaluate, workers: &Workers) -> Result<(), Failure> {
    let solution = agree(workers, arguments.sharing.resources.start().and_then(|()| read_solution(&arguments.dir)))?;
    let mut evaluator = Evaluator::new().seed(arguments.seed).workers(workers.clone());
    evaluator = with(evaluator, arguments.paths, Evaluator::paths);
    evaluator = with(evaluator, arguments.steps, Evaluator::steps);
    let gap = arguments.gap.then(|| evaluator.gap(&solution)).transpose()?;

    let started = Instant::now();
    let Evaluation { cost, paths, steps, horizon, warning, .. } = evaluator.progress(progress()).cost(&solution)?;
    let seconds = started.elapsed().as_secs_f64();
    let Cost { mean, standard_error, time_step_error, is_rate, .. } = cost;
    output::warn(warning);
    if arguments.json {
        let mut object = json!({
            "value": mean, "value_error": standard_error, "time_step_error": time_step_error, "value_is_rate": is_rate,
            "paths": paths, "steps": steps, "seconds": seconds,
        });
        gap.iter().for_each(|&gap| add_gap(&mut object, Some(gap)));
        return output::print(&format!("{object}\n"));
    }

    let meaning = if is_rate { "cost per unit of time" } else { "cost" };
    let is_cut = solution.problem()?.horizon().is_infinite();
    let until = if is_cut { format!(" up to t = {}", Short(horizon)) } else { String::new() };
    let [standard_error, time_step_error] = [standard_error, time_step_error].map(Option::unwrap_or_default);
    let gap = gap.map_or(String::new(), |gap| format!("gap: {gap}\n"));
    output::print(&format!(
        "{meaning}{until}: {} ± {standard_error:.1e} (standard error), with a time-step error of about \
         {time_step_error:.1e}, from {paths} paths of {steps} steps in {seconds:.2} s\n{gap}",
        Short(mean)
    ))
}
