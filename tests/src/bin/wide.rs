//! Runs the default deep solver on one generated problem with many states, and prints the outcome as JSON.

use std::error::Error;
use std::ops::ControlFlow;
use std::time::Instant;

use ppgm::deep::{Device, Engine};
use ppgm::prelude::*;
use ppgm_tests::generated::{Starts, Wide, WideDraw, wide};
use serde_json::{Value, json};

const USAGE: &str = "usage: wide FAMILY STATES rotated|aligned SEED [--torch] [--for-peer]";

/// Rows of a time, a state, and the optimal control there.
fn optimal_points(draw: &WideDraw) -> Vec<Vec<f64>> {
    const PATHS: usize = 100;
    const STRIDE: usize = 10;
    let (mut rows, mut steps) = (Vec::new(), 0);
    draw.walk(&*draw.policy, Starts::Box, PATHS, |step| {
        for path in (steps % STRIDE..PATHS).step_by(STRIDE) {
            let entries = step.states.rows().chain(step.controls.rows()).map(|row| row[path]);
            rows.push([step.t].into_iter().chain(entries).collect());
        }
        steps += 1;
    });
    rows
}

/// Only Linux tells.
fn peak_mebibytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmHWM"))?;
    Some(line.split_whitespace().nth(1)?.parse::<u64>().ok()? / 1024)
}

fn outcome(draw: &WideDraw, engine: Engine) -> ppgm::Result<Value> {
    let started = Instant::now();
    let solution = DeepSolver::new().engine(engine).run(&draw.problem, |_, _| ControlFlow::Continue(()))?;
    let seconds = started.elapsed().as_secs_f64();
    let value = draw.value_error(solution.cost().mean, solution.cost().standard_error);
    Ok(json!({
        "status": solution.status(), "seconds": seconds, "mebibytes": peak_mebibytes(),
        "iterations": solution.history().len(), "control_error": draw.control_error(solution.policy()),
        "value_error": value.relative, "standard_error": value.standard_error,
        "excess": draw.excess(solution.policy()), "gap": solution.gap().map(|gap| gap.share()),
    }))
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [family, states, axes, seed, flags @ ..] = &arguments[..] else { return Err(USAGE.into()) };
    let has = |flag: &str| flags.iter().any(|given| given == flag);
    let choice =
        Wide { family: family.parse()?, states: states.parse()?, is_rotated: axes == "rotated", seed: seed.parse()? };
    let draw = wide(choice)?;
    let mut printed = outcome(&draw, if has("--torch") { Engine::Torch(Device::Cpu) } else { Engine::Embedded })?;
    if has("--for-peer") {
        printed["problem"] = choice.to_json();
        printed["points"] = json!(optimal_points(&draw));
    }
    println!("{printed}");
    Ok(())
}
