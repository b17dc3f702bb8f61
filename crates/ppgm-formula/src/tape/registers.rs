//! Gives each computed row a register, and takes it back after the row's last use.

use std::collections::HashMap;

use super::instruction::{Instruction, Row};
use crate::graph::{Graph, Id, Node};

/// Also returns the number of registers. No instruction writes to one that it reads.
pub fn allocate(graph: &Graph, instructions: &[Instruction<Id, Id>]) -> (Vec<Instruction<Row, usize>>, usize) {
    let mut last_use = HashMap::new();
    for (position, instruction) in instructions.iter().enumerate() {
        last_use.extend(instruction.sources().into_iter().map(|id| (id, position)));
    }

    let mut held: HashMap<Id, usize> = HashMap::new();
    let mut free = Vec::new();
    let mut count = 0;
    let mut allocated = Vec::new();
    for (position, instruction) in instructions.iter().enumerate() {
        if let Instruction::Set(id, _) = instruction {
            let register = free.pop().unwrap_or(count);
            count = count.max(register + 1);
            held.insert(*id, register);
        }
        let row = |id: Id| match graph.node(id) {
            Node::Input(input) => Row::Input(input),
            _ => Row::Register(held[&id]),
        };
        allocated.push(instruction.map(row, |id| held[&id]));

        let finished = instruction.sources().into_iter().filter(|id| last_use[id] == position);
        free.extend(finished.filter_map(|id| held.remove(&id)));
    }
    (allocated, count)
}
