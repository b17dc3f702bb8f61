//! Tells convex expressions by the rules of composition. Where an expression is NaN, a convex one counts as +∞ and a
//! concave one as −∞, so `-log(x)` is convex, but `1 / x` is not.

use std::collections::{HashMap, HashSet};

use super::nodes::{Graph, Id, Node};
use super::operation::{Binary, Unary};

/// What is known of an expression as a function of all the inputs together.
#[derive(Debug, Clone, Copy, Default)]
struct Shape {
    convex: bool,
    concave: bool,
    nonnegative: bool,
    nonpositive: bool,
    /// Whether its logarithm is convex, as in `log(1 + exp(x))`, and whether its root is, as in `sqrt(1 + x^2)`.
    has_convex_log: bool,
    has_convex_root: bool,
}

impl Shape {
    const UNKNOWN: Self = Self::bending(false, false);
    const AFFINE: Self = Self::bending(true, true);

    const fn bending(convex: bool, concave: bool) -> Self {
        Self { convex, concave, nonnegative: false, nonpositive: false, has_convex_log: false, has_convex_root: false }
    }

    fn constant(value: f64) -> Self {
        let (nonnegative, nonpositive) = (value >= 0.0, value <= 0.0);
        Self { nonnegative, nonpositive, has_convex_log: value > 0.0, has_convex_root: nonnegative, ..Self::AFFINE }
    }

    fn nonnegative(self) -> Self {
        Self { nonnegative: true, ..self }
    }

    fn is_affine(self) -> bool {
        self.convex && self.concave
    }

    fn has_convex_size(self) -> bool {
        self.is_affine() || (self.convex && self.nonnegative) || (self.concave && self.nonpositive)
    }

    fn times(self, factor: f64) -> Self {
        match factor {
            0.0 => Self::constant(0.0),
            0.0.. => self,
            ..0.0 => Self {
                nonnegative: self.nonpositive,
                nonpositive: self.nonnegative,
                ..Self::bending(self.concave, self.convex)
            },
            _ => Self::UNKNOWN,
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            convex: self.convex && other.convex,
            concave: self.concave && other.concave,
            nonnegative: self.nonnegative && other.nonnegative,
            nonpositive: self.nonpositive && other.nonpositive,
            has_convex_log: self.has_convex_log && other.has_convex_log,
            has_convex_root: self.has_convex_root && other.has_convex_root,
        }
    }

    fn max(self, other: Self) -> Self {
        Self { concave: false, nonnegative: self.nonnegative || other.nonnegative, ..self.plus(other) }
    }

    fn exp(self) -> Self {
        Self { has_convex_log: self.convex, has_convex_root: self.convex, ..Self::bending(self.convex, false) }
            .nonnegative()
    }

    fn log(self) -> Self {
        Self::bending(self.has_convex_log, self.concave && !self.has_convex_log)
    }

    fn power(self, exponent: f64) -> Self {
        // A fractional power is NaN at a negative base; an odd one is not.
        let is_even = exponent % 2.0 == 0.0;
        let base_is_nonnegative = self.nonnegative || exponent.fract() != 0.0;
        let convex = match exponent {
            _ if self.has_convex_log && exponent > 0.0 => true,
            _ if self.has_convex_root && exponent >= 0.5 => true,
            1.0.. if is_even => self.has_convex_size(),
            1.0.. => base_is_nonnegative && (self.is_affine() || (self.convex && self.nonnegative)),
            ..0.0 => base_is_nonnegative && self.concave,
            _ => false,
        };
        let concave = (0.0..1.0).contains(&exponent) && self.concave && !convex;
        Self {
            nonnegative: base_is_nonnegative || is_even,
            has_convex_root: convex && exponent >= 2.0,
            ..Self::bending(convex, concave)
        }
    }

    fn after(self, operation: Unary) -> Self {
        match operation {
            Unary::Negate => self.times(-1.0),
            Unary::Abs => Self::bending(self.has_convex_size(), false).nonnegative(),
            Unary::Sqrt => self.power(0.5),
            Unary::Exp => self.exp(),
            Unary::Expm1 => self.exp().plus(Self::constant(-1.0)),
            Unary::Log => self.log(),
            Unary::Log1p => self.plus(Self::constant(1.0)).log(),
            Unary::Softplus => Self::bending(self.convex, false).nonnegative(),
            Unary::Cosh => Self::bending(self.has_convex_size(), false).exp(),
            _ => Self::UNKNOWN,
        }
    }
}

/// A node at one time.
#[derive(Clone, Copy)]
enum Known {
    Number(f64),
    /// A multiple of the node `base`, so that `k * x * x` is seen to be a square.
    Multiple {
        factor: f64,
        base: Id,
        of_base: Shape,
    },
}

impl Known {
    fn shape(self) -> Shape {
        match self {
            Self::Number(value) => Shape::constant(value),
            Self::Multiple { factor, of_base, .. } => of_base.times(factor),
        }
    }
}

/// An expression, taken out of its graph.
#[derive(Debug)]
pub struct Expression {
    /// Operands first, and the root last.
    nodes: Vec<(Id, Node)>,
}

impl Expression {
    /// It must hold no parameter.
    pub fn new(graph: &Graph, root: Id) -> Self {
        Self { nodes: graph.reachable([root]).into_iter().map(|id| (id, graph.node(id))).collect() }
    }

    /// Whether the rules show it to be convex at time `t`.
    pub fn is_convex(&self, t: f64) -> bool {
        let mut known: HashMap<Id, Known> = HashMap::with_capacity(self.nodes.len());
        let mut kinked = HashSet::new();
        for &(id, node) in &self.nodes {
            let own = |shape: Shape| Known::Multiple { factor: 1.0, base: id, of_base: shape };
            let found = match node {
                Node::Constant(bits) => Known::Number(f64::from_bits(bits)),
                Node::Time => Known::Number(t),
                Node::Parameter(_) => own(Shape::UNKNOWN),
                Node::Input(_) => own(Shape::AFFINE),
                Node::Unary(operation, a) => match known[&a] {
                    Known::Number(value) => Known::Number(operation.apply(value)),
                    a if operation == Unary::Negate => combined(Binary::Multiply, Known::Number(-1.0), a, own),
                    a => own(a.shape().after(operation)),
                },
                Node::Binary(operation, a, b) => combined(operation, known[&a], known[&b], own),
            };

            let is_kink = matches!(node, Node::Unary(Unary::Abs, _) | Node::Binary(Binary::Min | Binary::Max, ..));
            let has_kink = is_kink || node.operands().any(|operand| kinked.contains(&operand));
            kinked.extend((has_kink && matches!(found, Known::Multiple { .. })).then_some(id));
            // Where a root's infinite slope meets a kink, the gradient is given as zero, which is no subgradient.
            let is_root = matches!(node, Node::Unary(Unary::Sqrt, _) | Node::Binary(Binary::Power, ..));
            let is_unsafe = has_kink && is_root && !found.shape().convex;
            known.insert(id, if is_unsafe { own(Shape::UNKNOWN) } else { found });
        }
        self.nodes.last().is_some_and(|(root, _)| known[root].shape().convex)
    }
}

fn combined(operation: Binary, a: Known, b: Known, own: impl Fn(Shape) -> Known) -> Known {
    use Known::{Multiple, Number};
    own(match (operation, a, b) {
        (_, Number(a), Number(b)) => return Number(operation.apply(a, b)),
        (Binary::Mask, _, Number(0.0)) => return Number(0.0),
        (Binary::Mask, _, Number(1.0)) => return a,
        (Binary::Multiply, Number(number), Multiple { factor, base, of_base })
        | (Binary::Multiply, Multiple { factor, base, of_base }, Number(number)) => {
            return Multiple { factor: number * factor, base, of_base };
        }
        (Binary::Divide, Multiple { factor, base, of_base }, Number(number)) => {
            return Multiple { factor: factor / number, base, of_base };
        }
        (Binary::Multiply, Multiple { factor, base, of_base }, Multiple { factor: other, base: same, .. })
            if base == same =>
        {
            of_base.power(2.0).times(factor * other)
        }
        (Binary::Add, ..) => a.shape().plus(b.shape()),
        (Binary::Subtract, ..) => a.shape().plus(b.shape().times(-1.0)),
        (Binary::Divide, Number(number), _) => b.shape().power(-1.0).times(number),
        (Binary::Power, _, Number(exponent)) => a.shape().power(exponent),
        (Binary::Power, Number(base), _) => b.shape().times(base.ln()).exp(),
        (Binary::Max, ..) => a.shape().max(b.shape()),
        (Binary::Min, ..) => a.shape().times(-1.0).max(b.shape().times(-1.0)).times(-1.0),
        _ => Shape::UNKNOWN,
    })
}
