//! The problem file's schema.

use std::path::Path;

use ppgm_core::internal::stated::Source;
use ppgm_core::{AnyProblem, Dynamics, Error, Problem, Result};

use crate::coefficients::Reader;
use crate::failure::Failure;
use crate::formulas::{self, Overrides};
use crate::node::{Node, Surroundings};
use crate::text::read_text;
use crate::{document, matrices, sets};

const KEYS: [&str; 14] = [
    "horizon",
    "discount",
    "dynamics",
    "cost",
    "model",
    "parameters",
    "definitions",
    "domain",
    "boundary",
    "regimes",
    "stopping",
    "constraint",
    "penalty",
    "initial",
];

/// Reads a problem file in TOML or JSON, with the matrix files that it names. See also [`warnings`].
///
/// # Errors
/// [`File`](Error::File), with the key and the cause, if it cannot be read or does not state a valid problem.
pub fn load_problem(path: impl AsRef<Path>) -> Result<AnyProblem> {
    load_problem_with(path, Overrides::new())
}

/// The same with other values for some of the file's parameters, such as `[("gamma", 4.0)]`. A value may also be the
/// text of a formula.
///
/// # Errors
/// As for [`load_problem`], and if the file has no such parameter.
pub fn load_problem_with(
    path: impl AsRef<Path>,
    parameters: impl IntoIterator<Item = (impl Into<String>, impl ToString)>,
) -> Result<AnyProblem> {
    let path = path.as_ref();
    let overrides = parameters.into_iter().map(|(name, value)| (name.into(), value.to_string())).collect();
    let name = path.file_name().map(|name| name.to_string_lossy().into_owned());
    read_text(path)
        .and_then(|text| read(Source { text, overrides, name, ..Source::default() }, path.parent()))
        .map_err(|failure| failure.in_file(path))
}

/// Reads the text of a problem file. It can name no matrix files.
///
/// # Errors
/// [`InvalidInput`](Error::InvalidInput), with the key and the cause, if it does not state a valid problem.
pub fn parse_problem(text: &str) -> Result<AnyProblem> {
    read(Source { text: text.into(), ..Source::default() }, None)
        .map_err(|failure| Error::invalid("problem", failure.to_string()))
}

/// What was doubtful in the file that a problem came from, such as a table of times that does not span the horizon.
pub fn warnings(problem: &AnyProblem) -> &[String] {
    problem.source().map_or(&[], |source| &source.warnings)
}

/// Matrix files that the source does not hold are looked for in `folder`.
pub(crate) fn read(source: Source, folder: Option<&Path>) -> Result<AnyProblem, Failure> {
    let tree = document::parse(&source.text)?;
    let surroundings = Surroundings { folder, matrices: source.matrices.into(), ..Surroundings::default() };
    let problem = read_problem(&Node::root(&tree, &surroundings), &source.overrides)?;
    let (matrices, warnings) = (surroundings.matrices.take(), surroundings.warnings.take());
    Ok(problem.with_source(Source { matrices, warnings, parameters: surroundings.parameters.take(), ..source }))
}

/// The horizon, which may be infinite, and the discount.
#[derive(Clone, Copy)]
pub(crate) struct Horizon {
    pub length: f64,
    discount: f64,
}

impl Horizon {
    pub fn read(root: &Node) -> Result<Self, Failure> {
        let (node, discount) = (root.require("horizon")?, root.get("discount"));
        let length = if node.text().is_some() { Some(node.number()?) } else { node.number().ok() };
        if let Some(length) = length.filter(|&length| length <= 0.0 && node.text().is_some()) {
            return Err(node.blame(Failure::new(format!("expected a positive number, but the formula gives {length}"))));
        }
        let length =
            length.filter(|&length| length > 0.0).ok_or_else(|| node.expected("a positive number or \"inf\""))?;
        let rate = discount.as_ref().map_or(Ok(0.0), Node::number)?;
        match discount {
            Some(node) if !(rate >= 0.0 && rate.is_finite()) => Err(node.expected("a rate of 0 or more")),
            _ => Ok(Self { length, discount: rate }),
        }
    }

    /// A problem is first built on a finite one.
    pub fn finite(self) -> f64 {
        if self.length.is_finite() { self.length } else { 1.0 }
    }

    pub fn apply(self, problem: AnyProblem) -> Result<AnyProblem> {
        if self.length.is_finite() {
            problem.with_discount(self.discount)
        } else {
            problem.with_infinite_horizon(self.discount)
        }
    }
}

fn start_node<'a>(root: &Node<'a>) -> Result<Node<'a>, Failure> {
    root.require("initial")?.only_keys(&["x0", "lower", "upper"])?.require("x0")
}

/// Applies the `initial` table to the problem that `starting_at` makes.
pub(crate) fn with_initial(
    root: &Node,
    states: usize,
    starting_at: impl FnOnce(Vec<f64>) -> Result<AnyProblem>,
) -> Result<AnyProblem, Failure> {
    let initial = root.require("initial")?;
    let start = start_node(root)?;
    if root.get("regimes").is_some() && start.vector(None).is_ok_and(|start| start.len() + 1 == states) {
        return Err(start.blame(Failure::new("it lacks its last entry, which is the regime, counted from 0")));
    }
    let mut problem = starting_at(start.vector(Some(states))?.to_vec());
    if initial.get("lower").or(initial.get("upper")).is_some() {
        let lower = initial.require("lower")?.vector_or_number(states)?;
        let upper = initial.require("upper")?.vector_or_number(states)?;
        problem = problem.and_then(|problem| problem.with_start_box(lower, upper));
    }
    problem.map_err(|error| initial.blame(error))
}

fn refuse_keys(root: &Node, keys: &[&str], reason: &str) -> Result<(), Failure> {
    keys.iter().find_map(|key| root.get(key)).map_or(Ok(()), |node| Err(node.blame(Failure::new(reason))))
}

fn from_matrices(root: &Node, overrides: &Overrides) -> Result<(AnyProblem, Horizon), Failure> {
    refuse_keys(
        root,
        &["definitions", "domain", "boundary", "regimes", "stopping"],
        "it belongs to a `model` of formulas, and this file has none",
    )?;
    root.keep_parameters(formulas::parameters(root, overrides)?)?;
    let horizon = Horizon::read(root)?;
    if root.get("dynamics").is_none() {
        return Err(Failure::new("the key `dynamics` is required, or `model` for formulas"));
    }
    let (dynamics, running, terminal) = matrices::read(&Reader { horizon: horizon.length }, root, &start_node(root)?)?;
    let problem = with_initial(root, dynamics.state_dim(), |start| {
        Ok(Problem::new(dynamics, running, terminal, horizon.finite(), start)?.into_any())
    })?;
    Ok((problem, horizon))
}

fn from_formulas(root: &Node, overrides: &Overrides) -> Result<(AnyProblem, Horizon), Failure> {
    refuse_keys(
        root,
        &["dynamics", "cost"],
        "`model` takes the place of `dynamics` and `cost`; give one or the other",
    )?;
    let model = formulas::read(root, overrides)?;
    root.use_parameters(model.numbers());
    let horizon = Horizon::read(root)?;
    if horizon.length.is_infinite() {
        model.require_stationary()?;
    }
    let starting_at = |start| Ok(model.problem(horizon.finite(), start)?.into_any());
    Ok((with_initial(root, model.states().len(), starting_at)?, horizon))
}

fn read_problem(root: &Node, overrides: &Overrides) -> Result<AnyProblem, Failure> {
    root.only_keys(&KEYS)?;
    let (problem, horizon) =
        if root.get("model").is_some() { from_formulas(root, overrides)? } else { from_matrices(root, overrides)? };
    let prox = sets::read(&Reader { horizon: horizon.length }, root, problem.control_dim())?;
    Ok(horizon.apply(problem.with_prox(prox)?)?)
}
