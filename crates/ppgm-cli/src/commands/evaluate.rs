use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use ppgm::deep::Gap;
use ppgm::prelude::*;
use ppgm::sde::internal::{Gradient, Richardson, require_no_push, settle};
use ppgm::sde::{Estimate, SettledCost, Workers};
use ppgm::{Batch, BatchMut, Error};
use ppgm_core::internal::Short;
use serde_json::json;

use crate::args::Evaluate;
use crate::failure::Failure;
use crate::input::{Horizon, Model};
use crate::output;
use crate::solution::Solution;
use crate::truncated::Truncated;

const PATHS: usize = 100_000;
/// Unless the paths are given, the search for enough steps spends at most so many paths times steps on a grid.
const BUDGET: f64 = 4e7;
/// The fewest steps that the search for enough starts from.
const FIRST_STEPS: usize = 200;
/// The share of the cost that the time step may leave as its error.
const TOLERANCE: f64 = 2e-3;
/// Given steps that leave more than this share get a warning.
const NOTABLE_ERROR: f64 = 0.02;
/// One in so many paths measures the error of given steps, at three times the work, but within these numbers.
const PATHS_PER_PILOT: usize = 32;
const PILOT_PATHS: (usize, usize) = (128, 2048);
/// Paths × steps × (states + controls): days of work for one core.
const MOST_WORK: f64 = 1e14;

/// A running cost times a weight that depends on the time.
struct Weighted<W> {
    cost: Arc<dyn RunningCost>,
    weight: W,
    /// The time at which the weight jumps, if it does.
    jump: Option<f64>,
}

impl<W: Fn(f64) -> f64 + Send + Sync> RunningCost for Weighted<W> {
    fn cost(&self, t: f64, x: &[f64], u: &[f64]) -> f64 {
        (self.weight)(t) * self.cost.cost(t, x, u)
    }

    fn gradient(&self, t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        self.cost.add_gradient(
            t,
            Batch::new(x, 1),
            Batch::new(u, 1),
            BatchMut::new(grad_x, 1),
            BatchMut::new(grad_u, 1),
        );
        grad_x.iter_mut().chain(grad_u).for_each(|slope| *slope *= (self.weight)(t));
    }

    fn add_cost(&self, t: f64, x: Batch, u: Batch, scale: f64, out: &mut [f64]) {
        self.cost.add_cost(t, x, u, scale * (self.weight)(t), out);
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.cost.breakpoints().into_iter().chain(self.jump).collect()
    }
}

struct Evaluation {
    cost: Estimate,
    time_step_error: f64,
    steps: usize,
}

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

/// Without `--steps`, the search for enough starts from `first_steps`.
fn simulate(
    arguments: &Evaluate,
    workers: &Workers,
    problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
    (policy, gradient): (&dyn Policy, Option<Gradient>),
    first_steps: usize,
) -> Result<Evaluation, Failure> {
    let steps = arguments.steps.unwrap_or(first_steps);
    let paths = arguments.paths.unwrap_or(PATHS);
    let work = paths as f64 * steps as f64 * (problem.state_dim() + problem.control_dim()) as f64;
    if work > MOST_WORK {
        return Err(Failure::input(format!(
            "paths × steps × (states + controls) is {work:.1e}, and the limit is {MOST_WORK:e}"
        )));
    }
    let simulator = Simulator::new().paths(paths).steps(steps).seed(arguments.seed).workers(workers.clone());
    let simulator = simulator.budget(arguments.paths.map_or(BUDGET, |_| f64::INFINITY)).progress(progress());
    let richardson = Richardson { settings: simulator.clone(), problem: problem.parts(), gradient };
    if arguments.steps.is_none() {
        let SettledCost { cost, time_step_error, steps, .. } = settle(&richardson, policy, TOLERANCE)?;
        return Ok(Evaluation { cost, time_step_error, steps });
    }

    let pilot = simulator.paths((paths / PATHS_PER_PILOT).clamp(PILOT_PATHS.0, PILOT_PATHS.1).min(paths));
    let on_given_steps = pilot.extrapolated_cost(problem, policy).and_then(|extrapolated| {
        // The halved step has half the bias.
        let time_step_error = 2.0 * extrapolated.removed_bias.abs() + extrapolated.time_step_error.unwrap_or(0.0);
        Ok(Evaluation { cost: richardson.on_given_steps(policy)?, time_step_error, steps })
    });
    match on_given_steps {
        Ok(evaluation) => {
            warn_if_coarse(&evaluation);
            Ok(evaluation)
        }
        // The steps are to blame only if more of them help.
        Err(error @ (Error::NotFinite { .. } | Error::Diverged { .. })) => {
            match pilot.steps(first_steps).settled_cost(problem, policy, TOLERANCE) {
                Ok(settled) if settled.steps > steps => Err(Failure::NoSolution(format!(
                    "{steps} time steps are too few for this model, whose cost settles at {}; leave out --steps",
                    settled.steps
                ))),
                _ => Err(error.into()),
            }
        }
        Err(error) => Err(error.into()),
    }
}

fn warn_if_coarse(&Evaluation { cost, time_step_error, steps }: &Evaluation) {
    if time_step_error > NOTABLE_ERROR * cost.mean.abs() + 3.0 * cost.standard_error {
        output::note(format!(
            "warning: {steps} time steps are too few for an accurate cost, and leave an error of about \
             {time_step_error:.1e}; leave out --steps"
        ));
    }
}

/// A solution that has no adjoint of its own is compared with a new deep one.
fn measure_gap(arguments: &Evaluate, workers: &Workers, solution: &Solution, model: &Model) -> Result<Gap, Failure> {
    if matches!(model.horizon, Horizon::Infinite { .. }) {
        return Err(Failure::input("--gap needs a finite horizon; an infinite one is solved exactly"));
    }
    let (solver, problem) = (DeepSolver::new().seed(arguments.seed).workers(workers.clone()), &model.problem);
    Ok(match solution {
        Solution::Deep(deep) if deep.value_gradient(0.0, problem.start()).is_ok() => {
            solver.gap_against(problem, deep.policy(), deep)?
        }
        _ => solver.gap(problem, solution.policy())?,
    })
}

pub fn evaluate(arguments: &Evaluate, workers: &Workers) -> Result<(), Failure> {
    let (solution, model) =
        super::agree(workers, arguments.sharing.resources.start().and_then(|()| Solution::load(&arguments.dir)))?;
    let gap = arguments.gap.then(|| measure_gap(arguments, workers, &solution, &model)).transpose()?;
    let (mut meaning, mut is_rate) = ("cost".to_owned(), false);
    let started = Instant::now();
    let Evaluation { cost, time_step_error, steps } = match (&solution, model.horizon) {
        (Solution::Stationary(stationary), Horizon::Infinite { discount }) => {
            let Truncated { problem, steps } = Truncated::new(&model, stationary, 1e-6)?;
            is_rate = solution.value(&model)?.is_rate;
            // A rate is the mean over a second stretch, after the start has been forgotten.
            let (settled, stretches) = (problem.horizon(), 1 + usize::from(is_rate));
            let weight = move |t: f64| {
                if is_rate { f64::from(t >= settled * (1.0 - 1e-12)) / settled } else { (-discount * t).exp() }
            };
            let running = Weighted { cost: problem.running_cost().clone(), weight, jump: is_rate.then_some(settled) };
            let horizon = settled * stretches as f64;
            meaning =
                format!("{} up to t = {}", if is_rate { "cost per unit of time" } else { "cost" }, Short(horizon));
            let problem = Problem::new(
                problem.dynamics().clone(),
                running,
                problem.terminal_cost().clone(),
                horizon,
                problem.start(),
            )?;
            if arguments.steps.is_none() && steps > 1_000_000 {
                return Err(Failure::input(format!(
                    "the closed loop is stiff, and Euler's scheme needs about {steps} steps; give --steps to go ahead"
                )));
            }
            simulate(arguments, workers, &problem, (solution.policy(), None), steps.max(FIRST_STEPS) * stretches)?
        }
        _ => {
            super::agree(workers, require_no_push(model.problem.parts(), solution.policy()).map_err(Failure::from))?;
            let gradient = if let Solution::Deep(deep) = &solution { deep.control_variate() } else { None };
            let gradient = gradient.as_ref().map(|gradient| gradient as Gradient);
            simulate(arguments, workers, &model.problem, (solution.policy(), gradient), FIRST_STEPS)?
        }
    };
    let seconds = started.elapsed().as_secs_f64();
    let Estimate { mean, standard_error, paths, .. } = cost;
    if arguments.json {
        let mut object = json!({
            "value": mean, "value_error": standard_error, "time_step_error": time_step_error, "value_is_rate": is_rate,
            "paths": paths, "steps": steps, "seconds": seconds,
        });
        gap.iter().for_each(|&gap| super::add_gap(&mut object, Some(gap)));
        return output::print(&format!("{object}\n"));
    }
    let gap = gap.map_or(String::new(), |gap| format!("gap: {gap}\n"));
    output::print(&format!(
        "{meaning}: {cost} (standard error), with a time-step error of about {time_step_error:.1e}, \
         from {paths} paths of {steps} steps in {seconds:.2} s\n{gap}"
    ))
}
