//! A model as the tables of a problem file.

use ppgm_core::internal::stated::{self, Map, Value, json};

use super::events::{Inside, WrittenBoundary, WrittenJump};
use super::numbers::Numbers;
use super::statement::Statement;
use crate::formula::{Formula, Written};
use crate::graph::Id;
use crate::syntax::Printer;

/// `None` if the model was written in Rust, and its names hide a function that it calls.
pub fn describe(statement: &Statement, numbers: &Numbers) -> Option<Value> {
    let root_of = |formula: &Formula| if let Written::Recorded { root, .. } = formula.0 { Some(root) } else { None };
    let roots: Vec<Id> = statement.formulas().filter_map(root_of).collect();
    let printer = Printer::new(&statement.recorded, &numbers.names, &roots)?;

    let one = |formula: &Formula| match &formula.0 {
        Written::Number(number) => stated::number(*number),
        Written::Text(text) => json!(text),
        Written::Recorded { root, .. } => {
            statement.recorded.value(*root).map_or_else(|| json!(printer.text(*root)), stated::number)
        }
    };
    let list = |formulas: &Vec<Formula>| formulas.iter().map(one).collect::<Value>();
    let rows = |rows: &Vec<Vec<Formula>>| rows.iter().map(list).collect::<Value>();
    let table = |named: &[(String, Formula)]| {
        named.iter().map(|(name, formula)| (name.clone(), one(formula))).collect::<Map<_, _>>()
    };

    let boundary = |boundary: &WrittenBoundary| {
        let inside = match &boundary.inside {
            Inside::Comparison(text) => text.clone(),
            Inside::Level { level, includes_edge } => {
                format!("{} {} 0", one(level).as_str().unwrap_or_default(), if *includes_edge { ">=" } else { ">" })
            }
        };
        json!({ "kind": boundary.kind.to_string(), "inside": inside, "cost": one(&boundary.cost) })
    };
    let jump =
        |jump: &WrittenJump| json!({ "rate": one(&jump.rate), "size": list(&jump.size), "cost": one(&jump.cost) });
    let events = &statement.events;
    let regimes = events.regimes.as_ref().map(|regimes| {
        let values: Map<_, _> = regimes.values.iter().map(|(name, values)| (name.clone(), list(values))).collect();
        json!({ "rates": rows(&regimes.rates), "values": values })
    });

    let mut definitions = table(&statement.definitions);
    definitions.extend(printer.definitions.iter().map(|(name, text)| (name.clone(), json!(text))));
    let derived = statement.parameters.iter().zip(numbers.parameters.values());
    let derived = derived.filter(|((_, formula), _)| matches!(formula.0, Written::Text(_)));
    Some(json!({
        "model": {
            "states": statement.states,
            "controls": statement.controls,
            "drift": list(&statement.drift),
            "diffusion": statement.diffusion.as_ref().map(rows),
            "correlation": statement.correlation.as_ref().map(rows),
            "running_cost": statement.running_cost.as_ref().map(one),
            "terminal_cost": statement.terminal_cost.as_ref().map(one),
            "breakpoints": list(&statement.breakpoints),
            "jumps": events.jumps.iter().map(jump).collect::<Value>(),
            "integers": events.integers,
        },
        "boundary": events.boundaries.iter().map(boundary).collect::<Value>(),
        "regimes": regimes,
        "stopping": events.stopping.as_ref().map(|cost| json!({ "cost": one(cost) })),
        "parameters": table(&statement.parameters),
        "values": derived.map(|((name, _), value)| (name.clone(), json!(value))).collect::<Map<_, _>>(),
        "definitions": definitions,
        "domain": statement.domain.as_ref().map(|[lower, upper]| json!({ "lower": list(lower), "upper": list(upper) })),
    }))
}
