//! The problem in words and formulas, so that a reader can tell what was solved.

use ppgm_core::AnyProblem;
use ppgm_core::internal::Short;
use ppgm_core::internal::stated::Value;

use super::html::table;

/// A longer list, or a matrix with more rows or columns, is cut short.
const MOST_ENTRIES: usize = 12;
/// More equations or parameters than this are left to the solution's file.
const MOST_ROWS: usize = 40;
const MOST_CHARACTERS: usize = 600;
const CODE: &str = "written in Rust, so it cannot be shown";

type Rows = Vec<(String, String)>;

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn entries(table: &Value) -> impl Iterator<Item = (&String, &Value)> {
    table.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null())
}

fn joined(list: &[Value], separator: &str) -> String {
    let shown = list.iter().take(MOST_ENTRIES).map(text);
    let rest = (list.len() > MOST_ENTRIES).then(|| format!("… ({} in all)", list.len()));
    format!("[{}]", shown.chain(rest).collect::<Vec<_>>().join(separator))
}

/// A number, a formula, a vector, a matrix or a table in time.
fn text(value: &Value) -> String {
    match value {
        Value::Number(number) => Short(number.as_f64().unwrap_or(f64::NAN)).to_string(),
        Value::String(formula) => match formula.char_indices().nth(MOST_CHARACTERS) {
            Some((end, _)) => format!("{}…", &formula[..end]),
            None => formula.trim().into(),
        },
        Value::Array(rows) if rows.iter().any(Value::is_array) => joined(rows, ",\n "),
        Value::Array(list) => joined(list, ", "),
        Value::Object(_) => format!("at the times {}:\n{}", text(&value["times"]), text(&value["values"])),
        other => other.to_string(),
    }
}

fn named(table: &Value) -> Rows {
    entries(table).map(|(name, value)| (name.clone(), text(value))).collect()
}

fn is_zero(formula: &Value) -> bool {
    formula.is_null() || text(formula) == "0"
}

/// `d x = drift dt + diffusion dW` for each state.
fn equations(model: &Value) -> Rows {
    let times = |formula: &Value, increment: String| {
        let factor = text(formula);
        let is_single = factor.chars().all(|c| c.is_alphanumeric() || "._".contains(c));
        (!is_zero(formula))
            .then(|| if is_single { format!("{factor} {increment}") } else { format!("({factor}) {increment}") })
    };
    let equation = |(index, state): (usize, &Value)| {
        let noises = (1..).zip(items(&model["diffusion"][index])).map(|(k, formula)| times(formula, format!("dW{k}")));
        let terms: Vec<String> =
            [times(&model["drift"][index], "dt".into())].into_iter().chain(noises).flatten().collect();
        (format!("d {}", text(state)), if terms.is_empty() { "0".into() } else { terms.join(" + ") })
    };
    let correlation = Some(&model["correlation"]).filter(|matrix| !matrix.is_null());
    let correlation = correlation.map(|matrix| ("correlation of dW".into(), text(matrix)));
    items(&model["states"]).iter().enumerate().map(equation).chain(correlation).collect()
}

fn dynamics(part: &Value) -> Rows {
    if part["model"].is_object() {
        return equations(&part["model"]);
    }
    let Some(matrices) = part.get("dynamics") else { return vec![("dx".into(), CODE.into())] };
    let mut rows =
        vec![("dx".into(), "(A x + B u + b) dt + Σ (Ck x + Dk u + sigmak) dWk, where what is not given is 0".into())];
    rows.extend(
        entries(matrices).filter(|(name, _)| *name != "noise").map(|(name, value)| (name.clone(), text(value))),
    );
    for (k, noise) in (1..).zip(items(&matrices["noise"])) {
        rows.extend(named(noise).into_iter().map(|(name, text)| (format!("{name}{k}"), text)));
    }
    rows
}

/// Boundaries, jumps, regimes and stopping.
fn events(problem: &Value) -> Rows {
    let (part, mut rows) = (&problem["dynamics"], Rows::new());
    let paying = |cost: &Value| if is_zero(cost) { String::new() } else { format!(", at the cost {}", text(cost)) };
    for boundary in items(&part["boundary"]) {
        let stated = format!("inside is {}{}", text(&boundary["inside"]), paying(&boundary["cost"]));
        rows.push((text(&boundary["kind"]), stated));
    }
    for jump in items(&part["model"]["jumps"]) {
        let stated = format!("by {} at the rate {}{}", text(&jump["size"]), text(&jump["rate"]), paying(&jump["cost"]));
        rows.push(("jump".into(), stated));
    }
    let whole = items(&part["model"]["integers"]);
    rows.extend((!whole.is_empty()).then(|| ("whole numbers".into(), joined(whole, ", "))));
    rows.extend(part["regimes"].get("rates").map(|rates| ("rates of regimes".into(), text(rates))));
    rows.extend(named(&part["regimes"]["values"]).into_iter().map(|(name, text)| (name + " by regime", text)));
    rows.extend(part["stopping"].get("cost").map(|cost| ("cost of stopping".into(), text(cost))));
    rows.extend((problem["events_in_code"] == true).then(|| ("others".into(), CODE.into())));
    rows
}

/// `form` is the cost in terms of its matrices.
fn cost(problem: &Value, key: &str, form: &str) -> Rows {
    let part = if problem[key] == "dynamics" { &problem["dynamics"] } else { &problem[key] };
    let matrices = named(&part["cost"]);
    let stated = match &part["model"][key] {
        _ if part.is_null() => CODE.into(),
        _ if !matrices.is_empty() => form.into(),
        formula if is_zero(formula) => "0".into(),
        formula => text(formula),
    };
    [(key.replace('_', " "), stated)].into_iter().chain(matrices).collect()
}

/// A parameter that is a formula of others comes with its value.
fn parameters(part: &Value) -> Rows {
    let with_value = |(name, stated): (String, String)| match part["values"].get(&name).map(text) {
        Some(value) if value != stated => (name, format!("{stated} = {value}")),
        _ => (name, stated),
    };
    named(&part["parameters"]).into_iter().map(with_value).collect()
}

/// `controls` are those that it acts on.
fn prox(node: &Value, controls: &[Value]) -> Rows {
    let kind = node["kind"].as_str().unwrap_or_default();
    let on = joined(controls, ", ");
    match kind {
        "" => vec![(on, CODE.into())],
        "constrained" => [prox(&node["set"], controls), prox(&node["penalty"], controls)].concat(),
        "intersection" => items(&node["parts"]).iter().flat_map(|part| prox(&part["prox"], controls)).collect(),
        "product" => {
            let mut rest = controls;
            let of_part = |part: &Value| {
                let own = rest.split_off(..part["size"].as_u64().unwrap_or(0) as usize).unwrap_or_default();
                prox(&part["prox"], own)
            };
            items(&node["parts"]).iter().flat_map(of_part).collect()
        }
        _ => {
            let numbers = named(node).into_iter().filter(|(name, _)| name != "kind");
            let numbers: String = numbers.map(|(name, text)| format!("\n{name} = {text}")).collect();
            vec![(on, format!("{}{numbers}", meaning(kind)))]
        }
    }
}

fn meaning(kind: &str) -> &str {
    match kind {
        "none" => "free",
        "nonnegative" => "u ≥ 0",
        "box" => "a box: lower ≤ u ≤ upper",
        "ball" => "a ball: |u − centre| ≤ radius",
        "l1-ball" => "Σ |u| ≤ radius",
        "turnover" => "turnover: Σ |u − holdings| ≤ limit",
        "ellipsoid" => "an ellipsoid: (u − centre)' matrix (u − centre) ≤ bound",
        "simplex" => "a simplex: u ≥ 0 and Σ u = total",
        "half-space" => "normal · u ≤ bound",
        "affine" => "matrix u = values",
        "second-order-cone" => "a second-order cone",
        "polyhedron" => "matrix u ≤ bounds",
        "l1" => "the penalty Σ weight |u|",
        "fee" => "a fee, at these rates, on what is bought and sold from the holdings",
        "elastic-net" => "an elastic-net penalty",
        "group" => "the penalty weight Σ |u of a group|, with groups of these sizes",
        other => other,
    }
}

fn setting(problem: &Value) -> Rows {
    let between = |corners: &Value| format!("from {} to {}", text(&corners["lower"]), text(&corners["upper"]));
    let rows = [
        ("states", Some(text(&problem["states"]))),
        ("controls", Some(text(&problem["controls"]))),
        ("horizon", Some(text(&problem["horizon"]))),
        ("discount", (!is_zero(&problem["discount"])).then(|| text(&problem["discount"]))),
        ("start", Some(text(&problem["initial"]["x0"]))),
        ("start box", problem["initial"].get("lower").map(|_| between(&problem["initial"]))),
        ("domain", problem["domain"].get("lower").map(|_| between(&problem["domain"]))),
    ];
    rows.into_iter().filter_map(|(name, text)| Some((name.into(), text?))).collect()
}

pub fn html(problem: &AnyProblem) -> String {
    let of_file = problem.source().into_iter().flat_map(|source| &source.parameters);
    let of_file: Rows = of_file.map(|(name, value)| (name.clone(), Short(*value).to_string())).collect();
    let problem = problem.to_description();
    let of_parts = |rows: fn(&Value) -> Rows| -> Rows {
        ["dynamics", "running_cost", "terminal_cost"].into_iter().flat_map(|key| rows(&problem[key])).collect()
    };
    let running = "½ e'Q e + u'S x + ½ u'R u + q'x + r'u, with e = x − target";
    let terminal = "½ e'G e + g'x, with e = x − terminal_target";
    let controls = items(&problem["controls"]);
    let groups = [
        ("Setting", setting(&problem)),
        ("Dynamics", dynamics(&problem["dynamics"])),
        ("Boundaries, jumps and stopping", events(&problem)),
        (
            "Cost to minimise",
            [cost(&problem, "running_cost", running), cost(&problem, "terminal_cost", terminal)].concat(),
        ),
        ("Constraint and penalty", if controls.is_empty() { Vec::new() } else { prox(&problem["prox"], controls) }),
        ("Definitions", of_parts(|part| named(&part["definitions"]))),
        ("Parameters", [of_file, of_parts(parameters)].concat()),
    ];
    let mut html = String::from("<h2>The problem</h2>\n");
    for (heading, mut rows) in groups.into_iter().filter(|(_, rows)| !rows.is_empty()) {
        if rows.len() > MOST_ROWS {
            let left_out = rows.drain(MOST_ROWS..).count();
            rows.push(("…".into(), format!("and {left_out} more, which the solution's file holds")));
        }
        html += &format!("<h3>{heading}</h3>\n{}", table("stated", &rows));
    }
    html
}
