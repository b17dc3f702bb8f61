//! Expressions, and their operations by name.

use ppgm::Error;
use ppgm::formula::{Condition, Expr};
use pyo3::prelude::*;

use crate::errors::Outcome;

#[pyclass(frozen, from_py_object, module = "ppgm._native")]
#[derive(Clone, Copy)]
pub struct Node(pub Expr);

impl From<Node> for Expr {
    fn from(node: Node) -> Self {
        node.0
    }
}

pub fn condition(name: &str, left: Expr, right: Expr) -> Outcome<Condition> {
    Ok(match name {
        "below" => left.below(right),
        "at_most" => left.at_most(right),
        "above" => left.above(right),
        "at_least" => left.at_least(right),
        _ => return Err(Error::invalid("operation", name).into()),
    })
}

#[pyfunction]
pub fn number(value: f64) -> Node {
    Node(value.into())
}

/// A comparison takes its two sides, and then the two values that it selects from.
#[pyfunction]
pub fn call(name: &str, operands: Vec<Node>) -> Outcome<Node> {
    macro_rules! by_method {
        ($($method:ident)+; $x:ident $(, $y:ident)?) => {
            by_method!(@arms $x ($($y)?) $($method)+)
        };
        (@arms $x:ident $arguments:tt $($method:ident)+) => {
            match name {
                $(stringify!($method) => $x.$method $arguments,)+
                _ => return Err(Error::invalid("operation", name).into()),
            }
        };
    }
    use std::ops::{Add, Div, Mul, Neg, Sub};
    Ok(Node(match operands[..] {
        [Node(x)] => by_method!(
            neg abs step sqrt exp exp_m1 ln ln_1p sin cos tan asin acos atan sinh cosh tanh erf
            erfc asinh floor sigmoid softplus signum exp2 log2 log10 normal_cdf; x
        ),
        [Node(x), Node(y)] => by_method!(add sub mul div powf hypot atan2 modulo min max; x, y),
        [Node(x), Node(low), Node(high)] if name == "clamp" => x.clamp(low, high),
        [Node(left), Node(right), Node(yes), Node(no)] => condition(name, left, right)?.select(yes, no),
        _ => return Err(Error::invalid("operation", name).into()),
    }))
}
