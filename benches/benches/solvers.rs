//! `cargo bench`: each solver on the paper's problems.
#![allow(missing_docs, reason = "criterion's macros define public functions")]

use std::ops::ControlFlow;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use ppgm::deep::PaperSettings;
use ppgm::paper;
use ppgm::prelude::*;
use ppgm_benches::{lq_pgm, optimal_policy, random_problem};
use ppgm_check::TreeIteration;

fn linear_quadratic(criterion: &mut Criterion) {
    for dim in [2, 10, 100] {
        let problem = random_problem(dim);
        criterion
            .bench_function(&format!("riccati/{dim}"), |timer| timer.iter(|| Riccati::new().solve(&problem).unwrap()));
        criterion.bench_function(&format!("lq-pgm/{dim}"), |timer| timer.iter(|| lq_pgm().solve(&problem).unwrap()));
    }
}

fn simulation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("simulation");
    for (dim, paths) in [(2, 65_536), (100, 2048)] {
        let (problem, simulator) = (random_problem(dim), Simulator::new().paths(paths).steps(100));
        let policy = optimal_policy(&problem).unwrap();
        group.throughput(Throughput::Elements(100 * paths as u64));
        group.bench_function(dim.to_string(), |timer| timer.iter(|| simulator.cost(&problem, &policy).unwrap()));
    }
}

fn deep(criterion: &mut Criterion) {
    let problem = paper::cone();
    for (name, solver) in [("default", DeepSolver::new()), ("published", DeepSolver::paper(PaperSettings::new()))] {
        // A run ends by estimating its cost, so an iteration is timed by the history's own clock.
        let second_iteration = || {
            let solution = solver.clone().max_iterations(2).run(&problem, |_, _| ControlFlow::Continue(())).unwrap();
            Duration::from_secs_f64(solution.history()[1].seconds - solution.history()[0].seconds)
        };
        criterion.bench_function(&format!("deep iteration/{name}"), |timer| {
            timer.iter_custom(|runs| (0..runs).map(|_| second_iteration()).sum())
        });
    }
}

fn policy(criterion: &mut Criterion) {
    let solution = DeepSolver::new().solve(&paper::cone()).unwrap();
    criterion.bench_function("deep policy at one point", |timer| {
        timer.iter(|| solution.policy().control(0.37, &[std::hint::black_box(1.0)]).unwrap())
    });
}

fn tree(criterion: &mut Criterion) {
    let iteration = TreeIteration::new().depth(12).step_size(0.5);
    for (name, problem) in [("standard", paper::standard()), ("singular", paper::singular())] {
        criterion.bench_function(&format!("tree/{name}"), |timer| timer.iter(|| iteration.run(&problem).unwrap()));
    }
}

criterion_group! {
    name = solvers;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = linear_quadratic, simulation, deep, policy, tree
}
criterion_main!(solvers);
