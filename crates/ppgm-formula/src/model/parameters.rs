//! The values of parameters, which may be formulas of each other.

use ppgm_core::{Error, Result};

use super::order::by_dependence;
use crate::formula::Formula;
use crate::graph::{Graph, Id, Node};
use crate::syntax::{Names, Scope, parse};

#[derive(Debug, Clone)]
pub struct Parameters(Vec<Option<f64>>);

fn label(name: &str) -> String {
    format!("parameter {name}")
}

impl Parameters {
    pub fn evaluate(graph: &mut Graph, names: &Names, definitions: &[(String, Formula)]) -> Result<Self> {
        let read = |(name, formula): &(String, Formula)| parse(graph, names, Scope::Parameters, &label(name), formula);
        let roots = definitions.iter().map(read).collect::<Result<Vec<Id>>>()?;
        let needs = roots.iter().map(|&root| parameters_in(graph, root)).collect();

        let mut parameters = Self(vec![None; roots.len()]);
        for index in by_dependence("parameter", definitions, needs)? {
            let value = parameters.number(graph, roots[index]);
            parameters.0[index] = Some(finite(&definitions[index], value)?);
        }
        Ok(parameters)
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.0.iter().flatten().copied()
    }

    /// The expression with numbers for its parameters, which shows its zeros and its whole powers.
    pub fn bind(&self, graph: &mut Graph, root: Id) -> Id {
        graph.substitute(root, |leaf| if let Node::Parameter(index) = leaf { self.0[index] } else { None })
    }

    /// The value of an expression of parameters alone.
    pub fn number(&self, graph: &mut Graph, root: Id) -> f64 {
        let bound = self.bind(graph, root);
        graph.value(bound).unwrap_or(f64::NAN)
    }
}

fn parameters_in(graph: &Graph, root: Id) -> Vec<usize> {
    let index = |id: Id| if let Node::Parameter(index) = graph.node(id) { Some(index) } else { None };
    graph.reachable([root]).into_iter().filter_map(index).collect()
}

fn finite((name, formula): &(String, Formula), value: f64) -> Result<f64> {
    if value.is_finite() {
        return Ok(value);
    }
    Err(Error::invalid(label(name), format!("expected a finite number, but {} is {value}", formula.quoted())))
}
