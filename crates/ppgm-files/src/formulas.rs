//! The `model`, `parameters`, `definitions` and `domain` tables.

use std::collections::BTreeMap;

use ppgm_formula::{Formula, Model, ModelBuilder};

use super::node::{Node, unknown};
use crate::failure::Failure;

const KEYS: [&str; 8] =
    ["states", "controls", "drift", "diffusion", "correlation", "running_cost", "terminal_cost", "breakpoints"];

/// Other values for parameters, by their names.
pub type Overrides = BTreeMap<String, String>;

pub fn names(node: &Node) -> Result<Vec<String>, Failure> {
    let name =
        |item: &Node| item.text().map(|name| name.trim().into()).ok_or_else(|| item.expected("a name in quotes"));
    node.items().iter().map(name).collect()
}

fn formula(node: &Node) -> Result<Formula, Failure> {
    match node.text() {
        Some(text) => Ok(text.into()),
        None => node.number().map(Formula::from).map_err(|_| node.expected("a number, or a formula in quotes")),
    }
}

fn formulas(node: &Node) -> Result<Vec<Formula>, Failure> {
    node.items().iter().map(formula).collect()
}

/// A flat list is the one row of a single state, and otherwise the one column.
fn diffusion(node: &Node, states: usize) -> Result<Vec<Vec<Formula>>, Failure> {
    let rows = node.items();
    if states == 1 && !rows.iter().any(Node::is_list) {
        return Ok(vec![formulas(node)?]);
    }
    rows.iter().map(formulas).collect()
}

fn correlation(node: &Node, builder: ModelBuilder) -> Result<ModelBuilder, Failure> {
    if node.is_list() {
        return Ok(builder.correlation(node.items().iter().map(formulas).collect::<Result<Vec<_>, _>>()?));
    }
    let matrix = node.matrix((None, None))?;
    Ok(builder.correlation(matrix.rows().into_iter().map(|row| row.to_vec())))
}

/// One side of the domain: a bound for each state, or one for all.
fn bounds(node: Option<Node>, states: usize, absent: f64) -> Result<Vec<Formula>, Failure> {
    let bound = |item: &Node| match item.number() {
        Ok(number) => Ok(number.into()),
        Err(_) if item.is_null() => Ok(absent.into()),
        Err(_) => formula(item),
    };
    match node {
        None => Ok(vec![absent.into(); states]),
        Some(node) if !node.is_list() => Ok(vec![bound(&node)?; states]),
        Some(node) if node.items().len() != states => Err(node.expected(&format!("a list of {states}"))),
        Some(node) => node.items().iter().map(bound).collect(),
    }
}

fn entries<'a>(root: &Node<'a>, table: &str) -> Result<Vec<(&'a str, Node<'a>)>, Failure> {
    root.get(table).map_or(Ok(Vec::new()), |table| table.entries_by_key())
}

pub fn parameters(root: &Node, overrides: &Overrides) -> Result<Vec<(String, Formula)>, Failure> {
    let entries = entries(root, "parameters")?;
    let names: Vec<&str> = entries.iter().map(|entry| entry.0).collect();
    if let Some(name) = overrides.keys().find(|name| !names.contains(&name.as_str())) {
        let none = || Failure::new("the file has no `parameters`");
        return Err(
            if names.is_empty() { none() } else { unknown("parameter", name, &names) }.at("`load_problem_with`")
        );
    }
    let value = |name: &str, node: &Node| overrides.get(name).map_or_else(|| formula(node), |text| Ok(text.into()));
    entries.iter().map(|(name, node)| Ok((name.to_string(), value(name, node)?))).collect()
}

pub fn read(root: &Node, overrides: &Overrides) -> Result<Model, Failure> {
    let model = root.require("model")?;
    model.only_keys(&KEYS)?;
    let states = names(&model.require("states")?)?;
    let controls = names(&model.require("controls")?)?;

    let mut builder = Model::builder(&states, controls).drift(formulas(&model.require("drift")?)?);
    for (name, value) in parameters(root, overrides)? {
        builder = builder.parameter(name, value);
    }
    for (name, node) in entries(root, "definitions")? {
        builder = builder.definition(name, formula(&node)?);
    }
    if let Some(node) = model.get("diffusion") {
        builder = builder.diffusion(diffusion(&node, states.len())?);
    }
    if let Some(node) = model.get("correlation") {
        builder = correlation(&node, builder)?;
    }
    if let Some(node) = model.get("running_cost") {
        builder = builder.running_cost(formula(&node)?);
    }
    if let Some(node) = model.get("terminal_cost") {
        builder = builder.terminal_cost(formula(&node)?);
    }
    if let Some(node) = model.get("breakpoints") {
        builder = builder.breakpoints(formulas(&node)?);
    }
    if let Some(domain) = root.get("domain") {
        domain.only_keys(&["lower", "upper"])?;
        let lower = bounds(domain.get("lower"), states.len(), f64::NEG_INFINITY)?;
        let upper = bounds(domain.get("upper"), states.len(), f64::INFINITY)?;
        builder = builder.domain(lower, upper);
    }
    Ok(builder.build()?)
}
