//! Restates a problem file in other units.

use serde_json::{Value, json};

pub struct Units {
    pub length: f64,
    pub time: f64,
    pub money: f64,
    pub control: f64,
}

/// Multiplies a number, a formula, or each in a list.
fn scale(value: Option<&mut Value>, factor: f64) {
    match value {
        Some(Value::Array(list)) => list.iter_mut().for_each(|entry| scale(Some(entry), factor)),
        Some(Value::String(formula)) if formula != "inf" => *formula = format!("{factor:e} * ({formula})"),
        Some(number @ Value::Number(_)) => *number = json!(factor * number.as_f64().unwrap_or(f64::NAN)),
        _ => {}
    }
}

fn each<'a>(tables: &'a mut Value, path: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    tables.pointer_mut(path).and_then(Value::as_array_mut).into_iter().flatten()
}

impl Units {
    /// The formulas keep their meaning, since each state and control becomes a definition, as does the time `s`.
    pub fn apply(&self, mut tables: Value) -> Value {
        let Self { time, money, control, .. } = *self;
        let length = if tables["model"].get("integers").is_some() { 1.0 } else { self.length };
        for (path, unit) in [("/model/states", length), ("/model/controls", control)] {
            let names: Vec<String> = each(&mut tables, path).filter_map(|name| name.as_str().map(Into::into)).collect();
            for name in names.iter().filter(|_| unit != 1.0) {
                tables["definitions"][name] = json!(format!("{name}_ / {unit:e}"));
            }
            each(&mut tables, path).zip(names).filter(|_| unit != 1.0).for_each(|(to, name)| *to = json!(name + "_"));
        }
        tables["definitions"]["s"] = json!(format!("t / {time:e}"));

        let factors = [
            ("/horizon", time),
            ("/discount", time.recip()),
            ("/model/drift", length / time),
            ("/model/diffusion", length / time.sqrt()),
            ("/model/running_cost", money / time),
            ("/model/terminal_cost", money),
            ("/stopping/cost", money),
            ("/regimes/rates", time.recip()),
        ];
        factors.into_iter().for_each(|(path, factor)| scale(tables.pointer_mut(path), factor));
        let states = each(&mut tables, "/model/states").count();
        each(&mut tables, "/initial/x0").take(states).for_each(|start| scale(Some(start), length));
        for jump in each(&mut tables, "/model/jumps") {
            let factors = [("rate", time.recip()), ("size", length), ("cost", money)];
            factors.into_iter().for_each(|(key, factor)| scale(jump.get_mut(key), factor));
        }
        for boundary in each(&mut tables, "/boundary") {
            let factor = if boundary["kind"] == "reflect" { money / length } else { money };
            scale(boundary.get_mut("cost"), factor);
        }
        tables.as_object_mut().map(|tables| tables.remove("is_rate"));
        tables
    }
}
