//! The surfaces across which formulas may jump.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use ppgm_core::Batch;
use ppgm_core::internal::Switch;

use super::equation::Equation;
use super::program::Program;
use crate::graph::{Binary, Graph, Id, Node, Role, Unary};
use crate::tape::Inputs;

/// One for each `step`, `sign`, `where`, `floor` or `atan2` that depends on a state or a control, and for `x / abs(x)`.
pub fn switches<'a>(graph: &mut Graph, equations: impl IntoIterator<Item = &'a Equation>) -> Vec<Switch> {
    let mut levels: BTreeMap<Id, &str> = BTreeMap::new();
    for equation in equations {
        let mut parts = graph.reachable([equation.root]);
        parts.retain(|&id| graph.varies_with_path(id));
        for id in parts {
            let level = match graph.node(id) {
                Node::Unary(Unary::Step | Unary::Sign, level) => Some(level),
                Node::Binary(Binary::Atan2, y, _) if graph.varies_with_path(y) => Some(y),
                Node::Binary(Binary::Atan2, y, x) => graph.is_zero(y).then_some(x),
                Node::Unary(Unary::Floor, argument) => {
                    let angle = graph.with_number(Binary::Multiply, argument, PI);
                    Some(graph.unary(Unary::Sin, angle))
                }
                Node::Binary(Binary::Divide, a, b) => {
                    argument_of_abs(graph, b).or(argument_of_abs(graph, a).filter(|_| graph.varies_with_path(b)))
                }
                _ => None,
            };
            level.into_iter().for_each(|level| _ = levels.entry(level).or_insert(&equation.description));
        }
    }
    levels.into_iter().map(|(level, formula)| switch(graph, level, formula)).collect()
}

fn argument_of_abs(graph: &Graph, id: Id) -> Option<Id> {
    if let Node::Unary(Unary::Abs, argument) = graph.node(id) { Some(argument) } else { None }
        .filter(|_| graph.varies_with_path(id))
}

fn switch(graph: &mut Graph, root: Id, formula: &str) -> Switch {
    let parts = graph.reachable([root]);
    let indices = |role: Role| {
        let own = |&id: &Id| if let Node::Input(input) = graph.node(id) { Some(input) } else { None };
        parts.iter().filter_map(own).filter(|input| input.role == role).map(|input| input.index).collect::<Vec<_>>()
    };
    let (states, has_control) = (indices(Role::State), !indices(Role::Control).is_empty());

    let program = Program::of_scalar(graph, root, None);
    let level = move |t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]| {
        let (inputs, mut value) = (Inputs::new(t, Batch::new(x, 1), u), [0.0]);
        program.add_values(inputs, 1.0, &mut value);
        program.add_gradients(inputs, grad_x, grad_u);
        value[0]
    };
    Switch { formula: formula.into(), level: Box::new(level), states, has_control }
}
