use std::process::Stdio;

use crate::support::*;

#[test]
fn every_method_solves_and_gives_controls() {
    let desk = Desk::new();
    desk.write("p.toml", SCALAR).write("points.csv", "t,x1\n0,2\n1,-3\n");
    for (method, tolerance) in [("riccati", 1e-8), ("lq-pgm", 1e-6), ("deep", 5e-3)] {
        let summary = desk.json(&format!("solve p.toml --out out --method {method}"));
        assert_eq!((summary["status"].as_str(), summary["method"].as_str()), (Some("converged"), Some(method)));
        assert_eq!(summary["value_error"].is_null(), method != "deep");
        assert!((summary["value"].as_f64().unwrap() - 0.25).abs() < tolerance);
        let controls = numbers(&desk.run("control out points.csv"));
        assert!((controls[0] + 1.0).abs() < tolerance && (controls[1] - 3.0).abs() < 3.0 * tolerance, "{controls:?}");
    }
}

#[test]
fn the_templates_solve_and_simulation_confirms_their_cost() {
    let desk = Desk::new();
    let undiscounted = desk.run("new regulator").replace("discount = 0.05", "");
    let problems = [desk.run("new"), desk.run("new portfolio"), desk.run("new regulator"), undiscounted];
    for (problem, (method, is_rate)) in
        problems.iter().zip([("deep", false), ("riccati", false), ("riccati", false), ("riccati", true)])
    {
        let solved = desk.write("p.toml", problem).json("solve p.toml --out out");
        let simulated = desk.json("evaluate out --paths 2001 --seed 3 --threads 1");
        assert_eq!(
            (solved["method"].as_str(), solved["value_is_rate"].as_bool(), simulated["paths"].as_u64()),
            (Some(method), Some(is_rate), Some(2001))
        );
        let [value, mean, error] =
            [&solved["value"], &simulated["value"], &simulated["value_error"]].map(|value| value.as_f64().unwrap());
        assert!((value - mean).abs() < 4.0 * error + 0.02 * value, "{value} against {mean}");
        assert_eq!(desk.json("evaluate out --paths 2001 --seed 3 --threads 3")["value"], simulated["value"]);
    }
}

#[test]
fn check_reports_the_assumption_and_the_rate() {
    // Only the noise is controlled, so the rate is 1 − τ (R + G D²).
    let problem = |r: f64| {
        format!(
            "horizon = 1\n[dynamics]\nB = 0\nnoise = [{{ D = 1, sigma = 1 }}]\n[cost]\nR = {r}\nG = 2\n[initial]\nx0 = 1\n"
        )
    };
    let desk = Desk::new();
    for (r, assumption, mu, delta) in [(0.5, "standard", 0.5, None), (0.0, "singular", 2.0, Some(1.0))] {
        let found = desk.write("p.toml", problem(r)).json("check p.toml --step-size 0.2 --depth 5");
        assert_eq!(
            (found["assumption"].as_str(), found["mu"].as_f64(), found["delta"].as_f64()),
            (Some(assumption), Some(mu), delta)
        );
        assert!((found["contraction_rate"].as_f64().unwrap() - (0.6 - 0.2 * r)).abs() < 1e-5);
    }
    desk.fails("check p.toml --depth 60", 2, &["depth", "GiB"]);
    desk.fails("check p.toml --step-size -1", 2, &["step_size"]);
}

#[test]
fn exit_statuses_tell_bad_input_from_no_solution() {
    let desk = Desk::new();
    desk.write("escapes.toml", SCALAR.replace("G = 1", "G = -2")).write("actuator.toml", ACTUATOR);
    desk.fails("solve escapes.toml --out out", 3, &["finite escape at t = 0.5"]);
    let stopped = desk.fails("solve actuator.toml --out out --max-iterations 1 --json", 3, &["not converged"]);
    assert!(String::from_utf8_lossy(&stopped.stdout).contains("\"status\":\"iteration-limit\""));
    desk.fails("solve actuator.toml --out out --method lq-pgm", 2, &["actuator.toml", "deep"]);
    desk.fails("solve actuator.toml --out out --method riccati", 2, &["cone"]);
    desk.fails("solve missing.toml --out out", 2, &["missing.toml"]);
    desk.fails("solve actuator.toml", 2, &["--out"]);
    desk.fails("solve actuator.toml --out actuator.toml", 2, &["folder"]);
    desk.fails("evaluate out --paths 2000000000 --steps 1000000000", 2, &["limit"]);
    desk.write("late.csv", "t,x1\n0,1\n\n1.5,1\n").fails(
        "control out late.csv",
        2,
        &["late.csv", "line 4", "1.5", "horizon"],
    );
    #[cfg(not(feature = "torch"))]
    desk.fails("solve actuator.toml --out out --engine torch", 2, &["--features torch"]);
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let desk = Desk::new();
    desk.value_of(SCALAR);
    desk.write("points.csv", "t,x1\n".to_owned() + &"0.5,1.23456789\n".repeat(50_000));
    let mut child =
        desk.command("control out points.csv").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[cfg(unix)]
#[test]
fn the_report_stands_alone_and_keeps_a_file_name_as_text() {
    let desk = Desk::new();
    let iterations =
        desk.write("<b>&.toml", ACTUATOR).json("solve <b>&.toml --out out")["iterations"].as_u64().unwrap();
    let page = desk.read("out/report.html");
    assert!(page.contains("&lt;b&gt;&amp;.toml") && !page.contains("<b>") && !page.contains("Not available"));
    assert!(!page.contains("src=") && !page.contains("href=") && page.matches("<svg").count() == 10);
    assert!(page.contains("u1 over time") && page.contains("Distribution of the cost") && page.contains("its paths"));
    assert!(page.contains("standard case holds") && page.contains("at the constraint: u1"));
    assert_eq!(desk.read("out/history.csv").lines().count() as u64, iterations + 1);
}

#[test]
fn the_report_of_a_file_of_matrices_has_its_parameters() {
    let (desk, tables) = (Desk::new(), "dynamics = { B = [[1]] }\ncost = { R = [['weight']] }\ninitial = { x0 = [1] }");
    desk.write("lq.toml", format!("horizon = 1\nparameters = {{ weight = 2 }}\n{tables}"));
    desk.run("solve lq.toml --out out --set weight=7/4");
    let page = desk.read("out/report.html");
    let parameters = page.split("<h3>Parameters</h3>").nth(1).unwrap().split("</table>").next().unwrap();
    assert!(parameters.contains("weight") && parameters.contains("1.75"), "{parameters}");
}

#[test]
fn the_paper_runs_to_its_table_and_six_figures() {
    let desk = Desk::new();
    let table = desk.run("paper");
    let errors = |method: &str| -> Vec<f64> {
        let rows = table.lines().filter(|line| line.get(19..).is_some_and(|rest| rest.starts_with(method)));
        rows.map(|line| line.split_whitespace().rev().nth(3).unwrap().parse().unwrap()).collect()
    };
    for (method, rows, limit) in [("PPGM, default", 5, 1e-3), ("LQ-PGM", 4, 1e-5), ("PPGM, as published", 5, 0.4)] {
        assert!(errors(method).len() == rows && errors(method).iter().all(|&error| error < limit), "{table}");
    }
    assert_eq!(
        std::fs::read_dir(desk.path("paper"))
            .unwrap()
            .filter(|file| file.as_ref().unwrap().path().extension().unwrap() == "svg")
            .count(),
        6
    );

    // It knows its own files again, and replaces no others.
    for name in ["paper/table.txt", "paper/figure-3-nonconvex.svg"] {
        let (ours, theirs) = (desk.read(name), "<svg width=\"9\">my experiment</svg>");
        desk.write(name, theirs).fails("paper", 2, &[&format!("error: {name}: not written by ppgm")]);
        assert_eq!(desk.read(name), theirs);
        desk.write(name, ours);
    }
}

#[test]
fn the_cone_solver_gives_no_control_on_the_edge_of_the_polar_cone() {
    let desk = Desk::new();
    for (pull, slope) in [("[5, -3, -4]", 1.0), ("[1.3, 0.5, -1.2]", 1.0), ("[3.5, 3, 4]", 0.7)] {
        let problem = format!(
            "horizon = 1\ndynamics = {{ B = [[0, 0, 0]] }}\ncost = {{ R = [[1, 0, 0], [0, 1, 0], [0, 0, 1]], S = {pull} }}\n\
             initial = {{ x0 = [1] }}\nconstraint = {{ kind = 'second-order-cone', slope = {slope} }}"
        );
        assert_eq!(desk.value_of(problem), 0.0);
    }
}

#[cfg(feature = "lapack")]
#[test]
fn the_threads_of_lapack_do_not_change_the_digits() {
    // Smaller matrices are factored on one thread anyway.
    let n = 200;
    let table = |diagonal: f64| {
        let entry = |i: usize, j: usize| if i == j { diagonal } else { 0.01 * ((i * j) as f64).sin() };
        (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect::<Vec<Vec<f64>>>()
    };
    let (b, r) = (&table(1.0)[..2], table(3.0));
    let problem = format!(
        "horizon = 1\ndynamics = {{ B = {b:?} }}\ncost = {{ Q = [[1, 0], [0, 1]], R = {r:?} }}\ninitial = {{ x0 = [1, 1] }}"
    );
    let desk = Desk::new();
    desk.write("p.toml", problem).write("points", "0,1,1\n");
    let [one, two] = ["1", "2"].map(|threads| {
        let settings = [("OPENBLAS_NUM_THREADS", threads), ("MKL_NUM_THREADS", threads)];
        stdout_of(desk.command("solve p.toml --out out --method lq-pgm --no-report").envs(settings).output().unwrap());
        desk.run("control out points")
    });
    assert!(one == two);
}
