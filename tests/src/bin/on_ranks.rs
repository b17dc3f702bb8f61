//! Jobs for `tests/ranks.rs` to run under `mpirun`, or with `alone` in one process. Rank 0 prints the result.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use mpi::environment::Threading;
use ppgm::prelude::*;
use ppgm::sde::Workers;
use ppgm_tests::generated::{Textbook, Wide, WideFamily, wide};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// What only a format that describes itself can carry.
#[derive(Debug, Serialize, Deserialize)]
struct Record {
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<String>,
    details: Value,
    gain: [f64; 2],
    #[serde(flatten)]
    more: BTreeMap<String, f64>,
}

/// It cannot be read back without its field.
#[derive(Debug, Serialize, Deserialize)]
struct Lopsided {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    values: Vec<u8>,
}

fn awkward_results(workers: &Workers) -> String {
    let records = workers.sweep(&[0.1, -0.0, f64::INFINITY, f64::NAN, 5e-324], |&x| {
        let (note, more) = ((x > 0.0).then(|| "positive".into()), BTreeMap::from([("x".into(), x)]));
        Ok(Record { note, details: json!({"x": x, "list": [1, null, "a"]}), gain: [x, 1.0], more })
    });
    let options = workers.sweep(&[None, Some(None), Some(Some(1))], |&option| Ok(option));
    format!("{records:?} {options:?}")
}

/// Runs a job where MPI was not started.
fn on_another_thread<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| scope.spawn(job).join().unwrap())
}

/// The program starts MPI itself, for its main thread alone.
fn funneled() -> ppgm::Result<()> {
    let _universe = mpi::initialize_with_threading(Threading::Funneled);
    let workers = Workers::mpi()?;
    let refusal = on_another_thread(|| workers.agree(Ok(()))).unwrap_err();
    assert!(refusal.to_string().contains("Funneled"), "{refusal}");
    workers.agree(Ok(()))
}

/// The workers are made on one thread, used on a second and dropped on a third.
fn wandering() -> ppgm::Result<()> {
    let workers = on_another_thread(Workers::mpi)?;
    workers.agree(Ok(()))?;
    on_another_thread(|| drop(workers));
    assert!(mpi::is_finalized() && Workers::mpi().is_err());
    Ok(())
}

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
        "ridges" => {
            let draw = wide(Wide { family: WideFamily::Phases, states: 8, is_rotated: true, seed: 12 })?;
            let solver = DeepSolver::new().max_iterations(2).workers(workers.clone());
            let solution = solver.run(&draw.problem, |_, _| ControlFlow::Continue(()))?;
            let has_ridges = solution.to_archive().get::<bool>("policy.ridges")?;
            format!("{}", has_ridges && draw.control_error(solution.policy()) < 0.03)
        }
        "value" => {
            let Textbook { problem, cost } = Textbook::draw("reflected regimes", 0)?;
            let found = DeepSolver::new().workers(workers.clone()).solve(&problem)?.cost().mean;
            format!("{}", (found / cost - 1.0).abs() < 1e-3)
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
        "awkward" => awkward_results(workers),
        "unsendable" => format!("{:?}", workers.sweep(&[0, 1], |&len| Ok(Lopsided { values: vec![7; len] }))),
        "nested" => {
            let inside = workers.sweep(&[0, 1, 2, 3, 4], |&use_of_workers| match use_of_workers {
                0 => simulator.cost(&problem, exact.policy()).map(drop),
                1 => DeepSolver::new().workers(workers.clone()).solve(&problem).map(drop),
                2 => workers.sweep(&[0], |_| Ok(())).remove(0),
                3 => Workers::mpi()?.agree(Ok(())),
                _ => Simulator::new().paths(7).cost(&problem, exact.policy()).map(drop),
            });
            let refused = |result: &ppgm::Result<()>| format!("{result:?}").contains("already in use");
            let afterwards = simulator.cost(&problem, exact.policy()).is_ok();
            format!("{:?} {:?} {afterwards}", inside.iter().map(refused).collect::<Vec<_>>(), inside[4])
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
    match arguments[2].as_str() {
        "funneled" => return funneled().map(|()| 0.into()),
        "wandering" => return wandering().map(|()| 0.into()),
        _ => {}
    }
    let workers = if arguments[1] == "alone" { Workers::default() } else { Workers::mpi()? };
    let outcome = job(&arguments[2], &workers);
    if workers.rank() == 0 {
        println!("{}", outcome.clone().unwrap_or_else(|error| error.to_string()));
    }
    Ok(u8::from(outcome.is_err()).into())
}
