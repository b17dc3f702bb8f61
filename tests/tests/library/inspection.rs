//! What the solvers find out about hand-written parts, and about a domain, before they call a policy right.

use std::ops::ControlFlow;

use ppgm::prelude::*;
use ppgm::{Convexity, Status};
use ppgm_check::Optimality;

fn integrator(noise: f64) -> LinearDynamics {
    let builder = LinearDynamics::builder([[1.0]]);
    if noise > 0.0 { builder.noise(Noise::new().sigma([noise])) } else { builder }.build().unwrap()
}

/// `x² + u² + x⁴ / 4`, with a gradient whose quartic term is `quartic(x)`.
fn with_gradient(
    quartic: fn(f64) -> f64,
    claim: Convexity,
) -> Problem<LinearDynamics, impl RunningCost, QuadraticTerminal> {
    let cost = FnCost::new(
        |_, x, u| x[0] * x[0] + u[0] * u[0] + 0.25 * x[0].powi(4),
        move |_, x, u, by_x, by_u| (by_x[0], by_u[0]) = (2.0 * x[0] + quartic(x[0]), 2.0 * u[0]),
    );
    Problem::new(integrator(0.3), cost.with_convexity(claim), QuadraticTerminal::zero(1), 1.0, [1.0]).unwrap()
}

fn with_terminal(
    noise: f64,
    cost: fn(f64) -> f64,
    slope: fn(f64) -> f64,
) -> Problem<LinearDynamics, QuadraticCost, impl TerminalCost> {
    let effort = QuadraticCost::builder(1, 1).r([[1.0]]).build().unwrap();
    let terminal = FnTerminal::new(move |x| cost(x[0]), move |x, by_x| by_x[0] = slope(x[0]));
    Problem::new(integrator(noise), effort, terminal, 1.0, [0.0]).unwrap()
}

#[test]
fn a_missing_term_of_a_gradient_is_named() {
    let problem = with_gradient(|_| 0.0, Convexity::new().in_control(2.0));
    let idle = FnPolicy::new(1, 1, |_, _, u| u[0] = 0.0);
    for message in [
        DeepSolver::new().solve(&problem).unwrap_err().to_string(),
        LocalSolver::new().solve(&problem).unwrap_err().to_string(),
        Optimality::within(0.5).check(&problem, &idle).unwrap_err().to_string(),
    ] {
        assert!(message.contains("RunningCost::gradient") && message.contains("grad_x[0]"), "{message}");
    }
}

#[test]
fn a_gradient_that_is_wrong_only_where_the_paths_end_is_found_there() {
    let problem = with_terminal(0.2, |x| (x - 4.0).powi(2) + (x - 1.0).max(0.0).powi(2), |x| 2.0 * (x - 4.0));
    let solution = DeepSolver::new().run(&problem, |_, _| ControlFlow::Continue(())).unwrap();
    assert_eq!((solution.status(), solution.gap()), (Status::Stalled, None));
    assert!(solution.require_converged().unwrap_err().to_string().contains("TerminalCost::gradient"));
}

#[test]
fn an_approximate_gradient_and_a_tight_claim_pass() {
    let by_difference = |x: f64| 0.25 * ((x + 1e-6).powi(4) - x.powi(4)) / 1e-6;
    let problem = with_gradient(by_difference, Convexity::new().in_control(2.0).in_state(2.0));
    assert!(DeepSolver::new().solve(&problem).unwrap().gap().unwrap().is_certified());
}

#[test]
fn a_false_claim_of_convexity_is_refused() {
    let problem = with_gradient(|x| x.powi(3), Convexity::new().in_control(3.0));
    assert!(DeepSolver::new().solve(&problem).unwrap_err().to_string().contains("RunningCost::convexity"));
}

#[test]
fn a_jump_in_a_hand_written_cost_is_found() {
    // The first is too large beside its noise for a value to settle, and the second lies beyond the paths.
    for noise in [0.5, 0.0] {
        let problem = with_terminal(noise, |x| if x < 0.5 { 2.0 } else { 0.0 }, |_| 0.0);
        let message = DeepSolver::new().solve(&problem).unwrap_err().to_string();
        assert!(message.contains("the terminal cost jumps near x = [0.5]"), "{message}");
    }
}

#[test]
fn kinks_and_a_wall_that_no_path_meets_are_no_jumps() {
    let walled = with_terminal(0.0, |x| if x < -1.0 { 1e10 } else { (x - 1.0).powi(2) }, |x| 2.0 * (x - 1.0));
    assert!((DeepSolver::new().solve(&walled).unwrap().cost().mean - 1.0 / 3.0).abs() < 1e-4);
    DeepSolver::new().solve(&with_terminal(0.5, |x| (x - 0.3).abs(), |x| (x - 0.3).signum())).unwrap();
}

#[test]
fn riccati_refuses_paths_that_leave_the_domain() {
    let running = QuadraticCost::builder(1, 1).r([[1.0]]).build().unwrap();
    let problem = Problem::new(integrator(0.2), running, QuadraticTerminal::new([[1.0]]).unwrap(), 1.0, [1.0]).unwrap();
    let above = |lower: f64| Riccati::new().solve(&problem.clone().with_domain([lower], [f64::INFINITY]).unwrap());
    assert!(above(0.7).unwrap_err().to_string().contains("a domain is not a limit"));
    assert_eq!(above(-1.0).unwrap().cost(), Riccati::new().solve(&problem).unwrap().cost());
}
