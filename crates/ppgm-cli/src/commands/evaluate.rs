use std::time::Instant;

use ppgm::lq::{LqProblem, StationarySolution};
use ppgm::prelude::*;
use ppgm::sde::Estimate;
use ppgm::{Batch, BatchMut};
use ppgm_core::internal::{Augmented, Short, kernels, linalg};
use serde_json::json;

use crate::args::Evaluate;
use crate::failure::Failure;
use crate::input::{Horizon, Model};
use crate::output;
use crate::solution::Solution;

const DEFAULT_STEPS: usize = 200;
/// Paths × steps × (states + controls): days of work for one core.
const MOST_WORK: f64 = 1e14;

/// An infinite horizon, cut where the discounted state has forgotten its start.
pub struct Truncated {
    pub problem: LqProblem,
    /// Steps that resolve the fastest mode.
    pub steps: usize,
}

impl Truncated {
    /// `remainder` is the share of the start's influence that may be left.
    pub fn new(model: &Model, solution: &StationarySolution, remainder: f64) -> Result<Self, Failure> {
        let (original, gain) = (&model.unconstrained, solution.policy().gain(0.0)?);
        let (n, m, matrices) = (
            original.state_dim(),
            original.control_dim(),
            Augmented::at(original.dynamics(), original.running_cost(), 0.0, false)?,
        );
        let closed = |matrix: &linalg::Matrix| {
            matrix.slice(ndarray::s![.., n..]).dot(&gain) + matrix.slice(ndarray::s![.., ..n])
        };
        let noise: f64 = matrices.noises.iter().map(|noise| linalg::spectral_norm(&closed(noise)).powi(2)).sum();
        let discount = if let Horizon::Infinite { discount } = model.horizon { discount } else { 0.0 };
        let rate = linalg::spectral_norm(&closed(&matrices.drift)) + noise + discount;

        // E|X(t)|² of the closed loop without its affine terms, summed over unit starts, is the trace of a value.
        let free = matrices.noises.iter().fold(
            LinearDynamics::builder(ndarray::Array2::zeros((n, m))).a(closed(&matrices.drift)),
            |builder, noise| builder.noise(Noise::new().c(closed(noise))),
        );
        let (free, idle) = (free.build()?, LinearPolicy::new(ndarray::Array2::zeros((m, n)), vec![0.0; m])?);
        let mut horizon = 1.0 / rate;
        let affine = Augmented::is_needed(original.dynamics(), original.running_cost(), None);
        for _ in 0..60 {
            let decay = Problem::new(
                free.clone(),
                QuadraticCost::builder(n, m).build()?,
                QuadraticTerminal::new(ndarray::Array2::eye(n))?,
                horizon,
                vec![0.0; n],
            )?;
            let left = kernels::sum(&idle.value_function(&decay)?.hessian(0.0)?.diag().to_vec());
            // The affine terms keep the cost going, and only the discount ends it.
            let left = if affine && discount > 0.0 { left.max(1.0) } else { left };
            if left * (-discount * horizon).exp() <= remainder {
                break;
            }
            horizon *= 1.5;
        }
        let problem = Problem::new(
            original.dynamics().clone(),
            original.running_cost().clone(),
            QuadraticTerminal::zero(n),
            horizon,
            original.start(),
        )?;
        Ok(Self { problem, steps: (50.0 * rate * horizon).ceil().clamp(DEFAULT_STEPS as f64, 1e9) as usize })
    }
}

/// A running cost times a weight that depends on the time.
struct Weighted<W>(QuadraticCost, W);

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
    problem: &Problem<LinearDynamics, impl RunningCost, QuadraticTerminal, impl Prox>,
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
    let (simulator, started) =
        (Simulator::new().paths(arguments.paths).steps(steps).seed(arguments.seed), Instant::now());
    Ok((simulator.cost(problem, policy)?, steps, started.elapsed().as_secs_f64()))
}

pub fn evaluate(arguments: &Evaluate) -> Result<(), Failure> {
    arguments.resources.start()?;
    let (solution, model) = Solution::load(&arguments.dir)?;
    let (mut meaning, mut is_rate) = ("cost".to_owned(), false);
    let (cost, steps, seconds) = match (&solution, model.horizon) {
        (Solution::Stationary(stationary), Horizon::Infinite { discount }) => {
            let Truncated { problem, steps } = Truncated::new(&model, stationary, 1e-6)?;
            is_rate = stationary.cost_rate().is_some();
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
            simulate(arguments, &problem, solution.policy(), steps * stretches)?
        }
        _ => simulate(arguments, &model.constrained()?, solution.policy(), DEFAULT_STEPS)?,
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
