//! Runs one job at one size, and prints its seconds and the process's peak memory in MiB. Linux only.

use std::ops::ControlFlow;
use std::time::Instant;

use ppgm::deep::{Device, Engine, PaperSettings};
use ppgm::paper;
use ppgm::prelude::*;
use ppgm_benches::{optimal_policy, random_problem};
use ppgm_check::TreeIteration;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn run(job: &str, size: usize) -> Outcome<()> {
    let simulate = |simulator: Simulator, dim: usize| {
        let problem = random_problem(dim);
        simulator.cost(&problem, &optimal_policy(&problem)?).map(drop)
    };
    let train = |engine: Engine| {
        let solver = DeepSolver::paper(PaperSettings::new()).engine(engine).max_iterations(size);
        solver.run(&paper::standard(), |_, _| ControlFlow::Continue(())).map(|solution| solution.history().len())
    };
    let done = match job {
        "paths" => simulate(Simulator::new().paths(size), 2).map(|()| size),
        "steps" => simulate(Simulator::new().steps(size), 20).map(|()| size),
        "lq-pgm" => {
            let solver = LqPgm::new().step_rule(StepRule::Fixed(1e-3)).max_iterations(size);
            solver.run(&random_problem(20), |_, _| ControlFlow::Continue(())).map(|solution| solution.history().len())
        }
        "tree" => TreeIteration::new()
            .step_size(1e-3)
            .iterations(size)
            .run(&paper::standard())
            .map(|report| report.history().len()),
        "embedded" => train(Engine::Embedded),
        "libtorch" => train(Engine::Torch(Device::Cpu)),
        _ => return Err(format!("unknown job {job}").into()),
    }?;
    if done == size { Ok(()) } else { Err(format!("{job} stopped after {done} of {size} iterations").into()) }
}

fn peak_mebibytes() -> Outcome<f64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    Ok(kibibytes.ok_or("the system does not report peak memory")?.parse::<f64>()? / 1024.0)
}

fn main() -> Outcome<()> {
    let [_, job, size] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: growth JOB SIZE".into());
    };
    let mut least = f64::INFINITY;
    for _ in 0..3 {
        let started = Instant::now();
        run(job, size.parse()?)?;
        least = least.min(started.elapsed().as_secs_f64());
    }
    println!("{least:.3} {:.1}", peak_mebibytes()?);
    Ok(())
}
