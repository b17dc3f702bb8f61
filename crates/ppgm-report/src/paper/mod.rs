//! Every experiment of Davey and Zheng's Section 4.

mod events;
mod examples;
mod sensitivity;
mod table;

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use ppgm_core::{Error, Result};
use ppgm_deep::Engine;

pub use self::events::PaperEvent;
use self::examples::Bench;
use self::table::{Experiment, table};
use crate::chart;
use crate::places::{create_folder, is_free_or_ours, write_text};

/// Runs every experiment of the paper, as `ppgm paper` does: a table and six figures.
#[derive(Debug, Clone)]
#[must_use]
pub struct PaperExperiments {
    engine: Engine,
    seed: u64,
}

/// The figures and the table of every release are known by what they begin with and hold.
fn is_our_figure(text: &str) -> bool {
    let titles = ["\n(a) Control error, 4.", "\n(a) Mean error ± deviation, n = m"];
    text.starts_with("<svg width=") && titles.iter().any(|title| text.contains(title))
}

fn is_our_table(text: &str) -> bool {
    text.split_whitespace().take(5).eq(["experiment", "method", "iterations", "control", "error"])
}

/// Fails before any work is done if something else is in the place of a result.
fn check_places(figures: &[PathBuf], table: &PathBuf) -> Result<()> {
    let figures = figures.iter().filter(|path| !is_free_or_ours(path, is_our_figure));
    let table = Some(table).filter(|path| !is_free_or_ours(path, is_our_table));
    let foreign: Vec<String> = figures.chain(table).map(|path| path.display().to_string()).collect();
    if foreign.is_empty() {
        return Ok(());
    }
    Err(Error::file(foreign.join(", "), "not written by ppgm paper; move it, or choose another folder"))
}

impl Default for PaperExperiments {
    fn default() -> Self {
        Self { engine: Engine::Embedded, seed: 0 }
    }
}

impl PaperExperiments {
    /// With the embedded engine and the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what trains the networks.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Sets the seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Writes the figures as SVG and the table as `table.txt` into `folder`, and returns the table.
    ///
    /// # Errors
    /// If a file cannot be written, another file has the name of one, or the engine is missing.
    pub fn run(&self, folder: impl AsRef<Path>, observer: impl FnMut(PaperEvent)) -> Result<String> {
        let (folder, observer) = (folder.as_ref(), RefCell::new(observer));
        let observer = &|event: PaperEvent| observer.borrow_mut()(event);
        let bench = Bench { engine: self.engine, seed: self.seed, observer };
        let runs: [(&str, &dyn Fn() -> Result<Experiment>); 6] = [
            ("standard", &|| bench.standard()),
            ("singular", &|| bench.singular()),
            ("nonconvex", &|| bench.nonconvex()),
            ("cone", &|| bench.cone()),
            ("sensitivity", &|| sensitivity::run(self.seed, observer)),
            ("cosine", &|| bench.cosine()),
        ];
        let figures: Vec<PathBuf> =
            (1..).zip(&runs).map(|(number, (name, _))| folder.join(format!("figure-{number}-{name}.svg"))).collect();
        let table_path = folder.join("table.txt");
        create_folder(folder)?;
        check_places(&figures, &table_path)?;

        let mut experiments = Vec::new();
        for ((_, run), figure) in runs.iter().zip(&figures) {
            let experiment = run()?;
            write_text(figure, &chart::svg(&experiment.charts)?)?;
            observer(PaperEvent::Finished { experiment: experiment.name, figure });
            experiments.push(experiment);
        }
        let table = table(&experiments);
        write_text(&table_path, &table).map(|()| table)
    }
}
