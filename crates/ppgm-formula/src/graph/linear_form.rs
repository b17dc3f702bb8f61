//! Takes apart a sum of coefficients times the inputs of one role.

use std::collections::{BTreeMap, HashSet};

use super::nodes::{Graph, Id, Node, Role};
use super::operation::{Binary, Unary};

/// Why an expression is no such sum.
#[derive(Debug, Clone, Copy)]
pub enum Flaw {
    /// A term has none of the inputs.
    FreeTerm,
    Nonlinear,
}

/// The coefficient of each input that appears, by its index.
///
/// Differentiation would find the same, but with the products of the chain rule, in which a zero hides a NaN.
pub fn linear_form(graph: &mut Graph, root: Id, role: Role) -> Result<BTreeMap<usize, Id>, Flaw> {
    let mut carriers = HashSet::new();
    for id in graph.reachable([root]) {
        let node = graph.node(id);
        let is_input = matches!(node, Node::Input(input) if input.role == role);
        if is_input || node.operands().any(|operand| carriers.contains(&operand)) {
            carriers.insert(id);
        }
    }

    let mut coefficients = BTreeMap::new();
    let mut weights = BTreeMap::from([(root, graph.constant(1.0))]);
    while let Some((id, weight)) = weights.pop_last() {
        let shares = match graph.node(id) {
            _ if graph.is_zero(id) => vec![],
            _ if !carriers.contains(&id) => return Err(Flaw::FreeTerm),
            Node::Input(input) => {
                coefficients.insert(input.index, weight);
                vec![]
            }
            Node::Unary(Unary::Negate, a) => vec![(a, graph.unary(Unary::Negate, weight))],
            Node::Binary(Binary::Add, a, b) => vec![(a, weight), (b, weight)],
            Node::Binary(Binary::Subtract, a, b) => vec![(a, weight), (b, graph.unary(Unary::Negate, weight))],
            Node::Binary(operation @ (Binary::Multiply | Binary::Divide), a, b) if !carriers.contains(&b) => {
                vec![(a, graph.binary(operation, weight, b))]
            }
            Node::Binary(Binary::Multiply, a, b) if !carriers.contains(&a) => {
                vec![(b, graph.binary(Binary::Multiply, weight, a))]
            }
            _ => return Err(Flaw::Nonlinear),
        };
        for (part, share) in shares {
            weights.entry(part).and_modify(|sum| *sum = graph.binary(Binary::Add, *sum, share)).or_insert(share);
        }
    }
    Ok(coefficients)
}
