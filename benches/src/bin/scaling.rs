//! Times simulation, training and a sweep on the ranks that `mpirun` started, or without the feature on threads.

use std::time::Instant;

use ppgm::prelude::*;
use ppgm::sde::Workers;
use ppgm_benches::{optimal_policy, random_problem};

fn main() -> ppgm::Result<()> {
    let workers = if cfg!(feature = "mpi") { Workers::mpi()? } else { Workers::default() };
    let (small, boxed) = (random_problem(2), random_problem(8).with_prox(prox::Bounds::new([-4.0; 8], [4.0; 8])?)?);
    let policy = optimal_policy(&small)?;
    let (simulator, solver) =
        (Simulator::new().paths(1 << 20).workers(workers.clone()), DeepSolver::new().workers(workers.clone()));
    let one_of_many =
        |&seed: &u64| DeepSolver::new().seed(seed).solve(&ppgm::paper::cone()).map(|solution| solution.cost());
    let jobs: [(&str, &dyn Fn() -> ppgm::Result<()>); 3] = [
        ("simulation", &|| simulator.cost(&small, &policy).map(drop)),
        ("training", &|| solver.solve(&boxed).map(drop)),
        ("sweep", &|| workers.sweep(&[0, 1, 2, 3], one_of_many).into_iter().try_for_each(|cost| cost.map(drop))),
    ];
    for (name, job) in jobs {
        let mut least = f64::INFINITY;
        for _ in 0..3 {
            let started = workers.agree(Ok(())).map(|()| Instant::now())?;
            job()?;
            least = least.min(started.elapsed().as_secs_f64());
        }
        if workers.rank() == 0 {
            println!("{name} {least:.3}");
        }
    }
    Ok(())
}
