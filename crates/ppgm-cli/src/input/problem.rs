//! The problem file's schema.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use ndarray::{Array, Array2, Dimension};
use ppgm::lq::LqProblem;
use ppgm::prelude::*;
use ppgm::{MatrixCoefficient, VectorCoefficient};
use ppgm_core::internal::archive::Archive;
use serde_json::Value;

use super::node::{Files, Node};
use super::text::{decode, read_bytes};
use super::{document, sets};
use crate::failure::Failure;

const MOST_DIMENSIONS: usize = 2000;
/// The entries of A and B, and of C and D for every noise, whether they are given or zero.
const MOST_MODEL_ENTRIES: usize = 50_000_000;

pub type AnyProx = Arc<dyn Prox>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Horizon {
    Finite(f64),
    Infinite { discount: f64 },
}

/// What a problem file says.
pub struct Model {
    pub horizon: Horizon,
    /// Without its constraint; on an infinite horizon, with a horizon of 1 in its place.
    pub unconstrained: LqProblem,
    /// `None` if there is neither a constraint nor a penalty.
    pub prox: Option<AnyProx>,
    pub warnings: Vec<String>,
}

/// A problem as it was written, with the matrix files that it names.
#[derive(Clone, PartialEq)]
pub struct ProblemFile {
    text: String,
    matrices: BTreeMap<String, Array2<f64>>,
}

impl Model {
    pub fn any_prox(&self) -> AnyProx {
        self.prox.clone().unwrap_or(Arc::new(prox::Unconstrained))
    }

    pub fn constrained(&self) -> Result<LqProblem<AnyProx>, Failure> {
        Ok(self.unconstrained.clone().with_prox(self.any_prox())?)
    }
}

impl ProblemFile {
    pub fn read(path: &Path) -> Result<(Self, Model), Failure> {
        let read = || Self::parse(decode(&read_bytes(path)?)?, Files { folder: path.parent(), ..Files::default() });
        read().map_err(|failure| failure.in_file(path))
    }

    pub fn parse(text: String, files: Files) -> Result<(Self, Model), Failure> {
        let tree: Value = document::parse(&text)?;
        let model = read_model(&Node::root(&tree, &files))?;
        Ok((Self { text, matrices: files.loaded.take() }, model))
    }

    pub fn store(&self, archive: &mut Archive) {
        archive.set_text("problem", &self.text);
        archive.set("problem.files", &self.matrices.keys().collect::<Vec<_>>());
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
        Self::parse(text.to_owned(), Files { folder: None, loaded: RefCell::new(loaded) })
    }
}

/// Reads coefficients, and notes the tables that do not span the horizon.
pub struct Reader {
    horizon: Horizon,
    warnings: RefCell<Vec<String>>,
}

impl Reader {
    /// A constant, or a table `{ times, values }`.
    pub fn coefficient<D: Dimension>(
        &self,
        node: &Node,
        read: impl Fn(&Node) -> Result<Array<f64, D>, Failure>,
    ) -> Result<Coefficient<D>, Failure> {
        if !node.is_table() {
            return read(node).map(|constant| Coefficient::table([0.0], [constant]));
        }
        let Horizon::Finite(horizon) = self.horizon else {
            return Err(node.expected("a constant on an infinite horizon"));
        };
        let times = node.only_keys(&["times", "values"])?.require("times")?.vector(None)?.to_vec();
        let values = node.require("values")?;
        if values.items().len() != times.len() {
            return Err(values.expected(&format!("a value for each of the {} times", times.len())));
        }
        if times.len() > 1 && (times[0] > 0.0 || times[times.len() - 1] < horizon * (1.0 - 1e-9)) {
            let warning = Failure::input("the times do not span the horizon, so the nearest value holds beyond them");
            self.warnings.borrow_mut().push(node.blame(warning).to_string());
        }
        Ok(Coefficient::table(times, values.items().iter().map(read).collect::<Result<Vec<_>, _>>()?))
    }

    fn matrix(
        &self,
        table: &Node,
        key: &str,
        (rows, columns): (usize, usize),
    ) -> Result<Option<MatrixCoefficient>, Failure> {
        table
            .get(key)
            .map(|node| self.coefficient(&node, |value| value.matrix((Some(rows), Some(columns)))))
            .transpose()
    }

    fn vector(&self, table: &Node, key: &str, len: usize) -> Result<Option<VectorCoefficient>, Failure> {
        table.get(key).map(|node| self.coefficient(&node, |value| value.vector(Some(len)))).transpose()
    }

    fn dynamics(&self, node: &Node, (n, m): (usize, usize)) -> Result<LinearDynamics, Failure> {
        let noises = node.get("noise").map_or(Vec::new(), |noise| noise.items());
        if noises.len() > MOST_DIMENSIONS || (noises.len() + 1) * n * (n + m) > MOST_MODEL_ENTRIES {
            let limits =
                format!("the limits are {MOST_DIMENSIONS} noises and {MOST_MODEL_ENTRIES} matrix entries in all");
            return Err(
                node.blame(Failure::input(format!("{} noises on {n} states are too many: {limits}", noises.len())))
            );
        }
        let mut builder =
            LinearDynamics::builder(self.coefficient(&node.require("B")?, |value| value.matrix((Some(n), Some(m))))?);
        builder = apply(builder, self.matrix(node, "A", (n, n))?, |builder, a| builder.a(a));
        builder = apply(builder, self.vector(node, "b", n)?, |builder, b| builder.offset(b));
        for table in noises {
            let mut noise =
                apply(Noise::new(), self.matrix(table.only_keys(&["C", "D", "sigma"])?, "C", (n, n))?, Noise::c);
            noise = apply(noise, self.matrix(&table, "D", (n, m))?, Noise::d);
            builder = builder.noise(apply(noise, self.vector(&table, "sigma", n)?, Noise::sigma));
        }
        builder.build().map_err(|error| node.blame(error))
    }

    fn costs(&self, node: &Node, (n, m): (usize, usize)) -> Result<(QuadraticCost, QuadraticTerminal), Failure> {
        let mut running = QuadraticCost::builder(n, m);
        running = apply(running, self.matrix(node, "Q", (n, n))?, |cost, q| cost.q(q));
        running = apply(running, self.matrix(node, "S", (m, n))?, |cost, s| cost.s(s));
        running = apply(running, self.matrix(node, "R", (m, m))?, |cost, r| cost.r(r));
        running = apply(running, self.vector(node, "q", n)?, |cost, q| cost.state_linear(q));
        running = apply(running, self.vector(node, "r", m)?, |cost, r| cost.control_linear(r));
        running = apply(running, self.vector(node, "target", n)?, |cost, target| cost.target(target));

        let constant = |key: &str| {
            node.get(key).map_or(Ok(vec![0.0; n]), |value| value.vector(Some(n)).map(|vector| vector.to_vec()))
        };
        let g = node.get("G").map_or(Ok(Array2::zeros((n, n))), |g| g.matrix((Some(n), Some(n))))?;
        let (linear, target) = (constant("g")?, constant("terminal_target")?);
        if matches!(self.horizon, Horizon::Infinite { .. })
            && g.iter().chain(&linear).chain(&target).any(|&entry| entry != 0.0)
        {
            return Err(
                node.blame(Failure::input("an infinite horizon has no terminal cost: remove G, g and terminal_target"))
            );
        }
        let terminal = QuadraticTerminal::new(g).and_then(|terminal| terminal.with_linear(linear)?.with_target(target));
        running.build().and_then(|running| Ok((running, terminal?))).map_err(|error| node.blame(error))
    }
}

impl Horizon {
    fn read(root: &Node) -> Result<Self, Failure> {
        let (node, discount) = (root.require("horizon")?, root.get("discount"));
        let length = node
            .number()
            .ok()
            .filter(|&length| length > 0.0)
            .ok_or_else(|| node.expected("a positive number or \"inf\""))?;
        let rate = discount.as_ref().map_or(Ok(0.0), Node::number)?;
        match discount {
            Some(node) if !(rate >= 0.0 && rate.is_finite()) => Err(node.expected("a rate of 0 or more")),
            Some(node) if length.is_finite() && rate > 0.0 => {
                Err(node.expected("no discount unless horizon = \"inf\""))
            }
            _ => Ok(if length.is_finite() { Self::Finite(length) } else { Self::Infinite { discount: rate } }),
        }
    }

    fn length(self) -> f64 {
        if let Self::Finite(length) = self { length } else { 1.0 }
    }
}

fn apply<B, T>(builder: B, value: Option<T>, set: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => set(builder, value),
        None => builder,
    }
}

/// The first value of a coefficient.
fn first<'a>(node: Node<'a>) -> Node<'a> {
    node.get("values").and_then(|values| values.items().into_iter().next()).unwrap_or(node)
}

/// The numbers of states and controls, which B gives. The start tells which way a flat B lies, and R whether a line
/// `1,5` in its file is one number or two.
fn dimensions(root: &Node, start: &Node) -> Result<(usize, usize), Failure> {
    let b = root.require("dynamics")?.require("B")?;
    if b.is_table() {
        b.only_keys(&["times", "values"])?.require("values")?;
    }
    let (b, r) = (first(b), root.get("cost").and_then(|cost| cost.get("R")).map(first));
    let states = start.vector(None).map(|start| start.len());
    let controls = || r.and_then(|r| r.matrix((None, None)).ok()).map(|r| r.nrows());
    let guided =
        |n: usize| b.matrix((Some(n), None)).or_else(|failure| b.matrix((Some(n), Some(controls().ok_or(failure)?))));
    let (n, m) = states.and_then(guided).or_else(|_| b.matrix((None, None)))?.dim();
    if n.max(m) > MOST_DIMENSIONS {
        return Err(b.blame(Failure::input(format!(
            "it is {n} × {m}, and the limit is {MOST_DIMENSIONS} states and controls"
        ))));
    }
    Ok((n, m))
}

fn read_model(root: &Node) -> Result<Model, Failure> {
    root.only_keys(&["horizon", "discount", "dynamics", "cost", "constraint", "penalty", "initial"])?;
    let reader = Reader { horizon: Horizon::read(root)?, warnings: RefCell::default() };
    let (dynamics, initial) = (root.require("dynamics")?, root.require("initial")?);
    dynamics.only_keys(&["A", "B", "b", "noise"])?;
    let start = initial.only_keys(&["x0", "lower", "upper"])?.require("x0")?;
    let (n, m) = dimensions(root, &start)?;
    let start = start.vector(Some(n))?.to_vec();

    let dynamics = reader.dynamics(&dynamics, (n, m))?;
    let (running, terminal) = match root.get("cost") {
        Some(cost) => {
            reader.costs(cost.only_keys(&["Q", "S", "R", "q", "r", "G", "g", "target", "terminal_target"])?, (n, m))?
        }
        None => (QuadraticCost::builder(n, m).build()?, QuadraticTerminal::zero(n)),
    };
    let mut problem = Problem::new(dynamics, running, terminal, reader.horizon.length(), start);
    if initial.get("lower").or(initial.get("upper")).is_some() {
        let [lower, upper] = ["lower", "upper"].map(|key| initial.require(key)?.vector_or_number(n));
        let (lower, upper) = (lower?.to_vec(), upper?.to_vec());
        problem = problem.and_then(|problem| problem.with_start_box(lower, upper));
    }
    let unconstrained = problem.map_err(|error| initial.blame(error))?;
    let prox = sets::read(&reader, root, m)?;
    Ok(Model { horizon: reader.horizon, unconstrained, prox, warnings: reader.warnings.into_inner() })
}
