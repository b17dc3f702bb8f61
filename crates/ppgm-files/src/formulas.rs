//! The `model` table, and the tables of formulas beside it.

use std::collections::BTreeMap;

use ppgm_core::BoundaryKind;
use ppgm_formula::{Formula, Model, ModelBuilder};

use super::node::{Node, unknown};
use crate::failure::Failure;

const KEYS: [&str; 10] = [
    "states",
    "controls",
    "drift",
    "diffusion",
    "correlation",
    "running_cost",
    "terminal_cost",
    "breakpoints",
    "jumps",
    "integers",
];
const BOUNDARIES: [(&str, BoundaryKind); 3] =
    [("limit", BoundaryKind::Limit), ("reflect", BoundaryKind::Reflect), ("exit", BoundaryKind::Exit)];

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

/// Rows of formulas, or a matrix file.
fn rows(node: &Node) -> Result<Vec<Vec<Formula>>, Failure> {
    if node.is_list() {
        return node.items().iter().map(formulas).collect();
    }
    Ok(node.matrix((None, None))?.outer_iter().map(|row| row.iter().map(|&entry| entry.into()).collect()).collect())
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

fn cost(table: &Node) -> Result<Formula, Failure> {
    table.get("cost").map_or(Ok(0.0.into()), |cost| formula(&cost))
}

fn events(root: &Node, model: &Node, mut builder: ModelBuilder) -> Result<ModelBuilder, Failure> {
    for table in root.get("boundary").iter().flat_map(Node::items) {
        let name =
            table.only_keys(&["kind", "inside", "cost"])?.require("kind")?.choice(&BOUNDARIES.map(|kind| kind.0))?;
        let inside = table.require("inside")?;
        let comparison = inside.text().ok_or_else(|| inside.expected("a comparison in quotes"))?;
        for (_, kind) in BOUNDARIES.into_iter().filter(|kind| kind.0 == name) {
            builder = builder.boundary(kind, comparison, cost(&table)?);
        }
    }
    for table in model.get("jumps").iter().flat_map(Node::items) {
        let rate = formula(&table.only_keys(&["rate", "size", "cost"])?.require("rate")?)?;
        builder = builder.jump(rate, formulas(&table.require("size")?)?, cost(&table)?);
    }
    if let Some(node) = model.get("integers") {
        builder = builder.integers(names(&node)?);
    }
    if let Some(table) = root.get("regimes") {
        builder = builder.regimes(rows(&table.only_keys(&["rates", "values"])?.require("rates")?)?);
        for (name, values) in entries(&table, "values")? {
            builder = builder.regime_values(name, formulas(&values)?);
        }
    }
    if let Some(table) = root.get("stopping") {
        builder = builder.stopping(formula(&table.only_keys(&["cost"])?.require("cost")?)?);
    }
    Ok(builder)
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
        builder = builder.correlation(rows(&node)?);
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
    Ok(events(root, &model, builder)?.build()?)
}
