use ndarray::{Array1, Array3, Axis, concatenate, s};
use ppgm_core::{AnyProblem, Error, Policy, Result};
use ppgm_sde::{Paths, Simulator};

use super::Evaluator;
use crate::solution::Solution;
use crate::truncated::Purpose;

const PATHS: usize = 100;
/// The pilot run, which finds the steps that the cost needs.
const PILOT_PATHS: usize = 512;
const PILOT_STEPS: usize = 100;
const PILOT_TOLERANCE: f64 = 0.01;
/// It reports the finest of three grids, which has this many times the steps of the coarsest.
const PILOT_REFINEMENT: usize = 4;
/// About 1 GB as text.
const MOST_NUMBERS: f64 = 5e7;

/// Paths under a solution's policy, from the starting state.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The times, from 0 to the horizon. An infinite horizon is cut where the start no longer matters.
    pub times: Array1<f64>,
    /// The states, indexed by path, time and state.
    pub states: Array3<f64>,
    /// The control from each time on, indexed in the same way. At the horizon it is what the policy gives there.
    pub controls: Array3<f64>,
    /// If the problem can end early, the time at which each path did, or infinity. From then on its state stays, and its
    /// control is 0.
    pub ends: Option<Array1<f64>>,
    /// The names of the states.
    pub state_names: Vec<String>,
    /// The names of the controls.
    pub control_names: Vec<String>,
    /// Set if the steps that were asked for are few for the model, or could not be checked.
    pub warning: Option<String>,
}

impl Evaluator {
    /// Simulates paths, and keeps them.
    ///
    /// # Errors
    /// If the solution lacks its [problem](Solution::problem), the paths are not finite, or they would hold more than
    /// 5e7 numbers.
    pub fn sample(&self, solution: &Solution) -> Result<Sample> {
        let truncated = solution.truncated(Purpose::Paths)?.map(|truncated| truncated.problem);
        let (problem, policy) = (truncated.as_ref().unwrap_or(solution.problem()?), solution.policy());
        let (steps, warning) = self.steps_for(problem, policy)?;
        let paths = self.paths.unwrap_or(PATHS);
        let numbers = paths as f64 * (steps as f64 + 1.0) * (1 + problem.state_dim() + problem.control_dim()) as f64;
        if numbers > MOST_NUMBERS {
            let reason =
                format!("{paths} paths of {steps} steps are {numbers:.1e} numbers, and the limit is {MOST_NUMBERS:e}");
            return Err(Error::invalid("size", reason));
        }

        let simulator = Simulator::new().paths(paths).steps(steps).seed(self.seed);
        let Paths { times, states, controls, ends, .. } = simulator.sample(problem, policy)?;
        // No step follows the horizon, but a gap there would trip every reader.
        let mut last = policy.controls_at(problem.horizon(), &states.slice(s![.., -1, ..]))?.insert_axis(Axis(1));
        last.outer_iter_mut()
            .zip(&ends)
            .filter(|(_, end)| end.is_finite())
            .for_each(|(mut control, _)| control.fill(0.0));
        Ok(Sample {
            ends: problem.parts().events.can_end().then_some(ends),
            times,
            states,
            controls: concatenate![Axis(1), controls, last].as_standard_layout().into_owned(),
            state_names: solution.state_names().to_vec(),
            control_names: solution.control_names().to_vec(),
            warning,
        })
    }

    /// The steps that were given, with any warning about them, or else enough steps.
    fn steps_for(&self, problem: &AnyProblem, policy: &dyn Policy) -> Result<(usize, Option<String>)> {
        let pilot = Simulator::new().paths(PILOT_PATHS).steps(PILOT_STEPS);
        let finest = pilot.settled_cost(problem, policy, PILOT_TOLERANCE).map(|settled| settled.steps);
        let Some(steps) = self.steps else { return Ok((finest?, None)) };
        let warning = match finest {
            Ok(finest) if finest > PILOT_STEPS && finest / PILOT_REFINEMENT > steps => Some(format!(
                "{steps} time steps are few for this model, which needs {} or more",
                finest / PILOT_REFINEMENT
            )),
            Ok(_) => None,
            Err(error) => Some(format!("the time steps could not be checked: {error}")),
        };
        Ok((steps, warning))
    }
}
