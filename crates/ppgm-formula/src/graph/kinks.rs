//! Finds the terms of a cost that are norms of the controls, which a prox handles better than a gradient does.

use std::collections::HashSet;

use ppgm_core::internal::kinks::{Norm, Term};

use super::nodes::{Graph, Id, Input, Node, Role};
use super::operation::{Binary, Unary};
use super::polynomial::{Expansion, has_degree_at_most, open_sums, weighted_sum};

/// A cost as `smooth + Σ weight · norm`. The weights may vary in time.
pub struct Kinked {
    pub smooth: Id,
    pub norms: Vec<Norm>,
    pub weights: Vec<Id>,
}

/// `None` if `root` has no such term that bends upwards.
pub fn split_kinks(graph: &mut Graph, root: Id) -> Option<Kinked> {
    let mut kinked = Kinked { smooth: root, norms: Vec::new(), weights: Vec::new() };
    let mut smooth = Vec::new();
    let mut taken = HashSet::new();
    for (weight, term) in open_sums(graph, root, |_| false) {
        let Some((norm, share, rest)) = as_norm(graph, term) else {
            smooth.push((weight, term));
            continue;
        };
        let own = graph.with_number(Binary::Multiply, weight, share);
        let same = kinked.norms.iter().position(|known| *known == norm);
        let is_new = norm.iter().all(|term| !taken.contains(&term.control));
        match same {
            Some(index) => kinked.weights[index] = graph.binary(Binary::Add, kinked.weights[index], own),
            None if is_new && graph.value(own).is_none_or(|own| own > 0.0) => {
                taken.extend(norm.iter().map(|term| term.control));
                kinked.norms.push(norm);
                kinked.weights.push(own);
            }
            None => {
                smooth.push((weight, term));
                continue;
            }
        }
        smooth.push((weight, rest));
    }
    (!kinked.norms.is_empty()).then(|| Kinked { smooth: weighted_sum(graph, smooth), ..kinked })
}

/// The term as a number times a norm, plus an affine rest.
fn as_norm(graph: &mut Graph, term: Id) -> Option<(Norm, f64, Id)> {
    let zero = graph.constant(0.0);
    match graph.node(term) {
        Node::Unary(Unary::Abs, inner) => absolute(graph, inner).map(|(norm, size)| (norm, size, zero)),
        Node::Unary(Unary::Sqrt, inner) => root_of_squares(graph, inner).map(|norm| (norm, 1.0, zero)),
        Node::Binary(operation @ (Binary::Max | Binary::Min), a, b) => {
            let difference = graph.binary(Binary::Subtract, a, b);
            let (norm, size) = absolute(graph, difference)?;
            let sum = graph.binary(Binary::Add, a, b);
            let share = if operation == Binary::Max { 0.5 } else { -0.5 };
            Some((norm, share * size, graph.with_number(Binary::Multiply, sum, 0.5)))
        }
        _ => None,
    }
}

/// `|inner|` as a number times one control's distance from a fixed point.
fn absolute(graph: &mut Graph, inner: Id) -> Option<(Norm, f64)> {
    let Expansion { constant, slopes } = has_degree_at_most(graph, inner, 1).then(|| Expansion::of(graph, inner))?;
    let (input, &slope) =
        slopes.first_key_value().filter(|(input, _)| slopes.len() == 1 && input.role == Role::Control)?;
    let slope = graph.value(slope).filter(|slope| slope.is_normal())?;
    Some((vec![Term { control: input.index, centre: 0.0 - graph.value(constant)? / slope, factor: 1.0 }], slope.abs()))
}

/// `√inner`, if that is a sum of squares of single controls' distances from fixed points.
fn root_of_squares(graph: &mut Graph, inner: Id) -> Option<Norm> {
    let Expansion { constant, slopes } = has_degree_at_most(graph, inner, 2).then(|| Expansion::of(graph, inner))?;
    let of_control = |(input, &slope): (&Input, &Id)| {
        let slope = Expansion::of(graph, slope);
        let curvature = slope.slopes.get(input).filter(|_| slope.slopes.len() == 1 && input.role == Role::Control)?;
        let curvature = graph.value(*curvature).filter(|&curvature| curvature > 0.0)?;
        let centre = 0.0 - graph.value(slope.constant)? / curvature;
        Some(Term { control: input.index, centre, factor: (0.5 * curvature).sqrt() })
    };
    let norm: Norm = slopes.iter().map(of_control).collect::<Option<_>>()?;
    // With anything left under the root, it is smooth.
    let at_origin: f64 = norm.iter().map(|term| (term.factor * term.centre).powi(2)).sum();
    (!norm.is_empty() && (graph.value(constant)? - at_origin).abs() <= 1e-14 * at_origin).then_some(norm)
}
