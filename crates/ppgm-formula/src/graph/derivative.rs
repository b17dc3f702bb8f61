//! Reverse-mode differentiation, which writes the derivatives into the graph.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_2_SQRT_PI;

use super::nodes::{Graph, Id, Input, Node};
use super::operation::Binary::{Add, Atan2, Branch, Chain, Divide, Mask, Max, Min, Multiply, Power, Subtract};
use super::operation::{Binary, Unary};

/// The gradient of `Σ weight · expression` over the pairs `(expression, weight)`, with the weights held fixed.
/// Inputs that do not matter are left out.
pub fn gradient(graph: &mut Graph, weighted: impl IntoIterator<Item = (Id, Id)>) -> BTreeMap<Input, Id> {
    let mut cotangents = BTreeMap::new();
    for (expression, weight) in weighted {
        accumulate(graph, &mut cotangents, expression, weight);
    }

    let mut slopes = BTreeMap::new();
    while let Some((id, cotangent)) = cotangents.pop_last() {
        match graph.node(id) {
            Node::Input(input) => {
                slopes.insert(input, cotangent);
            }
            Node::Unary(operation, a) => {
                let slope = unary_slope(graph, operation, a, id);
                let share = graph.binary(Chain, cotangent, slope);
                accumulate(graph, &mut cotangents, a, share);
            }
            Node::Binary(operation, a, b) => {
                let pullback = Pullback { operation, a, b, result: id, cotangent };
                if graph.varies_with_path(a) {
                    let share = pullback.to_left(graph);
                    accumulate(graph, &mut cotangents, a, share);
                }
                if graph.varies_with_path(b) {
                    let share = pullback.to_right(graph);
                    accumulate(graph, &mut cotangents, b, share);
                }
            }
            Node::Constant(_) | Node::Parameter(_) | Node::Time => {}
        }
    }
    slopes
}

fn accumulate(graph: &mut Graph, cotangents: &mut BTreeMap<Id, Id>, id: Id, share: Id) {
    if graph.varies_with_path(id) && !graph.is_zero(share) {
        cotangents.entry(id).and_modify(|sum| *sum = graph.binary(Add, *sum, share)).or_insert(share);
    }
}

/// `1 + sign · x²`.
fn one_plus_square(graph: &mut Graph, sign: f64, x: Id) -> Id {
    let square = graph.with_number(Power, x, 2.0);
    let signed = graph.with_number(Multiply, square, sign);
    graph.with_number(Add, signed, 1.0)
}

/// `scale · exp(−x²)`.
fn bell(graph: &mut Graph, scale: f64, x: Id) -> Id {
    let square = graph.with_number(Power, x, 2.0);
    let exponent = graph.unary(Unary::Negate, square);
    let height = graph.unary(Unary::Exp, exponent);
    graph.with_number(Multiply, height, scale)
}

fn unary_slope(graph: &mut Graph, operation: Unary, x: Id, result: Id) -> Id {
    match operation {
        Unary::Negate => graph.constant(-1.0),
        Unary::Abs => graph.unary(Unary::Sign, x),
        Unary::Sign | Unary::Step | Unary::Floor | Unary::Excess => graph.constant(0.0),
        Unary::Sqrt => {
            let reciprocal = graph.reciprocal(result);
            graph.with_number(Multiply, reciprocal, 0.5)
        }
        Unary::Exp => result,
        Unary::Expm1 => graph.unary(Unary::Exp, x),
        Unary::Log => graph.reciprocal(x),
        Unary::Log1p => {
            let argument = graph.with_number(Add, x, 1.0);
            graph.reciprocal(argument)
        }
        Unary::Sin => graph.unary(Unary::Cos, x),
        Unary::Cos => {
            let sine = graph.unary(Unary::Sin, x);
            graph.unary(Unary::Negate, sine)
        }
        Unary::Tan => one_plus_square(graph, 1.0, result),
        Unary::Asin => {
            let base = one_plus_square(graph, -1.0, x);
            graph.with_number(Power, base, -0.5)
        }
        Unary::Acos => {
            let opposite = unary_slope(graph, Unary::Asin, x, result);
            graph.unary(Unary::Negate, opposite)
        }
        Unary::Atan => {
            let denominator = one_plus_square(graph, 1.0, x);
            graph.reciprocal(denominator)
        }
        Unary::Sinh => graph.unary(Unary::Cosh, x),
        Unary::Cosh => graph.unary(Unary::Sinh, x),
        Unary::Tanh => one_plus_square(graph, -1.0, result),
        Unary::Erf => bell(graph, FRAC_2_SQRT_PI, x),
        Unary::Erfc => bell(graph, -FRAC_2_SQRT_PI, x),
        Unary::Asinh => {
            let base = one_plus_square(graph, 1.0, x);
            graph.with_number(Power, base, -0.5)
        }
        Unary::Sigmoid => {
            let opposite = graph.unary(Unary::Negate, x);
            let rest = graph.unary(Unary::Sigmoid, opposite);
            graph.binary(Multiply, result, rest)
        }
        Unary::Softplus => graph.unary(Unary::Sigmoid, x),
    }
}

/// The cotangent of `result = a ∘ b`, on its way to the operands.
#[derive(Clone, Copy)]
struct Pullback {
    operation: Binary,
    a: Id,
    b: Id,
    result: Id,
    cotangent: Id,
}

impl Pullback {
    fn to_left(self, graph: &mut Graph) -> Id {
        let Self { operation, a, b, cotangent, .. } = self;
        match operation {
            Add | Subtract => cotangent,
            Multiply | Chain => graph.binary(Chain, cotangent, b),
            Divide => {
                let reciprocal = graph.reciprocal(b);
                graph.binary(Chain, cotangent, reciprocal)
            }
            Power => {
                let exponent = graph.with_number(Subtract, b, 1.0);
                let power = graph.binary(Power, a, exponent);
                let slope = graph.binary(Chain, b, power);
                graph.binary(Chain, cotangent, slope)
            }
            Min | Max => {
                let lead = if operation == Max { graph.binary(Subtract, a, b) } else { graph.binary(Subtract, b, a) };
                graph.binary(Branch, cotangent, lead)
            }
            Atan2 => {
                let [a_squared, b_squared] = [a, b].map(|side| graph.with_number(Power, side, 2.0));
                let squared_radius = graph.binary(Add, a_squared, b_squared);
                let reciprocal = graph.reciprocal(squared_radius);
                let slope = graph.binary(Chain, b, reciprocal);
                graph.binary(Chain, cotangent, slope)
            }
            Branch | Mask => graph.binary(operation, cotangent, b),
        }
    }

    fn to_right(self, graph: &mut Graph) -> Id {
        let Self { operation, a, b, result, cotangent } = self;
        match operation {
            Add | Multiply | Chain | Min | Max => Self { a: b, b: a, ..self }.to_left(graph),
            Subtract => graph.unary(Unary::Negate, cotangent),
            Divide => {
                let over_denominator = self.to_left(graph);
                let opposite = graph.binary(Chain, over_denominator, result);
                graph.unary(Unary::Negate, opposite)
            }
            Power => {
                let logarithm = graph.unary(Unary::Log, a);
                let slope = graph.binary(Chain, result, logarithm);
                graph.binary(Chain, cotangent, slope)
            }
            Atan2 => {
                let opposite = Self { a: b, b: a, ..self }.to_left(graph);
                graph.unary(Unary::Negate, opposite)
            }
            Branch | Mask => graph.constant(0.0),
        }
    }
}
