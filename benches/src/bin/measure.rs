//! Our side of `benches/compare.sh`: prints one line of JSON with a job's problem, answer and time.

use std::ops::ControlFlow;

use ppgm::deep::{Device, Engine, PaperSettings};
use ppgm::ndarray::{Array1, Array2, s};
use ppgm::paper;
use ppgm::prelude::*;
use ppgm_benches::{optimal_policy, random_problem, timed};
use ppgm_core::internal::Augmented;
use serde_json::{Value, json};

const STEPS: usize = 100;

fn rows(matrix: Array2<f64>) -> Value {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

fn describe(problem: &LqProblem<impl Prox>) -> ppgm::Result<Value> {
    let (model, n) = (Augmented::at(problem.dynamics(), problem.running_cost(), 0.0, false)?, problem.state_dim());
    let [left, right] =
        [s![.., ..n], s![.., n..]].map(|part| move |matrix: &Array2<f64>| rows(matrix.slice(part).to_owned()));
    let (top, bottom) = (model.cost.slice(s![..n, ..]).to_owned(), model.cost.slice(s![n.., ..]).to_owned());
    Ok(json!({
        "a": left(&model.drift), "b": right(&model.drift), "c": left(&model.noises[0]), "d": right(&model.noises[0]),
        "q": left(&top), "s": left(&bottom), "r": right(&bottom), "g": rows(Augmented::terminal(problem.terminal_cost(), false)),
    }))
}

fn simulation(
    problem: &Problem<LinearDynamics, impl RunningCost, QuadraticTerminal>,
    policy: &impl Policy,
    parameters: Value,
) -> ppgm::Result<Value> {
    let (paths, steps) = ((262_144 / problem.state_dim()).next_multiple_of(512), STEPS);
    let (cost, seconds) = timed(|| Simulator::new().paths(paths).steps(steps).cost(problem, policy))?;
    Ok(
        json!({"seconds": seconds, "answer": cost.mean, "error": cost.standard_error, "policy": parameters, "paths": paths, "steps": steps}),
    )
}

fn network_simulation(problem: &LqProblem) -> ppgm::Result<Value> {
    let squared = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
    let cost = FnCost::new(
        |_, x, u| 0.5 * squared(u) + (1.0 + squared(x)).sqrt(),
        |_, x, u, grad_x, grad_u| {
            grad_x.iter_mut().zip(x).for_each(|(slope, entry)| *slope = entry / (1.0 + squared(x)).sqrt());
            grad_u.copy_from_slice(u);
        },
    );
    let custom = Problem::new(problem.dynamics().clone(), cost, problem.terminal_cost().clone(), 1.0, problem.start())?;
    let solution =
        DeepSolver::paper(PaperSettings::new()).max_iterations(3).run(problem, |_, _| ControlFlow::Continue(()))?;
    let parameters: Array1<f64> = solution.to_archive().array("control.parameters", &[None])?;
    simulation(&custom, solution.policy(), parameters.to_vec().into())
}

/// Trains, and gives the learned and the exact controls at time 0.5 on states around the start box's middle.
fn training(problem: &LqProblem<impl Prox>, exact: &impl Policy, solver: &DeepSolver) -> ppgm::Result<Value> {
    let (solution, seconds) = timed(|| solver.run(problem, |_, _| ControlFlow::Continue(())))?;
    let probe = |k: usize| (1..=problem.state_dim()).map(|i| 7.0 * ((k * i) as f64).sin()).collect();
    let probes: Vec<Vec<f64>> = (0..50).map(probe).collect();
    let controls =
        |policy: &dyn Policy| probes.iter().map(|x| policy.control(0.5, x)).collect::<ppgm::Result<Vec<_>>>();
    Ok(json!({
        "seconds": seconds, "answer": controls(solution.policy())?, "exact": controls(exact)?, "probes": probes,
        "iterations": solution.history().len(), "problem": describe(problem)?,
    }))
}

fn measure(job: &str, size: usize) -> Result<Value, Box<dyn std::error::Error>> {
    let unconstrained = |problem: LqProblem, solver: DeepSolver| {
        Ok(training(&problem, Riccati::new().solve(&problem)?.policy(), &solver)?)
    };
    let published = |width: usize| DeepSolver::paper(PaperSettings::new().width(width));
    let problem = random_problem(size);
    let mut result = match (job, size) {
        ("riccati", _) => {
            let (solution, seconds) = timed(|| Riccati::new().solve(&problem))?;
            json!({"seconds": seconds, "evaluations": solution.evaluations()})
        }
        ("simulation", _) => {
            let policy = optimal_policy(&problem)?;
            let gains = (0..STEPS).map(|step| policy.gain(step as f64 / STEPS as f64).map(rows));
            simulation(&problem, &policy, gains.collect::<ppgm::Result<_>>()?)?
        }
        ("network", _) => network_simulation(&problem)?,
        ("published", _) => return unconstrained(paper::standard(), published(10).max_iterations(20)),
        ("torch", _) => {
            return unconstrained(
                paper::standard(),
                published(size).max_iterations(4).engine(Engine::Torch(Device::Cpu)),
            );
        }
        ("default", 1..=3) => {
            return unconstrained([paper::standard, paper::singular, paper::nonconvex][size - 1](), DeepSolver::new());
        }
        ("default", 4) => {
            return Ok(training(
                &paper::cone(),
                ConeRiccati::new().solve(&paper::cone())?.policy(),
                &DeepSolver::new(),
            )?);
        }
        _ => return Err(format!("unknown job {job} {size}").into()),
    };
    result["problem"] = describe(&problem)?;
    Ok(result)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, job, size] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: measure JOB SIZE".into());
    };
    println!("{}", measure(job, size.parse()?)?);
    Ok(())
}
