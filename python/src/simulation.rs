//! Simulations of any policy.

use std::panic::AssertUnwindSafe;

use ppgm::sde::{self, Estimate, Paths};
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::Owned;
use crate::errors::Outcome;
use crate::job::{Caller, Job};
use crate::policy::Policy;
use crate::problem::Problem;
use crate::solution::{Solution, evaluation_as_json, evaluator};

#[pyclass(frozen, module = "ppgm._native")]
pub struct Simulator {
    settings: sde::Simulator,
    threads: usize,
}

impl Simulator {
    fn start<T: for<'py> IntoPyObject<'py> + Send + 'static>(
        &self,
        work: impl FnOnce(sde::Simulator, &Caller) -> ppgm::Result<T> + Send + 'static,
    ) -> Outcome<Job> {
        let settings = self.settings.clone();
        Job::start(self.threads, move |caller| {
            let own = AssertUnwindSafe(caller.clone());
            Ok(work(settings.progress(move |_, _| own.abandon_if_stopped()), caller)?)
        })
    }
}

fn as_json(estimate: Estimate) -> String {
    json!(estimate).to_string()
}

#[pymethods]
impl Simulator {
    #[new]
    fn new(paths: usize, steps: usize, seed: u64, antithetic: bool, random_start: bool, threads: usize) -> Self {
        let settings = sde::Simulator::new().paths(paths).steps(steps).seed(seed);
        Self { settings: settings.antithetic(antithetic).random_start(random_start), threads }
    }

    fn distance(&self, problem: &Problem, first: Policy, second: Option<Policy>) -> Outcome<Job> {
        let problem = problem.0.clone();
        self.start(move |simulator, caller| {
            let distance = first.lend(caller, |first| match second {
                Some(second) => second.lend(caller, |second| simulator.distance(&problem, first, second)),
                None => simulator.norm(&problem, first),
            });
            distance.map(as_json)
        })
    }

    fn sample(&self, problem: &Problem, policy: Policy) -> Outcome<Job> {
        let problem = problem.0.clone();
        self.start(move |simulator, caller| {
            let Paths { times, states, controls, increments, costs, ends, .. } =
                policy.lend(caller, |policy| simulator.sample(&problem, policy))?;
            Ok((Owned(times), Owned(states), Owned(controls), Owned(increments), Owned(costs), Owned(ends)))
        })
    }
}

/// On a finite horizon.
#[pyfunction]
pub fn evaluate(
    problem: &Problem,
    policy: Policy,
    paths: Option<usize>,
    steps: Option<usize>,
    seed: u64,
    threads: usize,
) -> Outcome<Job> {
    let problem = problem.0.clone();
    Job::start(threads, move |caller| {
        let evaluator = evaluator(caller, paths, steps, seed);
        Ok(evaluation_as_json(policy.lend(caller, |policy| evaluator.cost_of_policy(&problem, policy))?))
    })
}

/// On the problem of a solution whose value ends an infinite horizon.
#[pyfunction]
pub fn evaluate_against(
    solution: &Solution,
    policy: Policy,
    paths: Option<usize>,
    steps: Option<usize>,
    seed: u64,
    threads: usize,
) -> Outcome<Job> {
    let solution = solution.0.clone();
    Job::start(threads, move |caller| {
        let evaluator = evaluator(caller, paths, steps, seed);
        Ok(evaluation_as_json(policy.lend(caller, |policy| evaluator.cost_against_value(&solution, policy))?))
    })
}
