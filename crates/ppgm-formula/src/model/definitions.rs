//! Named formulas, which stand for their expression wherever they are used.

use std::collections::HashMap;

use ppgm_core::Result;

use super::order::by_dependence;
use crate::formula::Formula;
use crate::graph::Graph;
use crate::syntax::{Names, Scope, names_in, parse};

/// Gives each of the `definitions`, which `names` has declared, its expression.
pub fn read(graph: &mut Graph, names: &mut Names, definitions: &[(String, Formula)]) -> Result<()> {
    let indices: HashMap<&str, usize> = definitions.iter().map(|entry| entry.0.as_str()).zip(0..).collect();
    let needs = |formula| names_in(formula).into_iter().filter_map(|name| indices.get(name).copied()).collect();
    for index in by_dependence("definition", definitions, definitions.iter().map(|entry| needs(&entry.1)).collect())? {
        let (name, formula) = &definitions[index];
        let root = parse(graph, names, Scope::Jump, &format!("definition {name}"), formula)?;
        names.define(name, root);
    }
    Ok(())
}
