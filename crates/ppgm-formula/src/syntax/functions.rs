//! The functions that a formula may call.

use std::f64::consts::{FRAC_1_SQRT_2, LOG10_E};

use crate::graph::{Binary, Graph, Id, Unary};

#[derive(Clone, Copy)]
pub enum Function {
    Unary(Unary),
    /// Of two arguments or more.
    Extreme(Binary),
    Pow,
    Hypot,
    Clamp,
    Log10,
    NormalCdf,
}

pub const FUNCTIONS: [(&str, Function); 27] = [
    ("exp", Function::Unary(Unary::Exp)),
    ("expm1", Function::Unary(Unary::Expm1)),
    ("log", Function::Unary(Unary::Log)),
    ("ln", Function::Unary(Unary::Log)),
    ("log1p", Function::Unary(Unary::Log1p)),
    ("log10", Function::Log10),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("pow", Function::Pow),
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

impl Function {
    pub fn named(name: &str) -> Option<Self> {
        FUNCTIONS.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    pub fn arguments_wanted(self) -> &'static str {
        match self {
            Self::Unary(_) | Self::Log10 | Self::NormalCdf => "1 argument",
            Self::Pow | Self::Hypot => "2 arguments",
            Self::Extreme(_) => "2 arguments or more",
            Self::Clamp => "3 arguments",
        }
    }

    /// `None` for a wrong number of arguments.
    pub fn call(self, graph: &mut Graph, arguments: &[Id]) -> Option<Id> {
        Some(match (self, arguments) {
            (Self::Unary(operation), &[x]) => graph.unary(operation, x),
            (Self::Extreme(operation), &[first, _, ..]) => {
                arguments[1..].iter().fold(first, |extreme, &next| graph.binary(operation, extreme, next))
            }
            (Self::Pow, &[base, exponent]) => graph.binary(Binary::Power, base, exponent),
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
