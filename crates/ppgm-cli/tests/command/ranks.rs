//! `--mpi`, on this machine's shared memory.

use crate::support::*;

#[cfg(not(feature = "mpi"))]
#[test]
fn without_the_feature_the_error_says_how_to_get_it() {
    Desk::new().fails("evaluate out --mpi", 2, &["--features mpi"]);
}

/// One line of arguments for each rank.
#[cfg(feature = "mpi")]
fn mpirun(desk: &Desk, lines: &[&str]) -> std::process::Output {
    let options = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/mpirun-options")).unwrap();
    let rank = |line: &&'_ str| format!("-n 1 {} {line} --mpi --threads 1 --json", env!("CARGO_BIN_EXE_ppgm"));
    let ranks = lines.iter().map(rank).collect::<Vec<_>>().join(" : ");
    desk.program("mpirun").args(options.split_whitespace()).args(ranks.split_whitespace()).output().unwrap()
}

#[cfg(feature = "mpi")]
#[test]
fn evaluation_is_the_same_bit_for_bit_and_training_to_rounding() {
    let unconstrained = "horizon = 1\ninitial = { x0 = 1, lower = -2, upper = 2 }\ncost = { Q = 1, R = 0.5, G = 1 }\n\
                         dynamics = { B = 1, noise = [{ D = 0.4, sigma = 0.3 }] }\n";
    // Training hidden units magnifies rounding, up to the error that the solver aims for.
    for (problem, tolerance) in [(unconstrained, 1e-7), (ACTUATOR, 2e-3)] {
        let desk = Desk::new();
        desk.write("p.toml", problem).write("points", "t,x1\n0,0.9\n0.4,-0.8\n1,0.7\n");
        desk.json("solve p.toml --method deep --out alone");
        let evaluated = desk.json("evaluate alone --paths 1301");
        let controls = numbers(&desk.run("control alone points"));
        for ranks in 1..=3 {
            // A second object, from another rank, would not parse.
            let json = |line: &str| {
                serde_json::from_str::<serde_json::Value>(&stdout_of(mpirun(&desk, &vec![line; ranks]))).unwrap()
            };
            let found = json("evaluate alone --paths 1301");
            assert_eq!((&found["value"], &found["value_error"]), (&evaluated["value"], &evaluated["value_error"]));
            assert_eq!(json("solve p.toml --method deep --out shared")["status"], "converged");
            let found = numbers(&desk.run("control shared points"));
            assert!(
                found.iter().zip(&controls).all(|(found, alone)| (found - alone).abs() < tolerance),
                "{found:?} against {controls:?}"
            );
        }
    }
}

#[cfg(feature = "mpi")]
#[test]
fn only_rank_zero_writes_and_one_ranks_error_ends_all() {
    let desk = Desk::new();
    desk.write("p.toml", ACTUATOR);
    stdout_of(mpirun(&desk, &["solve p.toml --out first", "solve p.toml --out second"]));
    assert!(desk.path("first/report.html").exists() && !desk.path("second").exists());
    for lines in
        [["solve p.toml --out first", "solve missing.toml --out first"], ["evaluate first", "evaluate missing"]]
    {
        let output = mpirun(&desk, &lines);
        assert_eq!(
            (output.status.code(), String::from_utf8_lossy(&output.stderr).matches("error: missing").count()),
            (Some(2), 1)
        );
    }
}

#[cfg(feature = "mpi")]
#[test]
fn one_ranks_time_limit_stops_all_in_the_middle_of_an_iteration() {
    let desk = Desk::new();
    desk.write("p.toml", crate::keeping::slow_problem());
    let solve = "solve p.toml --out out --no-report --tolerance 1e-4";
    let output = mpirun(&desk, &[solve, &format!("{solve} --time-limit 0.7")]);
    assert_eq!(output.status.code(), Some(3));
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["status"], "time-limit");
}
