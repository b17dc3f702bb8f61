//! Stopping in the middle of an iteration. The problem itself raises the flag, so no test depends on the machine's speed.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

use ppgm::Iteration;
use ppgm::deep::PaperSettings;
use ppgm::ndarray::array;
use ppgm::prelude::*;

use crate::support::*;

/// Longer than the start of a run, in which nothing is cut short.
const PAUSE: Duration = Duration::from_millis(550);

/// Once armed, the next call pauses and then raises the flag.
#[derive(Default)]
struct Trap {
    is_armed: AtomicBool,
    flag: Arc<AtomicBool>,
    calls: AtomicUsize,
    /// These pass even so.
    free_calls: usize,
}

impl Trap {
    fn call(&self) {
        if self.calls.fetch_add(1, Relaxed) >= self.free_calls && self.is_armed.swap(false, Relaxed) {
            std::thread::sleep(PAUSE);
            self.flag.store(true, Relaxed);
        }
    }

    fn arm_after(&self, line: &Iteration, index: usize) -> ControlFlow<()> {
        self.is_armed.store(line.index == index, Relaxed);
        ControlFlow::Continue(())
    }

    fn problem(&self) -> Problem<LinearDynamics, QuadraticCost, impl TerminalCost, prox::Bounds> {
        let plain = saturated();
        let gradient = |x: &[f64], grad_x: &mut [f64]| {
            self.call();
            grad_x[0] = x[0];
        };
        let terminal = FnTerminal::new(|x: &[f64]| 0.5 * x[0] * x[0], gradient);
        let problem = Problem::new(plain.dynamics().clone(), plain.running_cost().clone(), terminal, 1.5, [1.0]);
        problem.unwrap().with_prox(plain.prox().clone()).unwrap()
    }
}

#[test]
fn a_dropped_iteration_leaves_no_trace() -> ppgm::Result<()> {
    for solver in [DeepSolver::new(), DeepSolver::paper(PaperSettings::new())] {
        let (solver, trap) = (solver.max_iterations(2), Trap::default());
        let problem = trap.problem();
        let control = |solution: &ppgm::deep::DeepSolution<_>| solution.policy().control(0.3, &[0.2]).unwrap();
        let first = solver.clone().max_iterations(1).run(&problem, go_on)?;
        let unbroken = solver.run(&problem, go_on)?;

        let stopped =
            solver.clone().interrupt_on(trap.flag.clone()).run(&problem, |line, _| trap.arm_after(line, 1))?;
        assert_eq!((stopped.status(), stopped.history().len()), (Status::Interrupted, 1));
        assert_eq!(control(&stopped), control(&first));
        let resumed = solver.resume(&problem, stopped.iterate().clone(), go_on)?;
        assert_eq!((control(&resumed), resumed.cost()), (control(&unbroken), unbroken.cost()));
    }
    Ok(())
}

#[test]
fn a_time_limit_ends_even_the_first_iteration() -> ppgm::Result<()> {
    // The solver looks at the problem before it starts its clock.
    let trap = Trap { is_armed: true.into(), free_calls: 30, ..Trap::default() };
    let problem = trap.problem();
    let stopped = on_threads(1, || DeepSolver::new().time_limit(PAUSE / 2).run(&problem, go_on))?;
    assert_eq!((stopped.status(), stopped.history().len()), (Status::TimeLimit, 0));
    assert_eq!(stopped.policy().control(0.3, &[0.2])?, [0.0]);
    assert_mentions(stopped.require_converged(), &["time-limit", "untrained"]);

    let before_stopping = trap.calls.swap(0, Relaxed);
    DeepSolver::new().max_iterations(2).run(&problem, go_on)?;
    assert!(20 * before_stopping < trap.calls.load(Relaxed));
    Ok(())
}

#[test]
fn lq_pgm_returns_its_last_gain() -> ppgm::Result<()> {
    let trap = Arc::new(Trap::default());
    let inside = trap.clone();
    let weight = move |t: f64| {
        inside.call();
        array![[1.0 + t]]
    };
    // The breakpoint makes sure of a second step, before which the flag is seen.
    let running = QuadraticCost::builder(1, 1).q(Coefficient::function(weight, [0.5])).r([[1.0]]).build()?;
    let problem = Problem::new(saturated().dynamics().clone(), running, QuadraticTerminal::zero(1), 1.0, [1.0])?;
    let stopped = LqPgm::new().interrupt_on(trap.flag.clone()).run(&problem, |line, _| trap.arm_after(line, 2))?;
    assert_eq!((stopped.status(), stopped.history().len()), (Status::Interrupted, 2));
    assert_eq!(stopped.cost(), LqPgm::new().max_iterations(2).run(&problem, go_on)?.cost());
    Ok(())
}

#[test]
fn lq_pgm_stops_while_it_looks_for_a_first_gain() -> ppgm::Result<()> {
    let trap = Arc::new(Trap::default());
    let inside = trap.clone();
    // Under the zero gain the adjoint overflows.
    let rate = move |_: f64| {
        inside.call();
        array![[1.0]]
    };
    let dynamics = LinearDynamics::builder([[1.0]]).a(Coefficient::function(rate, [])).build()?;
    let running = QuadraticCost::builder(1, 1).q([[1.0]]).r([[1.0]]).build()?;
    let problem = Problem::new(dynamics, running, QuadraticTerminal::zero(1), 1000.0, [1.0])?;
    trap.is_armed.store(true, Relaxed);
    assert_mentions(LqPgm::new().interrupt_on(trap.flag.clone()).run(&problem, go_on), &["interrupted", "no policy"]);
    Ok(())
}
