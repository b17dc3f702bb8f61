use std::fmt::Write;
use std::path::Path;

use ndarray::{Array3, s};
use npyz::WriterBuilder;
use ppgm::prelude::*;
use ppgm_archive::write_atomically;

use crate::args::Simulate;
use crate::failure::Failure;
use crate::input::{AnyProblem, Names};
use crate::output;
use crate::solution::Solution;
use crate::truncated::Truncated;

/// The pilot run, which finds the steps that the cost needs.
const PILOT_PATHS: usize = 512;
const PILOT_STEPS: usize = 100;
const PILOT_TOLERANCE: f64 = 0.01;
/// It reports the finest of three grids, which has this many times the steps of the coarsest.
const PILOT_REFINEMENT: usize = 4;
/// About 1 GB of text.
const MOST_NUMBERS: f64 = 5e7;

#[derive(Clone, Copy)]
enum Format {
    Csv,
    Npy,
}

fn format_of(path: &Path) -> Result<Format, Failure> {
    match path.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "csv" => Ok(Format::Csv),
        Some(extension) if extension == "npy" => Ok(Format::Npy),
        _ => Err(Failure::input("expected a name that ends in .csv or .npy").in_file(path)),
    }
}

/// The steps that were given, or else enough of them.
fn choose_steps(given: Option<usize>, problem: &AnyProblem, policy: &dyn Policy) -> Result<usize, Failure> {
    let pilot = Simulator::new().paths(PILOT_PATHS).steps(PILOT_STEPS).settled_cost(problem, policy, PILOT_TOLERANCE);
    let Some(steps) = given else { return Ok(pilot?.steps) };
    match pilot.map(|settled| settled.steps) {
        Ok(finest) if finest > PILOT_STEPS && finest / PILOT_REFINEMENT > steps => {
            let needed = finest / PILOT_REFINEMENT;
            output::note(format!("warning: {steps} time steps are few for this model, which needs {needed} or more"));
        }
        Err(error) => output::note(format!("warning: the time steps could not be checked: {error}")),
        Ok(_) => {}
    }
    Ok(steps)
}

/// Indexed by path and time, and then the time, the states and the controls.
fn tabulate(simulator: &Simulator, problem: &AnyProblem, policy: &dyn Policy) -> Result<Array3<f64>, Failure> {
    let paths = simulator.sample(problem, policy)?;
    let (count, times, n) = paths.states.dim();
    let mut table = Array3::zeros((count, times, 1 + n + problem.control_dim()));
    table.slice_mut(s![.., .., 0]).assign(&paths.times);
    table.slice_mut(s![.., .., 1..=n]).assign(&paths.states);
    table.slice_mut(s![.., ..-1, n + 1..]).assign(&paths.controls);
    // No step follows the horizon, but a gap there would trip every reader.
    for path in 0..count {
        let last = policy.control(problem.horizon(), &paths.states.slice(s![path, -1, ..]).to_vec())?;
        table.slice_mut(s![path, -1, n + 1..]).assign(&ndarray::aview1(&last));
    }
    Ok(table)
}

fn csv(table: &Array3<f64>, names: &Names) -> String {
    let mut index = String::from("path");
    while names.states.iter().chain(&names.controls).any(|name| name.eq_ignore_ascii_case(&index)) {
        index += "_index";
    }
    let mut text = format!("{index},t,{},{}\n", names.states.join(","), names.controls.join(","));
    for (path, lines) in table.outer_iter().enumerate() {
        for line in lines.rows() {
            text += &path.to_string();
            // Adding zero turns −0 into 0.
            line.iter().for_each(|value| write!(text, ",{:?}", value + 0.0).expect("a string takes any text"));
            text.push('\n');
        }
    }
    text
}

fn npy(table: &Array3<f64>) -> std::io::Result<Vec<u8>> {
    let shape: Vec<u64> = table.shape().iter().map(|&length| length as u64).collect();
    let mut bytes = Vec::new();
    let mut writer = npyz::WriteOptions::new().default_dtype().shape(&shape).writer(&mut bytes).begin_nd()?;
    writer.extend(table.iter().copied())?;
    writer.finish()?;
    Ok(bytes)
}

pub fn simulate(arguments: &Simulate) -> Result<(), Failure> {
    let target = arguments.out.as_deref().map(|path| format_of(path).map(|format| (path, format))).transpose()?;
    let (solution, model) = Solution::load(&arguments.dir)?;
    let problem = match &solution {
        Solution::Stationary(stationary) => Truncated::new(&model, stationary, 1e-3)?.problem,
        _ => model.problem.clone(),
    };
    let steps = choose_steps(arguments.steps, &problem, solution.policy())?;
    let columns = 1 + problem.state_dim() + problem.control_dim();
    let numbers = arguments.paths as f64 * (steps as f64 + 1.0) * columns as f64;
    if numbers > MOST_NUMBERS {
        return Err(Failure::input(format!(
            "{} paths of {steps} steps are {numbers:.1e} numbers, and the limit is {MOST_NUMBERS:e}",
            arguments.paths
        )));
    }

    let simulator = Simulator::new().paths(arguments.paths).steps(steps).seed(arguments.seed);
    let table = tabulate(&simulator, &problem, solution.policy())?;
    match target {
        None => output::print(&csv(&table, &model.names)),
        Some((path, Format::Csv)) => output::write_file(path, &csv(&table, &model.names)),
        Some((path, Format::Npy)) => Ok(write_atomically(path, &npy(&table)?)?),
    }
}
