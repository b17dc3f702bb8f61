//! Our side of `benches/graph.sh`: prints one line of JSON with the answers and the processor time of one model,
//! through the expression graph and with hand-written methods.

mod models;

use std::ops::ControlFlow;

use ppgm::deep::PaperSettings;
use ppgm::formula::Model;
use ppgm::ndarray::Array2;
use ppgm::prelude::*;
use serde_json::{Value, json};

const PATHS: usize = 16_384;
const STEPS: usize = 100;
/// The share of wealth in stocks, in the simulation.
const INVESTED: f64 = 0.5;
const ITERATIONS: usize = 4;
/// Linux counts processor time in hundredths of a second.
const TICKS_A_SECOND: f64 = 100.0;
const SECONDS_A_JOB: f64 = 1.0;

/// The user and system time of all threads.
fn processor_seconds() -> f64 {
    let status = std::fs::read_to_string("/proc/self/stat").expect("the benchmark needs Linux");
    let (_, fields) = status.rsplit_once(')').expect("the program's name is in brackets");
    let ticks = fields.split_whitespace().skip(11).take(2).map(|field| field.parse::<f64>().expect("a count"));
    ticks.sum::<f64>() / TICKS_A_SECOND
}

/// Repeats `work`, which returns its answer, its seconds and how many units of work it did in them.
fn timed(work: impl Fn() -> ppgm::Result<(f64, f64, usize)>) -> ppgm::Result<Value> {
    let (mut all_seconds, mut all_units) = (0.0, 0);
    loop {
        let (answer, seconds, units) = work()?;
        all_seconds += seconds;
        all_units += units;
        if all_seconds >= SECONDS_A_JOB {
            return Ok(json!({"answer": answer, "seconds": all_seconds / all_units as f64}));
        }
    }
}

fn measure(problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost>) -> ppgm::Result<Value> {
    let (n, m) = (problem.state_dim(), problem.control_dim());
    let policy = LinearPolicy::new(Array2::zeros((m, n)), vec![INVESTED / m as f64; m])?;
    let simulation = || {
        let started = processor_seconds();
        let cost = Simulator::new().paths(PATHS).steps(STEPS).cost(problem, &policy)?;
        Ok((cost.mean, processor_seconds() - started, 1))
    };
    // The estimate of the final cost is no part of an iteration.
    let iterations = |solver: DeepSolver| {
        let started = processor_seconds();
        let mut finished = started;
        let solution = solver.max_iterations(ITERATIONS).run(problem, |_, _| {
            finished = processor_seconds();
            ControlFlow::Continue(())
        })?;
        Ok((solution.cost().mean, finished - started, solution.history().len()))
    };
    Ok(json!({
        "simulation": timed(simulation)?,
        "default": timed(|| iterations(DeepSolver::new()))?,
        "published": timed(|| iterations(DeepSolver::paper(PaperSettings::new())))?,
    }))
}

fn both_ways(model: &Model, by_hand: impl Dynamics, start: &[f64]) -> ppgm::Result<Value> {
    let (n, m) = (by_hand.state_dim(), by_hand.control_dim());
    let no_cost = QuadraticCost::builder(n, m).build()?;
    let by_hand = Problem::new(by_hand, no_cost, models::disutility_by_hand(), 1.0, start)?
        .with_domain(vec![0.0; n], vec![f64::INFINITY; n])?;
    ppgm_check::Laws::new().problem(&by_hand)?;
    Ok(json!({"graph": measure(&model.problem(1.0, start)?)?, "hand": measure(&by_hand)?}))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let result = match std::env::args().nth(1).as_deref() {
        Some("heston") => both_ways(&models::heston()?, models::heston_by_hand(), &[1.0, 0.04])?,
        Some("assets") => both_ways(&models::assets()?, models::assets_by_hand(), &[1.0])?,
        _ => return Err("usage: graph heston|assets".into()),
    };
    println!("{result}");
    Ok(())
}
