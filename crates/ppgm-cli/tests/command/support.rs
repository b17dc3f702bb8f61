use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

pub const ACTUATOR: &str = include_str!("../../problems/actuator.toml");
/// `P(t) = 1 / (2 − t)`.
pub const SCALAR: &str = "horizon = 1\n[dynamics]\nB = 1\n[cost]\nR = 1\nG = 1\n[initial]\nx0 = 1\n";

/// A folder to run the binary in.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_ppgm"));
        command.args(line.split_whitespace());
        command
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        stdout_of(self.command(line).output().unwrap())
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    pub fn value_of(&self, problem: impl AsRef<[u8]>) -> f64 {
        self.write("problem", problem).json("solve problem --out out --no-report")["value"].as_f64().unwrap()
    }

    /// Requires the status, and the words on the last line of standard error.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, words: &[&str]) -> Output {
        let output = self.command(line).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{errors}");
        assert!(
            words.iter().all(|word| errors.lines().last().unwrap().contains(word)),
            "{errors} lacks one of {words:?}"
        );
        output
    }
}

#[track_caller]
pub fn stdout_of(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The numbers of a CSV text with a header.
pub fn numbers(text: &str) -> Vec<f64> {
    text.lines().skip(1).flat_map(|line| line.split(',')).map(|cell| cell.parse().unwrap()).collect()
}
