//! A solver's policy, or the user's own functions.

use std::sync::Arc;

use numpy::{Element, PyReadonlyArray1, PyReadonlyArray2};
use ppgm::ndarray::{Array1, Array2, Ix1, Ix2};
use ppgm::{Batch, BatchMut, Error, Policy as Feedback};
use ppgm_core::internal::validate;
use pyo3::prelude::*;

use crate::arrays::Owned;
use crate::errors::Outcome;
use crate::job::Caller;
use crate::solution::Solution;

#[pyclass(frozen, from_py_object, module = "ppgm._native")]
#[derive(Clone)]
pub struct Policy(Source);

#[derive(Clone)]
enum Source {
    Solution(ppgm::Solution),
    Local(Arc<dyn Feedback>),
    Functions(Arc<Functions>),
}

/// Each takes a time and a row for each point, and returns a flat array of the right length.
struct Functions {
    state_dim: usize,
    control_dim: usize,
    control: Py<PyAny>,
    stops: Option<Py<PyAny>>,
}

/// Has the thread that started the job call them, since they may be neither thread-safe nor free of thread-local state.
struct Remote<'a>(&'a Arc<Functions>, &'a Caller);

impl Remote<'_> {
    fn call<T: Element + Copy + 'static>(
        &self,
        pick: fn(&Functions) -> Option<&Py<PyAny>>,
        t: f64,
        x: Batch,
    ) -> Vec<T> {
        let rows = Array2::from_shape_fn((x.paths(), x.dim()), |(path, state)| x.row(state)[path]);
        let functions = self.0.clone();
        self.1.ask(move |py| match pick(&functions) {
            Some(function) => {
                Ok(function.call1(py, (t, Owned(rows)))?.extract::<PyReadonlyArray1<T>>(py)?.as_array().to_vec())
            }
            None => Ok(Vec::new()),
        })
    }
}

impl Feedback for Remote<'_> {
    fn state_dim(&self) -> usize {
        self.0.state_dim
    }

    fn control_dim(&self) -> usize {
        self.0.control_dim
    }

    fn write_control(&self, t: f64, x: &[f64], u: &mut [f64]) {
        self.write_control_batch(t, Batch::new(x, 1), BatchMut::new(u, 1));
    }

    fn write_control_batch(&self, t: f64, x: Batch, mut u: BatchMut) {
        if self.0.control_dim > 0 {
            let rows: Vec<f64> = self.call(|functions| Some(&functions.control), t, x);
            rows.chunks(self.0.control_dim).enumerate().for_each(|(path, row)| u.write_path(path, row));
        }
    }

    fn stops(&self, t: f64, x: &[f64]) -> bool {
        let mut stops = [false];
        self.write_stops(t, Batch::new(x, 1), &mut stops);
        stops[0]
    }

    fn write_stops(&self, t: f64, x: Batch, stops: &mut [bool]) {
        stops.fill(false);
        let answers: Vec<bool> = self.call(|functions| functions.stops.as_ref(), t, x);
        stops.iter_mut().zip(answers).for_each(|(stop, answer)| *stop = answer);
    }
}

impl Policy {
    pub fn local(policy: impl Feedback + 'static) -> Self {
        Self(Source::Local(Arc::new(policy)))
    }

    /// Lends it to a job.
    pub fn lend<T>(&self, caller: &Caller, work: impl FnOnce(&dyn Feedback) -> T) -> T {
        match &self.0 {
            Source::Solution(solution) => work(solution.policy()),
            Source::Local(policy) => work(&**policy),
            Source::Functions(functions) => work(&Remote(functions, caller)),
        }
    }

    fn of_solver(&self) -> ppgm::Result<&dyn Feedback> {
        match &self.0 {
            Source::Solution(solution) => Ok(solution.policy()),
            Source::Local(policy) => Ok(&**policy),
            Source::Functions(_) => Err(Error::invalid("policy", "call its functions directly")),
        }
    }
}

#[pymethods]
impl Policy {
    #[staticmethod]
    fn of_solution(solution: &Solution) -> Self {
        Self(Source::Solution(solution.0.clone()))
    }

    #[staticmethod]
    fn of_functions(state_dim: usize, control_dim: usize, control: Py<PyAny>, stops: Option<Py<PyAny>>) -> Self {
        Self(Source::Functions(Arc::new(Functions { state_dim, control_dim, control, stops })))
    }

    fn controls(&self, py: Python, t: PyReadonlyArray1<f64>, x: PyReadonlyArray2<f64>) -> Outcome<Owned<Ix2>> {
        let (policy, t, x) = (self.of_solver()?, t.as_array(), x.as_array());
        Ok(Owned(py.detach(|| policy.controls_along(&t, &x))?))
    }

    fn stops(&self, t: PyReadonlyArray1<f64>, x: PyReadonlyArray2<f64>) -> Outcome<Owned<Ix1, bool>> {
        let (policy, t, x) = (self.of_solver()?, t.as_array(), x.as_array());
        let stops = |t: f64, x: &[f64]| {
            validate::time(t, policy.horizon())?;
            validate::vector("state", x, policy.state_dim()).map(|()| policy.stops(t, x))
        };
        Ok(Owned(t.iter().zip(x.rows()).map(|(&t, x)| stops(t, &x.to_vec())).collect::<ppgm::Result<Array1<_>>>()?))
    }
}
