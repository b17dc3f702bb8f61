use approx::{assert_abs_diff_eq, assert_relative_eq};
use ppgm::ndarray::{Array2, array};
use ppgm::paper;
use ppgm::prelude::*;

use crate::support::*;

#[test]
fn the_papers_cone_problem_has_the_corrected_value() {
    let solution = ConeRiccati::new().solve(&paper::cone()).unwrap();
    assert_abs_diff_eq!(solution.cost(), 0.160099, epsilon = 5e-7);
    let simulated = Simulator::new().paths(20_000).extrapolated_cost(&paper::cone(), solution.policy()).unwrap().cost;
    assert!((simulated.mean - solution.cost()).abs() < 4.0 * simulated.standard_error);
    let controls =
        (0..=1000).flat_map(|k| [-1.0, 1.0].map(|x| solution.policy().control(f64::from(k) / 1000.0, &[x]).unwrap()));
    assert!(controls.flatten().all(|u| u >= 0.0));
}

#[test]
fn a_portfolio_drops_the_stock_that_it_would_short() {
    let noises = [[[0.2, 0.15]], [[0.0, 0.15]]].map(|d| Noise::new().d(d));
    let dynamics = noises
        .into_iter()
        .fold(LinearDynamics::builder([[0.05, 0.01]]).a([[0.03]]), |builder, noise| builder.noise(noise));
    let (running, terminal) = (QuadraticCost::builder(1, 2).build().unwrap(), QuadraticTerminal::new([[1.0]]).unwrap());
    let problem = Problem::new(dynamics.build().unwrap(), running, terminal, 2.0, [-1.0]).unwrap();
    let solution = ConeRiccati::new().solve(&problem.with_prox(prox::NonNegative).unwrap()).unwrap();
    // Below the target only the first stock is held, with Sharpe ratio 0.25; above it nothing is.
    assert_relative_eq!(solution.cost(), 0.5 * (2.0 * (0.06 - 0.0625f64)).exp(), max_relative = 1e-9);
    assert_abs_diff_eq!(solution.policy().control(0.7, &[-1.0]).unwrap()[..], [1.25, 0.0], epsilon = 1e-9);
    assert_relative_eq!(solution.value(0.0, &[1.0]).unwrap(), 0.5 * 0.12f64.exp(), max_relative = 1e-9);
}

#[test]
fn a_second_order_cone_is_solved_whatever_the_controls_units() {
    for unit in [1e-2, 1e-4, 1e-6] {
        let dynamics = LinearDynamics::builder([[-unit, -2.0 * unit, 0.0]]).build().unwrap();
        let running = QuadraticCost::builder(1, 3).r(Array2::from_diag(&array![unit, unit, 1.0])).build().unwrap();
        let problem = Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]]).unwrap(), 1.0, [1.0]).unwrap();
        let problem = problem.with_prox(prox::SecondOrderCone::new(1.0).unwrap()).unwrap();
        // At the horizon the control is the projection of (1, 2, 0).
        let last = ConeRiccati::new().solve(&problem).unwrap().policy().control(1.0, &[1.0]).unwrap();
        assert_abs_diff_eq!(last[..], [1.5, 1.5, 0.0], epsilon = 1e-6);
    }
}

#[test]
fn the_whole_space_is_a_cone_and_other_problems_are_refused() {
    let exact = Riccati::new().solve(&paper::nonconvex()).unwrap().cost();
    assert_relative_eq!(ConeRiccati::new().solve(&paper::nonconvex()).unwrap().cost(), exact, max_relative = 1e-8);
    assert_mentions(ConeRiccati::new().solve(&paper::standard()), &["scalar state"]);
    assert_mentions(ConeRiccati::new().solve(&saturated()), &["cone"]);
    assert_mentions(ConeRiccati::new().solve(&saturated().with_prox(prox::NonNegative).unwrap()), &["affine"]);
}
