//! A model read into one graph, checked, and with its parameters bound to their values.

use std::sync::OnceLock;

use ndarray::Array2;
use ppgm_core::internal::stated::Value;
use ppgm_core::internal::validate;
use ppgm_core::{Error, Result};

use super::correlation::Factor;
use super::description::describe;
use super::domain::Domain;
use super::numbers::Numbers;
use super::statement::Statement;
use crate::formula::Formula;
use crate::graph::{self, Graph, Id, Node};
use crate::syntax::{Scope, parse};

/// One formula in the graph.
#[derive(Debug, Clone)]
pub struct Equation {
    pub root: Id,
    /// Its label and its text, for messages.
    pub description: String,
}

/// An entry of the diffusion that is not zero.
#[derive(Debug)]
pub struct Loading {
    pub state: usize,
    pub noise: usize,
    pub equation: Equation,
}

#[derive(Debug)]
pub struct Equations {
    pub states: usize,
    pub controls: usize,
    /// The number of independent Brownian motions.
    pub noises: usize,
    pub drift: Vec<Equation>,
    pub diffusion: Vec<Loading>,
    pub correlation: Option<Factor>,
    pub running_cost: Equation,
    pub terminal_cost: Equation,
    pub domain: Option<Domain>,
    declared_breakpoints: Vec<f64>,
    pub statement: Statement,
    pub numbers: Numbers,
    description: OnceLock<Option<Value>>,
}

impl Numbers {
    fn equation(&mut self, label: &str, scope: Scope, formula: &Formula) -> Result<Equation> {
        let symbolic = parse(&mut self.graph, &self.names, scope, label, formula)?;
        let root = self.parameters.bind(&mut self.graph, symbolic);
        let mut constants = self.graph.reachable([root]).into_iter().filter_map(|id| self.graph.value(id));
        if let Some(bad) = constants.find(|value| !value.is_finite()) {
            let advice = "look for a division by zero, or a root or logarithm of a negative number";
            return Err(Error::invalid(label, format!("a constant part of {} is {bad}; {advice}", formula.quoted())));
        }
        Ok(Equation { root, description: format!("{label} = {}", formula.quoted()) })
    }

    fn cost(&mut self, label: &str, scope: Scope, formula: &Option<Formula>) -> Result<Equation> {
        self.equation(label, scope, formula.as_ref().unwrap_or(&0.0.into()))
    }

    fn drift(&mut self, formulas: &[Formula]) -> Result<Vec<Equation>> {
        let read = |(index, formula)| self.equation(&format!("drift[{index}]"), Scope::Everything, formula);
        formulas.iter().enumerate().map(read).collect()
    }

    fn diffusion(&mut self, rows: &[Vec<Formula>]) -> Result<Vec<Loading>> {
        let mut loadings = Vec::new();
        for (state, row) in rows.iter().enumerate() {
            for (noise, formula) in row.iter().enumerate() {
                let equation = self.equation(&format!("diffusion[{state}][{noise}]"), Scope::Everything, formula)?;
                if !self.graph.is_zero(equation.root) {
                    loadings.push(Loading { state, noise, equation });
                }
            }
        }
        Ok(loadings)
    }

    /// They may be infinite.
    fn numbers(&mut self, label: &str, formulas: &[Formula]) -> Result<Vec<f64>> {
        let read = |(index, formula)| self.evaluate(&format!("{label}[{index}]"), formula);
        formulas.iter().enumerate().map(read).collect()
    }

    fn correlation(&mut self, rows: &[Vec<Formula>]) -> Result<Factor> {
        let read = |(index, row): (usize, &Vec<Formula>)| self.numbers(&format!("correlation[{index}]"), row);
        let rows = rows.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
        Factor::new(Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| rows[i][j]))
    }
}

impl Equations {
    pub fn read(statement: Statement) -> Result<Self> {
        statement.check_shapes()?;
        let mut reader = Numbers::of(&statement)?;

        let correlation = statement.correlation.as_ref().filter(|rows| !rows.is_empty());
        let correlation = correlation.map(|rows| reader.correlation(rows)).transpose()?;
        let domain = match &statement.domain {
            Some([lower, upper]) => {
                Domain::new(reader.numbers("domain.lower", lower)?, reader.numbers("domain.upper", upper)?)?
            }
            None => None,
        };
        let declared_breakpoints = reader.numbers("breakpoints", &statement.breakpoints)?;
        validate::vector("breakpoints", &declared_breakpoints, declared_breakpoints.len())?;
        Ok(Self {
            states: statement.states.len(),
            controls: statement.controls.len(),
            noises: correlation.as_ref().map_or(statement.noises(), |factor| factor.matrix().ncols()),
            drift: reader.drift(&statement.drift)?,
            diffusion: reader.diffusion(statement.diffusion.as_deref().unwrap_or_default())?,
            correlation,
            running_cost: reader.cost("running_cost", Scope::Everything, &statement.running_cost)?,
            terminal_cost: reader.cost("terminal_cost", Scope::Terminal, &statement.terminal_cost)?,
            domain,
            declared_breakpoints,
            statement,
            numbers: reader,
            description: OnceLock::new(),
        })
    }

    pub fn graph(&self) -> &Graph {
        &self.numbers.graph
    }

    pub fn description(&self) -> Option<Value> {
        self.description.get_or_init(|| describe(&self.statement, &self.numbers)).clone()
    }

    pub fn corners(&self) -> Option<[&[f64]; 2]> {
        self.domain.as_ref().map(|domain| [&domain.lower[..], &domain.upper[..]])
    }

    pub fn depends_on_time(&self, equation: &Equation) -> bool {
        self.graph().reachable([equation.root]).into_iter().any(|id| self.graph().node(id) == Node::Time)
    }

    /// The formulas that hold all along the horizon.
    pub fn of_paths(&self) -> impl Iterator<Item = &Equation> {
        self.of_dynamics().chain([&self.running_cost])
    }

    /// The formulas of the drift and the diffusion.
    pub fn of_dynamics(&self) -> impl Iterator<Item = &Equation> {
        self.drift.iter().chain(self.diffusion.iter().map(|loading| &loading.equation))
    }

    /// The declared breakpoints and those that these formulas show, in order.
    pub fn breakpoints<'a>(&self, graph: &Graph, formulas: impl IntoIterator<Item = &'a Equation>) -> Vec<f64> {
        let mut times =
            graph::breakpoints(graph, formulas.into_iter().map(|equation| equation.root), self.statement.horizon);
        times.extend(&self.declared_breakpoints);
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }
}
