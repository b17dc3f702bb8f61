//! A solution, its files and its own simulations.

use std::panic::AssertUnwindSafe;
use std::path::PathBuf;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use ppgm::ndarray::{Array1, Ix1, Ix2};
use ppgm::report::{Report, SolutionFolder};
use ppgm::{Cost, Evaluation, Evaluator, Sample, files};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::arrays::Owned;
use crate::errors::Outcome;
use crate::job::{Caller, Job, briefly};
use crate::problem::{Problem, from_bytes, to_bytes};

#[pyclass(frozen, module = "ppgm._native")]
pub struct Solution(pub ppgm::Solution);

/// Applies a setting if it was given.
pub fn with<S, T>(settings: S, value: Option<T>, set: fn(S, T) -> S) -> S {
    value.into_iter().fold(settings, set)
}

fn cost_fields(Cost { mean, standard_error, time_step_error, is_rate, .. }: Cost) -> Value {
    json!({ "cost": mean, "standard_error": standard_error, "time_step_error": time_step_error, "is_rate": is_rate })
}

pub fn evaluation_as_json(
    Evaluation { cost, paths, steps, horizon, warning, .. }: Evaluation,
) -> (String, Option<String>) {
    let mut fields = cost_fields(cost);
    (fields["paths"], fields["steps"], fields["horizon"]) = (json!(paths), json!(steps), json!(horizon));
    (fields.to_string(), warning)
}

pub fn evaluator(caller: &Caller, paths: Option<usize>, steps: Option<usize>, seed: u64) -> Evaluator {
    let caller = AssertUnwindSafe(caller.clone());
    let evaluator = Evaluator::new().seed(seed).progress(move |_, _| caller.abandon_if_stopped());
    with(with(evaluator, paths, Evaluator::paths), steps, Evaluator::steps)
}

#[pymethods]
impl Solution {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> Outcome<Self> {
        briefly(py, || files::load_solution(path).map(Self))
    }

    #[staticmethod]
    fn from_bytes(py: Python, data: &[u8]) -> Outcome<Self> {
        briefly(py, || files::internal::solution_from_archive(&from_bytes(data)?).map(Self))
    }

    fn to_bytes(&self) -> Outcome<Vec<u8>> {
        to_bytes(&self.0.to_archive())
    }

    fn save(&self, py: Python, path: PathBuf) -> Outcome<()> {
        briefly(py, || self.0.save(path))
    }

    fn save_folder(&self, path: PathBuf, report: bool) -> Outcome<Job> {
        let solution = self.0.clone();
        Job::start(0, move |_| Ok(SolutionFolder::new(path).report(report).save(&solution)?))
    }

    fn to_html(&self) -> Outcome<Job> {
        let report = Report::new(&self.0);
        Job::start(0, move |_| Ok(report.to_html()))
    }

    fn summary(&self) -> String {
        self.0.to_string()
    }

    fn facts(&self) -> String {
        let (solution, mut fields) = (&self.0, cost_fields(self.0.cost()));
        let others = [
            ("grid_error", json!(solution.cost().grid_error)),
            ("status", json!(solution.status())),
            ("method", json!(solution.method().to_string())),
            ("iterations", json!(solution.iterations())),
            ("residual", json!(solution.residual())),
            ("seconds", json!(solution.seconds())),
            ("is_unique", json!(solution.is_unique())),
            ("can_stop", json!(solution.can_stop())),
            ("state_names", json!(solution.state_names())),
            ("control_names", json!(solution.control_names())),
        ];
        others.into_iter().for_each(|(name, value)| fields[name] = value);
        fields.to_string()
    }

    fn history(&self) -> String {
        json!(self.0.history()).to_string()
    }

    fn gap(&self, py: Python) -> Outcome<Option<(String, String)>> {
        briefly(py, || Ok(self.0.gap().map(|gap| (json!(gap).to_string(), gap.to_string()))))
    }

    fn require_converged(&self) -> Outcome<()> {
        Ok(self.0.require_converged()?)
    }

    fn problem(&self) -> Outcome<Problem> {
        Ok(Problem(self.0.problem()?.clone()))
    }

    fn gains(&self, t: f64) -> Outcome<Option<(Owned<Ix2>, Owned<Ix1>)>> {
        self.0.linear_policy().map(|policy| Ok((Owned(policy.gain(t)?), Owned(policy.offset(t)?)))).transpose()
    }

    fn values(&self, py: Python, t: PyReadonlyArray1<f64>, x: PyReadonlyArray2<f64>) -> Outcome<Owned<Ix1>> {
        let (t, x) = (t.as_array(), x.as_array());
        briefly(py, || self.0.values_along(&t, &x).map(Owned))
    }

    fn value_gradients(&self, py: Python, t: PyReadonlyArray1<f64>, x: PyReadonlyArray2<f64>) -> Outcome<Owned<Ix2>> {
        let (t, x) = (t.as_array(), x.as_array());
        briefly(py, || self.0.value_gradients_along(&t, &x).map(Owned))
    }

    fn covers(&self, t: PyReadonlyArray1<f64>, x: PyReadonlyArray2<f64>) -> Owned<Ix1, bool> {
        let (t, x) = (t.as_array(), x.as_array());
        Owned(t.iter().zip(x.rows()).map(|(&t, x)| self.0.covers(t, &x.to_vec())).collect::<Array1<_>>())
    }

    fn evaluate(&self, paths: Option<usize>, steps: Option<usize>, seed: u64, threads: usize) -> Outcome<Job> {
        let solution = self.0.clone();
        Job::start(threads, move |caller| {
            Ok(evaluation_as_json(evaluator(caller, paths, steps, seed).cost(&solution)?))
        })
    }

    fn sample(&self, paths: Option<usize>, steps: Option<usize>, seed: u64) -> Outcome<Job> {
        let solution = self.0.clone();
        Job::start(0, move |caller| {
            let Sample { times, states, controls, ends, warning, .. } =
                evaluator(caller, paths, steps, seed).sample(&solution)?;
            Ok((Owned(times), Owned(states), Owned(controls), ends.map(Owned), warning))
        })
    }
}
