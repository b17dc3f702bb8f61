//! The `ppgm` command: problem files in, policies and reports out.

mod args;
mod chart;
mod commands;
mod failure;
#[cfg(test)]
mod gallery;
mod input;
mod output;
mod paper;
mod report;
mod solution;
mod truncated;
mod watcher;

use std::process::ExitCode;

use clap::Parser;
use ppgm::sde::Workers;

use crate::args::{Arguments, Command, Evaluate, Solve};
use crate::failure::Failure;

fn run(command: Command, workers: &Workers) -> Result<(), Failure> {
    match command {
        Command::New(arguments) => commands::new(&arguments),
        Command::Solve(arguments) => commands::solve(&arguments, workers),
        Command::Control(arguments) => commands::control(&arguments),
        Command::Evaluate(arguments) => commands::evaluate(&arguments, workers),
        Command::Simulate(arguments) => commands::simulate(&arguments),
        Command::Check(arguments) => commands::check(&arguments),
        Command::Paper(arguments) => paper::run(&arguments),
    }
}

fn main() -> ExitCode {
    // Ending MPI waits for every rank, so the workers must outlive the last message: `mpirun` kills the job as soon as
    // one rank exits with a failure.
    let mut workers = Workers::default();
    let outcome = Arguments::try_parse().map_or_else(
        |error| args::explain(&error),
        |Arguments { command }| {
            if let Command::Solve(Solve { sharing, .. }) | Command::Evaluate(Evaluate { sharing, .. }) = &command
                && sharing.mpi
            {
                workers = Workers::mpi()?;
                output::silence(workers.rank() > 0);
            }
            run(command, &workers)
        },
    );
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
