use ppgm::ndarray::{Array2, array};
use ppgm::paper;
use ppgm::prelude::*;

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
fn a_grid_ends_exactly_on_the_horizon() {
    let idle = FnPolicy::new(1, 1, |_, _, _| ());
    let sample = |horizon: f64, steps: usize| {
        Simulator::new().paths(2).steps(steps).sample(&Scalar::default().problem(horizon), &idle)
    };
    for (horizon, steps) in [(1.0, 10), (0.3, 3), (2.1, 7), (1.0, 1), (1e-9, 49)] {
        let times = sample(horizon, steps).unwrap().times;
        assert_eq!((times.len(), times[steps]), (steps + 1, horizon));
    }
    assert_mentions(sample(1.0, 0), &["steps"]);
}

#[test]
fn every_spelling_of_a_matrix_gives_the_same_coefficient() {
    let (rows, wanted) = ([[1.0, 2.0], [3.0, 4.0]], array![[1.0, 2.0], [3.0, 4.0]]);
    let by_columns = array![[1.0, 3.0], [2.0, 4.0]].reversed_axes();
    let spellings: [ppgm::MatrixCoefficient; 7] = [
        rows.into(),
        rows.to_vec().into(),
        (&wanted).into(),
        by_columns.view().into(),
        Coefficient::table(array![0.0, 1.0], [[[0.0; 2]; 2], [[2.0, 4.0], [6.0, 8.0]]]),
        Coefficient::function(move |_| rows, []),
        Coefficient::function(move |_| by_columns.clone(), []),
    ];
    spellings.iter().for_each(|coefficient| assert_eq!(coefficient.at(0.5), wanted));
}

#[test]
fn policies_that_differ_anywhere_are_unequal() {
    let policy = |gain: ppgm::MatrixCoefficient| LinearPolicy::new(gain, [0.0]).unwrap();
    let spike =
        |height: f64| Coefficient::table([0.0, 0.001, 0.002, 1.0], [1.0, height, 1.0, 1.0].map(|gain| [[gain]]));
    assert_eq!(policy(spike(2.0)), policy(spike(2.0)));
    assert_ne!(policy(spike(2.0)), policy(spike(3.0)));
    assert_ne!(policy([[1.0]].into()), policy(Coefficient::function(|t| [[if t > 1.5 { 9.0 } else { 1.0 }]], [])));
}
