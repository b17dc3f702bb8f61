//! `solve --start-from`.

use crate::support::*;

/// Two wells that are equally good, and better than any mix, so that the start decides which optimum is found.
const WELLS: &str = r#"horizon = 1
parameters = { tilt = 0 }
initial = { x0 = 0 }
[model]
states = ["x"]
controls = ["u"]
drift = ["u"]
running_cost = "(u^2 - 1)^2 + tilt * u"
terminal_cost = "-x^2 / 100"
"#;

#[test]
fn a_deep_solve_stays_in_the_well_of_its_neighbour() {
    let desk = Desk::new();
    desk.write("p.toml", WELLS).write("points.csv", "t,x\n0,0\n");
    for side in [1.0, -1.0] {
        desk.run(&format!("solve p.toml --out out --no-report --set tilt={}", -0.2 * side));
        desk.run("solve p.toml --out out --no-report --start-from out");
        let control = numbers(&desk.run("control out points.csv"))[0];
        assert!((control - side).abs() < 0.02, "{control}");
    }
}

#[test]
fn lq_pgm_starts_at_the_optimum_and_riccati_needs_no_start() {
    let desk = Desk::new();
    desk.write("p.toml", SCALAR).run("solve p.toml --out exact --no-report");
    let iterations = |flags: &str| {
        desk.json(&format!("solve p.toml --out out --no-report --method lq-pgm {flags}"))["iterations"]
            .as_u64()
            .unwrap()
    };
    assert!(iterations("--start-from exact") <= 2 && iterations("") > 4);
    let output = desk.command("solve p.toml --out out --no-report --start-from exact").output().unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("is not used"));
}

#[test]
fn a_neighbour_that_does_not_fit_is_refused_before_anything_is_written() {
    let desk = Desk::new();
    desk.write("p.toml", SCALAR).run("solve p.toml --out short --no-report");
    desk.write("long.toml", SCALAR.replace("horizon = 1", "horizon = 2")).write("wide.toml", desk.run("new portfolio"));
    desk.fails("solve long.toml --out out --start-from short", 2, &["--start-from", "short", "ends at t = 1"]);
    desk.fails("solve wide.toml --out out --start-from short", 2, &["--start-from", "1 controls"]);
    desk.fails("solve p.toml --out out --start-from missing", 2, &["--start-from", "missing"]);
    assert!(!desk.path("out").exists());
}
