use ppgm::ndarray::{Array2, array};
use ppgm::prelude::*;
use ppgm::{TimeGrid, paper};

use crate::support::*;

#[test]
fn bad_coefficients_are_named() {
    let builder = || LinearDynamics::builder([[1.0], [0.0]]);
    assert_mentions(builder().a([[1.0]]).build(), &["A", "2 × 2", "1 × 1"]);
    assert_mentions(
        builder().noise(Noise::new()).noise(Noise::new().sigma([0.0, f64::NAN])).build(),
        &["sigma of noise[1]", "[1] is NaN"],
    );
    assert_mentions(LinearDynamics::builder(Array2::zeros((0, 0))).build(), &["B"]);
    assert_mentions(
        builder().a(Coefficient::table([0.0, 0.0], [Array2::eye(2), Array2::eye(2)])).build(),
        &["A", "increase"],
    );
    assert_mentions(
        builder().a(Coefficient::table([0.0, 1.0], [Array2::eye(2)])).build(),
        &["A", "one value for each time"],
    );
    assert_mentions(
        builder().a(Coefficient::table([0.0, 1.0], [Array2::eye(2), Array2::eye(3)])).build(),
        &["A at t = 1"],
    );
    assert_mentions(QuadraticCost::builder(2, 1).s([[1.0], [2.0]]).build(), &["S", "1 × 2"]);
    assert_mentions(QuadraticTerminal::new([[1.0, 2.0]]), &["G"]);
}

#[test]
fn bad_problems_are_named() {
    let with = |horizon: f64, start: &[f64]| {
        let base = paper::standard();
        Problem::new(base.dynamics().clone(), base.running_cost().clone(), base.terminal_cost().clone(), horizon, start)
    };
    [0.0, -1.0, f64::NAN, f64::INFINITY]
        .into_iter()
        .for_each(|horizon| assert_mentions(with(horizon, &[1.0; 2]), &["horizon"]));
    assert_mentions(with(1.0, &[1.0]), &["start", "length 2"]);
    assert_mentions(paper::standard().with_prox(prox::Bounds::new([0.0], [1.0]).unwrap()), &["constraint", "3"]);
    assert_mentions(paper::standard().with_start_box([1.0, 1.0], [2.0, 0.0]), &["start box", "empty"]);
    let (dynamics, terminal) = (paper::standard().dynamics().clone(), QuadraticTerminal::zero(2));
    assert_mentions(
        Problem::new(dynamics, QuadraticCost::builder(2, 1).build().unwrap(), terminal, 1.0, [0.0; 2]),
        &["running cost"],
    );
}

#[test]
fn asymmetry_is_judged_at_the_scale_of_each_entry() {
    for scale in [1e-200, 1e-9, 1.0, 1e12, 1e200] {
        let with = |below: f64| QuadraticCost::builder(2, 1).q(array![[2.0, 0.3], [below, 1.0]] * scale).build();
        assert!(with(0.3 + 1e-15).is_ok());
        assert_mentions(with(0.31), &["Q", "[0, 1]", "[1, 0]"]);
    }
    let beside_a_large_weight = [[1e9, 0.0, 0.0], [0.0, 1.0, 0.5], [0.0, 0.4, 1.0]];
    assert_mentions(QuadraticTerminal::new(beside_a_large_weight), &["G", "[2, 1]"]);
}

#[test]
fn a_function_that_goes_wrong_later_is_named_with_the_time() {
    let changing = Coefficient::function(|t| Array2::eye(if t > 0.5 { 2 } else { 1 }), []);
    let dynamics = LinearDynamics::builder([[1.0]]).a(changing).build().unwrap();
    let running = QuadraticCost::builder(1, 1).r([[1.0]]).build().unwrap();
    let problem = Problem::new(dynamics, running, QuadraticTerminal::zero(1), 1.0, [1.0]).unwrap();
    assert_mentions(Riccati::new().solve(&problem), &["A at t = 1", "2 × 2"]);
    assert_mentions(Simulator::new().cost(&problem, &FnPolicy::new(1, 1, |_, _, _| ())), &["drift", "t = 0.51"]);
}

#[test]
fn a_policy_checks_its_arguments() {
    let solution = Riccati::new().solve(&paper::standard()).unwrap();
    assert_mentions(solution.policy().control(1.1, &[0.0; 2]), &["time", "1.1"]);
    assert_mentions(solution.policy().control(f64::NAN, &[0.0; 2]), &["time"]);
    assert_mentions(solution.policy().control(0.5, &[0.0]), &["state", "length 2"]);
    assert_mentions(Simulator::new().cost(&paper::singular(), solution.policy()), &["policy", "3 controls"]);
}

#[test]
fn a_grid_ends_on_the_horizon_without_a_sliver() {
    for (horizon, step, steps) in
        [(1.0, 0.1, 10), (0.3, 0.1, 3), (2.1, 0.3, 7), (1.0, 0.3, 4), (1.0, 5.0, 1), (1e-9, 1e-10, 10)]
    {
        let grid = TimeGrid::with_max_step(horizon, step).unwrap();
        assert_eq!((grid.steps(), grid.time(steps)), (steps, horizon));
    }
    assert_mentions(TimeGrid::new(1.0, 0), &["steps"]);
    assert_mentions(TimeGrid::with_max_step(1.0, 1e-300), &["steps"]);
}
