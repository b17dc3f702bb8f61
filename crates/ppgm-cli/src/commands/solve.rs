use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ppgm::Iteration;
use ppgm::deep::{DeepIterate, PaperSettings};
use ppgm::prelude::*;
use ppgm::sde::Workers;
use ppgm::sde::internal::{check_policy, require_no_push};
use ppgm_archive::Archive;
use ppgm_core::internal::Augmented;
use serde_json::json;

use crate::args::{Method, Solve};
use crate::failure::Failure;
use crate::input::{AnyProx, Horizon, Matrices, Model, ProblemFile};
use crate::solution::{Solution, solution_path};
use crate::truncated::Truncated;
use crate::watcher::Watcher;
use crate::{output, report};

const NOT_UNIQUE: &str = "not unique, since some controls have the same effect; this is the one of least norm";

/// A file that a program saved through the library holds no problem file, and is not the command's to replace.
fn is_saved_by_command(path: &Path) -> bool {
    Archive::read(path).is_ok_and(|archive| archive.text("problem").is_some())
}

/// One that is damaged or of a newer format is known by its start, unless a long history comes first.
fn is_replaceable_solution(path: &Path) -> bool {
    let names_a_problem = |start: &str| start.contains(r#""ppgm":"#) && start.contains("problem.files");
    output::is_free_or_ours(path, |start| start.is_empty() || names_a_problem(start) || is_saved_by_command(path))
}

/// One of a newer format is left for the release that wrote it.
fn is_replaceable_checkpoint(path: &Path) -> bool {
    !path.exists() || is_saved_by_command(path)
}

fn checkpoint_path(folder: &Path) -> PathBuf {
    folder.join("checkpoint.safetensors")
}

struct Job<'a> {
    arguments: &'a Solve,
    workers: &'a Workers,
    file: ProblemFile,
    model: Model,
    /// The solution that `--start-from` names.
    neighbour: Option<Solution>,
    time_limit: Duration,
    /// Time spent on files while solving.
    saving: Duration,
}

fn with<S, T>(solver: S, value: Option<T>, set: fn(S, T) -> S) -> S {
    value.into_iter().fold(solver, set)
}

impl Job<'_> {
    fn has_exact_solution(&self) -> bool {
        let Ok(Matrices { unconstrained: problem, .. }) = &self.model.matrices else { return false };
        let affine = Augmented::is_needed(problem.dynamics(), problem.running_cost(), Some(problem.terminal_cost()));
        self.model.prox.as_ref().is_none_or(|prox| prox.is_cone() && problem.state_dim() == 1 && !affine)
    }

    fn method(&self) -> Method {
        match self.arguments.method {
            Method::Auto if self.has_exact_solution() && !self.arguments.resume => Method::Riccati,
            Method::Auto => Method::Deep,
            chosen => chosen,
        }
    }

    fn refusal(&self, reason: impl Into<String>) -> Failure {
        Failure::input(reason).in_file(&self.arguments.problem)
    }

    /// The model as matrices, which `user` cannot do without.
    fn matrices(&self, user: &str, remedy: &str) -> Result<&Matrices, Failure> {
        let refuse = |reason| self.refusal(format!("{user} needs a linear-quadratic model, but {reason}; {remedy}"));
        self.model.matrices.as_ref().map_err(refuse)
    }

    fn solve(&mut self) -> Result<Solution, Failure> {
        if self.neighbour.is_some() && self.method() == Method::Riccati {
            output::note("note: the Riccati equation is solved directly, so --start-from is not used");
        }
        match (self.method(), self.model.horizon) {
            (_, Horizon::Infinite { discount }) => self.solve_stationary(discount),
            (Method::Deep, _) => self.solve_deep(DeepSolver::new()),
            (Method::Paper, _) => self.solve_deep(DeepSolver::paper(PaperSettings::new())),
            _ if self.arguments.resume => Err(self.refusal("--resume is for --method deep or paper")),
            (Method::LqPgm, _) => self.solve_lq_pgm(),
            (Method::Riccati | Method::Auto, _) => self.solve_riccati(),
        }
    }

    fn solve_stationary(&self, discount: f64) -> Result<Solution, Failure> {
        let problem = &self.matrices("an infinite horizon", "use a finite one")?.unconstrained;
        if self.arguments.resume || self.arguments.tolerance.is_some() {
            let reason = "an infinite horizon is solved directly, to rounding: leave out --resume and --tolerance";
            return Err(self.refusal(reason));
        }
        if self.method() != Method::Riccati || self.model.prox.is_some() {
            return Err(self.refusal("an infinite horizon needs --method riccati, and no constraint or penalty"));
        }
        let solver = StationaryRiccati::new().discount(discount).only_stabilising(self.arguments.only_stabilising);
        let solution = solver.solve(problem.dynamics(), problem.running_cost())?;
        if let Some((lower, upper)) = problem.domain() {
            let truncated = Truncated::new(&self.model, &solution, 1e-3)?.problem.with_domain(lower, upper)?;
            require_no_push(truncated.parts(), solution.policy())?;
        }
        Ok(Solution::Stationary(solution))
    }

    fn solve_riccati(&self) -> Result<Solution, Failure> {
        let problem = &self.matrices("--method riccati", "use --method deep")?.unconstrained;
        let tolerance = self.arguments.tolerance;
        if self.model.prox.is_some() {
            let solver = with(ConeRiccati::new(), tolerance, ConeRiccati::tolerance);
            return Ok(Solution::Cone(solver.solve(&self.model.constrained_matrices()?)?));
        }
        Ok(Solution::Riccati(with(Riccati::new(), tolerance, Riccati::tolerance).solve(problem)?))
    }

    fn solve_lq_pgm(&self) -> Result<Solution, Failure> {
        let matrices = self.matrices("--method lq-pgm", "use --method deep")?;
        if self.model.prox.is_some() {
            return Err(self.refusal("lq-pgm allows no constraint or penalty; use --method deep"));
        }
        let solver = with(LqPgm::new().time_limit(self.time_limit), self.arguments.tolerance, LqPgm::tolerance);
        let solver = with(solver, self.arguments.max_iterations, LqPgm::max_iterations);
        let not_linear = || Failure::input("--start-from: lq-pgm needs a linear policy, from riccati or lq-pgm");
        let start = self.neighbour.as_ref().map(|neighbour| neighbour.linear_policy().ok_or_else(not_linear));
        let solver = with(solver, start.transpose()?.cloned(), LqPgm::start_from);
        let watcher = Watcher::new("lq-pgm");
        let solver = solver.interrupt_on(watcher.flag());
        Ok(Solution::LqPgm(solver.run(&matrices.unconstrained, |line, _| watcher.observe(line))?))
    }

    /// The checkpoint of a run that was killed, or else the solution of one that stopped early.
    fn checkpoint(&self) -> Result<DeepIterate<AnyProx>, Failure> {
        let places = [checkpoint_path(&self.arguments.out), solution_path(&self.arguments.out)];
        let nothing =
            || Failure::input("there is no checkpoint or solution to resume from").in_file(&self.arguments.out);
        let path = places.iter().find(|path| path.exists()).ok_or_else(nothing)?;
        let archive = Archive::read(path)?;
        if ProblemFile::restore(&archive)?.0 != self.file {
            return Err(Failure::input(
                "it is from another problem, or the problem's files have changed, or --set differs",
            )
            .in_file(path));
        }
        Ok(DeepIterate::from_archive(&archive, self.model.any_prox())?)
    }

    fn solve_deep(&mut self, solver: DeepSolver) -> Result<Solution, Failure> {
        let (arguments, problem) = (self.arguments, self.model.problem.clone());
        let solver = solver
            .engine(arguments.engine.engine()?)
            .seed(arguments.seed)
            .workers(self.workers.clone())
            .time_limit(self.time_limit);
        let solver = with(
            with(solver, arguments.tolerance, DeepSolver::tolerance),
            arguments.max_iterations,
            DeepSolver::max_iterations,
        );
        let solver = with(solver, self.neighbour.take().map(Solution::into_policy), DeepSolver::start_from);
        let solver = with(solver, arguments.max_gap, DeepSolver::max_gap);
        let checkpoint = super::agree(self.workers, arguments.resume.then(|| self.checkpoint()).transpose())?;
        let foreign = !is_replaceable_checkpoint(&checkpoint_path(&arguments.out));
        if foreign {
            output::note(
                "warning: checkpoint.safetensors is not a checkpoint of ppgm's, so it is left alone and none is written",
            );
        }
        let (watcher, mut last_saved) = (Watcher::new(self.method().name()), Instant::now());
        let solver = solver.interrupt_on(watcher.flag());
        let observer = |line: &Iteration, iterate: &DeepIterate<AnyProx>| {
            if last_saved.elapsed().as_secs() >= arguments.checkpoint_every && !foreign && self.workers.rank() == 0 {
                let (started, mut archive) = (Instant::now(), iterate.to_archive());
                self.file.store(&mut archive);
                archive
                    .write(&checkpoint_path(&arguments.out))
                    .unwrap_or_else(|error| output::note(format!("warning: no checkpoint: {error}")));
                (self.saving, last_saved) = (self.saving + started.elapsed(), Instant::now());
            }
            watcher.observe(line)
        };
        let solution = match checkpoint {
            Some(checkpoint) => solver.resume(&problem, checkpoint, observer),
            None => solver.run(&problem, observer),
        };
        Ok(Solution::Deep(Box::new(solution?)))
    }

    fn save(&self, solution: &Solution, summary: &[(&str, String)]) -> Result<(), Failure> {
        let (folder, checkpoint) = (&self.arguments.out, checkpoint_path(&self.arguments.out));
        solution.save(&self.file, &self.model, &solution_path(folder))?;
        // Only a checkpoint of ours is removed, and only once the solution that outdates it is safe.
        if checkpoint.exists() && is_replaceable_checkpoint(&checkpoint) {
            std::fs::remove_file(&checkpoint).map_err(|error| Failure::from(error).in_file(&checkpoint))?;
        }
        let title = self.arguments.problem.file_name().unwrap_or_default().to_string_lossy();
        report::write(folder, &title, &self.model, solution, summary, !self.arguments.no_report)
    }
}

/// Reads a solution to start from, and checks that it fits the model.
fn neighbour(place: &Path, model: &Model) -> Result<Solution, Failure> {
    let (solution, theirs) = Solution::load(place)?;
    check_policy(model.problem.parts(), solution.policy()).map_err(|error| Failure::from(error).in_file(place))?;
    if (&theirs.names.states, &theirs.names.controls) != (&model.names.states, &model.names.controls) {
        let place = place.display();
        output::note(format!("warning: {place} names its states or controls otherwise; they are matched by order"));
    }
    Ok(solution)
}

/// Everything that can go wrong before the solver starts.
fn prepare<'a>(arguments: &'a Solve, workers: &'a Workers) -> Result<Job<'a>, Failure> {
    arguments.sharing.resources.start()?;
    arguments.engine.engine()?;
    let time_limit = arguments.time_limit.map_or(Ok(Duration::MAX), Duration::try_from_secs_f64);
    let time_limit = time_limit.map_err(|error| Failure::input(format!("--time-limit: {error}")))?;
    let (file, model) = super::read_problem(&arguments.problem, &arguments.parameters)?;
    let neighbour = arguments.start_from.as_deref().map(|place| neighbour(place, &model));
    let neighbour = neighbour.transpose().map_err(|failure| failure.at("--start-from"))?;
    // Finding out now that the folder cannot be written saves the whole solve.
    if workers.rank() == 0 {
        output::create_folder(&arguments.out)?;
        let target = solution_path(&arguments.out);
        if !is_replaceable_solution(&target) {
            return Err(
                Failure::input("it was not written by ppgm solve; move it, or choose another folder").in_file(&target)
            );
        }
        tempfile::tempfile_in(&arguments.out)
            .map_err(|error| Failure::input(format!("cannot write there: {error}")).in_file(&arguments.out))?;
    }
    Ok(Job { arguments, workers, file, model, neighbour, time_limit, saving: Duration::ZERO })
}

pub fn solve(arguments: &Solve, workers: &Workers) -> Result<(), Failure> {
    let (mut job, started) = (super::agree(workers, prepare(arguments, workers))?, Instant::now());
    let solution = job.solve()?;
    let seconds = (started.elapsed() - job.saving).as_secs_f64();
    let value = solution.value(&job.model)?;
    let method = job.method().name();
    let mut summary =
        vec![("status", solution.status().to_string()), ("method", method.into()), ("cost", value.to_string())];
    let mut object = json!({
        "status": solution.status(), "method": method, "iterations": solution.iterations(), "seconds": seconds,
        "value": value.mean, "value_error": value.standard_error, "value_is_rate": value.is_rate,
    });
    match &solution {
        Solution::Deep(deep) => {
            summary
                .push(("step error", format!("about {:.1e} in the cost, from the time step", deep.time_step_error())));
            object["time_step_error"] = json!(deep.time_step_error());
            summary.push(("gap", deep.gap().map_or("not known".into(), |gap| gap.to_string())));
            super::add_gap(&mut object, deep.gap());
            summary.push(("residuals", deep.residuals().to_string()));
            object["residuals"] = json!(deep.residuals());
        }
        Solution::Stationary(stationary) => {
            summary
                .push(("residual", format!("{:.1e}; the closed loop is stable in mean square", stationary.residual())));
            object["residual"] = json!(stationary.residual());
        }
        _ => summary.extend(solution.history().last().map(|line| ("residual", format!("{:.1e}", line.residual)))),
    }
    if let Some(is_unique) = solution.is_unique() {
        summary.extend((!is_unique).then(|| ("control", NOT_UNIQUE.into())));
        object["unique"] = json!(is_unique);
    }
    summary.extend((solution.iterations() > 0).then(|| ("iterations", solution.iterations().to_string())));
    summary.extend(job.file.describe_overrides().map(|text| ("set", text)));
    summary.push(("seconds", format!("{seconds:.3}")));

    // A run that diverged, or that stopped in its first iteration, has nothing worth replacing an earlier solution with.
    let is_idle = matches!(solution, Solution::Deep(_)) && solution.history().is_empty();
    if solution.status() != Status::Diverged && !(is_idle && solution_path(&arguments.out).exists()) {
        if workers.rank() == 0 {
            job.save(&solution, &summary)?;
        }
        summary.push(("saved in", arguments.out.display().to_string()));
    }
    if arguments.json && value.is_rate {
        output::note(format!("note: the value is {value}"));
    }
    let lines = || summary.iter().map(|(name, text)| format!("{name:11} {text}\n")).collect();
    let printed = output::print(&if arguments.json { format!("{object}\n") } else { lines() });
    solution.require_converged()?;
    printed
}
