//! Random expressions, with a printer and an evaluator that share nothing with the crate.

use proptest::prelude::*;
use proptest::sample::select;

type OfOne = (&'static str, fn(f64) -> f64);
type OfTwo = (&'static str, fn(f64, f64) -> f64);

const OF_ONE: [OfOne; 18] = [
    ("exp", f64::exp),
    ("expm1", f64::exp_m1),
    ("log", f64::ln),
    ("log1p", f64::ln_1p),
    ("log10", f64::log10),
    ("sqrt", f64::sqrt),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    // At ±1 their slopes are infinite, and those of `asin(u / u)` do not cancel.
    ("asin", |x| if x.abs() < 1.0 { x.asin() } else { f64::NAN }),
    ("acos", |x| if x.abs() < 1.0 { x.acos() } else { f64::NAN }),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("erf", libm::erf),
    ("erfc", libm::erfc),
    ("abs", f64::abs),
];
const OF_TWO: [OfTwo; 4] = [("min", f64::min), ("max", f64::max), ("hypot", f64::hypot), ("pow", general_power)];
const NAMES: [&str; 3] = ["t", "x", "u"];

/// Beyond this, rounding in one part can swamp the whole.
const LARGEST: f64 = 1e3;

#[derive(Debug, Clone)]
pub enum Tree {
    Number(f64),
    Name(usize),
    Negated(Box<Tree>),
    Infix(char, Box<Tree>, Box<Tree>),
    OfOne(OfOne, Box<Tree>),
    OfTwo(OfTwo, Box<Tree>, Box<Tree>),
}

/// A power of a negative number has no slope in its exponent, even where that happens to be whole.
fn general_power(base: f64, exponent: f64) -> f64 {
    if base < 0.0 { f64::NAN } else { base.powf(exponent) }
}

pub fn trees() -> impl Strategy<Value = Tree> {
    let numbers = select(vec![0.0, 0.3, 0.5, 1.0, 1.5, 2.0, 3.0, 7.0]).prop_map(Tree::Number);
    let leaves = prop_oneof![1 => numbers, 2 => (0..NAMES.len()).prop_map(Tree::Name)];
    leaves.prop_recursive(5, 24, 2, |inner| {
        let part = inner.prop_map(Box::new);
        let operators = select(vec!['+', '-', '*', '*', '/', '^']);
        prop_oneof![
            1 => part.clone().prop_map(Tree::Negated),
            6 => (operators, part.clone(), part.clone()).prop_map(|(symbol, a, b)| Tree::Infix(symbol, a, b)),
            2 => (select(&OF_ONE[..]), part.clone()).prop_map(|(function, a)| Tree::OfOne(function, a)),
            1 => (select(&OF_TWO[..]), part.clone(), part).prop_map(|(function, a, b)| Tree::OfTwo(function, a, b)),
        ]
    })
}

/// Of the operations that IEEE 754 rounds correctly.
pub fn arithmetic() -> impl Strategy<Value = Tree> {
    let numbers = select(vec![0.1, 0.3, 0.5, 1.0, 2.0, 3.0, 7.0, 10.0]).prop_map(Tree::Number);
    let leaves = prop_oneof![1 => numbers, 2 => (0..NAMES.len()).prop_map(Tree::Name)];
    leaves.prop_recursive(5, 24, 2, |inner| {
        let part = inner.prop_map(Box::new);
        let operators = select(vec!['+', '-', '*', '*', '*', '/']);
        prop_oneof![
            1 => part.clone().prop_map(Tree::Negated),
            1 => part.clone().prop_map(|a| Tree::Infix('^', a, Box::new(Tree::Number(2.0)))),
            1 => part.clone().prop_map(|a| Tree::OfOne(("sqrt", f64::sqrt), a)),
            9 => (operators, part.clone(), part).prop_map(|(symbol, a, b)| Tree::Infix(symbol, a, b)),
        ]
    })
}

impl Tree {
    /// At `[t, x, u]`. `None` if some part is undefined or large.
    pub fn value(&self, point: [f64; 3]) -> Option<f64> {
        let value = match self {
            Self::Number(number) => *number,
            Self::Name(index) => point[*index],
            Self::Negated(a) => -a.value(point)?,
            Self::Infix('+', a, b) => a.value(point)? + b.value(point)?,
            Self::Infix('-', a, b) => a.value(point)? - b.value(point)?,
            Self::Infix('*', a, b) => a.value(point)? * b.value(point)?,
            Self::Infix('/', a, b) => a.value(point)? / b.value(point)?,
            Self::Infix(_, a, b) if matches!(**b, Self::Number(_)) => a.value(point)?.powf(b.value(point)?),
            Self::Infix(_, a, b) => general_power(a.value(point)?, b.value(point)?),
            Self::OfOne((_, function), a) => function(a.value(point)?),
            Self::OfTwo((_, function), a, b) => function(a.value(point)?, b.value(point)?),
        };
        (value.abs() < LARGEST).then_some(value)
    }

    /// With only the brackets that the grammar needs.
    pub fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Name(index) => NAMES[*index].into(),
            Self::Negated(a) => format!("-{}", a.operand(2)),
            Self::Infix('^', a, b) => format!("{}^{}", a.operand(4), b.operand(2)),
            Self::Infix(symbol, a, b) => {
                format!("{} {symbol} {}", a.operand(self.binding()), b.operand(self.binding() + 1))
            }
            Self::OfOne((name, _), a) => format!("{name}({})", a.text()),
            Self::OfTwo((name, _), a, b) => format!("{name}({}, {})", a.text(), b.text()),
        }
    }

    fn binding(&self) -> u8 {
        match self {
            Self::Infix('+' | '-', ..) => 0,
            Self::Infix('*' | '/', ..) => 1,
            Self::Negated(_) => 2,
            Self::Infix(..) => 3,
            _ => 4,
        }
    }

    fn operand(&self, least_binding: u8) -> String {
        if self.binding() < least_binding { format!("({})", self.text()) } else { self.text() }
    }
}
