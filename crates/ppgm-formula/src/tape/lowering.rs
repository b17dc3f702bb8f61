//! Turns nodes into instructions. A sum of products becomes one instruction, so its parts never go through memory.
//!
//! Sums and products keep the order and the brackets that they were written with, since those decide what cancels. Only
//! the products of the chain rule are regrouped.

use std::collections::{BTreeSet, HashMap};

use super::instruction::{Computation, Instruction, MOST_FACTORS, Operand, Output, Term};
use super::scalars::{Scalars, ScalarsBuilder};
use crate::graph::{Binary, Graph, Id, Node, Unary, is_power_of_two};

/// The instructions that add each expression to its output, in the order in which they run.
pub fn lower(graph: &mut Graph, results: &[(Output, Id)]) -> (Vec<Instruction<Id, Id>>, Scalars) {
    let roots = || results.iter().map(|result| result.1);
    let mut uses = HashMap::new();
    for id in graph.reachable(roots()).into_iter().flat_map(|id| graph.node(id).operands()).chain(roots()) {
        *uses.entry(id).or_insert(0) += 1;
    }
    let mut lowering = Lowering { graph, uses, scalars: ScalarsBuilder::default() };

    let mut instructions = Vec::new();
    let mut wanted = BTreeSet::new();
    for &(output, root) in results {
        if !lowering.graph.is_zero(root) {
            let instruction = Instruction::Accumulate(output, lowering.terms(root, lowering.is_used_once(root)));
            wanted.extend(instruction.sources());
            instructions.push((root, instruction));
        }
    }
    while let Some(id) = wanted.pop_last() {
        if let Some(computation) = lowering.computation(id) {
            let instruction = Instruction::Set(id, computation);
            wanted.extend(instruction.sources());
            instructions.push((id, instruction));
        }
    }

    // A result is handed over as soon as it can be, which frees its registers.
    instructions.sort_by_key(|(id, instruction)| (*id, matches!(instruction, Instruction::Accumulate(..))));
    (instructions.into_iter().map(|entry| entry.1).collect(), lowering.scalars.finish())
}

struct Lowering<'a> {
    graph: &'a mut Graph,
    uses: HashMap<Id, usize>,
    scalars: ScalarsBuilder,
}

impl Lowering<'_> {
    fn is_used_once(&self, id: Id) -> bool {
        self.uses[&id] == 1
    }

    fn is_square(&self, operation: Binary, exponent: Id) -> bool {
        operation == Binary::Power && self.graph.value(exponent) == Some(2.0)
    }

    fn operand(&mut self, id: Id) -> Operand<Id> {
        if self.graph.varies_with_path(id) {
            Operand::Row(id)
        } else {
            Operand::Scalar(self.scalars.slot(self.graph, id))
        }
    }

    /// `None` for an input, which is read where it lies.
    fn computation(&mut self, id: Id) -> Option<Computation<Id>> {
        Some(match self.graph.node(id) {
            Node::Unary(Unary::Negate, _)
            | Node::Binary(Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Chain, ..) => {
                Computation::Sum(self.terms(id, true))
            }
            Node::Binary(operation, _, b) if self.is_square(operation, b) => Computation::Sum(self.terms(id, true)),
            Node::Unary(operation, a) => Computation::Unary(operation, a),
            Node::Binary(operation, a, b) => Computation::Binary(operation, self.operand(a), self.operand(b)),
            _ => return None,
        })
    }

    /// A node is `owned` if nothing else needs its value, so that it can be taken apart without repeating work.
    fn terms(&mut self, mut rest: Id, mut owned: bool) -> Vec<Term<Id>> {
        let mut terms = Vec::new();
        while owned
            && self.graph.varies_with_path(rest)
            && let Node::Binary(operation @ (Binary::Add | Binary::Subtract), left, right) = self.graph.node(rest)
        {
            let sign = if operation == Binary::Add { 1.0 } else { -1.0 };
            terms.push(self.term(sign, right, self.is_used_once(right)));
            rest = left;
            owned = self.is_used_once(left);
        }
        terms.push(self.term(1.0, rest, owned));
        terms.reverse();
        terms
    }

    /// Takes a product apart from its last multiplication to its first.
    fn term(&mut self, sign: f64, root: Id, owned: bool) -> Term<Id> {
        let mut scale = self.graph.constant(sign);
        let mut factors = Vec::new();
        let (mut scales_last, mut is_rounded, mut zero_wins) = (false, false, false);
        let mut pending = vec![(root, owned)];
        while let Some((id, owned)) = pending.pop() {
            let has_room = owned && factors.len() + pending.len() + 2 <= MOST_FACTORS;
            let inherit = |operand: Id| (operand, owned && self.is_used_once(operand));
            match self.graph.node(id) {
                _ if !self.graph.varies_with_path(id) => {
                    scale = self.graph.binary(if zero_wins { Binary::Chain } else { Binary::Multiply }, scale, id);
                }
                Node::Unary(Unary::Negate, a) => {
                    pending.push(inherit(a));
                    scale = self.graph.unary(Unary::Negate, scale);
                }
                Node::Binary(operation, a, b) if operation.is_product() => {
                    let (row, other) = self.inner_and_outer(a, b);
                    let is_scalar = !self.graph.varies_with_path(other);
                    let is_free = zero_wins || operation == Binary::Chain;
                    // A scalar joins the scale for nothing, even if the product is shared.
                    if (is_free && (is_scalar || has_room)) || self.graph.value(other).is_some_and(is_power_of_two) {
                        pending.extend([inherit(row), inherit(other)]);
                        zero_wins = is_free;
                    } else if is_scalar && !is_rounded {
                        (is_rounded, scales_last) = (true, factors.is_empty());
                        if scales_last {
                            pending.push(inherit(row))
                        } else {
                            factors.push(row)
                        }
                        pending.push(inherit(other));
                    } else if !is_scalar && has_room {
                        factors.push(other);
                        pending.push(inherit(row));
                    } else {
                        factors.push(id);
                    }
                }
                Node::Binary(operation, a, b) if has_room && self.is_square(operation, b) => factors.extend([a, a]),
                _ => factors.push(id),
            }
        }
        factors.reverse();
        let factors = std::array::from_fn(|index| factors.get(index).copied());
        Term { scale: self.scalars.slot(self.graph, scale), factors, scales_last, zero_wins }
    }

    /// A product's factors: first a row, and if both are rows then one that is itself a product.
    fn inner_and_outer(&self, a: Id, b: Id) -> (Id, Id) {
        let rank = |id: Id| {
            let is_product = matches!(self.graph.node(id), Node::Binary(operation, _, exponent)
                if operation.is_product() || self.is_square(operation, exponent));
            (self.graph.varies_with_path(id), is_product)
        };
        if rank(a) >= rank(b) { (a, b) } else { (b, a) }
    }
}
