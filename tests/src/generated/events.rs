//! Small problems with any mix of boundaries, jumps, regimes, stopping and horizons. A grid is their oracle.

use ppgm::{AnyProblem, Result};
use serde_json::{Value, json};

use super::dice::Dice;

fn force(dice: &mut Dice, x: &str) -> String {
    let (size, rate) = (dice.uniform(-1.0, 1.0), dice.log_uniform(0.5, 2.0));
    match dice.integer(0, 2) {
        0 => format!("{size} * sin({rate} * {x}) - 0.3 * {x}"),
        1 => format!("{size} * tanh({rate} * {x}) - {rate} * {x} / 2"),
        _ => format!("{size} * {x} - 0.2 * {rate} * {x}^3"),
    }
}

fn cost(dice: &mut Dice, x: &str) -> String {
    let (weight, error) = (dice.log_uniform(0.3, 3.0), format!("({x} - {})", dice.uniform(-1.0, 1.0)));
    match dice.integer(0, 2) {
        0 => format!("{weight} * {error}^2"),
        1 => format!("{weight} * (1 - cos(1.5 * {error}) + 0.1 * {error}^2)"),
        _ => format!("{weight} * sqrt(1 + 4 * {error}^2)"),
    }
}

/// On each side of each state, with some chance. A state without noise gets limits.
fn boundaries(dice: &mut Dice, states: &[&str], is_quiet: bool, may_end: bool) -> Vec<Value> {
    let mut boundaries = Vec::new();
    for (state, (comparison, side)) in states.iter().flat_map(|&state| [(state, (">", -1.0)), (state, ("<", 1.0))]) {
        let inside = format!("{state} {comparison} {}", side * dice.uniform(0.7, 1.8));
        match dice.integer(0, 4) {
            0..=2 if is_quiet && state == "x" => boundaries.push(json!({"kind": "limit", "inside": inside})),
            0 => boundaries.push(json!({"kind": "reflect", "inside": inside, "cost": dice.uniform(0.0, 1.0)})),
            1 if may_end => boundaries.push(json!({"kind": "exit", "inside": inside, "cost": dice.uniform(0.5, 5.0)})),
            _ => {}
        }
    }
    boundaries
}

/// The tables of a problem file, with one state for an even seed and two for an odd one.
pub fn events_tables(seed: u64) -> Value {
    let dice = &mut Dice::new(seed);
    let states = &["x", "y"][..1 + seed as usize % 2];
    let (is_finite, is_quiet, has_regimes) = (dice.chance(0.5), dice.chance(0.2), dice.chance(0.25));
    let is_discounted = dice.chance(if is_finite { 0.4 } else { 0.75 });
    let may_end = is_finite || is_discounted;

    // The control must be able to hold a limit against the rest of the drift.
    let (mut drift, mut diffusion) =
        (vec![format!("u + {} * ({})", if is_quiet { 0.1 } else { 1.0 }, force(dice, "x"))], Vec::new());
    if states.len() > 1 {
        drift.push(format!("{} * x + {}", dice.uniform(-1.0, 1.0), force(dice, "y")));
    }
    for (index, state) in states.iter().enumerate() {
        let shape = ["1".into(), format!("1 + 0.4 * sin({state})"), "1 + 0.2 * u".into()];
        let size = if is_quiet && index == 0 { 0.0 } else { dice.log_uniform(0.3, 1.0) };
        let own = format!("{size} * ({})", shape[dice.integer(0, 2 - index)]);
        diffusion.push(
            (0..states.len()).map(|noise| if noise == index { &own } else { "0" }.to_owned()).collect::<Vec<_>>(),
        );
    }
    let sum_of_costs = |dice: &mut Dice| states.iter().map(|state| cost(dice, state)).collect::<Vec<_>>().join(" + ");
    let running = format!("0.3 + {} + {} * u^2", sum_of_costs(dice), dice.log_uniform(0.1, 1.0));
    let mut start: Vec<f64> = states.iter().map(|_| dice.uniform(-0.6, 0.6)).collect();
    let mut tables = json!({
        "horizon": "inf",
        "model": {"states": states, "controls": ["u"], "drift": drift, "diffusion": diffusion, "running_cost": running},
        "constraint": {"kind": "box", "lower": [-dice.uniform(0.7, 2.5)], "upper": [dice.uniform(0.7, 2.5)]},
        "boundary": boundaries(dice, states, is_quiet, may_end),
    });
    if is_finite {
        let fine = if dice.chance(0.2) { format!(" + step(x - {})", dice.uniform(-0.5, 0.5)) } else { String::new() };
        tables["horizon"] = json!(dice.uniform(0.5, 3.0));
        tables["model"]["terminal_cost"] = json!(format!("0.5 * ({}){fine}", sum_of_costs(dice)));
    }
    if is_discounted {
        tables["discount"] = json!(dice.log_uniform(0.1, 1.0));
    }
    if may_end && dice.chance(0.3) {
        tables["stopping"] = json!({"cost": format!("{} + 0.3 * {}", dice.uniform(1.5, 6.0), cost(dice, "x"))});
    }
    if dice.chance(0.3) {
        let rate = format!("{} * {}", dice.log_uniform(0.2, 2.0), ["1", "exp(-0.3 * u)"][dice.integer(0, 1)]);
        let mut size = vec!["0".to_owned(); states.len()];
        size[states.len() - 1] = format!("{} + {} * mark", dice.uniform(-0.5, 0.5), dice.uniform(0.0, 0.4));
        tables["model"]["jumps"] = json!([{"rate": rate, "size": size, "cost": dice.uniform(0.0, 0.5)}]);
    }
    if has_regimes {
        let rates = [[0.0, dice.log_uniform(0.2, 2.0)], [dice.log_uniform(0.2, 2.0), 0.0]];
        tables["regimes"] = json!({"rates": rates, "values": {"wind": [-0.3, 0.3]}});
        tables["model"]["drift"][0] = json!(format!("wind + {}", drift[0]));
        start.push(0.0);
    }
    tables["initial"] = json!({"x0": start});
    tables
}

/// The problem of [`events_tables`].
///
/// # Errors
/// Only if the generator is wrong.
pub fn with_events(seed: u64) -> Result<AnyProblem> {
    ppgm::files::parse_problem(&events_tables(seed).to_string())
}
