//! A model, and its draft.

use std::sync::{Mutex, MutexGuard, PoisonError};

use numpy::PyReadonlyArrayDyn;
use ppgm::Error;
use ppgm::formula::{self, Expr, ModelDraft};
use ppgm::ndarray::Array2;
use pyo3::prelude::*;

use crate::errors::Outcome;
use crate::expression::{Node, condition};
use crate::job::briefly;
use crate::problem::Problem;

#[pyclass(frozen, module = "ppgm._native")]
pub struct Draft(Mutex<ModelDraft>);

#[pyclass(frozen, module = "ppgm._native")]
pub struct Model(formula::Model);

fn nodes(expressions: impl IntoIterator<Item = Expr>) -> Vec<Node> {
    expressions.into_iter().map(Node).collect()
}

fn matrix(shape: (usize, usize), entries: Vec<Node>) -> Outcome<Array2<Node>> {
    Ok(Array2::from_shape_vec(shape, entries).map_err(|error| Error::invalid("matrix", error.to_string()))?)
}

impl Draft {
    fn own(&self) -> MutexGuard<'_, ModelDraft> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Draft {
    #[new]
    fn new() -> Self {
        Self(Mutex::new(formula::Model::draft()))
    }

    fn state(&self, name: &str) -> Node {
        Node(self.own().state(name))
    }

    fn integer(&self, name: &str) -> Node {
        Node(self.own().integer(name))
    }

    fn control(&self, name: &str) -> Node {
        Node(self.own().control(name))
    }

    fn parameter(&self, name: &str, value: f64) -> Node {
        Node(self.own().parameter(name, value))
    }

    fn parameter_array(&self, name: &str, values: PyReadonlyArrayDyn<f64>) -> Vec<Node> {
        nodes(self.own().parameter_array(name, values.as_array()))
    }

    fn time(&self) -> Node {
        Node(self.own().time())
    }

    fn dt(&self) -> Node {
        Node(self.own().dt())
    }

    fn noise(&self) -> Node {
        Node(self.own().noise())
    }

    fn mark(&self) -> Node {
        Node(self.own().mark())
    }

    fn correlated_noises(&self, shape: (usize, usize), entries: Vec<Node>) -> Outcome<Vec<Node>> {
        Ok(nodes(self.own().correlated_noises(&matrix(shape, entries)?)))
    }

    fn regimes(&self, shape: (usize, usize), entries: Vec<Node>) -> Outcome<Node> {
        Ok(Node(self.own().regimes(&matrix(shape, entries)?)))
    }

    fn by_regime(&self, values: Vec<Node>) -> Node {
        Node(self.own().by_regime(values))
    }

    fn formula(&self, text: &str) -> Outcome<Node> {
        Ok(Node(self.own().formula(text)?))
    }

    fn evolve_all(&self, states: Vec<Node>, changes: Vec<Node>) {
        self.own().evolve_all(states, changes);
    }

    fn running_cost(&self, term: Node) {
        self.own().running_cost(term);
    }

    fn terminal_cost(&self, term: Node) {
        self.own().terminal_cost(term);
    }

    fn stopping(&self, cost: Node) {
        self.own().stopping(cost);
    }

    fn breakpoint(&self, time: Node) {
        self.own().breakpoint(time);
    }

    fn domain(&self, state: Node, lower: Node, upper: Node) {
        self.own().domain(state.0, lower, upper);
    }

    fn boundary(&self, kind: &str, comparison: &str, left: Node, right: Node, cost: Node) -> Outcome<()> {
        let inside = condition(comparison, left.0, right.0)?;
        match kind {
            "limit" => self.own().limit(inside),
            "reflect" => self.own().reflect(inside, cost),
            _ => self.own().exit(inside, cost),
        }
        Ok(())
    }

    fn jump(&self, rate: Node, sizes: Vec<(Node, Node)>, cost: Node) {
        self.own().jump(rate, sizes.into_iter().map(|(state, size)| (state.0, size)), cost);
    }

    fn build(&self, py: Python) -> Outcome<Model> {
        briefly(py, || self.own().build().map(Model))
    }
}

#[pymethods]
impl Model {
    fn problem(&self, py: Python, horizon: f64, start: Vec<f64>) -> Outcome<Problem> {
        briefly(py, || Ok(Problem(self.0.problem(horizon, start)?.into_any())))
    }

    fn require_stationary(&self) -> Outcome<()> {
        Ok(self.0.require_stationary()?)
    }

    fn with_parameter(&self, py: Python, name: &str, value: f64) -> Outcome<Self> {
        briefly(py, || self.0.with_parameter(name, value).map(Self))
    }

    fn with_parameter_array(&self, py: Python, name: &str, values: PyReadonlyArrayDyn<f64>) -> Outcome<Self> {
        let values = values.as_array().to_owned();
        briefly(py, || self.0.with_parameter_array(name, values).map(Self))
    }

    fn constant(&self, formula: &str) -> Outcome<f64> {
        Ok(self.0.constant(formula)?)
    }

    fn states(&self) -> &[String] {
        self.0.states()
    }

    fn controls(&self) -> &[String] {
        self.0.controls()
    }
}
