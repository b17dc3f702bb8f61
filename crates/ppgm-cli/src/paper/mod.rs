//! `ppgm paper`: every experiment of Davey and Zheng's Section 4.

mod examples;
mod sensitivity;

use std::path::PathBuf;
use std::time::Instant;

use ppgm_core::internal::Short;

use self::examples::Bench;
use crate::args::Paper;
use crate::chart::{self, Chart};
use crate::failure::Failure;
use crate::output;

/// One method on one problem.
pub struct Row {
    pub method: String,
    pub iterations: usize,
    pub control_error: f64,
    pub value: f64,
    pub exact_value: f64,
    pub seconds: f64,
}

pub struct Experiment {
    pub name: &'static str,
    pub rows: Vec<Row>,
    /// What the rows cannot say.
    pub notes: Vec<String>,
    pub charts: Vec<Chart>,
}

const LEGEND: &str = "Control error: the H² distance from the optimal control over 10,000 paths of 100 steps from [-10, 10]ⁿ, relative to\n\
    that control; in 4.2, where it is zero, relative to the first control; in 4.1.5, the largest relative error of the gain.\n\
    Value: the policy's cost from a state of ones, by Monte Carlo for the deep methods.\n";

fn table(experiments: &[Experiment]) -> String {
    let mut text = format!(
        "{:18} {:22} {:>10} {:>13} {:>11} {:>11} {:>8}\n",
        "experiment", "method", "iterations", "control error", "value", "exact", "seconds"
    );
    for Experiment { name, rows, .. } in experiments {
        for Row { method, iterations, control_error, value, exact_value, seconds } in rows {
            let (value, exact) = (Short(*value), Short(*exact_value));
            text += &format!(
                "{name:18} {method:22} {iterations:10} {control_error:13.1e} {value:>11} {exact:>11} {seconds:8.3}\n"
            );
        }
    }
    let notes: String =
        experiments.iter().flat_map(|experiment| &experiment.notes).map(|note| format!("{note}\n")).collect();
    format!("{text}\n{notes}\n{LEGEND}")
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
fn check_places(figures: &[PathBuf], table: &PathBuf) -> Result<(), Failure> {
    let figures = figures.iter().filter(|path| !output::is_free_or_ours(path, is_our_figure));
    let table = Some(table).filter(|path| !output::is_free_or_ours(path, is_our_table));
    let foreign: Vec<String> = figures.chain(table).map(|path| path.display().to_string()).collect();
    if foreign.is_empty() {
        return Ok(());
    }
    Err(Failure::input("not written by ppgm paper; move it, or choose another folder").at(foreign.join(", ")))
}

pub fn run(arguments: &Paper) -> Result<(), Failure> {
    arguments.resources.start()?;
    output::create_folder(&arguments.out)?;
    let (bench, started) = (Bench { engine: arguments.engine.engine()?, seed: arguments.seed }, Instant::now());
    let runs: [(&str, &dyn Fn() -> ppgm::Result<Experiment>); 6] = [
        ("standard", &|| bench.standard()),
        ("singular", &|| bench.singular()),
        ("nonconvex", &|| bench.nonconvex()),
        ("cone", &|| bench.cone()),
        ("sensitivity", &|| sensitivity::run(arguments.seed)),
        ("cosine", &|| bench.cosine()),
    ];
    let figure_paths: Vec<PathBuf> =
        (1..).zip(&runs).map(|(number, (name, _))| arguments.out.join(format!("figure-{number}-{name}.svg"))).collect();
    let table_path = arguments.out.join("table.txt");
    check_places(&figure_paths, &table_path)?;

    let mut experiments = Vec::new();
    for ((_, run), path) in runs.iter().zip(&figure_paths) {
        let experiment = run()?;
        output::write_file(path, &chart::svg(&experiment.charts)?)?;
        output::note(format!(
            "{:18} done at {:4.1} s: {}",
            experiment.name,
            started.elapsed().as_secs_f64(),
            path.display()
        ));
        experiments.push(experiment);
    }
    let table = table(&experiments);
    output::write_file(&table_path, &table)?;
    output::print(&table)
}
