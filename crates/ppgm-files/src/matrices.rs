//! The `dynamics` and `cost` tables.

use ndarray::Array2;
use ppgm_core::{LinearDynamics, Noise, QuadraticCost, QuadraticTerminal};

use super::coefficients::Reader;
use super::node::Node;
use crate::failure::Failure;

const MOST_DIMENSIONS: usize = 2000;
/// The entries of A and B, and of C and D for every noise, whether they are given or zero.
const MOST_MODEL_ENTRIES: usize = 50_000_000;

pub fn dynamics(reader: &Reader, node: &Node, (n, m): (usize, usize)) -> Result<LinearDynamics, Failure> {
    let noises = node.get("noise").map_or(Vec::new(), |noise| noise.items());
    if noises.len() > MOST_DIMENSIONS || (noises.len() + 1) * n * (n + m) > MOST_MODEL_ENTRIES {
        let limits = format!("the limits are {MOST_DIMENSIONS} noises and {MOST_MODEL_ENTRIES} matrix entries in all");
        return Err(node.blame(Failure::new(format!("{} noises on {n} states are too many: {limits}", noises.len()))));
    }
    let mut builder =
        LinearDynamics::builder(reader.coefficient(&node.require("B")?, |value| value.matrix((Some(n), Some(m))))?);
    builder = apply(builder, reader.matrix(node, "A", (n, n))?, |builder, a| builder.a(a));
    builder = apply(builder, reader.vector(node, "b", n)?, |builder, b| builder.offset(b));
    for table in noises {
        let mut noise =
            apply(Noise::new(), reader.matrix(table.only_keys(&["C", "D", "sigma"])?, "C", (n, n))?, Noise::c);
        noise = apply(noise, reader.matrix(&table, "D", (n, m))?, Noise::d);
        builder = builder.noise(apply(noise, reader.vector(&table, "sigma", n)?, Noise::sigma));
    }
    builder.build().map_err(|error| node.blame(error))
}

pub fn costs(
    reader: &Reader,
    node: &Node,
    (n, m): (usize, usize),
) -> Result<(QuadraticCost, QuadraticTerminal), Failure> {
    let mut running = QuadraticCost::builder(n, m);
    running = apply(running, reader.matrix(node, "Q", (n, n))?, |cost, q| cost.q(q));
    running = apply(running, reader.matrix(node, "S", (m, n))?, |cost, s| cost.s(s));
    running = apply(running, reader.matrix(node, "R", (m, m))?, |cost, r| cost.r(r));
    running = apply(running, reader.vector(node, "q", n)?, |cost, q| cost.state_linear(q));
    running = apply(running, reader.vector(node, "r", m)?, |cost, r| cost.control_linear(r));
    running = apply(running, reader.vector(node, "target", n)?, |cost, target| cost.target(target));

    let constant =
        |key: &str| node.get(key).map_or(Ok(vec![0.0; n]), |value| value.vector(Some(n)).map(|vector| vector.to_vec()));
    let g = node.get("G").map_or(Ok(Array2::zeros((n, n))), |g| g.matrix((Some(n), Some(n))))?;
    let (linear, target) = (constant("g")?, constant("terminal_target")?);
    if reader.horizon.is_infinite() && g.iter().chain(&linear).chain(&target).any(|&entry| entry != 0.0) {
        return Err(
            node.blame(Failure::new("an infinite horizon has no terminal cost: remove G, g and terminal_target"))
        );
    }
    let terminal = QuadraticTerminal::new(g).and_then(|terminal| terminal.with_linear(linear)?.with_target(target));
    running.build().and_then(|running| Ok((running, terminal?))).map_err(|error| node.blame(error))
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
        return Err(
            b.blame(Failure::new(format!("it is {n} × {m}, and the limit is {MOST_DIMENSIONS} states and controls")))
        );
    }
    Ok((n, m))
}

pub fn read(
    reader: &Reader,
    root: &Node,
    start: &Node,
) -> Result<(LinearDynamics, QuadraticCost, QuadraticTerminal), Failure> {
    let node = root.require("dynamics")?;
    node.only_keys(&["A", "B", "b", "noise"])?;
    let (n, m) = dimensions(root, start)?;
    // A start of the wrong length is the likelier mistake than matrices of the wrong shape.
    start.vector(Some(n))?;

    let dynamics = dynamics(reader, &node, (n, m))?;
    let (running, terminal) = match root.get("cost") {
        Some(cost) => {
            costs(reader, cost.only_keys(&["Q", "S", "R", "q", "r", "G", "g", "target", "terminal_target"])?, (n, m))?
        }
        None => (QuadraticCost::builder(n, m).build()?, QuadraticTerminal::zero(n)),
    };
    Ok((dynamics, running, terminal))
}
