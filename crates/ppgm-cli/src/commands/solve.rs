use std::path::Path;
use std::time::{Duration, Instant};

use ppgm::report::SolutionFolder;
use ppgm::sde::Workers;
use ppgm::sde::internal::check_policy;
use ppgm::{AnyProblem, Checkpoint, Error, Iteration, Method, Solution, Solver};
use serde_json::json;

use super::shared::{add_gap, agree, read_problem, read_solution, with};
use crate::args::Solve;
use crate::failure::Failure;
use crate::output;
use crate::watcher::Watcher;

struct Job {
    problem: AnyProblem,
    solver: Solver,
    method: Method,
    folder: SolutionFolder,
    checkpoint: Option<Checkpoint>,
}

fn has_checkpoints(method: Method) -> bool {
    matches!(method, Method::Deep | Method::Paper)
}

/// Reads a solution to start from, and checks that it fits the problem.
fn neighbour(place: &Path, problem: &AnyProblem) -> Result<Solution, Failure> {
    let solution = read_solution(place)?;
    check_policy(problem.parts(), solution.policy()).map_err(|error| Failure::from(error).at(place.display()))?;
    if solution.state_names() != problem.state_names() || solution.control_names() != problem.control_names() {
        output::warn([format!(
            "{} names its states or controls otherwise; they are matched by order",
            place.display()
        )]);
    }
    Ok(solution)
}

fn settings(arguments: &Solve) -> Result<Solver, Failure> {
    let time_limit = arguments.time_limit.map(Duration::try_from_secs_f64).transpose();
    let time_limit = time_limit.map_err(|error| Failure::input(format!("--time-limit: {error}")))?;
    let mut solver = Solver::new().engine(arguments.engine.engine()?).seed(arguments.seed);
    solver = with(solver, arguments.method.chosen().or(arguments.resume.then_some(Method::Deep)), Solver::method);
    solver = with(solver, arguments.tolerance, Solver::tolerance);
    solver = with(solver, arguments.max_gap, Solver::max_gap);
    solver = with(solver, arguments.max_iterations, Solver::max_iterations);
    Ok(with(solver, time_limit, Solver::time_limit).only_stabilising(arguments.only_stabilising))
}

/// Everything that can go wrong before the solver starts.
fn prepare(arguments: &Solve, workers: &Workers) -> Result<Job, Failure> {
    arguments.sharing.resources.start()?;
    let mut solver = settings(arguments)?.workers(workers.clone());
    let problem = read_problem(&arguments.problem, &arguments.parameters)?;
    let method = solver.method_for(&problem);
    if let Some(place) = &arguments.start_from {
        solver = solver.start_from(&neighbour(place, &problem).map_err(|failure| failure.at("--start-from"))?);
        if matches!(method, Method::Riccati | Method::Grid) {
            output::note(format!("note: the {method} method needs no first policy, so --start-from is not used"));
        }
    }
    let folder = SolutionFolder::new(&arguments.out).report(!arguments.no_report);
    if workers.rank() == 0 {
        folder.prepare()?;
    }
    if arguments.resume && !has_checkpoints(method) {
        return Err(Failure::input("--resume is for --method deep or paper"));
    }
    let checkpoint = arguments.resume.then(|| folder.checkpoint(&problem)).transpose()?;
    Ok(Job { problem, solver, method, folder, checkpoint })
}

/// Solves, with progress on the screen and checkpoints in the folder.
fn run(job: &mut Job, arguments: &Solve, workers: &Workers) -> ppgm::Result<Solution> {
    // Ctrl-C must end a method that cannot stop to save.
    if job.method == Method::Riccati {
        return job.solver.solve(&job.problem);
    }
    let keeps_checkpoints = has_checkpoints(job.method) && job.folder.accepts_checkpoints();
    if has_checkpoints(job.method) && !keeps_checkpoints {
        output::warn(["checkpoint.safetensors is not a checkpoint of ppgm's, so it is left alone and none is written"]);
    }
    let (watcher, mut last_saved) = (Watcher::new(&job.method.to_string()), Instant::now());
    let solver = job.solver.clone().interrupt_on(watcher.flag());
    let observer = |line: &Iteration, checkpoint: Option<&Checkpoint>| {
        let is_due = last_saved.elapsed().as_secs() >= arguments.checkpoint_every;
        if let Some(checkpoint) = checkpoint.filter(|_| is_due && keeps_checkpoints && workers.rank() == 0) {
            output::warn(job.folder.save_checkpoint(checkpoint).err().map(|error| format!("no checkpoint: {error}")));
            last_saved = Instant::now();
        }
        watcher.observe(line)
    };
    match job.checkpoint.take() {
        Some(checkpoint) => solver.resume(&job.problem, checkpoint, observer),
        None => solver.run(&job.problem, observer),
    }
}

fn as_json(solution: &Solution, problem: &AnyProblem) -> serde_json::Value {
    let cost = solution.cost();
    let mut object = json!({
        "status": solution.status(), "method": solution.method().to_string(), "iterations": solution.iterations(),
        "seconds": solution.seconds(), "value": cost.mean, "value_error": cost.standard_error, "value_is_rate": cost.is_rate,
    });
    if let Some(deep) = solution.as_deep() {
        object["time_step_error"] = json!(cost.time_step_error);
        object["residuals"] = json!(deep.residuals());
        add_gap(&mut object, solution.gap());
    }
    if let Some(error) = cost.grid_error {
        object["grid_error"] = json!(error);
    } else if problem.horizon().is_infinite() && solution.as_deep().is_none() {
        object["residual"] = json!(solution.residual());
    }
    if let Some(is_unique) = solution.is_unique() {
        object["unique"] = json!(is_unique);
    }
    object
}

pub fn solve(arguments: &Solve, workers: &Workers) -> Result<(), Failure> {
    let mut job = agree(workers, prepare(arguments, workers))?;
    let solution = run(&mut job, arguments, workers).map_err(|error| match error {
        Error::InvalidInput { argument, reason, .. } if argument == "method" => Error::file(&arguments.problem, reason),
        other => other,
    })?;

    let mut text = format!("{solution}\n");
    if job.folder.is_worth_saving(&solution) {
        if workers.rank() == 0 {
            output::warn(job.folder.save(&solution)?);
        }
        text += &format!("{:11} {}\n", "saved in", arguments.out.display());
    }
    if arguments.json {
        text = format!("{}\n", as_json(&solution, &job.problem));
        if solution.cost().is_rate {
            output::note(format!("note: the value is {}", solution.cost()));
        }
    }
    let printed = output::print(&text);
    solution.require_converged()?;
    printed
}
