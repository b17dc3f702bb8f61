//! Problem files with a `model` of formulas.

use crate::support::*;

/// `P(t) = weight / (1 + weight · (1 − t))`.
const CART: &str = r#"horizon = 1
[parameters]
half = "weight / 2"
weight = 1
[model]
states = ["position"]
controls = ["push"]
drift = ["push"]
running_cost = "push^2 / 2"
terminal_cost = "half * position^2"
[initial]
x0 = [1]
"#;

const WELL: &str = r#"horizon = 0.5
[parameters]
depth = 0.3
[model]
states = ["x"]
controls = ["u"]
drift = ["u - depth * sin(x)"]
diffusion = [[0.3]]
running_cost = "u^2 / 2 + hypot(x, 1)"
[initial]
x0 = [1]
"#;

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "{found}, not {expected}");
}

#[test]
fn a_linear_quadratic_model_is_solved_as_its_matrices_are() {
    let matrices = "horizon = 2
        dynamics = { A = [[0, 1], [0, -0.3]], B = [0, 1], b = [0.2, 0], noise = [{ D = [0, 0.4], sigma = [0.1, 0] }] }
        cost = { Q = [[2, 0], [0, 0]], target = [1, 0], R = 1, G = [[0, 0], [0, 2]] }
        initial = { x0 = [0, 1] }";
    let formulas = r#"{"horizon": 2, "initial": {"x0": [0, 1]}, "domain": {"lower": [null, "-inf"]}, "model": {
        "states": ["x", "v"], "controls": ["u"], "drift": ["v + 0.2", "u - 0.3 * v"], "diffusion": [0.1, "0.4 * u"],
        "running_cost": "(x - 1)**2 + u**2 / 2", "terminal_cost": "v * v"}}"#;
    let desk = Desk::new();
    let solved = desk.write("p.json", formulas).json("solve p.json --out out");
    assert_eq!(solved["method"], "riccati");
    assert_near(solved["value"].as_f64().unwrap(), desk.value_of(matrices));
}

#[test]
fn constant_terms_count_in_every_method() {
    let desk = Desk::new();
    let constants = CART.replace("push^2 / 2", "push^2 / 2 + 3 * t^2 + 4 * step(t - 0.5)");
    desk.write("p.toml", constants.replace("position^2", "position^2 - 7"));
    for (method, tolerance) in [("riccati", 1e-7), ("lq-pgm", 1e-6), ("deep", 0.05)] {
        let value = desk.json(&format!("solve p.toml --out out --method {method}"))["value"].as_f64().unwrap();
        assert!((value + 3.75).abs() < tolerance, "{method}: {value}");
        let simulated = desk.json("evaluate out --paths 2 --steps 2000")["value"].as_f64().unwrap();
        assert!((simulated + 3.75).abs() < 0.01, "{method}: {simulated}");
    }
}

#[test]
fn an_infinite_horizon_takes_a_stationary_linear_quadratic_model() {
    let problem = |horizon: &str, cost: &str| {
        let model = format!("states = 'x', controls = 'u', drift = 'u', running_cost = '{cost}'");
        format!("horizon = 'inf'\n{horizon}\nmodel = {{ {model} }}\ninitial = {{ x0 = 3 }}")
    };
    let desk = Desk::new();
    assert_near(desk.value_of(problem("", "(x - 1)^2 + u^2")), 4.0);
    // The weight P solves P² + 1.5 P = 1.
    assert_near(desk.value_of(problem("discount = 1.5", "x^2 + u^2 + 3")), 0.5 * 9.0 + 2.0);

    desk.write("p.toml", problem("", "x^2 + u^2 + 3"));
    for summary in [desk.json("solve p.toml --out out"), desk.json("evaluate out --paths 2")] {
        assert_eq!(summary["value_is_rate"], true);
        assert!((summary["value"].as_f64().unwrap() - 3.0).abs() < 0.02, "{summary}");
    }
    desk.write("p.toml", problem("", "exp(-t) * (x^2 + u^2)")).fails("solve p.toml --out out", 2, &["`discount`"]);
    desk.write("p.toml", problem("discount = 1", "x^4 + u^2"));
    desk.fails("solve p.toml --out out --method riccati", 2, &["x^4", "not quadratic", "--method grid"]);
    assert_eq!(desk.json("solve p.toml --out out")["method"], "grid");
}

#[test]
fn set_overrides_a_parameter_and_stays_with_the_solution() {
    let desk = Desk::new();
    let solved = desk.write("p.toml", CART).json("solve p.toml --out out --set weight=1+2");
    assert_near(solved["value"].as_f64().unwrap(), 0.375);
    assert!(desk.read("out/report.html").contains("weight = 1+2"));
    std::fs::remove_file(desk.path("p.toml")).unwrap();
    assert_near(desk.json("evaluate out --paths 2 --steps 200")["value"].as_f64().unwrap(), 0.375);

    desk.write("p.toml", CART).write("matrices.toml", SCALAR);
    for (arguments, words) in [
        ("p.toml --set wieght=2", &["--set", "did you mean `weight`"][..]),
        ("p.toml --set weight", &["NAME=VALUE"]),
        ("p.toml --set weight=1 --set weight=2", &["twice"]),
        ("p.toml --set weight=1,5", &["parameter weight", "decimals take a point"]),
        ("p.toml --set weight=half", &["cycle"]),
        ("matrices.toml --set weight=2", &["no `parameters`"]),
    ] {
        desk.fails(&format!("solve {arguments} --out out"), 2, words);
        desk.fails(&format!("check {arguments}"), 2, words);
    }
}

#[test]
fn control_and_the_report_use_the_models_names() {
    let desk = Desk::new();
    desk.write("p.toml", CART).run("solve p.toml --out out");
    for points in ["t,position\n0,2\n", "Position (m);time\n2;0\n", "t,x1\n0,2\n", "# t position\n0 2\n", "0,2\n"] {
        let printed = desk.write("points.csv", points).run("control out points.csv");
        assert!(printed.starts_with("push\n"), "{printed}");
        assert_near(numbers(&printed)[0], -1.0);
    }
    assert_eq!(desk.write("points.csv", "t,position\n").run("control out points.csv"), "push\n");
    desk.write("points.csv", "t,place\n0,2\n").fails("control out points.csv", 2, &["no position"]);
    let report = desk.read("out/report.html");
    assert!(report.contains("Control along position") && report.contains("Control push"));
}

#[test]
fn the_models_names_come_before_the_numbered_ones() {
    let desk = Desk::new();
    desk.value_of(
        "horizon = 1\ninitial = { x0 = [1, 1] }\n[model]\nstates = ['x2', 'T']\ncontrols = ['b', 'a']\n\
         drift = [0, 0]\nrunning_cost = '(a - T)^2 + (b - x2)^2'",
    );
    let printed = desk.write("points.csv", "T,t,x2\n5,0.5,7\n").run("control out points.csv");
    assert!(printed.starts_with("b,a\n"), "{printed}");
    assert_near(numbers(&printed)[0], 7.0);
    assert_near(numbers(&printed)[1], 5.0);
}

#[test]
fn every_command_takes_a_nonlinear_model() {
    let desk = Desk::new();
    desk.write("p.toml", WELL).write("points.csv", "t,x\n0,1\n");
    for (flag, method) in [("auto", "deep"), ("paper", "paper")] {
        let line = format!("solve p.toml --out out --method {flag} --max-iterations 1 --tolerance 1e-9 --json");
        let summary: serde_json::Value =
            serde_json::from_slice(&desk.fails(&line, 3, &["not converged"]).stdout).unwrap();
        assert_eq!(summary["method"], method);
        assert!(numbers(&desk.run("control out points.csv"))[0].is_finite());
        // The running cost is at least 1.
        assert!(desk.json("evaluate out --paths 100")["value"].as_f64().unwrap() > 0.5);
    }
    let resumed = "solve p.toml --out set --method paper --tolerance 1e-9 --no-report --set depth=0.4";
    desk.fails(&format!("{resumed} --max-iterations 1"), 3, &["after 1 iteration ("]);
    desk.fails(&format!("{resumed} --max-iterations 2 --resume"), 3, &["after 2 iterations"]);
    desk.fails("solve p.toml --out out --method paper --resume --set depth=0.4", 2, &["--set"]);
    assert!(desk.json("check p.toml --depth 4 --step-size 0.5")["contraction_rate"].as_f64().unwrap() < 1.0);
    assert!(desk.json("check p.toml --depth 4 --step-size 1e-200")["contraction_rate"].is_null());
    for method in ["riccati", "lq-pgm"] {
        desk.fails(&format!("solve p.toml --out out --method {method}"), 2, &["sin(x)", "not linear", "--method deep"]);
    }
}

#[test]
fn the_template_is_read() {
    let desk = Desk::new();
    desk.write("p.toml", desk.run("new merton"));
    let checked = desk.json("check p.toml --depth 4");
    assert_eq!((checked["assumption"].as_str(), checked["start"].as_f64()), (Some("none"), Some(0.1)));
    // Half of the sampled controls project to no spending, where the cost is infinite.
    assert!((8..24).contains(&checked["skipped_points"].as_u64().unwrap()), "{checked}");
    let text = desk.run("check p.toml");
    assert!(text.contains("were skipped") && text.contains("starts from 0.1"), "{text}");
    desk.fails("solve p.toml --out out --set gamma=5 --method riccati", 2, &["drift[0]", "not linear"]);
}

#[test]
fn a_correlation_may_come_from_a_file() {
    let noisy = CART.replace("[initial]", "diffusion = [1, 1]\ncorrelation = \"rho.csv\"\n[initial]");
    // The variance is 3, and P integrates to log 2.
    assert_near(Desk::new().write("rho.csv", "1,0.5\n0.5,1\n").value_of(noisy), 0.25 + 1.5 * 2f64.ln());
}

#[test]
fn wrong_models_name_the_file_and_the_place() {
    let desk = Desk::new();
    for (from, to, words) in [
        ("half * position", "half * positon", &["terminal_cost", "▶positon", "did you mean `position`"][..]),
        ("half * position", "half * push", &["terminal_cost", "`push` is a control"]),
        ("push^2 / 2", "push^2 % 2", &["running_cost", "▶%"]),
        ("controls = [\"push\"]", "controls = [\"weight\"]", &["`weight` is taken"]),
        ("controls = [\"push\"]", "controls = [1]", &["model.controls[0]", "a name"]),
        ("drift = [\"push\"]", "drift = [\"push\", 0]", &["drift", "found 2"]),
        ("drift = [\"push\"]", "drift = [true]", &["model.drift[0]", "a formula"]),
        ("drift = [\"push\"]", "", &["model", "`drift` is required"]),
        ("running_cost", "runing_cost", &["did you mean `running_cost`"]),
        ("weight = 1", "weight = \"2 * half\"", &["cycle"]),
        ("weight = 1", "weight = [1, 2]", &["parameters.weight", "a list of 2"]),
        ("[initial]", "diffusion = [1, 1]\ncorrelation = [[1, 2], [2, 1]]\n[initial]", &["correlation", "-1 and 1"]),
        ("[initial]", "[domain]\nlower = [2]\n[initial]", &["initial", "outside the domain"]),
        ("[initial]", "[domain]\nlower = [0, 0]\n[initial]", &["domain.lower", "a list of 1"]),
        ("[initial]", "[dynamics]\nB = 1\n[initial]", &["dynamics", "one or the other"]),
        ("x0 = [1]", "x0 = [1, 2]", &["initial.x0", "a list of 1"]),
    ] {
        desk.write("p.toml", CART.replace(from, to)).fails("solve p.toml --out out", 2, &[&["p.toml"], words].concat());
    }
    desk.write("p.toml", format!("{SCALAR}[domain]\nlower = 0")).fails("solve p.toml --out out", 2, &["`model`"]);
}
