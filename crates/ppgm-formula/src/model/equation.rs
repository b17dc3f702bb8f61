//! One formula, read into a model's graph with the parameters bound to their values.

use ppgm_core::{Error, Result};

use super::numbers::Numbers;
use crate::formula::Formula;
use crate::graph::Id;
use crate::syntax::{Scope, parse};

#[derive(Debug, Clone)]
pub struct Equation {
    pub root: Id,
    /// Its label and its text, for messages.
    pub description: String,
}

impl Numbers {
    pub(super) fn equation(&mut self, label: &str, scope: Scope, formula: &Formula) -> Result<Equation> {
        let symbolic = parse(&mut self.graph, &self.names, scope, label, formula)?;
        self.bound(label, symbolic, formula.quoted())
    }

    pub(super) fn bound(&mut self, label: &str, symbolic: Id, quoted: String) -> Result<Equation> {
        let root = self.parameters.bind(&mut self.graph, symbolic);
        let mut constants = self.graph.reachable([root]).into_iter().filter_map(|id| self.graph.value(id));
        if let Some(bad) = constants.find(|value| !value.is_finite()) {
            let advice = "look for a division by zero, or a root or logarithm of a negative number";
            return Err(Error::invalid(label, format!("a constant part of {quoted} is {bad}; {advice}")));
        }
        Ok(Equation { root, description: format!("{label} = {quoted}") })
    }

    /// They may be infinite.
    pub(super) fn numbers(&mut self, label: &str, formulas: &[Formula]) -> Result<Vec<f64>> {
        let read = |(index, formula)| self.evaluate(&format!("{label}[{index}]"), formula);
        formulas.iter().enumerate().map(read).collect()
    }
}
