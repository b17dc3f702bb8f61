//! Definitions, and parameters in place of numbers, in problem files.

use approx::assert_relative_eq;
use ppgm::files::{load_problem, load_problem_with, load_solution, parse_problem};
use ppgm::{AnyProblem, Result};

const FILE: &str = r#"
horizon = "2 * T"
parameters = { T = 1.5, cap = "T / 3", weight = 4 }
definitions = { effort = "weight * half_square", half_square = "u^2 / 2", miss = "x - T" }
model = { states = ["x"], controls = ["u"], drift = ["u"], running_cost = "effort", terminal_cost = "miss^2" }
constraint = { kind = "box", lower = ["-2 * cap"], upper = "cap" }
initial = { x0 = ["-T"], lower = "-T - 1", upper = 0 }
"#;

fn projected(problem: &AnyProblem, mut u: [f64; 1]) -> f64 {
    problem.prox().prox(0.0, 1.0, &mut u);
    u[0]
}

#[test]
fn parameters_reach_the_horizon_the_start_and_the_constraint() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("problem.toml");
    std::fs::write(&path, FILE).unwrap();
    for (problem, t) in [(load_problem(&path)?, 1.5), (load_problem_with(&path, [("T", 6.0)])?, 6.0)] {
        assert_eq!((problem.horizon(), problem.start()), (2.0 * t, &[-t][..]));
        assert_eq!(problem.start_box(), Some((&[-t - 1.0][..], &[0.0][..])));
        assert_eq!([-9.0, 9.0].map(|u| projected(&problem, [u])), [-2.0 * t / 3.0, t / 3.0]);
        assert_eq!(problem.running_cost().cost(0.0, &[0.0], &[3.0]), 18.0);
        assert_eq!(problem.terminal_cost().cost(&[t + 2.0]), 4.0);
    }
    Ok(())
}

#[test]
fn a_file_wins_over_a_parameter_and_still_does_when_its_solution_is_opened() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("problem.toml"), FILE).unwrap();
    std::fs::write(folder.path().join("cap"), "0.125\n").unwrap();
    ppgm::solve(load_problem(folder.path().join("problem.toml"))?)?.save(folder.path().join("solution.safetensors"))?;
    std::fs::remove_file(folder.path().join("cap")).unwrap();
    assert_eq!(projected(load_solution(folder.path())?.problem()?, [9.0]), 0.125);
    Ok(())
}

#[test]
fn matrices_and_a_discount_take_parameters_too() -> Result<()> {
    let text = r#"
        horizon = "inf"
        discount = "3 * r"
        parameters = { r = 0.5 }
        dynamics = { B = "2 * r" }
        cost = { Q = [["4 * r"]], R = 2 }
        initial = { x0 = "1 / r" }
    "#;
    // The value is p x², with p² + 1.5 p = 1.
    assert_relative_eq!(ppgm::solve(parse_problem(text)?)?.cost().mean, 0.5 * 4.0, epsilon = 1e-10);
    Ok(())
}

#[test]
fn a_mistake_names_its_key_and_its_cause() {
    for (right, wrong, words) in [
        (r#"upper = "cap""#, r#"upper = "caps""#, &["constraint.upper", "did you mean `cap`"][..]),
        (r#"upper = "cap""#, r#"upper = "cap * x""#, &["constraint.upper", "`x`"]),
        (r#"upper = "cap""#, r#"upper = "cap * t""#, &["constraint.upper", "`t`"]),
        (r#"upper = "cap""#, r#"upper = "effort""#, &["constraint.upper", "`effort`"]),
        (r#"upper = "cap""#, r#"upper = "sqrt(-cap)""#, &["constraint.upper", "not a number"]),
        (r#"upper = "cap""#, r#"upper = "cap.csv""#, &["constraint.upper", "file cap.csv"]),
        ("2 * T", "-T", &["horizon", "positive"]),
        ("2 * T", "1 / (T - T)", &["horizon"]),
        ("u^2 / 2", "effort / 2", &["effort", "half_square", "cycle"]),
        ("x - T", "x - u", &["terminal_cost", "`miss`"]),
        ("miss = ", "x = ", &["`x`"]),
        ("definitions", "defintions", &["did you mean `definitions`"]),
    ] {
        let error = parse_problem(&FILE.replace(right, wrong)).unwrap_err().to_string();
        assert!(words.iter().all(|word| error.contains(word)), "{wrong}: {error}");
    }
}
