//! A model's names and the values of its parameters, which turn formulas of parameters into numbers.

use ppgm_core::Result;
use ppgm_core::internal::validate;

use super::definitions;
use super::parameters::Parameters;
use super::statement::Statement;
use crate::formula::Formula;
use crate::graph::{Binary, Graph, Id, Role};
use crate::syntax::{Names, Scope, parse};

/// It holds the graph that the model's formulas are read into.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct Numbers {
    pub(super) graph: Graph,
    pub(super) names: Names,
    pub(super) parameters: Parameters,
}

/// The expression that has the `k`th of the `values` in regime `k`.
fn by_regime(graph: &mut Graph, names: &Names, statement: &Statement, name: &str, values: &[Formula]) -> Result<Id> {
    let label = format!("regimes.values.{name}");
    let count = statement.events.regimes.as_ref().map_or(0, |regimes| regimes.rates.len());
    validate::require(values.len() == count, &label, || {
        format!("expected a value for each of the {count} regimes, found {}", values.len())
    })?;
    let regime = graph.input(Role::State, statement.states.len());
    let mut chosen = graph.constant(0.0);
    for (index, value) in values.iter().enumerate() {
        let value = parse(graph, names, Scope::Parameters, &format!("{label}[{index}]"), value)?;
        let threshold = graph.constant(index as f64 - 0.5);
        let level = graph.binary(Binary::Subtract, regime, threshold);
        chosen = if index == 0 { value } else { graph.select(level, value, chosen) };
    }
    Ok(chosen)
}

#[doc(hidden)]
impl Numbers {
    pub(super) fn of(statement: &Statement) -> Result<Self> {
        let (mut graph, mut names) = (statement.recorded.clone(), statement.names()?);
        for (name, values) in statement.events.regimes.iter().flat_map(|regimes| &regimes.values) {
            let root = by_regime(&mut graph, &names, statement, name, values)?;
            names.define(name, root);
        }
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
