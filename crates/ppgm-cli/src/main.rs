//! The `ppgm` command: problem files in, policies and reports out.

mod args;
mod commands;
mod failure;
mod output;
mod terms;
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
        Command::Paper(arguments) => commands::paper(&arguments),
    }
}

fn report(failure: Failure) -> ExitCode {
    let status = match failure {
        Failure::BadInput(_) => 2,
        Failure::NoSolution(_) => 3,
        Failure::ClosedOutput => return ExitCode::SUCCESS,
    };
    // The cause must be the last line, whatever a file name or a key contains.
    output::note(format!("error: {failure}").replace(char::is_control, " "));
    ExitCode::from(status)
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
    outcome.map_or_else(report, |()| ExitCode::SUCCESS)
}
