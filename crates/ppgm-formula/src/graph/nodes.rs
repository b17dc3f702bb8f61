//! Expressions that share their subexpressions, and are simplified as they are made.
//!
//! A node comes after its operands, so every pass is a loop and no formula is too long for the stack.

use std::collections::{HashMap, HashSet};

use super::operation::{Binary, Unary, is_power_of_two, unsigned_zero};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    State,
    Control,
    Noise,
    Adjoint,
    /// The random number of a jump.
    Mark,
}

/// A coordinate of one of the vectors that each path supplies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Input {
    pub role: Role,
    pub index: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a number.
    Constant(u64),
    Parameter(usize),
    Time,
    Input(Input),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
}

/// How often a node's value changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variation {
    Fixed,
    WithTime,
    WithPath,
}

#[derive(Debug, Clone, Default)]
pub struct Graph {
    nodes: Vec<(Node, Variation)>,
    ids: HashMap<Node, Id>,
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let operands = match self {
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
            _ => [None, None],
        };
        operands.into_iter().flatten()
    }

    pub fn with_operands(self, image: impl Fn(Id) -> Id) -> Self {
        match self {
            Self::Unary(operation, a) => Self::Unary(operation, image(a)),
            Self::Binary(operation, a, b) => Self::Binary(operation, image(a), image(b)),
            leaf => leaf,
        }
    }
}

impl Graph {
    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.0 as usize].0
    }

    pub fn variation(&self, id: Id) -> Variation {
        self.nodes[id.0 as usize].1
    }

    pub fn varies_with_path(&self, id: Id) -> bool {
        self.variation(id) == Variation::WithPath
    }

    /// The number that a node is, if it is one.
    pub fn value(&self, id: Id) -> Option<f64> {
        if let Node::Constant(bits) = self.node(id) { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn is_zero(&self, id: Id) -> bool {
        self.value(id) == Some(0.0)
    }

    fn intern(&mut self, node: Node) -> Id {
        let variation = match node {
            Node::Time => Variation::WithTime,
            Node::Input(_) => Variation::WithPath,
            _ => node.operands().map(|operand| self.variation(operand)).max().unwrap_or(Variation::Fixed),
        };
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push((node, variation));
            Id(self.nodes.len() as u32 - 1)
        })
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.intern(Node::Constant(unsigned_zero(value).to_bits()))
    }

    pub fn input(&mut self, role: Role, index: usize) -> Id {
        self.intern(Node::Input(Input { role, index }))
    }

    pub fn insert(&mut self, node: Node) -> Id {
        match node {
            Node::Unary(operation, a) => self.unary(operation, a),
            Node::Binary(operation, a, b) => self.binary(operation, a, b),
            leaf => self.intern(leaf),
        }
    }

    pub fn unary(&mut self, operation: Unary, a: Id) -> Id {
        match (operation, self.node(a)) {
            (_, Node::Constant(bits)) => self.constant(operation.apply(f64::from_bits(bits))),
            (Unary::Negate, Node::Unary(Unary::Negate, inner)) => inner,
            (Unary::Abs, Node::Unary(Unary::Abs, _)) => a,
            _ => self.intern(Node::Unary(operation, a)),
        }
    }

    pub fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Branch, Chain, Divide, Mask, Max, Min, Multiply, Power, Subtract};
        match (operation, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(operation.apply(a, b)),
            (Add, Some(0.0), _) | (Multiply | Chain, Some(1.0), _) | (Multiply | Chain | Mask, _, Some(0.0)) => b,
            (Add | Subtract, _, Some(0.0)) | (Multiply | Chain | Mask | Divide | Power, _, Some(1.0)) => a,
            (Multiply | Chain | Mask | Divide | Branch, Some(0.0), _) => a,
            (Subtract, Some(0.0), _) => self.unary(Unary::Negate, b),
            (Subtract, ..) if a == b => self.constant(0.0),
            (Min | Max, ..) if a == b => a,
            (Min, _, Some(f64::INFINITY)) | (Max, _, Some(f64::NEG_INFINITY)) => a,
            (Power, _, Some(exponent)) => self.constant_power(a, exponent),
            (Divide, _, Some(divisor)) if is_power_of_two(divisor) => self.with_number(Multiply, a, divisor.recip()),
            (Multiply | Chain | Min | Max, ..) => self.intern(Node::Binary(operation, a.min(b), a.max(b))),
            _ => self.intern(Node::Binary(operation, a, b)),
        }
    }

    fn constant_power(&mut self, base: Id, exponent: f64) -> Id {
        match (self.node(base), exponent) {
            (_, 0.0) => self.constant(1.0),
            (_, 0.5) => self.unary(Unary::Sqrt, base),
            (_, -1.0) => self.reciprocal(base),
            (Node::Unary(Unary::Abs, inner), _) if exponent % 2.0 == 0.0 => self.constant_power(inner, exponent),
            _ => {
                let exponent = self.constant(exponent);
                self.intern(Node::Binary(Binary::Power, base, exponent))
            }
        }
    }

    /// `a` combined with a number on its right.
    pub fn with_number(&mut self, operation: Binary, a: Id, number: f64) -> Id {
        let number = self.constant(number);
        self.binary(operation, a, number)
    }

    pub fn reciprocal(&mut self, a: Id) -> Id {
        let one = self.constant(1.0);
        self.binary(Binary::Divide, one, a)
    }

    /// `yes` where `level ≥ 0`, and otherwise `no`.
    pub fn select(&mut self, level: Id, yes: Id, no: Id) -> Id {
        let (holds, one) = (self.unary(Unary::Step, level), self.constant(1.0));
        let fails = self.binary(Binary::Subtract, one, holds);
        let [yes, no] = [(yes, holds), (no, fails)].map(|(branch, gate)| self.binary(Binary::Mask, branch, gate));
        self.binary(Binary::Add, yes, no)
    }

    /// The roots and all that they are made of, operands first.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Id>) -> Vec<Id> {
        let mut pending: Vec<Id> = roots.into_iter().collect();
        let mut seen = HashSet::new();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.node(id).operands());
            }
        }
        let mut found: Vec<Id> = seen.into_iter().collect();
        found.sort_unstable();
        found
    }

    /// The expression `root`, with numbers in place of the leaves for which `value_of` has one.
    pub fn substitute(&mut self, root: Id, value_of: impl Fn(Node) -> Option<f64>) -> Id {
        if self.value(root).is_some() { root } else { self.substitute_all(&[root], value_of)[0] }
    }

    pub fn substitute_all(&mut self, roots: &[Id], value_of: impl Fn(Node) -> Option<f64>) -> Vec<Id> {
        let mut images: HashMap<Id, Id> = HashMap::new();
        for id in self.reachable(roots.iter().copied()) {
            let node = self.node(id);
            let image = match value_of(node) {
                Some(value) => self.constant(value),
                None => self.insert(node.with_operands(|operand| images[&operand])),
            };
            images.insert(id, image);
        }
        roots.iter().map(|root| images[root]).collect()
    }
}
