//! The solvers, and the gap of any policy.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use ppgm::deep::{DeepSolver, LocalSolver};
use ppgm::{AnyProblem, Checkpoint, Error, Iteration, Method, Solver};
use ppgm_archive::Fingerprint;
use ppgm_core::internal::validate;
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::Owned;
use crate::errors::Outcome;
use crate::job::{Job, briefly};
use crate::policy::Policy;
use crate::problem::Problem;
use crate::solution::{Solution, with};

const METHODS: [Method; 5] = [Method::Riccati, Method::LqPgm, Method::Deep, Method::Paper, Method::Grid];

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings<'py> {
    method: Option<String>,
    seed: u64,
    tolerance: Option<f64>,
    max_gap: Option<f64>,
    max_iterations: Option<usize>,
    time_limit: Option<f64>,
    only_stabilising: bool,
    start_from: Option<PyRef<'py, Solution>>,
    resume: Option<PyRef<'py, Solution>>,
    threads: usize,
}

fn method_named(name: &str) -> ppgm::Result<Method> {
    let names = METHODS.map(|method| format!("\"{method}\"")).join(", ");
    let unknown = || Error::invalid("method", format!("expected one of {names}, found \"{name}\""));
    METHODS.into_iter().find(|method| method.to_string() == name).ok_or_else(unknown)
}

fn duration(seconds: f64) -> ppgm::Result<Duration> {
    validate::require(seconds >= 0.0, "time_limit", || format!("expected 0 or more seconds, found {seconds}"))?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

impl Settings<'_> {
    fn solver(&self) -> ppgm::Result<Solver> {
        let mut solver = Solver::new().seed(self.seed).only_stabilising(self.only_stabilising);
        solver = with(solver, self.method.as_deref().map(method_named).transpose()?, Solver::method);
        solver = with(solver, self.tolerance, Solver::tolerance);
        solver = with(solver, self.max_gap, Solver::max_gap);
        solver = with(solver, self.max_iterations, Solver::max_iterations);
        solver = with(solver, self.time_limit.map(duration).transpose()?, Solver::time_limit);
        Ok(with(solver, self.start_from.as_ref().map(|start| &start.0), Solver::start_from))
    }
}

#[pyfunction]
pub fn method_for(py: Python, problem: &Problem) -> Outcome<String> {
    briefly(py, || Ok(Solver::new().method_for(&problem.0).to_string()))
}

/// `observer` gets each iteration as JSON.
#[pyfunction]
pub fn solve(problem: &Problem, settings: Settings, observer: Option<Py<PyAny>>) -> Outcome<Job> {
    let (problem, solver, observer) = (problem.0.clone(), settings.solver()?, observer.map(Arc::new));
    let earlier = settings.resume.map(|solution| solution.0.clone());
    Job::start(settings.threads, move |caller| {
        let observe = |line: &Iteration, _: Option<&Checkpoint>| {
            if let Some(observer) = observer.clone() {
                let line = json!(line).to_string();
                caller.tell(move |py| observer.call1(py, (line,)).map(drop));
            }
            ControlFlow::Continue(())
        };
        let solver = solver.interrupt_on(caller.stop.clone());
        let Some(earlier) = earlier else { return Ok(Solution(solver.run(problem, observe)?)) };
        validate::require(earlier.as_deep().is_some(), "resume", || {
            format!("only the deep and the paper's method can go on, and this solution is from {}", earlier.method())
        })?;
        let checkpoint = Checkpoint::from_archive(&earlier.to_archive(), problem.prox().clone())?;
        Ok(Solution(solver.resume(problem, checkpoint, observe)?))
    })
}

#[pyfunction]
pub fn solve_local(problem: &Problem, tolerance: Option<f64>, max_guesses: Option<usize>) -> Outcome<Job> {
    let solver =
        with(with(LocalSolver::new(), tolerance, LocalSolver::tolerance), max_guesses, LocalSolver::max_guesses);
    let problem = problem.0.clone();
    Job::start(0, move |_| {
        let found = solver.solve(&problem)?;
        let [states, controls, costates] =
            [found.states(), found.controls(), found.costates()].map(|rows| Owned(rows.to_owned()));
        let (policy, times) = (Policy::local(found.policy().clone()), Owned(found.times().to_owned()));
        Ok((policy, found.cost(), found.iterations(), times, states, controls, costates))
    })
}

/// As JSON and in words.
#[pyfunction]
pub fn gap(problem: &Problem, policy: Policy, against: Option<&Solution>, seed: u64, threads: usize) -> Outcome<Job> {
    let (problem, against) = (problem.0.clone(), against.map(|solution| solution.0.clone()));
    if let Some(against) = &against {
        validate::require(against.as_deep().is_some(), "against", || "expected a solution of the deep method".into())?;
        let fingerprint = |problem: &AnyProblem| Fingerprint::of_problem(problem.parts());
        let is_same = against.problem().ok().is_none_or(|theirs| fingerprint(theirs).matches(&fingerprint(&problem)));
        validate::require(is_same, "against", || "it is the solution of another problem".into())?;
    }
    Job::start(threads, move |caller| {
        let solver = DeepSolver::new().seed(seed).interrupt_on(caller.stop.clone());
        let gap = policy.lend(caller, |policy| match against.as_ref().and_then(ppgm::Solution::as_deep) {
            Some(deep) => solver.gap_against(&problem, policy, deep),
            None => solver.gap(&problem, policy),
        })?;
        Ok((json!(gap).to_string(), gap.to_string()))
    })
}
