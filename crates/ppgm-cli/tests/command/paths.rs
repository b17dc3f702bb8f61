//! `ppgm simulate`.

use crate::support::*;

const NOISY: &str = r#"horizon = 1
initial = { x0 = 1 }
[model]
states = ["position"]
controls = ["push"]
drift = ["push"]
diffusion = [0.5]
running_cost = "push^2 / 2"
terminal_cost = "position^2 / 2"
"#;

#[test]
fn paths_follow_the_policy_and_the_noise_in_both_formats() {
    let desk = Desk::new();
    desk.write("p.toml", NOISY).run("solve p.toml --out out --no-report");
    let text = desk.run("simulate out --paths 200 --steps 50");
    assert!(text.starts_with("path,t,position,push\n"));
    let values = numbers(&text);
    let lines: Vec<&[f64]> = values.chunks(4).collect();
    assert_eq!(
        (lines.len(), &lines[0][..3], &lines[200 * 51 - 1][..2]),
        (200 * 51, &[0.0, 0.0, 1.0][..], &[199.0, 1.0][..])
    );
    assert!(lines.iter().all(|line| (line[3] + line[2] / (2.0 - line[1])).abs() < 1e-6));
    let steps = lines.windows(2).filter(|pair| pair[0][0] == pair[1][0]);
    let variation: f64 = steps.map(|pair| (pair[1][2] - pair[0][2] - 0.02 * pair[0][3]).powi(2)).sum();
    assert!((variation / 200.0 - 0.25).abs() < 0.015, "{variation}");

    assert_eq!(desk.run("simulate out --paths 1").lines().count(), 1 + 101);
    desk.run("simulate out --paths 200 --steps 50 --out paths.csv");
    assert_eq!(desk.read("paths.csv"), text);
    assert_ne!(desk.run("simulate out --paths 200 --steps 50 --seed 1"), text);
    desk.run("simulate out --paths 200 --steps 50 --out paths.npy");
    let bytes = std::fs::read(desk.path("paths.npy")).unwrap();
    let file = npyz::NpyFile::new(&bytes[..]).unwrap();
    assert_eq!(file.shape(), [200, 51, 3]);
    assert_eq!(file.into_vec::<f64>().unwrap(), lines.iter().flat_map(|line| &line[1..]).copied().collect::<Vec<_>>());
}

#[test]
fn a_stiff_model_gets_enough_steps_or_a_warning() {
    let desk = Desk::new();
    desk.write("p.toml", NOISY.replace("[\"push\"]\ndiffusion", "[\"push - 300 * position\"]\ndiffusion"));
    desk.run("solve p.toml --out out --no-report");
    assert!(numbers(&desk.run("simulate out --paths 1")).iter().all(|value| value.abs() <= 1.0));
    let output = desk.command("simulate out --paths 1 --steps 50").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("50 time steps are few"));
}

#[test]
fn an_infinite_horizon_is_simulated_and_bad_requests_are_refused() {
    let desk = Desk::new();
    desk.write("p.toml", desk.run("new regulator")).run("solve p.toml --out out");
    assert!(!desk.read("out/report.html").contains("Not available"));
    assert_eq!(desk.run("simulate out --paths 2 --steps 100").lines().count(), 1 + 2 * 101);
    desk.fails("simulate out --out p.toml", 2, &["p.toml", ".csv or .npy"]);
    desk.fails("simulate out --paths 0", 2, &["paths"]);
    desk.fails("simulate out --paths 100000000", 2, &["the limit is"]);
}
