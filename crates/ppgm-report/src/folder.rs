use std::path::{Path, PathBuf};

use ppgm_archive::{Archive, FILES};
use ppgm_core::{AnyProblem, Error, Iteration, Result, Status};
use ppgm_solve::internal::SOLUTION_FILE;
use ppgm_solve::{Checkpoint, Solution};

use crate::page::{PAGE_START, Report};
use crate::places::{create_folder, is_free_or_ours, write_text};

const CHECKPOINT_FILE: &str = "checkpoint.safetensors";
const HISTORY_HEADER: &str = "iteration,step_size,step_norm,residual,cost,adjoint_loss,control_loss,seconds\n";

/// The folder that `ppgm solve --out` writes: `solution.safetensors`, `report.html`, `history.csv` and, while a deep
/// run lasts, `checkpoint.safetensors`. It replaces only the files that it wrote, and each of them atomically.
#[derive(Debug, Clone)]
#[must_use]
pub struct SolutionFolder {
    path: PathBuf,
    has_report: bool,
}

/// A file that a program saved by itself, with no problem file in it, is not ours to replace.
fn is_ours(path: &Path) -> bool {
    Archive::read(path).is_ok_and(|archive| archive.get::<Vec<String>>(FILES).is_ok())
}

fn write_as_ours(mut archive: Archive, path: &Path) -> Result<()> {
    if archive.get::<Vec<String>>(FILES).is_err() {
        archive.set(FILES, &Vec::<String>::new());
    }
    archive.write(path)
}

fn remove(path: &Path) -> Result<()> {
    if path.exists() { std::fs::remove_file(path).map_err(|error| Error::file(path, error)) } else { Ok(()) }
}

fn history_csv(history: &[Iteration]) -> String {
    let row = |line: &Iteration| {
        let cells = [
            Some(line.step_size),
            Some(line.step_norm),
            Some(line.residual),
            line.cost,
            line.adjoint_loss,
            line.control_loss,
            Some(line.seconds),
        ];
        format!(
            "{},{}\n",
            line.index,
            cells.map(|cell| cell.map_or(String::new(), |value| format!("{value:?}"))).join(",")
        )
    };
    HISTORY_HEADER.to_owned() + &history.iter().map(row).collect::<String>()
}

impl SolutionFolder {
    /// Names the folder. Nothing is touched yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), has_report: true }
    }

    /// Sets whether [`save`](Self::save) writes `report.html`, which it does at first.
    pub fn report(self, has_report: bool) -> Self {
        Self { has_report, ..self }
    }

    /// Creates the folder and checks that a solution can be saved in it. Call it before a long solve.
    ///
    /// # Errors
    /// If the folder cannot be written, or something else is in the solution's place.
    pub fn prepare(&self) -> Result<()> {
        create_folder(&self.path)?;
        let target = self.path.join(SOLUTION_FILE);
        // One that is damaged or of a newer format is known by its start, unless a long history comes first.
        let names_a_problem = |start: &str| start.contains(r#""ppgm":"#) && start.contains(FILES);
        if !is_free_or_ours(&target, |start| start.is_empty() || names_a_problem(start) || is_ours(&target)) {
            return Err(Error::file(target, "it was not written by ppgm solve; move it, or choose another folder"));
        }
        let unwritable = |error| Error::file(&self.path, format!("cannot write there: {error}"));
        tempfile::tempfile_in(&self.path).map(drop).map_err(unwritable)
    }

    /// False for a run that diverged. Also false for a deep run that stopped in its first iteration, if the folder has
    /// a solution already.
    pub fn is_worth_saving(&self, solution: &Solution) -> bool {
        let is_untrained = solution.as_deep().is_some() && solution.history().is_empty();
        solution.status() != Status::Diverged && !(is_untrained && self.path.join(SOLUTION_FILE).exists())
    }

    /// Writes the solution, its history and its report, and removes the checkpoint that it outdates.
    ///
    /// It returns a warning for a history or a report that it left out, because another file has its name.
    ///
    /// # Errors
    /// As for [`prepare`](Self::prepare), and if a file cannot be written.
    pub fn save(&self, solution: &Solution) -> Result<Vec<String>> {
        self.prepare()?;
        write_as_ours(solution.to_archive(), &self.path.join(SOLUTION_FILE))?;
        if self.accepts_checkpoints() {
            remove(&self.path.join(CHECKPOINT_FILE))?;
        }

        let history = Some(history_csv(solution.history()));
        let page = self.has_report.then(|| Report::new(solution).to_html());
        let mut warnings = Vec::new();
        for (name, start, text) in [("history.csv", HISTORY_HEADER, history), ("report.html", PAGE_START, page)] {
            let path = self.path.join(name);
            match (is_free_or_ours(&path, |found| found.starts_with(start)), text) {
                (true, Some(text)) => write_text(&path, &text)?,
                // An earlier report would describe another solution.
                (true, None) => remove(&path)?,
                (false, Some(_)) => {
                    warnings.push(format!("{} was not written by ppgm, so it is left as it is", path.display()))
                }
                (false, None) => {}
            }
        }
        Ok(warnings)
    }

    /// False if another file, or a checkpoint of a newer format, is in the checkpoint's place.
    pub fn accepts_checkpoints(&self) -> bool {
        let path = self.path.join(CHECKPOINT_FILE);
        !path.exists() || is_ours(&path)
    }

    /// Writes a checkpoint, such as the one that a [`Solver`](ppgm_solve::Solver) passes to its observer.
    ///
    /// # Errors
    /// If it cannot be written, or the folder does not [accept checkpoints](Self::accepts_checkpoints).
    pub fn save_checkpoint(&self, checkpoint: &Checkpoint) -> Result<()> {
        let path = self.path.join(CHECKPOINT_FILE);
        if !self.accepts_checkpoints() {
            return Err(Error::file(path, "it is not a checkpoint of ppgm's, so it is left alone"));
        }
        create_folder(&self.path)?;
        write_as_ours(checkpoint.to_archive(), &path)
    }

    /// The checkpoint of a run that was killed, or else the solution of one that stopped early, to
    /// [resume](ppgm_solve::Solver::resume) from.
    ///
    /// # Errors
    /// If there is neither, or it is damaged, of another problem, or not from the deep or the paper's method.
    pub fn checkpoint(&self, problem: &AnyProblem) -> Result<Checkpoint> {
        let nothing = || Error::file(&self.path, "there is no checkpoint or solution to resume from");
        let places = [CHECKPOINT_FILE, SOLUTION_FILE].map(|name| self.path.join(name));
        let path = places.iter().find(|path| path.exists()).ok_or_else(nothing)?;
        let archive = Archive::read(path)?;
        if archive.source()?.zip(problem.source()).is_some_and(|(saved, given)| !saved.states_the_same(given)) {
            let reason =
                "it is from another problem, or the problem's files have changed, or `load_problem_with` differs";
            return Err(Error::file(path, reason));
        }
        Checkpoint::from_archive(&archive, problem.prox().clone())
    }
}
