//! The problem file's schema.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use ndarray::Array2;
use ppgm::formula::LinearQuadratic;
use ppgm::prelude::*;
use ppgm_archive::Archive;
use serde_json::Value;

use super::coefficients::Reader;
use super::formulas::{self, Overrides};
use super::model::{Horizon, Matrices, Model, Names, any_problem};
use super::node::{Files, Node};
use super::text::read_text;
use super::{document, matrices, sets};
use crate::failure::Failure;

const KEYS: [&str; 10] =
    ["horizon", "discount", "dynamics", "cost", "model", "parameters", "domain", "constraint", "penalty", "initial"];
/// The field of a saved solution that holds the values of `--set`, if there were any.
const OVERRIDES_FIELD: &str = "problem.set";

/// A problem as it was written, with the matrix files that it names and the parameters that were set.
#[derive(Clone, PartialEq)]
pub struct ProblemFile {
    text: String,
    matrices: BTreeMap<String, Array2<f64>>,
    overrides: Overrides,
}

impl ProblemFile {
    pub fn read(path: &Path, overrides: Overrides) -> Result<(Self, Model), Failure> {
        let files = Files { folder: path.parent(), ..Files::default() };
        let read = || Self::parse(read_text(path)?, files, overrides);
        read().map_err(|failure| failure.in_file(path))
    }

    pub fn parse(text: String, files: Files, overrides: Overrides) -> Result<(Self, Model), Failure> {
        let tree: Value = document::parse(&text)?;
        let model = read_model(&Node::root(&tree, &files), &overrides)?;
        Ok((Self { text, matrices: files.loaded.take(), overrides }, model))
    }

    /// The values of `--set`, if there were any.
    pub fn describe_overrides(&self) -> Option<String> {
        let settings: Vec<String> = self.overrides.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        (!settings.is_empty()).then(|| settings.join(", "))
    }

    pub fn store(&self, archive: &mut Archive) {
        archive.set_text("problem", &self.text);
        archive.set("problem.files", &self.matrices.keys().collect::<Vec<_>>());
        if !self.overrides.is_empty() {
            archive.set(OVERRIDES_FIELD, &self.overrides);
        }
        for (index, matrix) in self.matrices.values().enumerate() {
            archive.set_array(&format!("problem.files.{index}"), matrix.clone());
        }
    }

    pub fn restore(archive: &Archive) -> Result<(Self, Model), Failure> {
        let text = archive
            .text("problem")
            .ok_or_else(|| archive.damaged("it holds no problem file, as those saved by the library do not"))?;
        let names: Vec<String> = archive.get("problem.files")?;
        let load = |(index, name): (usize, String)| {
            archive.unchecked_array(&format!("problem.files.{index}")).map(|matrix| (name, matrix))
        };
        let loaded = names.into_iter().enumerate().map(load).collect::<ppgm::Result<_>>()?;
        let overrides = archive.get::<Option<Overrides>>(OVERRIDES_FIELD)?.unwrap_or_default();
        Self::parse(text.to_owned(), Files { folder: None, loaded: RefCell::new(loaded) }, overrides)
    }
}

fn read_horizon(root: &Node) -> Result<Horizon, Failure> {
    let (node, discount) = (root.require("horizon")?, root.get("discount"));
    let length = node
        .number()
        .ok()
        .filter(|&length| length > 0.0)
        .ok_or_else(|| node.expected("a positive number or \"inf\""))?;
    let rate = discount.as_ref().map_or(Ok(0.0), Node::number)?;
    match discount {
        Some(node) if !(rate >= 0.0 && rate.is_finite()) => Err(node.expected("a rate of 0 or more")),
        Some(node) if length.is_finite() && rate > 0.0 => Err(node.expected("no discount unless horizon = \"inf\"")),
        _ => Ok(if length.is_finite() { Horizon::Finite(length) } else { Horizon::Infinite { discount: rate } }),
    }
}

fn start_node<'a>(root: &Node<'a>) -> Result<Node<'a>, Failure> {
    root.require("initial")?.only_keys(&["x0", "lower", "upper"])?.require("x0")
}

/// Applies the `initial` table to the problem that `starting_at` makes.
fn with_initial<D: Dynamics, F: RunningCost, G: TerminalCost>(
    root: &Node,
    states: usize,
    starting_at: impl FnOnce(Vec<f64>) -> ppgm::Result<Problem<D, F, G>>,
) -> Result<Problem<D, F, G>, Failure> {
    let initial = root.require("initial")?;
    let mut problem = starting_at(start_node(root)?.vector(Some(states))?.to_vec());
    if initial.get("lower").or(initial.get("upper")).is_some() {
        let lower = initial.require("lower")?.vector_or_number(states)?;
        let upper = initial.require("upper")?.vector_or_number(states)?;
        problem = problem.and_then(|problem| problem.with_start_box(lower, upper));
    }
    problem.map_err(|error| initial.blame(error))
}

fn as_matrices(
    root: &Node,
    horizon: Horizon,
    parts: LinearQuadratic,
    domain: Option<(&[f64], &[f64])>,
) -> Result<Matrices, Failure> {
    let LinearQuadratic { dynamics, running, terminal, running_constant, terminal_constant } = parts;
    let states = dynamics.state_dim();
    let mut unconstrained =
        with_initial(root, states, |start| Problem::new(dynamics, running, terminal, horizon.length(), start))?;
    if let Some((lower, upper)) = domain {
        unconstrained = unconstrained.with_domain(lower, upper)?;
    }
    Ok(Matrices { unconstrained, running_constant, terminal_constant })
}

fn refuse_keys(root: &Node, keys: [&str; 2], reason: &str) -> Result<(), Failure> {
    match keys.into_iter().find_map(|key| root.get(key)) {
        Some(node) => Err(node.blame(Failure::input(reason))),
        None => Ok(()),
    }
}

fn from_matrices(reader: Reader, root: &Node, overrides: &Overrides) -> Result<Model, Failure> {
    refuse_keys(root, ["parameters", "domain"], "it belongs to a `model` of formulas, and this file has none")?;
    formulas::check_overrides(overrides, &[])?;
    if root.get("dynamics").is_none() {
        return Err(Failure::input("the key `dynamics` is required, or `model` for formulas"));
    }
    let (dynamics, running, terminal) = matrices::read(&reader, root, &start_node(root)?)?;
    let names = Names::numbered(dynamics.state_dim(), dynamics.control_dim());
    let parts = LinearQuadratic { dynamics, running, terminal, running_constant: None, terminal_constant: 0.0 };
    let matrices = as_matrices(root, reader.horizon, parts, None)?;
    let prox = sets::read(&reader, root, names.controls.len())?;
    Ok(Model {
        horizon: reader.horizon,
        problem: any_problem(&matrices.unconstrained, prox.clone())?,
        matrices: Ok(matrices),
        prox,
        names,
        warnings: reader.warnings.into_inner(),
    })
}

fn from_formulas(reader: Reader, root: &Node, overrides: &Overrides) -> Result<Model, Failure> {
    refuse_keys(root, ["dynamics", "cost"], "`model` takes the place of `dynamics` and `cost`; give one or the other")?;
    let horizon = reader.horizon;
    let model = formulas::read(root, overrides)?;
    if let Horizon::Infinite { .. } = horizon {
        model.require_stationary()?;
    }
    let names = Names { states: model.states().to_vec(), controls: model.controls().to_vec() };
    let problem = with_initial(root, names.states.len(), |start| model.problem(horizon.length(), start))?;
    let matrices = match model.linear_quadratic(horizon.length()) {
        Ok(parts) => Ok(as_matrices(root, horizon, parts, problem.domain())?),
        Err(reason) => Err(reason),
    };
    let prox = sets::read(&reader, root, names.controls.len())?;
    let problem = any_problem(&problem, prox.clone())?;
    Ok(Model { horizon, problem, matrices, prox, names, warnings: reader.warnings.into_inner() })
}

fn read_model(root: &Node, overrides: &Overrides) -> Result<Model, Failure> {
    root.only_keys(&KEYS)?;
    let reader = Reader { horizon: read_horizon(root)?, warnings: RefCell::default() };
    match root.get("model") {
        Some(_) => from_formulas(reader, root, overrides),
        None => from_matrices(reader, root, overrides),
    }
}
