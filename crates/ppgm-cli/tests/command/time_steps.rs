//! A printed cost says how far its time step can put it off.

use serde_json::Value;

use crate::support::*;

const STIFF: &str = "horizon = 1\ndynamics = { A = -500, B = 1, noise = [{ sigma = 1 }] }\ncost = { Q = 1, R = 1 }\ninitial = { x0 = 0 }";

fn number(object: &Value, name: &str) -> f64 {
    object[name].as_f64().unwrap()
}

#[test]
fn evaluate_chooses_enough_steps_and_says_when_it_is_given_too_few() {
    let desk = Desk::new();
    desk.value_of(STIFF);
    let found = desk.json("evaluate out --paths 2000");
    let allowed = 4.0 * number(&found, "value_error") + number(&found, "time_step_error");
    assert!((number(&found, "value") - 4.995e-4).abs() < allowed && allowed < 5e-6, "{found}");
    assert!(desk.run("evaluate out --paths 2").contains("time-step error"));

    for steps in [100, 200, 300] {
        let output = desk.fails(&format!("evaluate out --paths 300 --steps {steps}"), 3, &["too few", "--steps"]);
        assert!(output.stdout.is_empty());
    }
    // Euler's variance is too large by a third.
    let coarse = desk.command("evaluate out --paths 300 --steps 1000 --json").output().unwrap();
    assert!(String::from_utf8_lossy(&coarse.stderr).contains("too few"));
    let coarse: Value = serde_json::from_str(&stdout_of(coarse)).unwrap();
    assert_eq!(coarse["steps"], 1000);
    assert!((number(&coarse, "time_step_error") / (number(&coarse, "value") - 4.995e-4) - 1.0).abs() < 0.3, "{coarse}");
}

#[test]
fn evaluate_integrates_a_pulse() {
    let desk = Desk::new();
    desk.value_of(SCALAR.replace("B = 1", "B = 1\nb = { times = [0.3331, 0.3332, 0.3333], values = [0, 2e4, 0] }"));
    for line in ["evaluate out --paths 2", "evaluate out --paths 2 --steps 200"] {
        assert!((number(&desk.json(line), "value") - 2.25).abs() < 1e-3, "{line}");
    }
}

#[test]
fn a_deep_run_reports_its_time_step_error_whether_or_not_it_converges() {
    let desk = Desk::new();
    desk.write("p.toml", SCALAR.replace("B = 1", "A = 1\nB = 1")).write("actuator.toml", ACTUATOR);
    let exact = number(&desk.json("solve p.toml --out out --no-report"), "value");
    let deep = desk.json("solve p.toml --out out --method deep --no-report");
    let error = number(&deep, "time_step_error");
    assert!(error > 0.0 && error < 0.01 * exact, "{deep}");
    assert!((number(&deep, "value") - exact).abs() < error + 1e-4 * exact, "{deep} against {exact}");
    assert!(desk.run("solve p.toml --out out --method deep").contains("step error"));
    assert!(desk.read("out/report.html").contains("step error"));

    let stopped =
        desk.fails("solve actuator.toml --out out --max-iterations 1 --no-report --json", 3, &["not converged"]);
    assert!(number(&serde_json::from_slice(&stopped.stdout).unwrap(), "time_step_error") > 0.0);
}

#[test]
fn a_deep_solution_is_priced_with_its_adjoint_as_a_control_variate() {
    let desk = Desk::new();
    desk.write(
        "p.toml",
        "horizon = 1\ninitial = { x0 = 1 }\ncost = { Q = 1, R = 0.5, G = 1 }\n\
                          dynamics = { B = 1, noise = [{ D = 0.4, sigma = 0.8 }] }\n",
    );
    let number = |answer: &serde_json::Value, name: &str| answer[name].as_f64().unwrap();
    let exact = number(&desk.json("solve p.toml --out exact --no-report"), "value");
    let solved = desk.json("solve p.toml --method deep --out deep --no-report");
    for options in ["--paths 2000", "--paths 2000 --steps 400"] {
        let [plain, helped] = ["exact", "deep"].map(|folder| desk.json(&format!("evaluate {folder} {options}")));
        assert!(number(&helped, "value_error") < number(&plain, "value_error") / 30.0, "{helped} against {plain}");
        for answer in [&helped, &solved] {
            let allowed = 4.0 * number(answer, "value_error") + 2.0 * number(answer, "time_step_error") + 1e-5;
            assert!((number(answer, "value") - exact).abs() < allowed.min(5e-3 * exact), "{answer} against {exact}");
        }
    }
}
