//! What the names in a formula stand for, and where each may appear.

use std::collections::BTreeMap;

use ppgm_core::{Error, Result};

use super::advice;
use super::tokens::{Mistake, Token, is_name};
use crate::formula::quote;
use crate::graph::{Graph, Id, Input, Node, Role};

/// What a formula may depend on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scope {
    Parameters,
    /// All but the controls.
    Terminal,
    /// The same, for a boundary or for stopping.
    States,
    /// All but the mark of a jump.
    Everything,
    /// The size or the cost of a jump.
    Jump,
}

#[derive(Debug, Clone)]
pub struct Names(BTreeMap<String, Meaning>);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Meaning {
    Leaf(Node),
    /// It has its expression once that has been read.
    Definition(Option<Id>),
}

fn describe(meaning: Node) -> &'static str {
    match meaning {
        Node::Time => "the time",
        Node::Input(Input { role: Role::State, .. }) => "a state",
        Node::Input(Input { role: Role::Mark, .. }) => "the random number of a jump",
        Node::Input(_) => "a control",
        Node::Parameter(_) => "a parameter",
        _ => "a constant",
    }
}

pub const MARK: Node = Node::Input(Input { role: Role::Mark, index: 0 });

impl Scope {
    /// Why `meaning` cannot appear here, if it cannot.
    fn objection(self, meaning: Node) -> Option<&'static str> {
        match (self, meaning) {
            (_, Node::Input(Input { role: Role::Noise, .. })) => Some("those appear only in the change of a state"),
            (Self::Parameters, Node::Time | Node::Input(_)) => Some("only numbers and parameters can appear here"),
            (Self::Terminal, Node::Input(Input { role: Role::Control, .. })) => {
                Some("the terminal cost depends on the state alone")
            }
            (Self::States, Node::Input(Input { role: Role::Control, .. })) => {
                Some("a boundary and the cost of stopping depend on the time and the state alone")
            }
            (Self::Jump, _) => None,
            (_, Node::Input(Input { role: Role::Mark, .. })) => Some("it appears only in a jump's size and cost"),
            _ => None,
        }
    }
}

impl Names {
    pub fn new() -> Self {
        let pi = Node::Constant(std::f64::consts::PI.to_bits());
        Self(BTreeMap::from([("t".into(), Meaning::Leaf(Node::Time)), ("pi".into(), Meaning::Leaf(pi))]))
    }

    pub fn declare(&mut self, list: &str, name: &str, meaning: Meaning) -> Result<()> {
        if !is_name(name) {
            let rule = "use letters, digits and `_`, and no digit first";
            return Err(Error::invalid(list, format!("{} is not a name: {rule}", quote(name))));
        }
        let earlier = match self.0.insert(name.into(), meaning) {
            // `pi` is also the usual name of a portfolio.
            None | Some(Meaning::Leaf(Node::Constant(_))) => return Ok(()),
            Some(Meaning::Leaf(earlier)) => describe(earlier),
            Some(Meaning::Definition(_)) => "a definition",
        };
        Err(Error::invalid(list, format!("the name {} is taken: it is {earlier}", quote(name))))
    }

    pub fn define(&mut self, name: &str, root: Id) {
        self.0.insert(name.into(), Meaning::Definition(Some(root)));
    }

    pub fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Whether every definition is allowed, which spares a search of each.
    fn allows_all(&self, scope: Scope) -> bool {
        scope == Scope::Jump || scope == Scope::Everything && !self.contains("mark")
    }

    pub(super) fn leaves(&self) -> impl Iterator<Item = (Node, &str)> {
        self.0.iter().filter_map(|(name, meaning)| match meaning {
            Meaning::Leaf(leaf) => Some((*leaf, name.as_str())),
            Meaning::Definition(_) => None,
        })
    }

    /// What is wrong, if the expression `root` depends on something that `scope` does not allow.
    pub(super) fn misplaced(&self, graph: &Graph, root: Id, scope: Scope) -> Option<String> {
        let mut nodes = graph.reachable([root]).into_iter().map(|id| graph.node(id));
        let (leaf, objection) = nodes.find_map(|node| Some((node, scope.objection(node)?)))?;
        let culprit = match self.leaves().find(|entry| entry.0 == leaf) {
            Some((_, name)) => format!("{}, which is {}", quote(name), describe(leaf)),
            None => "`dt` or a noise".into(),
        };
        Some(format!("uses {culprit}; {objection}"))
    }

    pub(super) fn resolve(&self, graph: &mut Graph, name: Token, scope: Scope) -> Result<Id, Mistake> {
        let complaint = match self.0.get(name.text) {
            Some(&Meaning::Leaf(leaf)) => match scope.objection(leaf) {
                Some(objection) => format!("is {}; {objection}", describe(leaf)),
                None => return Ok(graph.insert(leaf)),
            },
            Some(&Meaning::Definition(Some(root))) if self.allows_all(scope) => return Ok(root),
            Some(&Meaning::Definition(Some(root))) => match self.misplaced(graph, root, scope) {
                Some(complaint) => complaint,
                None => return Ok(root),
            },
            Some(Meaning::Definition(None)) | None => return Err(self.unknown(name, scope)),
        };
        Err(Mistake::new(name.offset, format!("{} {complaint}", quote(name.text))))
    }

    fn unknown(&self, name: Token, scope: Scope) -> Mistake {
        let is_allowed =
            |meaning: &Meaning| !matches!(meaning, Meaning::Leaf(leaf) if scope.objection(*leaf).is_some());
        let allowed: Vec<&str> =
            self.0.iter().filter(|entry| is_allowed(entry.1)).map(|entry| entry.0.as_str()).collect();
        let advice = advice::for_unknown_name(name.text, &allowed);
        Mistake::new(name.offset, format!("unknown name {}", quote(name.text))).advise(Some(advice))
    }
}
