//! Keeps `log(1 + exp(x))`, `exp(x) / (1 + exp(x))` and their kin finite. A part that holds exponentials is carried as
//! `mantissa · exp(exponent)`. The exponent is zero unless an exponential is extreme, so other values keep their bits.

use std::collections::HashMap;

use super::nodes::{Graph, Id, Node};
use super::operation::Binary::{Add, Chain, Divide, Max, Multiply, Power, Subtract};
use super::operation::{Binary, Unary};

#[derive(Clone, Copy)]
struct Scaled {
    mantissa: Id,
    exponent: Id,
    /// Whether it holds a sum with an exponential, which no user could take apart by hand.
    has_sum: bool,
}

/// The same expressions, rewritten where a logarithm, a quotient or a root takes back an exponential's growth.
pub fn without_overflow(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let mut images: HashMap<Id, Id> = HashMap::new();
    // Of the images.
    let mut scaled: HashMap<Id, Scaled> = HashMap::new();
    for id in graph.reachable(roots.iter().copied()) {
        let node = graph.node(id).with_operands(|operand| images[&operand]);
        let form = scaled_form(graph, node, &scaled);
        let image = rewritten(graph, node, form, &scaled).unwrap_or_else(|| graph.insert(node));
        scaled.extend(form.map(|form| (image, form)));
        images.insert(id, image);
    }
    roots.iter().map(|root| images[root]).collect()
}

fn rewritten(graph: &mut Graph, node: Node, form: Option<Scaled>, known: &HashMap<Id, Scaled>) -> Option<Id> {
    let may_shrink = match node {
        Node::Unary(Unary::Log, a) => return known.get(&a).map(|a| a.log(graph)),
        Node::Unary(Unary::Log1p, a) => return known.get(&a).map(|a| a.log1p(graph)),
        Node::Binary(Multiply | Divide, a, b) => known.contains_key(&a) && known.contains_key(&b),
        Node::Binary(Power, _, b) => graph.value(b).is_none_or(|power| power.abs() < 1.0),
        _ => matches!(node, Node::Unary(Unary::Sqrt, _)),
    };
    form.filter(|form| may_shrink && form.has_sum).map(|form| {
        let zero = graph.constant(0.0);
        form.mantissa_under(graph, zero)
    })
}

/// `None` for a node without exponentials, or one that hides them inside another function.
fn scaled_form(graph: &mut Graph, node: Node, known: &HashMap<Id, Scaled>) -> Option<Scaled> {
    match node {
        Node::Unary(Unary::Exp, x) => Some(Scaled::exp(graph, x)),
        Node::Unary(Unary::Expm1, x) => Some(Scaled::growing(graph, Unary::Expm1, x, x)),
        Node::Unary(operation @ (Unary::Cosh | Unary::Sinh), x) => {
            let size = graph.unary(Unary::Abs, x);
            Some(Scaled::growing(graph, operation, x, size))
        }
        Node::Binary(Power, base, x) if graph.value(base).is_some_and(|base| base > 0.0 && base != 1.0) => {
            let rate = graph.unary(Unary::Log, base);
            let growth = graph.binary(Multiply, rate, x);
            let exponent = graph.unary(Unary::Excess, growth);
            let shift = graph.binary(Divide, exponent, rate);
            let rest = graph.binary(Subtract, x, shift);
            Some(Scaled { mantissa: graph.binary(Power, base, rest), exponent, has_sum: false })
        }
        Node::Unary(Unary::Negate, a) => {
            known.get(&a).map(|&a| Scaled { mantissa: graph.unary(Unary::Negate, a.mantissa), ..a })
        }
        Node::Unary(Unary::Sqrt, a) => {
            let half = graph.constant(0.5);
            known.get(&a).map(|a| a.power(graph, half))
        }
        Node::Binary(Power, a, power) if !graph.varies_with_path(power) => known.get(&a).map(|a| a.power(graph, power)),
        Node::Binary(operation @ (Add | Subtract | Multiply | Divide), a, b) => {
            known.get(&a).or(known.get(&b))?;
            let plain = |mantissa, exponent| Scaled { mantissa, exponent, has_sum: false };
            let [a, b] = [a, b].map(|id| known.get(&id).copied().unwrap_or(plain(id, graph.constant(0.0))));
            Some(a.combined(graph, operation, b))
        }
        _ => None,
    }
}

impl Scaled {
    fn exp(graph: &mut Graph, x: Id) -> Self {
        let exponent = graph.unary(Unary::Excess, x);
        let rest = graph.binary(Subtract, x, exponent);
        Self { mantissa: graph.unary(Unary::Exp, rest), exponent, has_sum: false }
    }

    /// A function of `x` that is a multiple of `exp(growth)` to rounding, once that is large.
    fn growing(graph: &mut Graph, operation: Unary, x: Id, growth: Id) -> Self {
        let growth = graph.with_number(Max, growth, 0.0);
        let exponent = graph.unary(Unary::Excess, growth);
        let side = graph.unary(Unary::Sign, x);
        let shift = graph.binary(Multiply, side, exponent);
        let rest = graph.binary(Subtract, x, shift);
        Self { mantissa: graph.unary(operation, rest), exponent, has_sum: true }
    }

    /// The mantissa that goes with another exponent.
    fn mantissa_under(self, graph: &mut Graph, exponent: Id) -> Id {
        let shift = graph.binary(Subtract, self.exponent, exponent);
        let factor = graph.unary(Unary::Exp, shift);
        // A mantissa of zero stays so, however large the factor.
        graph.binary(if graph.is_zero(exponent) { Chain } else { Multiply }, self.mantissa, factor)
    }

    fn combined(self, graph: &mut Graph, operation: Binary, other: Self) -> Self {
        if matches!(operation, Add | Subtract) {
            let exponent = graph.binary(Max, self.exponent, other.exponent);
            let [a, b] = [self, other].map(|term| term.mantissa_under(graph, exponent));
            return Self { mantissa: graph.binary(operation, a, b), exponent, has_sum: true };
        }
        Self {
            mantissa: graph.binary(operation, self.mantissa, other.mantissa),
            exponent: graph.binary(if operation == Multiply { Add } else { Subtract }, self.exponent, other.exponent),
            has_sum: self.has_sum || other.has_sum,
        }
    }

    fn power(self, graph: &mut Graph, power: Id) -> Self {
        let mantissa = graph.binary(Power, self.mantissa, power);
        Self { mantissa, exponent: graph.binary(Multiply, self.exponent, power), ..self }
    }

    fn log(self, graph: &mut Graph) -> Id {
        let of_mantissa = graph.unary(Unary::Log, self.mantissa);
        graph.binary(Add, of_mantissa, self.exponent)
    }

    /// With e the exponent or zero, `1 + x = exp(e) (1 + (x exp(−e) + expm1(−e)))`.
    fn log1p(self, graph: &mut Graph) -> Id {
        let exponent = graph.with_number(Max, self.exponent, 0.0);
        let opposite = graph.unary(Unary::Negate, exponent);
        let [own, of_one] = [self.mantissa_under(graph, exponent), graph.unary(Unary::Expm1, opposite)];
        let sum = graph.binary(Add, own, of_one);
        let of_mantissa = graph.unary(Unary::Log1p, sum);
        graph.binary(Add, of_mantissa, exponent)
    }
}
