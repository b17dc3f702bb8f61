//! The expressions that are the same on every path: computed once for a time, not once for a path.

use std::collections::HashMap;

use ppgm_numerics::Scratch;

use crate::graph::{Binary, Graph, Id, Node, Unary};

/// A place in the values of [`Scalars`].
pub type Slot = usize;

#[derive(Debug, Clone, Copy)]
enum Step {
    Time,
    Unary(Unary, Slot),
    Binary(Binary, Slot, Slot),
}

#[derive(Debug, Default)]
pub struct Scalars {
    /// With NaN in the slots that the steps fill.
    constants: Vec<f64>,
    steps: Vec<(Slot, Step)>,
}

impl Scalars {
    pub fn is_constant(&self) -> bool {
        self.steps.is_empty()
    }

    #[inline]
    pub fn with_values<R>(&self, t: f64, body: impl FnOnce(&[f64]) -> R) -> R {
        let computed = (!self.is_constant()).then(|| self.at(t));
        body(computed.as_deref().unwrap_or(&self.constants))
    }

    fn at(&self, t: f64) -> Scratch {
        let mut values = Scratch::copy_of(&self.constants);
        for &(slot, step) in &self.steps {
            values[slot] = match step {
                Step::Time => t,
                Step::Unary(operation, a) => operation.apply(values[a]),
                Step::Binary(operation, a, b) => operation.apply(values[a], values[b]),
            };
        }
        values
    }
}

#[derive(Default)]
pub struct ScalarsBuilder {
    scalars: Scalars,
    slots: HashMap<Id, Slot>,
}

impl ScalarsBuilder {
    /// Where the value of `root` will be. It must hold no input and no parameter.
    pub fn slot(&mut self, graph: &Graph, root: Id) -> Slot {
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            match graph.node(id).operands().find(|operand| !self.slots.contains_key(operand)) {
                Some(operand) => pending.push(operand),
                None => {
                    self.place(graph, id);
                    pending.pop();
                }
            }
        }
        self.slots[&root]
    }

    fn place(&mut self, graph: &Graph, id: Id) {
        if self.slots.contains_key(&id) {
            return;
        }
        let slot = self.scalars.constants.len();
        let step = match graph.node(id) {
            Node::Time => Some(Step::Time),
            Node::Unary(operation, a) => Some(Step::Unary(operation, self.slots[&a])),
            Node::Binary(operation, a, b) => Some(Step::Binary(operation, self.slots[&a], self.slots[&b])),
            Node::Constant(_) | Node::Parameter(_) | Node::Input(_) => None,
        };
        self.scalars.constants.push(graph.value(id).unwrap_or(f64::NAN));
        self.scalars.steps.extend(step.map(|step| (slot, step)));
        self.slots.insert(id, slot);
    }

    pub fn finish(self) -> Scalars {
        self.scalars
    }
}
