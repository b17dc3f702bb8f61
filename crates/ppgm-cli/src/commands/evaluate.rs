use std::sync::Arc;
use std::time::Instant;

use ppgm::prelude::*;
use ppgm::sde::{Estimate, Workers};
use ppgm::{Batch, BatchMut};
use ppgm_core::internal::Short;
use serde_json::json;

use crate::args::Evaluate;
use crate::failure::Failure;
use crate::input::Horizon;
use crate::output;
use crate::solution::Solution;
use crate::truncated::Truncated;

const DEFAULT_STEPS: usize = 200;
/// Paths × steps × (states + controls): days of work for one core.
const MOST_WORK: f64 = 1e14;

/// A running cost times a weight that depends on the time.
struct Weighted<W>(Arc<dyn RunningCost>, W);

impl<W: Fn(f64) -> f64 + Send + Sync> RunningCost for Weighted<W> {
    fn cost(&self, t: f64, x: &[f64], u: &[f64]) -> f64 {
        self.1(t) * self.0.cost(t, x, u)
    }

    fn gradient(&self, t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        self.0.add_gradient(t, Batch::new(x, 1), Batch::new(u, 1), BatchMut::new(grad_x, 1), BatchMut::new(grad_u, 1));
        grad_x.iter_mut().chain(grad_u).for_each(|slope| *slope *= self.1(t));
    }

    fn add_cost(&self, t: f64, x: Batch, u: Batch, scale: f64, out: &mut [f64]) {
        self.0.add_cost(t, x, u, scale * self.1(t), out);
    }
}

fn simulate(
    arguments: &Evaluate,
    workers: &Workers,
    problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
    policy: &dyn Policy,
    steps: usize,
) -> Result<(Estimate, usize, f64), Failure> {
    let steps = arguments.steps.unwrap_or(steps);
    let work = arguments.paths as f64 * steps as f64 * (problem.state_dim() + problem.control_dim()) as f64;
    if work > MOST_WORK {
        return Err(Failure::input(format!(
            "paths × steps × (states + controls) is {work:.1e}, and the limit is {MOST_WORK:e}"
        )));
    }
    let (simulator, started) = (
        Simulator::new().paths(arguments.paths).steps(steps).seed(arguments.seed).workers(workers.clone()),
        Instant::now(),
    );
    Ok((simulator.cost(problem, policy)?, steps, started.elapsed().as_secs_f64()))
}

pub fn evaluate(arguments: &Evaluate, workers: &Workers) -> Result<(), Failure> {
    let (solution, model) =
        super::agree(workers, arguments.sharing.resources.start().and_then(|()| Solution::load(&arguments.dir)))?;
    let (mut meaning, mut is_rate) = ("cost".to_owned(), false);
    let (cost, steps, seconds) = match (&solution, model.horizon) {
        (Solution::Stationary(stationary), Horizon::Infinite { discount }) => {
            let Truncated { problem, steps } = Truncated::new(&model, stationary, 1e-6)?;
            is_rate = solution.value(&model)?.is_rate;
            // A rate is the mean over a second stretch, after the start has been forgotten.
            let (settled, stretches) = (problem.horizon(), 1 + usize::from(is_rate));
            let weight = move |t: f64| {
                if is_rate { f64::from(t >= settled * (1.0 - 1e-12)) / settled } else { (-discount * t).exp() }
            };
            let (running, horizon) = (Weighted(problem.running_cost().clone(), weight), settled * stretches as f64);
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
            simulate(arguments, workers, &problem, solution.policy(), steps.max(DEFAULT_STEPS) * stretches)?
        }
        _ => simulate(arguments, workers, &model.problem, solution.policy(), DEFAULT_STEPS)?,
    };
    let Estimate { mean, standard_error, paths, .. } = cost;
    output::print(&match arguments.json {
        true => format!(
            "{}\n",
            json!({"value": mean, "value_error": standard_error, "value_is_rate": is_rate, "paths": paths, "steps": steps, "seconds": seconds})
        ),
        false => format!("{meaning}: {cost} (standard error), from {paths} paths of {steps} steps in {seconds:.2} s\n"),
    })
}
