use approx::assert_relative_eq;
use ppgm::ndarray::{Axis, s};
use ppgm::paper;
use ppgm::prelude::*;

use crate::support::*;

fn gain(gain: f64) -> LinearPolicy {
    LinearPolicy::new([[gain]], [0.0]).unwrap()
}

/// Under `u = x` the state is a geometric Brownian motion with drift 1 and this volatility.
fn geometric(volatility: f64) -> LqProblem {
    Scalar { b: 1.0, d: volatility, g: 2.0, ..Scalar::default() }.problem(1.0)
}

#[test]
fn the_strong_order_is_one_half() {
    let error = |steps: usize| {
        let paths = Simulator::new().paths(4000).steps(steps).sample(&geometric(0.8), &gain(1.0)).unwrap();
        let exact = paths.increments.sum_axis(Axis(1)).column(0).mapv(|w| (1.0 - 0.32 + 0.8 * w).exp());
        (exact - paths.states.slice(s![.., steps, 0])).abs().mean().unwrap()
    };
    let order = (error(64) / error(1024)).log2() / 4.0;
    assert!((order - 0.5).abs() < 0.06, "{order}");
}

#[test]
fn the_weak_order_is_one_and_extrapolation_raises_it() {
    let (problem, exact) = (geometric(0.2), 2.04f64.exp());
    let simulator = |steps: usize| Simulator::new().paths(400_000).steps(steps).antithetic(true);
    let bias = |steps: usize| exact - simulator(steps).cost(&problem, &gain(1.0)).unwrap().mean;
    let order = (bias(16) / bias(64)).log2() / 2.0;
    assert!((order - 1.0).abs() < 0.08, "{order}");
    let extrapolated = simulator(16).extrapolated_cost(&problem, &gain(1.0)).unwrap();
    assert!((extrapolated.cost.mean - exact).abs() < 0.2 * bias(64));
    assert_relative_eq!(-extrapolated.removed_bias, bias(32), max_relative = 0.1);
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let (problem, simulator) = (paper::standard(), Simulator::new().paths(3001).steps(20).random_start(true));
    let policy = Riccati::new().solve(&problem).unwrap().policy().clone();
    let cost = |threads: usize, seed: u64| {
        on_threads(threads, || simulator.clone().seed(seed).cost(&problem, &policy).unwrap())
    };
    assert_eq!(cost(1, 5), cost(3, 5));
    assert_ne!(cost(1, 5).mean, cost(1, 6).mean);
    let costs = simulator.clone().seed(5).sample(&problem, &policy).unwrap().costs;
    assert_relative_eq!(costs.mean().unwrap(), cost(1, 5).mean, max_relative = 1e-12);
    assert_relative_eq!(costs.std(1.0) / 3001f64.sqrt(), cost(1, 5).standard_error, max_relative = 1e-10);
}

#[test]
fn standard_errors_match_the_scatter_across_seeds() {
    let scatter = |antithetic: bool| {
        let simulator = Simulator::new().paths(600).steps(8).antithetic(antithetic);
        let estimates: Vec<_> =
            (0..300).map(|seed| simulator.clone().seed(seed).cost(&geometric(0.2), &gain(1.0)).unwrap()).collect();
        let found = estimates.iter().map(|estimate| estimate.mean).collect::<ppgm::ndarray::Array1<f64>>().std(1.0);
        assert_relative_eq!(
            estimates.iter().map(|estimate| estimate.standard_error).sum::<f64>() / 300.0,
            found,
            max_relative = 0.12
        );
        found
    };
    assert!(scatter(true) < 0.5 * scatter(false));
}

#[test]
fn norms_and_distances_match_closed_forms() {
    // The state is x₀ + W whatever the control, so E ∫ X² dt = 1 + ½ − dt/2.
    let problem = Scalar { sigma: 1.0, ..Scalar::default() }.problem(1.0);
    let (simulator, exact) = (Simulator::new().paths(40_000).steps(50), 1.49f64.sqrt());
    let norm = simulator.norm(&problem, &gain(1.0)).unwrap();
    assert!((norm.mean - exact).abs() < 4.0 * norm.standard_error);
    assert_relative_eq!(simulator.distance(&problem, &gain(3.0), &gain(2.0)).unwrap(), norm, max_relative = 1e-12);
    assert_eq!(simulator.distance(&problem, &gain(3.0), &gain(3.0)).unwrap().mean, 0.0);
}

#[test]
fn a_penalty_counts_in_the_cost() {
    let problem = Scalar::default().problem(2.0).with_prox(prox::L1::new(0.25).unwrap()).unwrap();
    assert_relative_eq!(Simulator::new().paths(2).cost(&problem, &gain(-3.0)).unwrap().mean, 1.5, max_relative = 1e-12);
}

#[test]
fn bad_settings_and_values_are_errors() {
    let problem = geometric(0.2);
    assert_mentions(Simulator::new().paths(1).cost(&problem, &gain(1.0)), &["paths"]);
    assert_mentions(Simulator::new().paths(11).antithetic(true).cost(&problem, &gain(1.0)), &["even"]);
    assert_mentions(Simulator::new().random_start(true).cost(&problem, &gain(1.0)), &["start box"]);
    assert_mentions(Simulator::new().paths(1 << 30).sample(&problem, &gain(1.0)), &["GiB"]);
    let failing = FnPolicy::new(1, 1, |t, _, u| u[0] = (0.495 - t).sqrt());
    assert_mentions(Simulator::new().cost(&problem, &failing), &["control", "t = 0.5", "x = ["]);
}

/// The same policy, which the simulator cannot see to be linear.
fn opaque(policy: &LinearPolicy) -> impl Policy {
    FnPolicy::new(policy.state_dim(), policy.control_dim(), |t, x, u| policy.write_control(t, x, u))
}

/// The same policy, which fails unless the loop is closed.
struct OnlyLinear<'a>(&'a LinearPolicy);

impl Policy for OnlyLinear<'_> {
    fn state_dim(&self) -> usize {
        self.0.state_dim()
    }

    fn control_dim(&self) -> usize {
        self.0.control_dim()
    }

    fn write_control(&self, _t: f64, _x: &[f64], u: &mut [f64]) {
        u.fill(f64::NAN);
    }

    fn write_linear(&self, t: f64, out: &mut [f64]) -> bool {
        self.0.write_linear(t, out)
    }
}

#[test]
fn the_closed_loop_of_a_linear_policy_changes_only_rounding() -> ppgm::Result<()> {
    let general = General::random(4, 5, 3, 2).problem();
    let dynamics = LinearDynamics::builder(Coefficient::function(|t| [[1.0, t], [0.5, -1.0]], []))
        .noise(Noise::new().sigma([0.3, 0.0]))
        .noise(Noise::new().d([[0.2, 0.0], [0.1, 0.3]]).sigma([0.0, 0.1]))
        .build()?;
    let running = QuadraticCost::builder(2, 2).q([[2.0, 0.5], [0.5, 1.0]]).r([[1.0, 0.2], [0.2, 1.0]]);
    let running = running.target(Coefficient::function(|t| [t, 1.0 - t], [])).build()?;
    let tracking = Problem::new(dynamics, running, QuadraticTerminal::zero(2), 1.0, [1.0, -1.0])?;
    let simulator = Simulator::new().paths(5001).steps(7);
    for problem in [general, tracking] {
        let policy = Riccati::new().solve(&problem)?.policy().clone();
        let (closed, open) = (simulator.cost(&problem, &policy)?, simulator.cost(&problem, &opaque(&policy))?);
        assert_relative_eq!(closed, open, max_relative = 1e-11);
        assert_eq!(simulator.cost(&problem, &OnlyLinear(&policy))?, closed);
        let closed = simulator.extrapolated_cost(&problem, &policy)?.cost;
        assert_relative_eq!(
            closed,
            simulator.extrapolated_cost(&problem, &opaque(&policy))?.cost,
            max_relative = 1e-11
        );
    }
    Ok(())
}

#[test]
fn the_closed_loop_gives_way_where_it_would_cancel_or_overflow() -> ppgm::Result<()> {
    // The state stays 1 above a target whose square has no digits to spare.
    let dynamics = LinearDynamics::builder([[1.0]]).build()?;
    let running = QuadraticCost::builder(1, 1).q([[2.0]]).r([[1.0]]).target([1e9]).build()?;
    let far = Problem::new(dynamics, running, QuadraticTerminal::zero(1), 1.0, [1e9 + 1.0])?;
    assert_relative_eq!(Simulator::new().paths(64).cost(&far, &gain(0.0))?.mean, 1.0, max_relative = 1e-12);

    let cost =
        |policy: &dyn Policy| Simulator::new().paths(3000).cost(&geometric(0.2), policy).unwrap_err().to_string();
    assert_eq!(cost(&gain(1e9)), cost(&opaque(&gain(1e9))));
    Ok(())
}
