//! A model read into one graph, checked, and with its parameters bound to their values.

use ndarray::Array2;
use ppgm_core::internal::validate;
use ppgm_core::{Error, Result};

use super::correlation::Factor;
use super::domain::Domain;
use super::parameters::Parameters;
use super::statement::Statement;
use crate::formula::Formula;
use crate::graph::{self, Graph, Id};
use crate::syntax::{Names, Scope, parse};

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
}

struct Reader<'a> {
    graph: &'a mut Graph,
    names: Names,
    parameters: Parameters,
}

impl Reader<'_> {
    fn equation(&mut self, label: &str, scope: Scope, formula: &Formula) -> Result<Equation> {
        let symbolic = parse(self.graph, &self.names, scope, label, formula)?;
        let root = self.parameters.bind(self.graph, symbolic);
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
        let read = |(index, formula): (usize, &Formula)| {
            let label = format!("{label}[{index}]");
            let root = parse(self.graph, &self.names, Scope::Parameters, &label, formula)?;
            let value = self.parameters.number(self.graph, root);
            validate::require(!value.is_nan(), &label, || format!("{} is not a number", formula.quoted()))?;
            Ok(value)
        };
        formulas.iter().enumerate().map(read).collect()
    }

    fn correlation(&mut self, rows: &[Vec<Formula>]) -> Result<Factor> {
        let read = |(index, row): (usize, &Vec<Formula>)| self.numbers(&format!("correlation[{index}]"), row);
        let rows = rows.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
        Factor::new(Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| rows[i][j]))
    }
}

impl Equations {
    pub fn read(graph: &mut Graph, statement: &Statement) -> Result<Self> {
        statement.check_shapes()?;
        let names = statement.names()?;
        let parameters = Parameters::evaluate(graph, &names, &statement.parameters)?;
        let mut reader = Reader { graph, names, parameters };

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
        })
    }

    /// The formulas of the drift and the diffusion.
    pub fn of_dynamics(&self) -> impl Iterator<Item = &Equation> {
        self.drift.iter().chain(self.diffusion.iter().map(|loading| &loading.equation))
    }

    /// The declared breakpoints and those that these formulas show, in order.
    pub fn breakpoints<'a>(&self, graph: &Graph, formulas: impl IntoIterator<Item = &'a Equation>) -> Vec<f64> {
        let mut times = graph::breakpoints(graph, formulas.into_iter().map(|equation| equation.root));
        times.extend(&self.declared_breakpoints);
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }
}
