//! Writes expressions that were recorded in Rust as formulas that read back to the same.

use std::collections::HashMap;

use super::functions::Function;
use super::names::Names;
use crate::graph::{Binary, Graph, Id, Node, Unary};

/// A longer part that is used twice becomes a definition.
const LONGEST_REPEATED: usize = 24;
/// So does any part beyond these, which keeps formulas within the parser's limits.
const LONGEST: usize = 10_000;
const DEEPEST: usize = 32;

/// How tightly a piece of text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Signed,
    Power,
    Atom,
}

#[derive(Clone)]
struct Piece {
    text: String,
    binding: Binding,
    depth: usize,
}

impl Piece {
    fn atom(text: String) -> Self {
        Self { text, binding: Binding::Atom, depth: 0 }
    }

    fn number(value: f64) -> Self {
        let text = match value.abs() {
            0.0 | 1e-4..1e9 => format!("{value}"),
            size if size.is_finite() => format!("{value:e}"),
            _ => format!("({} / 0)", if value.is_nan() { 0.0 } else { value.signum() }),
        };
        Self { binding: if text.starts_with('-') { Binding::Signed } else { Binding::Atom }, text, depth: 1 }
    }

    fn at_least(self, binding: Binding) -> Self {
        if self.binding >= binding {
            self
        } else {
            Self { depth: self.depth + 1, ..Self::atom(format!("({})", self.text)) }
        }
    }

    fn infix(left: Self, operator: &str, right: Self, binding: Binding) -> Self {
        let (on_left, on_right, deeper) = match binding {
            Binding::Sum => (Binding::Sum, Binding::Product, 0),
            Binding::Product => (Binding::Product, Binding::Power, 0),
            _ => (Binding::Atom, Binding::Atom, 1),
        };
        let (left, right) = (left.at_least(on_left), right.at_least(on_right));
        Self { text: left.text + operator + &right.text, binding, depth: left.depth.max(right.depth) + deeper }
    }
}

pub struct Printer<'a> {
    graph: &'a Graph,
    names: &'a Names,
    leaves: HashMap<Node, &'a str>,
    uses: HashMap<Id, usize>,
    pieces: HashMap<Id, Piece>,
    /// The names and formulas that the printed expressions rely on.
    pub definitions: Vec<(String, String)>,
}

impl<'a> Printer<'a> {
    /// `None` if the model's own names hide a function that the `roots` call.
    pub fn new(graph: &'a Graph, names: &'a Names, roots: &[Id]) -> Option<Self> {
        let (leaves, uses, pieces) = (names.leaves().collect(), HashMap::new(), HashMap::new());
        let mut printer = Self { graph, names, leaves, uses, pieces, definitions: Vec::new() };
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            let uses = printer.uses.entry(id).or_insert(0);
            *uses += 1;
            if *uses == 1 {
                pending.extend(printer.shown(id).operands());
            }
        }
        let mut in_order: Vec<Id> = printer.uses.keys().copied().collect();
        in_order.sort_unstable();
        for id in in_order {
            let piece = printer.piece(id)?;
            let is_repeated = printer.uses[&id] > 1 && piece.text.len() > LONGEST_REPEATED;
            let is_large = piece.text.len() > LONGEST || piece.depth > DEEPEST;
            let piece = if is_repeated || is_large { printer.define(piece) } else { piece };
            printer.pieces.insert(id, piece);
        }
        Some(printer)
    }

    /// Of one of the roots.
    pub fn text(&self, root: Id) -> &str {
        &self.pieces[&root].text
    }

    /// A mask is written with the level that its gate compares with zero.
    fn shown(&self, id: Id) -> Node {
        match self.graph.node(id) {
            Node::Binary(Binary::Mask, branch, gate) => Node::Binary(Binary::Mask, branch, self.level_of(gate).0),
            node => node,
        }
    }

    fn level_of(&self, gate: Id) -> (Id, &'static str) {
        match self.graph.node(gate) {
            Node::Binary(Binary::Subtract, _, opposite) => (self.level_of(opposite).0, "<"),
            Node::Unary(Unary::Step, level) => (level, ">="),
            _ => (gate, ">"),
        }
    }

    fn define(&mut self, piece: Piece) -> Piece {
        let mut name = format!("term{}", self.definitions.len() + 1);
        while self.names.contains(&name) {
            name.push('_');
        }
        self.definitions.push((name.clone(), piece.text));
        Piece::atom(name)
    }

    fn operand(&mut self, id: Id) -> Option<Piece> {
        // A long sum grows in place.
        if self.uses[&id] == 1 { self.pieces.remove(&id) } else { self.pieces.get(&id).cloned() }
    }

    fn call(&self, function: Function, arguments: String, depth: usize) -> Option<Piece> {
        let (name, _) = Function::all().find(|entry| entry.1 == function)?;
        let is_hidden = Function::yields(name) && self.names.contains(name);
        (!is_hidden).then(|| Piece { depth: depth + 1, ..Piece::atom(format!("{name}({arguments})")) })
    }

    fn piece(&mut self, id: Id) -> Option<Piece> {
        let (operation, a, b) = match self.shown(id) {
            Node::Constant(bits) => return Some(Piece::number(f64::from_bits(bits))),
            Node::Unary(Unary::Negate, a) => {
                let a = self.operand(a)?.at_least(Binding::Power);
                return Some(Piece { text: format!("-{}", a.text), binding: Binding::Signed, depth: a.depth + 1 });
            }
            Node::Unary(operation, a) => {
                let a = self.operand(a)?;
                return self.call(Function::Unary(operation), a.text, a.depth);
            }
            Node::Binary(operation, a, b) => (operation, self.operand(a)?, self.operand(b)?),
            leaf => return Some(Piece::atom((*self.leaves.get(&leaf)?).into())),
        };
        let depth = a.depth.max(b.depth);
        match (operation, self.graph.node(id)) {
            (Binary::Add, _) => Some(Piece::infix(a, " + ", b, Binding::Sum)),
            (Binary::Subtract, _) => Some(Piece::infix(a, " - ", b, Binding::Sum)),
            // A product has no order, and so needs no brackets around the factor that is one itself.
            (Binary::Multiply, _) if b.binding == Binding::Product => Some(Piece::infix(b, " * ", a, Binding::Product)),
            (Binary::Multiply, _) => Some(Piece::infix(a, " * ", b, Binding::Product)),
            (Binary::Divide, _) => Some(Piece::infix(a, " / ", b, Binding::Product)),
            (Binary::Power, _) => Some(Piece::infix(a, "^", b, Binding::Power)),
            (Binary::Min | Binary::Max, _) => self.call(Function::Extreme(operation), a.text + ", " + &b.text, depth),
            (Binary::Mask, Node::Binary(_, _, gate)) => {
                self.call(Function::Where, format!("{} {} 0, {}, 0", b.text, self.level_of(gate).1, a.text), depth)
            }
            _ => self.call(Function::Binary(operation), a.text + ", " + &b.text, depth),
        }
    }
}
