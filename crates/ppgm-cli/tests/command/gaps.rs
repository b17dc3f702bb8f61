//! The gap in the summary, the report and the JSON object.

use serde_json::Value;

use crate::support::*;

#[test]
fn a_deep_run_gives_its_gap_whether_or_not_it_converges() {
    let desk = Desk::new();
    desk.write("p.toml", SCALAR).write("actuator.toml", ACTUATOR);
    let solved = desk.json("solve p.toml --out out --method deep --max-gap 1e-4");
    assert!(solved["gap_kind"] == "certified" && solved["gap"].as_f64().unwrap() <= 0.25e-4, "{solved}");
    assert!(desk.read("out/report.html").contains("certified at 99.9%"));
    assert!(desk.run("evaluate out --paths 2 --gap").contains("gap: at most"));

    let stopped =
        desk.fails("solve actuator.toml --out out --max-iterations 1 --no-report --json", 3, &["not converged"]);
    let stopped: Value = serde_json::from_slice(&stopped.stdout).unwrap();
    assert!(stopped["gap_kind"] == "certified" && stopped["gap"].as_f64().unwrap() > 0.0, "{stopped}");
}

#[test]
fn evaluate_measures_the_gap_of_any_finite_solution() {
    let desk = Desk::new();
    desk.write("p.toml", SCALAR)
        .write("forever.toml", SCALAR.replace("horizon = 1", "horizon = inf").replace("G = 1", "Q = 1"));
    desk.command("solve p.toml --out out --method lq-pgm --max-iterations 1 --no-report").output().unwrap();
    let found = desk.json("evaluate out --paths 2 --gap");
    let [gap, value, step] = ["gap", "value", "gap_time_step_error"].map(|name| found[name].as_f64().unwrap());
    assert!(value > 0.251 && (gap - (value - 0.25)).abs() < 1e-3 + 2.0 * step, "{found}");
    assert!(desk.json("evaluate out --paths 2").get("gap").is_none());

    desk.run("solve forever.toml --out out --no-report");
    desk.fails("evaluate out --gap", 2, &["finite horizon"]);
}
