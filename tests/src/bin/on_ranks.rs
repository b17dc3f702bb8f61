//! Jobs for `tests/ranks.rs` to run under `mpirun`, or with `alone` in one process. Rank 0 prints the result.

use std::ops::ControlFlow;

use ppgm::prelude::*;
use ppgm::sde::Workers;

fn job(name: &str, workers: &Workers) -> ppgm::Result<String> {
    let (problem, simulator) = (ppgm::paper::cone(), Simulator::new().paths(1301).steps(20).workers(workers.clone()));
    let exact = ConeRiccati::new().solve(&problem)?;
    let on_last_rank = workers.rank() + 1 == workers.ranks();
    Ok(match name {
        "simulate" => {
            let idle = FnPolicy::new(1, 5, |_, _, _| ());
            let few = simulator.clone().paths(7).cost(&problem, exact.policy())?;
            format!(
                "{few:?} {:?} {:?}",
                simulator.cost(&problem, exact.policy())?,
                simulator.distance(&problem, exact.policy(), &idle)?
            )
        }
        "gap" => {
            let solution = DeepSolver::new().max_iterations(1).run(&problem, |_, _| ControlFlow::Continue(()))?;
            format!(
                "{:?}",
                DeepSolver::new().workers(workers.clone()).gap_against(&problem, exact.policy(), &solution)?
            )
        }
        "sweep" => {
            let results = workers.sweep(&[2.0, 1.0, -1.0, 0.5, 7.0, 0.3, 0.01], |&weight| {
                assert!(weight != 7.0, "this problem panics");
                Riccati::new()
                    .solve(&ppgm::paper::random(3, 1, Some(weight))?)
                    .map(|solution| (weight, solution.cost()))
            });
            format!("{results:?}")
        }
        "nan" | "panic" => {
            let failing = FnPolicy::new(1, 5, |t, _, u| {
                assert!(!(on_last_rank && name == "panic"), "one rank panics");
                u[0] = if on_last_rank && t > 0.5 { f64::NAN } else { 0.0 };
            });
            simulator.cost(&problem, &failing)?.to_string()
        }
        _ => format!("unknown job {name}"),
    })
}

fn main() -> ppgm::Result<std::process::ExitCode> {
    let arguments: Vec<String> = std::env::args().collect();
    let workers = if arguments[1] == "alone" { Workers::default() } else { Workers::mpi()? };
    let outcome = job(&arguments[2], &workers);
    if workers.rank() == 0 {
        println!("{}", outcome.clone().unwrap_or_else(|error| error.to_string()));
    }
    Ok(u8::from(outcome.is_err()).into())
}
