//! Solves the nonlinear plants that `tests/plants` generates: a problem on each line of input, and a result on each line
//! of output, both as JSON.

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use ppgm::deep::LocalSolver;
use ppgm::formula::{FormulaProblem, Model};
use ppgm::ndarray::Array1;
use ppgm::prelude::*;
use ppgm_tests::noiseless_cost;
use serde::Deserialize;
use serde_json::{Value, json};

const USAGE: &str = "usage: plants local|single|deep|noisy|limited [TOLERANCE [REPEATS]]";
/// For `limited`. A solve that is stopped still returns its best policy.
const TIME_LIMIT: Duration = Duration::from_secs(20);

type Plant = FormulaProblem<prox::Bounds>;

#[derive(Deserialize)]
struct File {
    horizon: f64,
    model: Formulas,
    constraint: Option<Corners>,
    domain: Option<Corners>,
    initial: Initial,
}

#[derive(Deserialize)]
struct Formulas {
    states: Vec<String>,
    controls: Vec<String>,
    drift: Vec<String>,
    diffusion: Option<Vec<Vec<String>>>,
    running_cost: String,
    terminal_cost: String,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Corners {
    lower: Vec<Option<f64>>,
    upper: Vec<Option<f64>>,
}

#[derive(Deserialize)]
struct Initial {
    x0: Vec<f64>,
}

impl Corners {
    fn filled(&self, len: usize) -> [Vec<f64>; 2] {
        [(&self.lower, f64::NEG_INFINITY), (&self.upper, f64::INFINITY)]
            .map(|(side, absent)| (0..len).map(|index| side.get(index).copied().flatten().unwrap_or(absent)).collect())
    }
}

fn read(line: &str) -> ppgm::Result<Plant> {
    let File { horizon, model, constraint, domain, initial } =
        serde_json::from_str(line).map_err(ppgm::Error::other)?;
    let mut builder = Model::builder(&model.states, &model.controls).drift(model.drift);
    builder = builder.running_cost(model.running_cost).terminal_cost(model.terminal_cost);
    if let Some(rows) = model.diffusion {
        builder = builder.diffusion(rows);
    }
    if let Some([lower, upper]) = domain.map(|domain| domain.filled(model.states.len())) {
        builder = builder.domain(lower, upper);
    }
    let [lower, upper] = constraint.unwrap_or_default().filled(model.controls.len()).map(Array1::from);
    builder.build()?.problem(horizon, initial.x0)?.with_prox(prox::Bounds::new(lower, upper)?)
}

/// The last result, and the least time.
fn timed<T>(repeats: usize, solve: impl Fn() -> ppgm::Result<T>) -> ppgm::Result<(T, f64)> {
    let once = || {
        let started = Instant::now();
        solve().map(|solution| (solution, started.elapsed().as_secs_f64()))
    };
    (1..repeats).try_fold(once()?, |(_, least), _| once().map(|(solution, seconds)| (solution, seconds.min(least))))
}

fn local(solver: LocalSolver, plant: &Plant, tolerance: Option<f64>, repeats: usize) -> ppgm::Result<Value> {
    let solver = tolerance.into_iter().fold(solver, LocalSolver::tolerance);
    let (solution, seconds) = timed(repeats, || solver.run(plant))?;
    Ok(json!({
        "status": solution.status(), "cost": solution.cost(), "simulated": noiseless_cost(plant, solution.policy()),
        "iterations": solution.iterations(), "seconds": seconds,
    }))
}

fn deep(solver: DeepSolver, plant: &Plant, tolerance: Option<f64>, repeats: usize) -> ppgm::Result<Value> {
    let solver = tolerance.into_iter().fold(solver, DeepSolver::tolerance);
    let (solution, seconds) = timed(repeats, || solver.run(plant, |_, _| ControlFlow::Continue(())))?;
    let mut result = json!({
        "status": solution.status(), "cost": solution.cost().mean, "iterations": solution.history().len(),
        "seconds": seconds,
    });
    if plant.noise_dim() == 0 {
        result["simulated"] = json!(noiseless_cost(plant, solution.policy()));
        return Ok(result);
    }

    let simulator = Simulator::new().paths(512).steps(4000).seed(7);
    let own = simulator.sample(plant, solution.policy())?.costs;
    if let Ok(paths) = simulator.sample(plant, LocalSolver::new().run(plant)?.policy()) {
        let rises = own - &paths.costs;
        result["local_cost"] = json!(paths.costs.mean());
        result["rise"] = json!(rises.mean());
        result["rise_error"] = json!(rises.std(1.0) / (rises.len() as f64).sqrt());
    } else {
        ["local_cost", "rise", "rise_error"].into_iter().for_each(|key| result[key] = Value::Null);
    }
    Ok(result)
}

fn solve_all(arguments: &[String]) -> Option<()> {
    let solve: fn(&Plant, Option<f64>, usize) -> ppgm::Result<Value> = match arguments.first()?.as_str() {
        "local" => |plant, tolerance, repeats| local(LocalSolver::new(), plant, tolerance, repeats),
        "single" => |plant, tolerance, repeats| local(LocalSolver::new().max_guesses(1), plant, tolerance, repeats),
        "deep" | "noisy" => |plant, tolerance, repeats| deep(DeepSolver::new(), plant, tolerance, repeats),
        "limited" => {
            |plant, tolerance, repeats| deep(DeepSolver::new().time_limit(TIME_LIMIT), plant, tolerance, repeats)
        }
        _ => return None,
    };
    let tolerance = arguments.get(1).map(|text| text.parse()).transpose().ok()?;
    let repeats = arguments.get(2).map_or(Ok(1), |text| text.parse()).ok()?;
    for line in std::io::stdin().lines() {
        let result = read(&line.ok()?).and_then(|plant| solve(&plant, tolerance, repeats));
        println!("{}", result.unwrap_or_else(|error| json!({ "error": error.to_string() })));
    }
    Some(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if solve_all(&arguments).is_none() {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    }
    ExitCode::SUCCESS
}
