//! What an experiment gives, and the table of them all.

use ppgm_core::internal::Short;

use crate::chart::Chart;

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

pub fn table(experiments: &[Experiment]) -> String {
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
