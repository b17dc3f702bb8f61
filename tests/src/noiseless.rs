//! A feedback's cost without noise, by an integration that shares nothing with the solvers'.

use ppgm::ndarray::Array1;
use ppgm::prelude::*;

const STEPS: usize = 20_000;

/// The cost from the problem's start, by Heun's method on the closed loop.
pub fn noiseless_cost(
    problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
    policy: &impl Policy,
) -> f64 {
    let n = problem.state_dim();
    // The cost so far is one more state.
    let rates = |t: f64, point: &Array1<f64>| {
        let x = &point.as_slice().expect("it is contiguous")[..n];
        let mut u = vec![0.0; problem.control_dim()];
        policy.write_control(t, x, &mut u);
        let mut rates = vec![0.0; n + 1];
        problem.dynamics().drift(t, x, &u, &mut rates[..n]);
        rates[n] = problem.running_cost().cost(t, x, &u) + problem.prox().penalty(t, &u);
        Array1::from(rates)
    };
    let dt = problem.horizon() / STEPS as f64;
    let mut point: Array1<f64> = problem.start().iter().copied().chain([0.0]).collect();
    for step in 0..STEPS {
        let t = dt * step as f64;
        let first = rates(t, &point);
        let second = rates(t + dt, &(&point + &(&first * dt)));
        point.scaled_add(0.5 * dt, &(first + second));
    }
    point[n] + problem.terminal_cost().cost(&point.to_vec()[..n])
}
