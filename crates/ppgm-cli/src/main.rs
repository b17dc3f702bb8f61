//! The `ppgm` command: problem files in, policies and reports out.

mod args;
mod chart;
mod commands;
mod failure;
mod input;
mod output;
mod paper;
mod report;
mod solution;
mod truncated;

use std::process::ExitCode;

use clap::Parser;

use crate::args::{Arguments, Command};
use crate::failure::Failure;

fn run(command: Command) -> Result<(), Failure> {
    match command {
        Command::New(arguments) => commands::new(&arguments),
        Command::Solve(arguments) => commands::solve(&arguments),
        Command::Control(arguments) => commands::control(&arguments),
        Command::Evaluate(arguments) => commands::evaluate(&arguments),
        Command::Check(arguments) => commands::check(&arguments),
        Command::Paper(arguments) => paper::run(&arguments),
    }
}

fn main() -> ExitCode {
    let outcome = match Arguments::try_parse() {
        Ok(arguments) => run(arguments.command),
        Err(error) => args::explain(&error),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
