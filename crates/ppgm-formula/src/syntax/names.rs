//! What the names in a formula stand for, and where each may appear.

use std::collections::BTreeMap;

use ppgm_core::{Error, Result};

use super::functions::Function;
use super::tokens::{Mistake, Token, is_name};
use crate::formula::quote;
use crate::graph::{Graph, Id, Input, Node, Role};

/// What a formula may depend on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scope {
    Parameters,
    /// All but the controls.
    Terminal,
    Everything,
}

#[derive(Debug)]
pub struct Names(BTreeMap<String, Node>);

fn describe(meaning: Node) -> &'static str {
    match meaning {
        Node::Time => "the time",
        Node::Input(Input { role: Role::State, .. }) => "a state",
        Node::Input(_) => "a control",
        Node::Parameter(_) => "a parameter",
        _ => "a constant",
    }
}

impl Scope {
    /// Why `meaning` cannot appear here, if it cannot.
    fn objection(self, meaning: Node) -> Option<&'static str> {
        match (self, meaning) {
            (_, Node::Input(Input { role: Role::Noise, .. })) => Some("those appear only in the change of a state"),
            (Self::Parameters, Node::Time | Node::Input(_)) => Some("only numbers and parameters can appear here"),
            (Self::Terminal, Node::Input(Input { role: Role::Control, .. })) => {
                Some("the terminal cost depends on the state alone")
            }
            _ => None,
        }
    }
}

/// Asks whether the nearest of the `known` names was meant.
pub fn suggestion<'a>(found: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let comparable = |name: &str| name.chars().take(64).collect::<String>().to_lowercase();
    let found = comparable(found);
    let distance = |name: &&str| {
        let name = comparable(name);
        let likeness = strsim::jaro_winkler(&found, &name) + strsim::normalized_damerau_levenshtein(&found, &name);
        (-1e6 * likeness) as i64
    };
    known.into_iter().min_by_key(distance).map(|nearest| format!("did you mean {}?", quote(nearest)))
}

impl Names {
    pub fn new() -> Self {
        let pi = Node::Constant(std::f64::consts::PI.to_bits());
        Self(BTreeMap::from([("t".into(), Node::Time), ("pi".into(), pi)]))
    }

    pub fn declare(&mut self, list: &str, name: &str, meaning: Node) -> Result<()> {
        if !is_name(name) {
            let rule = "use letters, digits and `_`, and no digit first";
            return Err(Error::invalid(list, format!("{} is not a name: {rule}", quote(name))));
        }
        match self.0.insert(name.into(), meaning) {
            // `pi` is also the usual name of a portfolio.
            None | Some(Node::Constant(_)) => Ok(()),
            Some(earlier) => {
                Err(Error::invalid(list, format!("the name {} is taken: it is {}", quote(name), describe(earlier))))
            }
        }
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// What is wrong, if the expression `root` depends on something that `scope` does not allow.
    pub(super) fn misplaced(&self, graph: &Graph, root: Id, scope: Scope) -> Option<String> {
        let mut nodes = graph.reachable([root]).into_iter().map(|id| graph.node(id));
        let (leaf, objection) = nodes.find_map(|node| Some((node, scope.objection(node)?)))?;
        let culprit = match self.0.iter().find(|(_, meaning)| **meaning == leaf) {
            Some((name, _)) => format!("{}, which is {}", quote(name), describe(leaf)),
            None => "`dt` or a noise".into(),
        };
        Some(format!("uses {culprit}; {objection}"))
    }

    pub(super) fn resolve(&self, name: Token, scope: Scope) -> Result<Node, Mistake> {
        let Some(&meaning) = self.0.get(name.text) else { return Err(self.unknown(name, scope)) };
        let Some(objection) = scope.objection(meaning) else { return Ok(meaning) };
        let what = format!("{} is {}", quote(name.text), describe(meaning));
        Err(Mistake::new(name.offset, what).advise(Some(objection)))
    }

    fn unknown(&self, name: Token, scope: Scope) -> Mistake {
        let allowed = self.0.iter().filter(|(_, meaning)| scope.objection(**meaning).is_none());
        let advice = match name.text {
            "e" => Some("write `exp(x)` for a power of e".into()),
            function if Function::named(function).is_some() => Some(format!("write `{function}(…)` to call it")),
            other => suggestion(other, allowed.map(|(name, _)| name.as_str())),
        };
        Mistake::new(name.offset, format!("unknown name {}", quote(name.text))).advise(advice)
    }
}
