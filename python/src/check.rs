//! The checks of `ppgm-check`.

use ppgm_check::{AssumptionCheck, Case, Evidence, GridAgreement, Optimality, TreeIteration};
use pyo3::prelude::*;
use serde_json::json;

use crate::errors::Outcome;
use crate::job::Job;
use crate::policy::Policy;
use crate::problem::Problem;
use crate::solution::{Solution, with};

#[pyclass(frozen, module = "ppgm._native")]
pub struct Rates(ppgm_check::Rates);

#[pyclass(frozen, module = "ppgm._native")]
pub struct Assumption(ppgm_check::Assumption);

#[pymethods]
impl Rates {
    #[new]
    fn new(norms: Vec<f64>) -> Self {
        Self(ppgm_check::Rates::new(norms))
    }

    fn with_floor(&self, floor: f64) -> Self {
        Self(self.0.clone().with_floor(floor))
    }

    fn norms(&self) -> &[f64] {
        self.0.norms()
    }

    fn ratios(&self) -> Vec<f64> {
        self.0.ratios()
    }

    fn worst_ratio(&self) -> f64 {
        self.0.worst_ratio()
    }

    fn fitted_rate(&self) -> Option<f64> {
        self.0.fitted_rate()
    }

    fn check_ratios(&self, bound: f64) -> Outcome<()> {
        Ok(self.0.check_ratios(bound)?)
    }

    fn check_fitted_rate(&self, bound: f64) -> Outcome<()> {
        Ok(self.0.check_fitted_rate(bound)?)
    }
}

#[pymethods]
impl Assumption {
    fn facts(&self) -> String {
        let ppgm_check::Assumption { case, mu, delta, safe_step_size, linear_dynamics, evidence, .. } = self.0;
        let case = match case {
            Case::Standard => "standard",
            Case::SingularDefinite | Case::SingularSemidefinite => "singular",
            _ => "none",
        };
        let fields = json!({
            "case": case, "mu": mu, "delta": delta, "safe_step_size": safe_step_size, "linear_dynamics": linear_dynamics,
            "is_proved": evidence == Evidence::Exact,
        });
        fields.to_string()
    }

    fn summary(&self) -> String {
        self.0.to_string()
    }

    fn bound(&self, step_size: f64) -> Option<f64> {
        self.0.bound(step_size)
    }
}

#[pyfunction]
pub fn assumption(problem: &Problem) -> Outcome<Job> {
    let problem = problem.0.clone();
    Job::start(0, move |_| Ok(Assumption(AssumptionCheck::new().run_any(&problem)?)))
}

#[pyfunction]
pub fn tree_iteration(
    problem: &Problem,
    step_size: Option<f64>,
    depth: Option<usize>,
    iterations: Option<usize>,
    measure_distances: bool,
) -> Outcome<Job> {
    let mut iteration = TreeIteration::new().measure_distances(measure_distances);
    iteration = with(iteration, step_size, TreeIteration::step_size);
    iteration = with(with(iteration, depth, TreeIteration::depth), iterations, TreeIteration::iterations);
    let problem = problem.0.clone();
    Job::start(0, move |_| {
        let report = iteration.run(&problem)?;
        Ok((Rates(report.rates()), report.distances().map(Rates), report.cost(), json!(report.history()).to_string()))
    })
}

#[pyfunction]
pub fn optimality(problem: &Problem, policy: Policy, within: f64, allow_estimate: bool) -> Outcome<Job> {
    let check = if allow_estimate { Optimality::within(within).allow_estimate() } else { Optimality::within(within) };
    let problem = problem.0.clone();
    Job::start(0, move |caller| {
        let gap = policy.lend(caller, |policy| check.check(&problem, policy))?;
        Ok((json!(gap).to_string(), gap.to_string()))
    })
}

#[pyfunction]
pub fn grid_agreement(problem: &Problem, policy: Policy, within: f64, paths: Option<usize>) -> Outcome<Job> {
    let (problem, check) = (problem.0.clone(), with(GridAgreement::within(within), paths, GridAgreement::paths));
    Job::start(0, move |caller| Ok(Solution(policy.lend(caller, |policy| check.check(problem, policy))?)))
}
