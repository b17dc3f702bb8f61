//! A model's names and the values of its parameters, which turn formulas of parameters into numbers.

use ppgm_core::Result;
use ppgm_core::internal::validate;

use super::definitions;
use super::parameters::Parameters;
use super::statement::Statement;
use crate::formula::Formula;
use crate::graph::Graph;
use crate::syntax::{Names, Scope, parse};

/// It holds the graph that the model's formulas are read into.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct Numbers {
    pub(super) graph: Graph,
    pub(super) names: Names,
    pub(super) parameters: Parameters,
}

#[doc(hidden)]
impl Numbers {
    pub(super) fn of(statement: &Statement) -> Result<Self> {
        let (mut graph, mut names) = (statement.recorded.clone(), statement.names()?);
        definitions::read(&mut graph, &mut names, &statement.definitions)?;
        let parameters = Parameters::evaluate(&mut graph, &names, &statement.parameters)?;
        Ok(Self { graph, names, parameters })
    }

    /// For a problem that has parameters and no model of formulas.
    pub fn of_parameters(parameters: Vec<(String, Formula)>) -> Result<Self> {
        Self::of(&Statement { parameters, ..Statement::default() })
    }

    /// The result may be infinite. An error calls the formula `label`.
    pub fn evaluate(&mut self, label: &str, formula: &Formula) -> Result<f64> {
        let root = parse(&mut self.graph, &self.names, Scope::Parameters, label, formula)?;
        let value = self.parameters.number(&mut self.graph, root);
        validate::require(!value.is_nan(), label, || format!("{} is not a number", formula.quoted()))?;
        Ok(value)
    }
}
