//! The paths that a report draws.

use ndarray::s;
use ppgm_core::{AnyProblem, Error, Policy, Result};
use ppgm_numerics::kernels;
use ppgm_sde::{Paths, Simulator};
use ppgm_solve::Solution;
use ppgm_solve::internal::{Purpose, Truncated};

const PATHS: usize = 2048;
const FIRST_STEPS: usize = 100;
/// The steps are doubled only while the paths hold fewer numbers than this.
const MOST_NUMBERS: usize = 10_000_000;
/// The share of the cost by which the time step may move the mean of the paths.
pub const TOLERANCE: f64 = 0.01;

fn simulate(problem: &AnyProblem, policy: &dyn Policy, steps: usize) -> Result<Paths> {
    let simulator = Simulator::new().paths(PATHS * 4 / (4 + problem.state_dim() / 8)).steps(steps);
    let in_simulation = |error| Error::other(format!("in a simulation of {steps} steps, {error}"));
    let paths = simulator.sample(problem, policy).map_err(in_simulation)?;
    let at_first = kernels::max_abs(paths.states.slice(s![.., ..2, ..]));
    match kernels::max_abs(&paths.states) < 1e12 * (1.0 + at_first) {
        true => Ok(paths),
        false => Err(Error::other(format!("the states grow by more than 1e12 in a simulation of {steps} steps"))),
    }
}

/// The mean cost of the paths, and its standard error.
pub fn mean_cost(paths: &Paths) -> (f64, f64) {
    let count = paths.costs.len() as f64;
    (paths.costs.sum() / count, paths.costs.std(1.0) / count.sqrt())
}

/// Whether the paths' mean is the solution's cost, up to their noise and this share of it.
pub fn agrees_with(paths: &Paths, solution: &Solution, share: f64) -> bool {
    let ((mean, error), cost) = (mean_cost(paths), solution.cost());
    (mean - cost.mean).abs() <= 3.0 * error.hypot(cost.standard_error.unwrap_or(0.0)) + share * cost.mean.abs()
}

/// The problem on a finite horizon, and paths on enough steps to agree with the solution's cost.
pub fn sample(solution: &Solution) -> Result<(AnyProblem, Result<Paths>)> {
    if let Some(Truncated { problem, steps }) = solution.truncated(Purpose::Paths)? {
        let paths = simulate(
            &problem,
            solution.policy(),
            steps.clamp(FIRST_STEPS, 4 * FIRST_STEPS).max((steps / 10).min(10 * FIRST_STEPS)),
        );
        return Ok((problem, paths));
    }
    let problem = solution.problem()?;
    let numbers_per_step = PATHS * (problem.state_dim() + problem.control_dim() + problem.noise_dim());
    let mut steps = FIRST_STEPS;
    loop {
        let paths = simulate(problem, solution.policy(), steps);
        if paths.as_ref().is_ok_and(|paths| agrees_with(paths, solution, TOLERANCE))
            || 2 * steps * numbers_per_step > MOST_NUMBERS
        {
            return Ok((problem.clone(), paths));
        }
        steps *= 2;
    }
}
