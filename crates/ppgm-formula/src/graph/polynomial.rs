//! Recognises expressions that are affine or quadratic in the inputs, and finds their coefficients.

use std::collections::{BTreeMap, HashMap};

use super::derivative::gradient;
use super::nodes::{Graph, Id, Input, Node};
use super::operation::{Binary, Unary};

/// Judges by form alone, so `x^3 - x * x * x` does not pass.
pub fn has_degree_at_most(graph: &Graph, root: Id, most: u32) -> bool {
    let mut degrees: HashMap<Id, u32> = HashMap::new();
    for id in graph.reachable([root]) {
        let degree = match graph.node(id) {
            _ if !graph.varies_with_path(id) => 0,
            Node::Input(_) => 1,
            Node::Unary(Unary::Negate, a) => degrees[&a],
            Node::Binary(Binary::Add | Binary::Subtract, a, b) => degrees[&a].max(degrees[&b]),
            Node::Binary(operation, a, b) if operation.is_product() => degrees[&a] + degrees[&b],
            Node::Binary(Binary::Power, a, b) if graph.value(b) == Some(2.0) => 2 * degrees[&a],
            _ => return false,
        };
        if degree > most {
            return false;
        }
        degrees.insert(id, degree);
    }
    true
}

fn at_origin(graph: &mut Graph, root: Id) -> Id {
    graph.substitute(root, |leaf| matches!(leaf, Node::Input(_)).then_some(0.0))
}

/// `constant + Σ slope · input`, with coefficients that may vary in time.
pub struct Affine {
    pub constant: Id,
    pub slopes: BTreeMap<Input, Id>,
}

impl Affine {
    /// `root` must have degree 1 or less.
    pub fn of(graph: &mut Graph, root: Id) -> Self {
        let one = graph.constant(1.0);
        Self { constant: at_origin(graph, root), slopes: gradient(graph, [(root, one)]) }
    }
}

/// A quadratic, given by its value at the origin and its gradient.
pub struct Quadratic {
    pub constant: Id,
    pub gradient: BTreeMap<Input, Affine>,
}

impl Quadratic {
    /// `root` must have degree 2 or less.
    pub fn of(graph: &mut Graph, root: Id) -> Self {
        let Affine { constant, slopes } = Affine::of(graph, root);
        let gradient = slopes.into_iter().map(|(input, slope)| (input, Affine::of(graph, slope))).collect();
        Self { constant, gradient }
    }
}
