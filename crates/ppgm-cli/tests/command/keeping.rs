//! Saved solutions survive kills, upgrades and other languages.

use std::path::{Path, PathBuf};
use std::process::Stdio;

use ppgm_archive::Archive;

use crate::support::*;

const KINDS: [&str; 6] = ["riccati", "lq-pgm", "stationary", "cone", "deep", "saturated"];

fn version_one(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command/version-1").join(name)
}

fn version_two(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command/version-2").join(name)
}

#[track_caller]
fn assert_close(found: &str, expected: &str) {
    let (found, expected) = (numbers(found), numbers(expected));
    assert!(
        found.len() == expected.len() && found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-10),
        "{found:?} against {expected:?}"
    );
}

/// These files must never be written again: they stand for what users have stored.
#[test]
fn stored_files_still_give_their_controls() {
    let stems = KINDS.map(version_one).into_iter().chain(["saturated", "spending", "fee"].map(version_two));
    for stem in stems {
        let [solution, points, controls] =
            ["safetensors", "points.csv", "controls.csv"].map(|end| stem.with_extension(end));
        let found = stdout_of(Desk::new().command("control").args([&solution, &points]).output().unwrap());
        assert_close(&found, &std::fs::read_to_string(controls).unwrap());
    }
}

#[test]
fn points_beyond_the_paths_of_a_deep_policy_get_a_warning() {
    let desk = Desk::new();
    desk.write("points", "t,x1\n0.2,0.3\n0.2,30\n0.2,-30\n");
    let output = desk.command("control").arg(version_one("saturated.safetensors")).arg("points").output().unwrap();
    let warning = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(warning.contains("2 of 3 points, first on line 3") && warning.contains("policy's paths"), "{warning}");
    assert_eq!(numbers(&stdout_of(output)).len(), 3);
}

#[test]
fn every_released_flag_is_still_offered() {
    for (command, words) in [
        ("new", "actuator portfolio regulator"),
        ("solve", "--out --method auto riccati lq-pgm deep --engine embedded torch --gpu --seed --tolerance"),
        ("solve", "--max-iterations --time-limit --only-stabilising --resume --checkpoint-every --no-report"),
        ("solve", "--threads --mpi --json --set paper --max-gap --start-from"),
        ("evaluate", "--paths --steps --seed --threads --mpi --json --gap"),
        ("simulate", "--out --paths --seed --steps"),
        ("check", "--step-size --depth --json --set"),
        ("paper", "--out --engine --gpu --seed --threads"),
    ] {
        let help = Desk::new().run(&format!("{command} --help"));
        let offered: Vec<&str> = help.split(|c: char| !c.is_alphanumeric() && c != '-').collect();
        words.split(' ').for_each(|word| assert!(offered.contains(&word), "{command} lacks {word}"));
    }
}

#[test]
fn a_version_one_checkpoint_still_resumes() {
    let (desk, stored) = (Desk::new(), |name: &str| std::fs::read(version_one(name)).unwrap());
    desk.write("p.toml", stored("deep.toml")).write("out/checkpoint.safetensors", stored("deep.safetensors"));
    let resumed = desk.json("solve p.toml --out out --resume --no-report");
    assert!(resumed["status"] == "converged" && resumed["iterations"].as_u64() > Some(2));

    desk.write("p.toml", stored("saturated.toml"));
    desk.write("killed/checkpoint.safetensors", stored("saturated.checkpoint.safetensors"));
    let resumed = desk.json("solve p.toml --out killed --resume --no-report");
    assert!(resumed["status"] == "converged" && resumed["iterations"].as_u64() > Some(3));
    assert!((resumed["value"].as_f64().unwrap() - 0.4086).abs() < 4e-3, "{resumed}");
}

#[test]
fn unfinished_version_two_runs_still_resume() {
    for (problem, stored, name, value) in [
        ("saturated.toml", "saturated.checkpoint.safetensors", "out/checkpoint.safetensors", 0.4094),
        ("fee.toml", "fee.safetensors", "out/solution.safetensors", 0.4440),
    ] {
        let (desk, read) = (Desk::new(), |name: &str| std::fs::read(version_two(name)).unwrap());
        desk.write("p.toml", read(problem)).write(name, read(stored));
        let resumed = desk.json("solve p.toml --out out --resume --no-report");
        assert!(resumed["status"] == "converged" && resumed["iterations"].as_u64() > Some(2), "{resumed}");
        assert!((resumed["value"].as_f64().unwrap() - value).abs() < 4e-3, "{resumed}");
    }
}

#[test]
fn other_files_in_the_folder_are_left_alone() {
    let desk = Desk::new();
    let theirs =
        ["notes.txt", "history.csv", "report.html", "checkpoint.safetensors"].map(|name| format!("out/{name}"));
    for name in &theirs {
        desk.write(name, "mine");
    }
    desk.write("p.toml", SCALAR).run("solve p.toml --out out");
    desk.value_of(SCALAR);
    assert!(theirs.iter().all(|name| desk.read(name) == "mine"));
    desk.write("out/solution.safetensors", "mine").fails("solve p.toml --out out", 2, &["not written by ppgm"]);
}

#[test]
fn a_run_that_diverges_leaves_the_earlier_solution() {
    let desk = Desk::new();
    desk.value_of(SCALAR);
    let before = desk.write("points", "t,x1\n0.3,1\n").run("control out points");
    desk.write(
        "bad.toml",
        "horizon = 2\ndynamics = { B = [[1]] }\ncost = { R = [[1]], G = [[-1]] }\ninitial = { x0 = [1] }\n",
    );
    for method in ["lq-pgm", "deep"] {
        desk.fails(&format!("solve bad.toml --out out --method {method}"), 3, &["diverged"]);
        assert_eq!(desk.run("control out points"), before);
    }
}

/// A limit on the size of files kills the process in the middle of its write or, with that signal ignored, fails the
/// write as a full disk would.
#[cfg(unix)]
#[test]
fn a_kill_or_a_full_disk_during_a_save_leaves_the_earlier_solution_whole() {
    let desk = Desk::new();
    desk.value_of(SCALAR);
    let before = desk.write("points", "t,x1\n0.3,1\n").write("next.toml", ACTUATOR).run("control out points");
    for (setup, status) in [("", None), ("trap '' XFSZ;", Some(2))] {
        let script = format!(
            "{setup} ulimit -c 0; ulimit -f 8; exec '{}' solve next.toml --out out --checkpoint-every 3600",
            env!("CARGO_BIN_EXE_ppgm")
        );
        let output = desk.program("sh").args(["-c", &script]).output().unwrap();
        assert_eq!(output.status.code(), status);
        assert_eq!(desk.run("control out points"), before);
        // The second save clears away what the killed one left.
        let names = desk.path("out").read_dir().unwrap().map(|entry| entry.unwrap().path());
        let partial = names.filter(|name| name.extension().unwrap() == "partial").count();
        assert_eq!(partial, usize::from(status.is_none()));
    }
}

#[test]
fn a_solution_with_a_long_history_is_used_and_replaced() {
    let desk = Desk::new();
    desk.write("p.toml", SCALAR).write("points", "0,1\n").run("solve p.toml --out out --method lq-pgm --no-report");
    let (path, before) = (desk.path("out/solution.safetensors"), desk.run("control out points"));
    let mut archive = Archive::read(&path).unwrap();
    archive.set_history(&vec![archive.history().unwrap()[0].clone(); 10_000]);
    archive.write(&path).unwrap();
    assert_eq!(desk.run("control out points"), before);
    desk.value_of(SCALAR);
    assert!(path.metadata().unwrap().len() < 1 << 20);
}

/// Several states, so that the run lasts long enough to be stopped.
pub fn slow_problem() -> String {
    let diagonal =
        |value: f64| (0..8).map(|i| (0..8).map(|j| value * f64::from(i == j)).collect()).collect::<Vec<Vec<f64>>>();
    let (a, identity, d, sigma) = (diagonal(0.3), diagonal(1.0), diagonal(0.3), [0.6; 8]);
    format!(
        "horizon = 1\ndynamics = {{ A = {a:?}, B = {identity:?}, noise = [{{ D = {d:?}, sigma = {sigma:?} }}] }}\n\
         cost = {{ Q = {identity:?}, R = {d:?}, G = {identity:?} }}\nconstraint = {{ kind = 'box', lower = -2, upper = 0.1 }}\n\
         initial = {{ x0 = {sigma:?}, lower = -2, upper = 2 }}\n"
    )
}

#[cfg(unix)]
#[test]
fn a_killed_or_interrupted_run_resumes_to_the_same_policy() {
    let desk = Desk::new();
    desk.write("p.toml", slow_problem()).write("points", "0.3,0.1,-0.2,0.3,0.4,0.5,0.6,0.7,0.8\n");
    let solve = |folder: &str| format!("solve p.toml --out {folder} --no-report --checkpoint-every 0");
    let expected = (desk.json(&solve("unbroken"))["value"].clone(), desk.run("control unbroken points"));
    for (signal, status) in [("KILL", None), ("INT", Some(3)), ("TERM", Some(3))] {
        let mut child = desk.command(&solve(signal)).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while !desk.path(&format!("{signal}/checkpoint.safetensors")).exists() {
            assert!(child.try_wait().unwrap().is_none(), "it ended before its first checkpoint");
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        assert!(desk.program("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().code(), status);
        if signal != "KILL" {
            assert_ne!(desk.run(&format!("control {signal} points")), expected.1);
        }
        let resumed = desk.json(&format!("{} --resume", solve(signal)));
        assert_eq!((resumed["value"].clone(), desk.run(&format!("control {signal} points"))), expected);
        assert!(!desk.path(&format!("{signal}/checkpoint.safetensors")).exists());
    }
    desk.write("p.toml", ACTUATOR).fails("solve p.toml --out INT --resume", 2, &["another problem"]);
    desk.fails("solve p.toml --out fresh --resume", 2, &["no checkpoint"]);
}
