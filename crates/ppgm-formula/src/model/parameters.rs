//! The values of parameters, which may be formulas of each other.

use ppgm_core::{Error, Result};

use crate::formula::Formula;
use crate::graph::{Graph, Id, Node};
use crate::syntax::{Names, Scope, parse};

/// How many names of a cycle a message lists.
const MOST_LISTED: usize = 8;

pub struct Parameters(Vec<Option<f64>>);

fn label(name: &str) -> String {
    format!("parameter {name}")
}

impl Parameters {
    pub fn evaluate(graph: &mut Graph, names: &Names, definitions: &[(String, Formula)]) -> Result<Self> {
        let read = |(name, formula): &(String, Formula)| parse(graph, names, Scope::Parameters, &label(name), formula);
        let roots = definitions.iter().map(read).collect::<Result<Vec<Id>>>()?;
        let mut unvisited: Vec<Vec<usize>> = roots.iter().map(|&root| parameters_in(graph, root)).collect();

        let mut parameters = Self(vec![None; roots.len()]);
        let mut started = vec![false; roots.len()];
        for first in 0..roots.len() {
            // Each parameter here waits for the next.
            let mut waiting = vec![first];
            while let Some(&index) = waiting.last() {
                started[index] = true;
                match unvisited[index].pop() {
                    Some(needed) if parameters.0[needed].is_some() => {}
                    Some(needed) if started[needed] => return Err(cycle(definitions, &waiting, needed)),
                    Some(needed) => waiting.push(needed),
                    None => {
                        let value = parameters.number(graph, roots[index]);
                        parameters.0[index] = Some(finite(&definitions[index], value)?);
                        waiting.pop();
                    }
                }
            }
        }
        Ok(parameters)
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

fn cycle(definitions: &[(String, Formula)], waiting: &[usize], repeated: usize) -> Error {
    let members = waiting.iter().skip_while(|&&index| index != repeated);
    let mut listed: Vec<&str> = members.map(|&index| definitions[index].0.as_str()).collect();
    if listed.len() > MOST_LISTED {
        listed.truncate(MOST_LISTED);
        listed.push("…");
    }
    let (name, formula) = &definitions[repeated];
    let reason = format!("{} depends on itself, in the cycle {} → {name}", formula.quoted(), listed.join(" → "));
    Error::invalid(label(name), reason)
}
