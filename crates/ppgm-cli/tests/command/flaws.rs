//! Problems on which a solver could give a wrong answer without a word.

use crate::support::*;

/// A file with the state `x`, the control `u`, these lines in its model, and the `rest` before it.
fn scalar(rest: &str, model: &str) -> String {
    format!("{rest}\n[model]\nstates = [\"x\"]\ncontrols = [\"u\"]\n{model}\n")
}

fn from(start: f64) -> String {
    format!("horizon = 1\ninitial = {{ x0 = [{start}] }}")
}

const SOLVE: &str = "solve problem --out out --no-report";

#[test]
fn a_domain_is_not_a_limit() {
    let store = "drift = [\"u\"]\nrunning_cost = \"exp(-0.1 * t) * (20 * u + u^2 / 2)\"";
    let domain = format!("{}\ndomain = {{ lower = 0, upper = 10 }}", from(5.0));
    let desk = Desk::new();
    for method in ["riccati", "lq-pgm", "deep"] {
        let output = desk
            .write("problem", scalar(&domain, store))
            .command(&format!("{SOLVE} --method {method}"))
            .output()
            .unwrap();
        assert!(!output.status.success());
        assert!(String::from_utf8_lossy(&output.stderr).contains("a domain is not a limit"), "{method}");
    }
    desk.fails("evaluate out", 2, &["entry 0 of the state below 0"]);

    let noisy = |noise: &str| format!("drift = [\"u - x\"]\ndiffusion = [\"{noise}\"]\nrunning_cost = \"u^2 + x^2\"");
    let for_ever = "horizon = \"inf\"\ninitial = { x0 = [1] }\ndomain = { lower = 0 }";
    desk.write("problem", scalar(for_ever, &noisy("1"))).fails(SOLVE, 2, &["not a limit"]);
    // The same domain is true of a noise that dies at the edge.
    assert!(desk.value_of(scalar(for_ever, &noisy("0.5 * x"))) > 0.0);
}

#[test]
fn a_jump_that_no_solver_sees_is_named_and_not_converged() {
    let desk = Desk::new();
    for (drift, cost) in
        [("u", "terminal_cost = \"-100 * step(x - 40) * step(41 - x)\""), ("u + sign(x - 3)", "terminal_cost = \"0\"")]
    {
        let model = format!("drift = [\"{drift}\"]\ndiffusion = [0.5]\nrunning_cost = \"u^2 / 2\"\n{cost}");
        let named = if drift == "u" { "terminal_cost" } else { "drift[0]" };
        desk.write("problem", scalar(&from(0.0), &model)).fails(SOLVE, 3, &["not converged", named, "jumps"]);
    }
    let fixed_fee = "drift = [\"u\"]\nrunning_cost = \"u^2 + abs(sign(u))\"\nterminal_cost = \"x^2\"";
    desk.write("problem", scalar(&from(1.0), fixed_fee)).fails(SOLVE, 3, &["running_cost", "jumps"]);
}

#[test]
fn a_payoff_that_jumps_is_solved() {
    // By the Cole–Hopf transform, the cost is −ln(Φ(−½) + Φ(½) / e).
    for cost in ["step(0.5 - x)", "(1 + (0.5 - x) / abs(0.5 - x)) / 2"] {
        let model = format!("drift = [\"u\"]\ndiffusion = [1]\nrunning_cost = \"u^2 / 2\"\nterminal_cost = \"{cost}\"");
        let value = Desk::new().value_of(scalar(&from(0.0), &model));
        assert!((value / 0.57463 - 1.0).abs() < 0.01, "{cost}: {value}");
    }
}

#[test]
fn a_step_that_leaves_no_jump_is_solved() {
    // Both are x², whose least cost is ½.
    for terminal in ["sign(x) * x * abs(x)", "step(x - 0.7) * x^2 + (1 - step(x - 0.7)) * x * x"] {
        let model = format!("drift = [\"u\"]\nrunning_cost = \"u^2\"\nterminal_cost = \"{terminal}\"");
        assert!((Desk::new().value_of(scalar(&from(1.0), &model)) - 0.5).abs() < 1e-4, "{terminal}");
    }
}

#[test]
fn a_step_in_a_state_that_no_control_moves_is_the_same_on_every_path() {
    let desk = Desk::new();
    let model = "states = [\"Path\", \"y\"]\ncontrols = [\"u\"]\ndrift = [0, \"step(1 - Path / 10) + u\"]";
    desk.value_of(format!("horizon = 1\ninitial = {{ x0 = [10, 0] }}\n[model]\n{model}\nrunning_cost = \"u^2\""));
    let paths = desk.run("simulate out --paths 11 --steps 1");
    assert!(paths.starts_with("path_index,t,Path,y,u\n"), "{paths}");
    let ends: Vec<f64> = numbers(&paths).chunks(10).map(|two_rows| two_rows[8]).collect();
    assert_eq!(ends, [1.0; 11]);
}

#[test]
fn square_root_noise_that_touches_zero_keeps_its_mean() {
    let model =
        "drift = [\"0.1 * (0.1 - x)\"]\ndiffusion = [\"0.5 * sqrt(x)\"]\nrunning_cost = \"u^2\"\nterminal_cost = \"x\"";
    let desk = Desk::new();
    desk.write("problem", scalar("horizon = 5\ninitial = { x0 = [0.1] }\ndomain = { lower = 0 }", model));
    for result in [desk.json(SOLVE), desk.json("evaluate out")] {
        let [value, noise, bias] = ["value", "value_error", "time_step_error"].map(|key| result[key].as_f64().unwrap());
        assert!((value - 0.1).abs() < 3.0 * noise + bias && noise + bias < 2e-3, "{result}");
    }
}

#[test]
fn a_martingale_that_two_edges_absorb_keeps_its_mean_on_fine_steps() {
    let model = "drift = [0]\ndiffusion = [\"sqrt(x * (1 - x))\"]\nrunning_cost = \"u^2\"\nterminal_cost = \"x\"";
    let desk = Desk::new();
    desk.value_of(scalar("horizon = 5\ninitial = { x0 = [0.3] }\ndomain = { lower = 0, upper = 1 }", model));
    let value = desk.json("evaluate out --steps 1600 --paths 8000")["value"].as_f64().unwrap();
    assert!((value - 0.3).abs() < 0.02, "{value}");
}

#[test]
fn a_control_that_lets_a_square_root_state_die_out_is_solved() {
    // The cost is linear in the state, so that the best control is zero and the state's mean is exp(−t / 2) / 20.
    let model = "drift = [\"u - x / 2\"]\ndiffusion = [\"0.6 * sqrt(x)\"]\nrunning_cost = \"u^2 / 2 + x\"";
    let rest = format!("{}\ndomain = {{ lower = 0 }}\nconstraint = {{ kind = \"nonnegative\" }}", from(0.05));
    let value = Desk::new().value_of(scalar(&rest, model));
    assert!((value / (0.1 * (1.0 - (-0.5_f64).exp())) - 1.0).abs() < 0.01, "{value}");
}

#[test]
fn a_rare_penalty_is_seen_however_many_motions_drive_the_state() {
    // The policy that ignores the penalty loses over 100%.
    let noises = ["0.25"; 16].join(", ");
    let model = format!(
        "drift = [\"u\"]\ndiffusion = [[{noises}]]\nrunning_cost = \"u^2 / 2\"\nterminal_cost = \"x^2 / 2 + 1e6 * max(x - 3.2, 0)\""
    );
    let desk = Desk::new();
    let output = desk
        .write("problem", scalar(&from(0.0), &model))
        .command(&format!("{SOLVE} --json --max-iterations 3"))
        .output()
        .unwrap();
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(result["status"] != "converged" && result["gap_kind"] != "certified", "{result}");
}

#[test]
fn a_cost_is_finite_where_its_formula_is() {
    let capacity =
        "drift = [\"u\"]\ndiffusion = [1]\nrunning_cost = \"(1 - u / 10)^1.5\"\nterminal_cost = \"(x - 30)^2 / 2\"";
    let boxed = format!("{}\nconstraint = {{ kind = \"box\", lower = 0, upper = 10 }}", from(0.0));
    assert!((Desk::new().value_of(scalar(&boxed, capacity)) - 200.5).abs() < 0.05);

    // Far above the cap the cost is linear, so that u = −10 (1 − t).
    let soft_cap =
        "drift = [\"u\"]\ndiffusion = [1]\nrunning_cost = \"0.05 * u^2 + log(1 + exp(100 * (x - 20))) / 100\"";
    assert!((Desk::new().value_of(scalar(&from(30.0), soft_cap)) - 25.0 / 3.0).abs() < 1e-3);
}

#[test]
fn odd_spaces_and_units_without_a_dimension_are_read() {
    let desk = Desk::new();
    assert!((desk.value_of(SCALAR.replace(' ', "\u{a0}")) - 0.25).abs() < 1e-8);
    let controls = desk.write("points.csv", "t,x\n-,-\n0,1\n").run("control out points.csv");
    assert!((numbers(&controls).last().unwrap() + 0.5).abs() < 1e-8, "{controls}");
}
