//! Controls that have the same effect.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ppgm::Error;
use ppgm::lq::RiccatiSolution;
use ppgm::ndarray::{Array2, array, aview1};
use ppgm::prelude::*;

use crate::support::*;

/// The model whose controls act as `mix` times themselves.
fn mixed(model: &General, mix: &Array2<f64>) -> General {
    let mut mixed = model.clone();
    mixed.maps.iter_mut().for_each(|(_, on_control, _)| *on_control = on_control.dot(mix));
    mixed.s = mix.t().dot(&model.s);
    mixed.r = mix.t().dot(&model.r).dot(mix);
    mixed.linear[1] = model.linear[1].dot(mix);
    mixed
}

#[test]
fn redundant_controls_give_the_same_value_by_the_control_of_least_norm() -> ppgm::Result<()> {
    // A copy in other units, a blend, and a control that does nothing.
    let mix = array![[1.0, 0.0, 100.0, 0.3, 0.0], [0.0, 1.0, 0.0, -0.7, 0.0]];
    let gram = mix.dot(&mix.t());
    let determinant = gram[[0, 0]] * gram[[1, 1]] - gram[[0, 1]] * gram[[1, 0]];
    let inverse = array![[gram[[1, 1]], -gram[[0, 1]]], [-gram[[1, 0]], gram[[0, 0]]]] / determinant;
    let x = [0.4, -1.0, 0.7];
    let assert_least = |found: &LinearPolicy, plain: &LinearPolicy| {
        let least = mix.t().dot(&inverse.dot(&aview1(&plain.control(0.3, &x).unwrap())));
        assert_abs_diff_eq!(aview1(&found.control(0.3, &x).unwrap()), least, epsilon = 1e-7);
    };
    for seed in 0..8 {
        let model = General::random(seed, 3, 2, 2);
        let problems = [model.problem(), mixed(&model, &mix).problem()];
        let [plain, found] = problems.each_ref().map(|problem| Riccati::new().solve(problem).unwrap());
        assert!(plain.is_unique() && !found.is_unique());
        assert_relative_eq!(found.cost(), plain.cost(), max_relative = 1e-8);
        assert_least(found.policy(), plain.policy());

        let solver = StationaryRiccati::new().discount(1.0);
        let [plain, found] = problems.map(|problem| solver.solve(problem.dynamics(), problem.running_cost()).unwrap());
        assert!(plain.is_unique() && !found.is_unique());
        assert_relative_eq!(found.value(&x)?, plain.value(&x)?, max_relative = 1e-9);
        assert_least(found.policy(), plain.policy());
    }
    Ok(())
}

/// Two stocks with the same risk, the first with the return 0.05.
fn twins(second_return: f64) -> LqProblem {
    let dynamics =
        LinearDynamics::builder([[0.05, second_return]]).noise(Noise::new().d([[0.2, 0.2]])).build().unwrap();
    let running = QuadraticCost::builder(1, 2).build().unwrap();
    Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]]).unwrap(), 2.0, [-1.0]).unwrap()
}

#[test]
fn twins_share_a_position_and_an_arbitrage_is_refused() -> ppgm::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    Riccati::new().solve(&twins(0.05))?.save(folder.path().join("twins"))?;
    let solution = RiccatiSolution::load(folder.path().join("twins"))?;
    assert!(!solution.is_unique());
    assert_relative_eq!(solution.cost(), 0.5 * (-0.125f64).exp(), max_relative = 1e-9);
    assert_abs_diff_eq!(solution.policy().control(0.7, &[-1.0])?[..], [0.625; 2], epsilon = 1e-9);
    for second_return in [0.06, 0.05 + 1e-9] {
        assert!(matches!(Riccati::new().solve(&twins(second_return)), Err(Error::LostDefiniteness { .. })));
    }
    Ok(())
}

#[test]
fn without_short_sales_the_worse_twin_is_dropped() -> ppgm::Result<()> {
    for (second_return, weights, is_unique) in [(0.05, [0.625; 2], false), (0.04, [1.25, 0.0], true)] {
        let solution = ConeRiccati::new().solve(&twins(second_return).with_prox(prox::NonNegative)?)?;
        assert_relative_eq!(solution.cost(), 0.5 * (-0.125f64).exp(), max_relative = 1e-9);
        assert_abs_diff_eq!(solution.policy().control(0.7, &[-1.0])?[..], weights, epsilon = 1e-9);
        assert_eq!(solution.is_unique(), is_unique);
    }
    let may_short_the_worse = prox::Bounds::new([0.0, f64::NEG_INFINITY], [f64::INFINITY; 2])?;
    let outcome = ConeRiccati::new().solve(&twins(0.04).with_prox(may_short_the_worse)?);
    assert!(matches!(outcome, Err(Error::LostDefiniteness { .. })));
    Ok(())
}

#[test]
fn a_curvature_that_is_zero_at_the_horizon_alone_leaves_the_control_unique() -> ppgm::Result<()> {
    // P' = P − 1 and u = −x.
    let solution = Riccati::new().solve(&Scalar { b: 1.0, d: 1.0, q: 1.0, ..Scalar::default() }.problem(1.0))?;
    assert!(solution.is_unique());
    assert_relative_eq!(solution.cost(), 0.5 * (1.0 - (-1f64).exp()), max_relative = 1e-8);
    assert_relative_eq!(solution.policy().control(0.999, &[1.0])?[0], -1.0, max_relative = 1e-8);
    Ok(())
}
