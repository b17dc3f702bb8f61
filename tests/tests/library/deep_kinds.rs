//! The default deep solver on each kind of problem that is not a mild regulator.

use approx::assert_relative_eq;
use ppgm::formula::Model;
use ppgm::prelude::*;
use ppgm_tests::generated::{Verdict, finance, plant};

use crate::support::*;

#[test]
fn generated_problems_of_finance_are_solved() {
    // The last digit picks the family, so these are one of each.
    let mut accurate = 0;
    for seed in 7000..7010 {
        let outcome = finance(seed).solve_with(&DeepSolver::new()).unwrap();
        assert!(matches!(outcome.verdict(), Verdict::Accurate | Verdict::Tolerable), "seed {seed}: {outcome}");
        accurate += usize::from(outcome.verdict() == Verdict::Accurate);
    }
    assert!(accurate >= 9, "{accurate} of 10 are within 1%");
}

#[test]
fn a_hedge_whose_delta_outweighs_its_marginal_utility_is_solved() {
    let outcome = finance(60165).solve_with(&DeepSolver::new()).unwrap();
    assert!(matches!(outcome.verdict(), Verdict::Accurate | Verdict::Tolerable), "{outcome}");
}

#[test]
fn generated_plants_are_solved() {
    for seed in 7000..7010 {
        let outcome = plant(seed).solve_with(&DeepSolver::new()).unwrap();
        assert!(matches!(outcome.verdict(), Verdict::Accurate | Verdict::Tolerable), "seed {seed}: {outcome}");
    }
}

#[test]
fn hand_written_consumption_needs_no_domain_and_no_start() {
    // With log utility and a bequest of the same weight, the best rate is wealth over one more than the time left.
    let dynamics = FnDynamics::new(
        1,
        1,
        1,
        |_, x, u, drift| drift[0] = 0.03 * x[0] - u[0],
        |_, x, _, w, noise| noise[0] = 0.1 * x[0] * w[0],
        |_, _, _, y, grad_x, grad_u| (grad_x[0], grad_u[0]) = (0.03 * y[0], -y[0]),
        |_, _, _, w, y, grad_x, grad_u| (grad_x[0], grad_u[0]) = (0.1 * w[0] * y[0], 0.0),
    );
    let running =
        FnCost::new(|_, _, u| -u[0].ln(), |_, _, u, grad_x, grad_u| (grad_x[0], grad_u[0]) = (0.0, -1.0 / u[0]));
    let terminal = FnTerminal::new(|x| -x[0].ln(), |x, grad| grad[0] = -1.0 / x[0]);
    let problem = Problem::new(dynamics, running, terminal, 4.0, [2e6]).unwrap().with_prox(prox::NonNegative).unwrap();
    let solution = DeepSolver::new().solve(&problem).unwrap();
    for (t, wealth) in [(0.0, 2e6), (2.0, 1.3e6), (3.5, 6.5e5)] {
        assert_relative_eq!(
            solution.policy().control(t, &[wealth]).unwrap()[0],
            wealth / (5.0 - t),
            max_relative = 5e-3
        );
    }
}

#[test]
fn the_thin_layer_of_a_cheap_control_at_the_horizon_is_resolved() {
    let (r, g) = (1e-3, 5.0);
    let problem = Scalar { b: 1.0, sigma: 1.0, r, g, ..Scalar::default() }.problem(1.0);
    let solution = DeepSolver::new().solve(&problem).unwrap();
    for to_go in [1e-1, 1e-2, 1e-3, 1e-4, 0.0] {
        let gain = solution.policy().control(1.0 - to_go, &[0.01]).unwrap()[0] / 0.01;
        assert_relative_eq!(gain, -g / (r + g * to_go), max_relative = 0.03);
    }
}

#[test]
fn a_control_that_its_limit_keeps_far_from_zero_is_no_less_accurate() {
    let solve = |least: f64| {
        let dynamics = LinearDynamics::builder([[1.0]]).offset([-least]).noise(Noise::new().sigma([0.5]));
        let running = QuadraticCost::builder(1, 1).q([[4.0]]).r([[1.0]]).control_linear([-least]).build().unwrap();
        let problem =
            Problem::new(dynamics.build().unwrap(), running, QuadraticTerminal::zero(1), 1.0, [-0.3]).unwrap();
        let limit = prox::Bounds::new([least], [f64::INFINITY]).unwrap();
        DeepSolver::new().solve(&problem.with_prox(limit).unwrap()).unwrap()
    };
    let (plain, shifted) = (solve(0.0), solve(100.0));
    for (t, x) in [(0.1, -0.4), (0.3, -0.1), (0.3, -0.7), (0.6, -0.3)] {
        let control = |policy: &dyn Policy| policy.control(t, &[x]).unwrap()[0];
        assert!((control(shifted.policy()) - 100.0 - control(plain.policy())).abs() < 5e-3, "at {t}, {x}");
    }
}

#[test]
fn a_free_control_is_bang_bang() {
    let model = Model::builder(["x"], ["u"]).drift(["u"]).diffusion([["0.7"]]).running_cost("x^2").build().unwrap();
    let problem = model.problem(1.0, [0.5]).unwrap().with_prox(prox::Bounds::new([-1.0], [1.0]).unwrap()).unwrap();
    let solution = DeepSolver::new().solve(&problem).unwrap();
    for x in [-0.6, -0.2, 0.2, 0.6] {
        assert_eq!(solution.policy().control(0.4, &[x]).unwrap(), [-f64::signum(x)]);
    }
}

#[test]
fn a_concave_hamiltonian_gives_the_better_corner() {
    // Both corners are local minima at all times, and the better one changes half way.
    let model = Model::builder(["x"], ["u"]).drift(["0"]).running_cost("(t - 0.5) * u - u^2").build().unwrap();
    let problem = model.problem(1.0, [1.0]).unwrap().with_prox(prox::Bounds::new([-1.0], [1.0]).unwrap()).unwrap();
    let solution = DeepSolver::new().solve(&problem).unwrap();
    assert_eq!([0.2, 0.8].map(|t| solution.policy().control(t, &[1.0]).unwrap()[0]), [1.0, -1.0]);
    assert_relative_eq!(solution.cost().mean, -1.25, max_relative = 1e-2);
}

#[test]
fn a_barrier_is_crossed_at_the_cost_that_cole_and_hopf_give() {
    // With effort in units of the noise, the value is −log E[exp(−g)] under no control.
    let drift = "-4 * x * (x^2 - 1)";
    let wells = |drift: String, terminal: &str| {
        let model = Model::builder(["x"], ["u"]).drift([drift]).diffusion([["1"]]).running_cost("u^2 / 2");
        model.terminal_cost(terminal).build().unwrap().problem(1.0, [-1.0]).unwrap()
    };
    let idle = FnPolicy::new(1, 1, |_, _, u| u[0] = 0.0);
    let simulator = Simulator::new().paths(100_000).steps(200);
    let mean = simulator.extrapolated_cost(&wells(drift.into(), "exp(-2 * (x - 1)^2)"), &idle).unwrap().cost.mean;
    let solution = DeepSolver::new().solve(&wells(format!("{drift} + u"), "2 * (x - 1)^2")).unwrap();
    assert_relative_eq!(solution.cost().mean, -mean.ln(), max_relative = 0.02);
}

#[test]
fn an_unstable_plant_without_noise_is_held_up() {
    let dynamics = LinearDynamics::builder([[0.0], [8.0]]).a([[0.0, 1.0], [16.0, -0.5]]).build().unwrap();
    let running = QuadraticCost::builder(2, 1).q([[1.0, 0.0], [0.0, 1.0]]).r([[1.0]]).build().unwrap();
    let free = Problem::new(dynamics, running, QuadraticTerminal::zero(2), 10.0, [0.1, 0.0]).unwrap();
    let exact = Riccati::new().solve(&free).unwrap().cost();
    let solution =
        DeepSolver::new().solve(&free.with_prox(prox::Bounds::new([-2.0], [2.0]).unwrap()).unwrap()).unwrap();
    assert_relative_eq!(solution.cost().mean, exact, max_relative = 2e-3);
    assert!(solution.time_step_error() < 0.01 * exact);
}

#[test]
fn an_indefinite_cost_with_an_optimum_is_not_called_unbounded() {
    let dynamics = LinearDynamics::builder([[1.0]]).a([[0.2]]).build().unwrap();
    let running = QuadraticCost::builder(1, 1).q([[1.0]]).r([[1.0]]).s([[3.0]]).build().unwrap();
    let problem = Problem::new(dynamics, running, QuadraticTerminal::zero(1), 5.0, [1.0]).unwrap();
    let exact = Riccati::new().solve(&problem).unwrap().cost();
    assert_relative_eq!(DeepSolver::new().solve(&problem).unwrap().cost().mean, exact, max_relative = 2e-3);
}

#[test]
fn an_optimum_of_zero_on_the_edge_of_a_cone_converges() {
    let dynamics = LinearDynamics::builder([[0.0; 3]]).build().unwrap();
    let running = QuadraticCost::builder(1, 3).r(ppgm::ndarray::Array2::eye(3)).control_linear([5.0, -3.0, -4.0]);
    let problem = Problem::new(dynamics, running.build().unwrap(), QuadraticTerminal::zero(1), 1.0, [1.0]).unwrap();
    let solution =
        DeepSolver::new().solve(&problem.with_prox(prox::SecondOrderCone::new(1.0).unwrap()).unwrap()).unwrap();
    assert!(solution.cost().mean.abs() < 1e-12);
}

#[test]
fn an_optimum_that_is_not_unique_converges() {
    // Only the sum of the two controls matters.
    let dynamics = LinearDynamics::builder([[1.0, 1.0]]).noise(Noise::new().sigma([0.3])).build().unwrap();
    let running = QuadraticCost::builder(1, 2).q([[1.0]]).r([[1.0, 1.0], [1.0, 1.0]]).build().unwrap();
    let problem = Problem::new(dynamics, running, QuadraticTerminal::zero(1), 1.0, [1.0]).unwrap();
    let single = Scalar { b: 1.0, sigma: 0.3, q: 1.0, r: 1.0, ..Scalar::default() }.problem(1.0);
    let exact = Riccati::new().solve(&single).unwrap().cost();
    assert_relative_eq!(DeepSolver::new().solve(&problem).unwrap().cost().mean, exact, max_relative = 1e-2);
}
