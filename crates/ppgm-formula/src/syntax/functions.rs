//! The functions that a formula may call.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG10_E};

use crate::graph::{Binary, Graph, Id, Unary};

#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    Unary(Unary),
    /// Of two arguments or more.
    Extreme(Binary),
    Binary(Binary),
    Hypot,
    Clamp,
    Log10,
    Log2,
    Mod,
    NormalCdf,
    /// Its first argument is a comparison, which the parser reads.
    Where,
}

/// A relation between two formulas.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Comparison {
    Below,
    AtMost,
    Above,
    AtLeast,
}

impl Comparison {
    /// What is positive where `left` stands in this relation to `right`.
    pub fn level(self, graph: &mut Graph, [left, right]: [Id; 2]) -> Id {
        match self {
            Self::Above | Self::AtLeast => graph.binary(Binary::Subtract, left, right),
            Self::Below | Self::AtMost => graph.binary(Binary::Subtract, right, left),
        }
    }

    pub fn holds_at_tie(self) -> bool {
        matches!(self, Self::AtLeast | Self::AtMost)
    }

    /// `yes` where `left` stands in this relation to `right`, and otherwise `no`.
    pub fn select(self, graph: &mut Graph, [left, right, yes, no]: [Id; 4]) -> Id {
        let ([larger, smaller], [unless_less, if_less]) = match self {
            Self::AtLeast => ([left, right], [yes, no]),
            Self::AtMost => ([right, left], [yes, no]),
            Self::Below => ([left, right], [no, yes]),
            Self::Above => ([right, left], [no, yes]),
        };
        let level = graph.binary(Binary::Subtract, larger, smaller);
        graph.select(level, unless_less, if_less)
    }
}

/// These can be called even in a model that gives their name to something else.
const FIXED: [(&str, Function); 27] = [
    ("exp", Function::Unary(Unary::Exp)),
    ("expm1", Function::Unary(Unary::Expm1)),
    ("log", Function::Unary(Unary::Log)),
    ("ln", Function::Unary(Unary::Log)),
    ("log1p", Function::Unary(Unary::Log1p)),
    ("log10", Function::Log10),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("pow", Function::Binary(Binary::Power)),
    ("hypot", Function::Hypot),
    ("sin", Function::Unary(Unary::Sin)),
    ("cos", Function::Unary(Unary::Cos)),
    ("tan", Function::Unary(Unary::Tan)),
    ("asin", Function::Unary(Unary::Asin)),
    ("acos", Function::Unary(Unary::Acos)),
    ("atan", Function::Unary(Unary::Atan)),
    ("sinh", Function::Unary(Unary::Sinh)),
    ("cosh", Function::Unary(Unary::Cosh)),
    ("tanh", Function::Unary(Unary::Tanh)),
    ("erf", Function::Unary(Unary::Erf)),
    ("erfc", Function::Unary(Unary::Erfc)),
    ("normal_cdf", Function::NormalCdf),
    ("abs", Function::Unary(Unary::Abs)),
    ("sign", Function::Unary(Unary::Sign)),
    ("step", Function::Unary(Unary::Step)),
    ("min", Function::Extreme(Binary::Min)),
    ("max", Function::Extreme(Binary::Max)),
    ("clamp", Function::Clamp),
];

/// These yield to a model's own names.
const YIELDING: [(&str, Function); 8] = [
    ("where", Function::Where),
    ("softplus", Function::Unary(Unary::Softplus)),
    ("sigmoid", Function::Unary(Unary::Sigmoid)),
    ("atan2", Function::Binary(Binary::Atan2)),
    ("log2", Function::Log2),
    ("asinh", Function::Unary(Unary::Asinh)),
    ("floor", Function::Unary(Unary::Floor)),
    ("mod", Function::Mod),
];

impl Function {
    pub fn all() -> impl Iterator<Item = (&'static str, Self)> {
        FIXED.into_iter().chain(YIELDING)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    pub fn yields(name: &str) -> bool {
        YIELDING.iter().any(|entry| entry.0 == name)
    }

    pub fn arguments_wanted(self) -> &'static str {
        match self {
            Self::Unary(_) | Self::Log10 | Self::Log2 | Self::NormalCdf => "1 argument",
            Self::Binary(_) | Self::Hypot | Self::Mod => "2 arguments",
            Self::Extreme(_) => "2 arguments or more",
            Self::Clamp | Self::Where => "3 arguments",
        }
    }

    /// `None` for a wrong number of arguments.
    pub fn call(self, graph: &mut Graph, arguments: &[Id]) -> Option<Id> {
        Some(match (self, arguments) {
            (Self::Unary(operation), &[x]) => graph.unary(operation, x),
            (Self::Extreme(operation), &[first, _, ..]) => {
                arguments[1..].iter().fold(first, |extreme, &next| graph.binary(operation, extreme, next))
            }
            (Self::Binary(operation), &[a, b]) => graph.binary(operation, a, b),
            // Below, the product with zero would be simplified away.
            (Self::Mod, &[_, period]) if graph.value(period) == Some(0.0) => graph.constant(f64::NAN),
            (Self::Mod, &[x, period]) => {
                let ratio = graph.binary(Binary::Divide, x, period);
                let periods = graph.unary(Unary::Floor, ratio);
                let whole = graph.binary(Binary::Multiply, period, periods);
                graph.binary(Binary::Subtract, x, whole)
            }
            (Self::Log2, &[x]) => {
                let natural = graph.unary(Unary::Log, x);
                graph.with_number(Binary::Divide, natural, LN_2)
            }
            (Self::Hypot, &[x, y]) => {
                let x_squared = graph.with_number(Binary::Power, x, 2.0);
                let y_squared = graph.with_number(Binary::Power, y, 2.0);
                let sum = graph.binary(Binary::Add, x_squared, y_squared);
                graph.unary(Unary::Sqrt, sum)
            }
            (Self::Clamp, &[x, low, high]) => {
                let raised = graph.binary(Binary::Max, x, low);
                graph.binary(Binary::Min, raised, high)
            }
            (Self::Log10, &[x]) => {
                let natural = graph.unary(Unary::Log, x);
                graph.with_number(Binary::Multiply, natural, LOG10_E)
            }
            (Self::NormalCdf, &[x]) => {
                let scaled = graph.with_number(Binary::Multiply, x, -FRAC_1_SQRT_2);
                let tail = graph.unary(Unary::Erfc, scaled);
                graph.with_number(Binary::Multiply, tail, 0.5)
            }
            _ => return None,
        })
    }
}
