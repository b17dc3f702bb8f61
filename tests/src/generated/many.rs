//! Problems with events and any number of states, whose cost is a multiple of that of a problem that a grid solves.

use ppgm::{AnyProblem, Result};
use serde_json::{Value, json};

/// The names of the families.
pub const MANY_FAMILIES: [&str; 9] =
    ["discount", "average", "reflection", "limit", "jumps", "regimes", "exit", "stopping", "payoff"];

/// A large problem, and a small one that tells its cost.
pub struct Reducible {
    /// The problem with many states.
    pub large: AnyProblem,
    /// The problem with one, beside any regime.
    pub small: AnyProblem,
    /// The ratio of their costs.
    pub factor: f64,
}

/// The formula for each state, with its number in place of `#`.
fn each(count: usize, formula: &str) -> Vec<String> {
    (0..count).map(|index| formula.replace('#', &index.to_string())).collect()
}

fn sum(count: usize, formula: &str) -> String {
    format!("({})", each(count, formula).join(" + "))
}

fn diagonal(entries: &[String]) -> Vec<Vec<&str>> {
    let row =
        |state: usize| (0..entries.len()).map(|noise| if noise == state { &entries[state] } else { "0" }).collect();
    (0..entries.len()).map(row).collect()
}

fn model(count: usize, drift: &str, noise: &str, running: &str) -> Value {
    json!({
        "states": each(count, "x#"), "controls": each(count, "u#"), "drift": each(count, drift),
        "diffusion": diagonal(&each(count, noise)), "running_cost": sum(count, running),
    })
}

/// Independent copies of one plant, which share only a regime.
fn copies(family: &str, count: usize) -> Value {
    let drift = if family == "regimes" { "wind + u# - x# / 2" } else { "u# - x# / 2" };
    let running = "sqrt(1 + 4 * (x# + 0.5)^2) + u#^2 / 2";
    let mut tables = json!({
        "horizon": "inf", "discount": if family == "average" { 0.0 } else { 0.5 }, "initial": { "x0": vec![0.5; count] },
        "model": model(count, drift, if family == "limit" { "0" } else { "0.7" }, running),
        "constraint": { "kind": "box", "lower": vec![-0.8; count], "upper": vec![0.8; count] },
    });
    let walls = |kind: &str| {
        each(count, "x# >= 0").into_iter().map(|inside| json!({ "kind": kind, "inside": inside })).collect()
    };
    match family {
        "reflection" => tables["boundary"] = walls("reflect"),
        "limit" => tables["boundary"] = walls("limit"),
        "jumps" => tables["model"]["jumps"] = json!([{ "rate": 0.5, "size": vec![0.6; count] }]),
        "regimes" => {
            tables["regimes"] = json!({ "rates": [[0, 0.5], [1, 0]], "values": { "wind": [-0.3, 0.5] } });
            tables["initial"]["x0"] = json!([vec![0.5; count], vec![0.0]].concat());
        }
        _ => {}
    }
    tables
}

/// The large and the small problem of a family in which only one function of the states matters.
fn reduced(family: &str, count: usize) -> [Value; 2] {
    let n = count as f64;
    match family {
        // The squared radius is a state by itself.
        "exit" => [
            json!({
                "horizon": "inf", "initial": { "x0": vec![(0.2 / n).sqrt(); count] }, "model": model(count, "u#", "1", "1 + u#^2 / 2"),
                "boundary": [{ "kind": "exit", "inside": format!("{} < 1", sum(count, "x#^2")) }],
            }),
            json!({
                "horizon": "inf", "initial": { "x0": [0.2] }, "domain": { "lower": [0] },
                "model": model(1, &format!("{n} + 2 * sqrt(x0) * u0"), "2 * sqrt(x0)", &format!("{n} + u0^2 / 2")),
                "boundary": [{ "kind": "exit", "inside": "x0 < 1" }],
            }),
        ],
        // The geometric mean of independent prices is one price.
        "stopping" => [(count, 0.05, 0.6), (1, 0.05 - 0.18 * (1.0 - 1.0 / n), 0.6 / n.sqrt())].map(|(count, growth, volatility)| {
            let put = format!("-max(1 - exp({} / {count}), 0)", sum(count, "log(x#)"));
            let mut model = model(count, &format!("({} + {growth}) * x#", 0.18 * (1.0 - 1.0 / n)), &format!("{volatility} * x#"), "0");
            (model["controls"], model["terminal_cost"]) = (json!([]), json!(put));
            json!({
                "horizon": 1, "discount": 0.05, "initial": { "x0": vec![1; count] }, "domain": { "lower": vec![0; count] },
                "model": model, "stopping": { "cost": put },
            })
        }),
        _ => [count, 1].map(|count| {
            let mut model = model(count, "u#", "1", "u#^2 / 2");
            model["terminal_cost"] = json!(format!("1 + step(0.5 - {} / sqrt({count}))", sum(count, "x#")));
            json!({ "horizon": 1, "initial": { "x0": vec![0; count] }, "model": model })
        }),
    }
}

impl Reducible {
    /// The member of a family with so many states.
    ///
    /// # Errors
    /// If there is no such family.
    pub fn draw(family: &str, count: usize) -> Result<Self> {
        let ([large, small], factor) = match family {
            _ if !MANY_FAMILIES.contains(&family) => return Err(ppgm::Error::invalid("family", family)),
            "exit" | "stopping" | "payoff" => (reduced(family, count), 1.0),
            _ => ([count, 1].map(|count| copies(family, count)), count as f64),
        };
        let parse = |tables: Value| ppgm::files::parse_problem(&tables.to_string());
        Ok(Self { large: parse(large)?, small: parse(small)?, factor })
    }
}
