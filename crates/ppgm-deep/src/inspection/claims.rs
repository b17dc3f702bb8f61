//! Tests what hand-written parts say of themselves. It is more lenient than `Laws`, since it must let pass a gradient that
//! is only approximate.

use ppgm_core::internal::Parts;
use ppgm_core::internal::laws::{Point, affinity, convexity, derivative};

use super::part::{PARTS, Part, weights};
use super::sites::Sites;

/// The share of a coordinate's size over which differences are taken.
const STEP: f64 = 1e-3;
/// The share of a gradient's entry, and that of a cost or a drift, by which it may be off.
const GRADIENT_ERROR: f64 = 1e-3;
const VALUE_ERROR: f64 = 1e-5;

/// The first that is wrong, with the entry and the place.
pub fn false_claim(problem: Parts, sites: &Sites) -> Option<String> {
    let by_hand = PARTS.into_iter().filter(|part| part.switches(problem).is_none());
    let groups = |part: Part| sites.groups_of(part == Part::TerminalCost).iter().map(move |group| (part, group));
    by_hand.flat_map(groups).find_map(|(part, group)| {
        wrong_derivative(problem, sites, part, group).or_else(|| wrong_shape(problem, part, group))
    })
}

/// NaN beyond the domain and the bounds of the controls, where a part need not be defined.
fn value_inside(problem: Parts, part: Part, weights: &[f64], at: &Point) -> f64 {
    let is_in_domain = problem.edges().all(|edge| edge.distance(at.x[edge.state]) >= 0.0);
    let is_bounded = !problem.prox.is_separable() || problem.prox.contains(at.t, &at.u, 0.0);
    if is_in_domain && is_bounded { part.value(problem, weights, at) } else { f64::NAN }
}

fn wrong_derivative(problem: Parts, sites: &Sites, part: Part, group: &[Point]) -> Option<String> {
    let method = match part {
        Part::Drift => "Dynamics::drift_vjp",
        Part::Diffusion => "Dynamics::diffusion_vjp",
        Part::RunningCost => "RunningCost::gradient",
        Part::TerminalCost => "TerminalCost::gradient",
    };
    let len = if part == Part::TerminalCost { problem.n } else { problem.n + problem.m };
    let detail = group.iter().take(2).find_map(|at| {
        let step = |(entry, size): (f64, &f64)| STEP * (entry.abs() + STEP * size);
        let steps: Vec<f64> = at.entries().zip(&sites.sizes[..len]).map(step).collect();
        let gradient = part.gradient(problem, &sites.weights, at);
        derivative(at, (&steps, GRADIENT_ERROR), &gradient, |at| value_inside(problem, part, &sites.weights, at)).err()
    })?;
    Some(format!("`{method}` is not the derivative of the {}: {detail}", part.name()))
}

fn wrong_shape(problem: Parts, part: Part, group: &[Point]) -> Option<String> {
    let (method, claim, controls) = match part {
        Part::Drift if problem.dynamics.is_affine() => {
            let detail = affinity(problem.dynamics, group, &weights(problem.noises), VALUE_ERROR).err()?;
            return Some(format!("`Dynamics::is_affine` is not true: {detail}"));
        }
        Part::Drift | Part::Diffusion => return None,
        Part::RunningCost => ("RunningCost::convexity", problem.running.convexity(group[0].t)?, problem.m),
        Part::TerminalCost => ("TerminalCost::convexity", problem.terminal.convexity()?, 0),
    };
    let (value, gradient) =
        (|at: &Point| value_inside(problem, part, &[], at), |at: &Point| part.gradient(problem, &[], at));
    let detail = convexity((&claim, VALUE_ERROR), (group, controls), value, gradient).err()?;
    Some(format!("`{method}` is not true: {detail}"))
}
