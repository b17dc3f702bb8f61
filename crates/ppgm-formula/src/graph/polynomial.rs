//! Recognises expressions that are affine or quadratic in the inputs, and finds their coefficients.

use std::collections::{BTreeMap, HashMap};

use super::derivative::gradient;
use super::nodes::{Graph, Id, Input, Node};
use super::operation::{Binary, Unary};

/// Judges by form alone, so `x^3 - x * x * x` does not pass.
pub fn has_degree_at_most(graph: &Graph, root: Id, most: u32) -> bool {
    degrees(graph, root)[&root] <= most
}

/// Of every part of `root`. It is `u32::MAX` for what is not a polynomial, or has a power above the second.
fn degrees(graph: &Graph, root: Id) -> HashMap<Id, u32> {
    let mut degrees: HashMap<Id, u32> = HashMap::new();
    for id in graph.reachable([root]) {
        let degree = match graph.node(id) {
            _ if !graph.varies_with_path(id) => 0,
            Node::Input(_) => 1,
            Node::Unary(Unary::Negate, a) => degrees[&a],
            Node::Binary(Binary::Add | Binary::Subtract, a, b) => degrees[&a].max(degrees[&b]),
            Node::Binary(operation, a, b) if operation.is_product() => degrees[&a].saturating_add(degrees[&b]),
            Node::Binary(Binary::Divide | Binary::Mask, a, b) if degrees[&b] == 0 => degrees[&a],
            Node::Binary(Binary::Power, a, b) if graph.value(b) == Some(2.0) => degrees[&a].saturating_mul(2),
            _ => u32::MAX,
        };
        degrees.insert(id, degree);
    }
    degrees
}

/// Opens the sums in `root`, and returns that of the terms of degree 2 or less, and that of the others.
pub fn split_quadratic(graph: &mut Graph, root: Id) -> (Id, Id) {
    let degrees = degrees(graph, root);
    let (quadratic, rest): (Vec<_>, Vec<_>) =
        open_sums(graph, root, |id| degrees[&id] <= 2).into_iter().partition(|(_, term)| degrees[term] <= 2);
    (weighted_sum(graph, quadratic), weighted_sum(graph, rest))
}

pub fn weighted_sum(graph: &mut Graph, terms: Vec<(Id, Id)>) -> Id {
    let zero = graph.constant(0.0);
    terms.into_iter().fold(zero, |sum, (weight, term)| {
        let term = graph.binary(Binary::Multiply, weight, term);
        graph.binary(Binary::Add, sum, term)
    })
}

/// The terms of `root`, each after its weight, which is the same on every path. A part that `is_whole` is not opened.
pub fn open_sums(graph: &mut Graph, root: Id, is_whole: impl Fn(Id) -> bool) -> Vec<(Id, Id)> {
    let mut terms = Vec::new();
    let mut weights = BTreeMap::from([(root, graph.constant(1.0))]);
    while let Some((id, weight)) = weights.pop_last() {
        let shares = match graph.node(id) {
            _ if is_whole(id) => vec![],
            Node::Unary(Unary::Negate, a) => vec![(a, graph.unary(Unary::Negate, weight))],
            Node::Binary(Binary::Add, a, b) => vec![(a, weight), (b, weight)],
            Node::Binary(Binary::Subtract, a, b) => vec![(a, weight), (b, graph.unary(Unary::Negate, weight))],
            Node::Binary(Binary::Multiply, a, b) if !graph.varies_with_path(a) => {
                vec![(b, graph.binary(Binary::Multiply, weight, a))]
            }
            Node::Binary(operation @ (Binary::Multiply | Binary::Divide), a, b) if !graph.varies_with_path(b) => {
                vec![(a, graph.binary(operation, weight, b))]
            }
            _ => vec![],
        };
        if shares.is_empty() {
            terms.push((weight, id));
        }
        for (part, share) in shares {
            weights.entry(part).and_modify(|sum| *sum = graph.binary(Binary::Add, *sum, share)).or_insert(share);
        }
    }
    terms
}

/// The expressions with every input at zero.
pub fn at_origin(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    graph.substitute_all(roots, |node| matches!(node, Node::Input(_)).then_some(0.0))
}

/// An expression's value at the origin, and its gradient.
pub struct Expansion {
    pub constant: Id,
    pub slopes: BTreeMap<Input, Id>,
}

impl Expansion {
    pub fn of(graph: &mut Graph, root: Id) -> Self {
        let one = graph.constant(1.0);
        Self { constant: at_origin(graph, &[root])[0], slopes: gradient(graph, [(root, one)]) }
    }
}
