//! A model as it was written.

use ndarray::ArrayViewD;
use ppgm_core::internal::validate;
use ppgm_core::{Error, Result};

use super::events::WrittenEvents;
use crate::formula::{Formula, quote};
use crate::graph::{Graph, Input, Node, Role};
use crate::syntax::{MARK, Meaning, Names, suggestion};

const MOST_DIMENSIONS: usize = 2000;

#[derive(Debug, Clone, Default)]
pub struct Statement {
    pub states: Vec<String>,
    pub controls: Vec<String>,
    pub parameters: Vec<(String, Formula)>,
    pub definitions: Vec<(String, Formula)>,
    pub arrays: Vec<ParameterArray>,
    pub drift: Vec<Formula>,
    pub diffusion: Option<Vec<Vec<Formula>>>,
    pub correlation: Option<Vec<Vec<Formula>>>,
    pub running_cost: Option<Formula>,
    pub terminal_cost: Option<Formula>,
    pub domain: Option<[Vec<Formula>; 2]>,
    pub breakpoints: Vec<Formula>,
    pub events: WrittenEvents,
    /// How far to look for the jumps of a `floor` of the time.
    pub horizon: Option<f64>,
    /// Holds the formulas that were written in Rust.
    pub recorded: Graph,
}

/// A run of parameters that are the entries of an array, row by row.
#[derive(Debug, Clone)]
pub struct ParameterArray {
    pub name: String,
    pub shape: Vec<usize>,
    pub first: usize,
}

fn unknown<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let advice = suggestion(name, &known.collect::<Vec<_>>());
    Error::invalid(kind, format!("the model has no {kind} {}; {advice}", quote(name)))
}

fn one_each(label: &str, item: &str, found: usize, owner: &str, expected: usize) -> Result<()> {
    validate::require(found == expected, label, || {
        format!("expected {item} for each {owner}, so {expected} in all, found {found}")
    })
}

impl Statement {
    /// The number of the diffusion's columns.
    pub fn noises(&self) -> usize {
        self.diffusion.iter().flatten().next().map_or(0, Vec::len)
    }

    /// With the regime, which follows the others.
    pub fn all_states(&self) -> Vec<String> {
        self.states.iter().cloned().chain(self.events.regimes.iter().map(|_| "regime".into())).collect()
    }

    pub fn names(&self) -> Result<Names> {
        let mut names = Names::new();
        let states = self.all_states();
        for (label, role, list) in [("states", Role::State, &states), ("controls", Role::Control, &self.controls)] {
            for (index, name) in list.iter().enumerate() {
                names.declare(label, name, Meaning::Leaf(Node::Input(Input { role, index })))?;
            }
        }
        for (index, (name, _)) in self.parameters.iter().enumerate() {
            names.declare("parameters", name, Meaning::Leaf(Node::Parameter(index)))?;
        }
        for (name, _) in &self.definitions {
            names.declare("definitions", name, Meaning::Definition(None))?;
        }
        for (name, _) in self.events.regimes.iter().flat_map(|regimes| &regimes.values) {
            names.declare("regimes.values", name, Meaning::Definition(None))?;
        }
        if self.events.has_mark && !names.contains("mark") {
            names.declare("jumps", "mark", Meaning::Leaf(MARK))?;
        }
        Ok(names)
    }

    /// Those of the equations, without the parameters and the definitions.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let rows = self.diffusion.iter().chain(&self.correlation).flatten().chain(self.domain.iter().flatten());
        let lists = rows.chain([&self.drift, &self.breakpoints]);
        lists.flatten().chain(&self.running_cost).chain(&self.terminal_cost).chain(self.events.formulas())
    }

    pub fn set_parameter(&mut self, name: &str, value: Formula) -> Result<()> {
        validate::require(self.arrays.iter().all(|array| array.name != name), "parameter", || {
            format!("{} is an array; use `with_parameter_array`", quote(name))
        })?;
        let known = || self.parameters.iter().map(|parameter| parameter.0.as_str());
        let index = known().position(|known| known == name).ok_or_else(|| unknown("parameter", name, known()))?;
        self.parameters[index].1 = value;
        Ok(())
    }

    pub fn set_parameter_array(&mut self, name: &str, values: ArrayViewD<f64>) -> Result<()> {
        let known = || self.arrays.iter().map(|array| array.name.as_str());
        let index = known().position(|known| known == name).ok_or_else(|| unknown("parameter array", name, known()))?;
        let ParameterArray { shape, first, .. } = &self.arrays[index];
        validate::array(&format!("parameter array {name}"), values.view(), shape)?;
        for (parameter, &value) in self.parameters[*first..].iter_mut().zip(&values) {
            parameter.1 = value.into();
        }
        Ok(())
    }

    pub fn check_counts(states: usize, controls: usize, noises: usize) -> Result<()> {
        validate::within("number of states", states, 1, MOST_DIMENSIONS)?;
        validate::within("number of controls", controls, 0, MOST_DIMENSIONS)?;
        validate::within("number of Brownian motions", noises, 0, MOST_DIMENSIONS)
    }

    pub fn check_shapes(&self) -> Result<()> {
        let states = self.states.len();
        let noises = self.noises();
        Self::check_counts(self.all_states().len(), self.controls.len(), noises)?;
        for (index, jump) in self.events.jumps.iter().enumerate() {
            one_each(&format!("jumps[{index}].size"), "a formula", jump.size.len(), "state", states)?;
        }
        one_each("drift", "a formula", self.drift.len(), "state", states)?;

        if let Some(rows) = &self.diffusion {
            one_each("diffusion", "a row", rows.len(), "state", states)?;
            for (index, row) in rows.iter().enumerate() {
                one_each(&format!("diffusion[{index}]"), "a formula", row.len(), "Brownian motion", noises)?;
            }
        }
        if let Some(rows) = &self.correlation {
            one_each("correlation", "a row", rows.len(), "column of the diffusion", noises)?;
            for (index, row) in rows.iter().enumerate() {
                one_each(&format!("correlation[{index}]"), "an entry", row.len(), "column of the diffusion", noises)?;
            }
        }
        for corner in self.domain.iter().flatten() {
            one_each("domain", "a bound", corner.len(), "state", states)?;
        }
        Ok(())
    }
}
