use approx::assert_relative_eq;
use ppgm::Error;
use ppgm::lq::StationarySolution;
use ppgm::ndarray::{Array1, Array2, array};
use ppgm::prelude::*;
use proptest::prelude::*;

use crate::support::*;

fn solve(solver: StationaryRiccati, problem: &LqProblem) -> ppgm::Result<StationarySolution> {
    solver.solve(problem.dynamics(), problem.running_cost())
}

fn noiseless(a: Array2<f64>, b: Array2<f64>, q: Array2<f64>) -> ppgm::Result<StationarySolution> {
    let running = QuadraticCost::builder(b.nrows(), b.ncols()).q(q).r(Array2::eye(b.ncols())).build()?;
    StationaryRiccati::new().solve(&LinearDynamics::builder(b).a(a).build()?, &running)
}

#[test]
fn a_scalar_equation_with_noise_matches_its_root() {
    for (a, d, r, discount) in
        [(1.0, 0.5, 1.0, 0.0), (0.499, 1.0, 1.0, 0.0), (-1.0, 2.0, -0.2, 0.0), (1.0, 1.0, 0.0, 1.5)]
    {
        let problem = Scalar { a, b: 1.0, d, q: 1.0, r, ..Scalar::default() }.problem(1.0);
        let solution = solve(StationaryRiccati::new().discount(discount), &problem).unwrap();
        // (k P + 1)(r + d² P) = P², where k = 2a − discount.
        let k = 2.0 * a - discount;
        let (square, linear) = (1.0 - k * d * d, k * r + d * d);
        assert_relative_eq!(
            solution.hessian()[[0, 0]],
            (linear + (linear * linear + 4.0 * square * r).sqrt()) / (2.0 * square),
            max_relative = 1e-10
        );
        assert!(solution.residual() < 1e-12);
    }
}

#[test]
fn chains_of_integrators_get_butterworth_gains() {
    for (n, speed) in [(2, 1.0), (2, 1e6), (3, 1e-4), (6, 1.0), (12, 1.0)] {
        let a = Array2::from_shape_fn((n, n), |(i, j)| speed * f64::from(j == i + 1));
        let (b, q) = (
            Array2::from_shape_fn((n, 1), |(i, _)| speed * f64::from(i == n - 1)),
            Array2::from_shape_fn((n, n), |(i, j)| f64::from(i + j == 0)),
        );
        let gain = noiseless(a, b, q).unwrap().policy().gain(0.0).unwrap();
        assert_relative_eq!(gain[[0, 0]], -1.0, max_relative = 1e-8);
        assert_relative_eq!(
            gain[[0, n - 1]],
            -1.0 / (std::f64::consts::FRAC_PI_2 / n as f64).sin(),
            max_relative = 1e-8
        );
    }
}

#[test]
fn a_ring_with_a_marginal_mode_matches_its_spectrum() {
    let n = 24;
    let a = Array2::from_shape_fn((n, n), |(i, j)| {
        f64::from((i + 1) % n == j) + f64::from((j + 1) % n == i) - 2.0 * f64::from(i == j)
    });
    let eigenvalues = (0..n).map(|k| 2.0 * (std::f64::consts::TAU * k as f64 / n as f64).cos() - 2.0);
    let trace: f64 = eigenvalues.map(|a| a + a.hypot(1.0)).sum();
    assert_relative_eq!(
        noiseless(a, Array2::eye(n), Array2::eye(n)).unwrap().hessian().diag().sum(),
        trace,
        max_relative = 1e-11
    );
}

#[test]
fn a_dense_unstable_plant_needs_no_search_for_a_first_gain() {
    let (a, b, _) = General::random(4, 40, 20, 0).maps.remove(0);
    let solution = noiseless(a.clone(), b.clone(), Array2::eye(40)).unwrap();
    let (p, gain) = (solution.hessian(), solution.policy().gain(0.0).unwrap());
    assert!(relative_gap(&(p.dot(&a) + a.t().dot(&p) + Array2::<f64>::eye(40)), &gain.t().dot(&gain)) < 1e-12);
    assert!(solution.iterations() <= 4, "{} steps of Newton's method", solution.iterations());
}

#[test]
fn rounding_does_not_make_an_ill_conditioned_mode_decay() {
    // The eigenvalues are exactly 0 and −1.
    for k in [3.0, 30.0, 300.0, 1000.0] {
        let outcome = noiseless(array![[k, -k], [k + 1.0, -k - 1.0]], array![[1.0], [0.0]], Array2::zeros((2, 2)));
        assert!(matches!(outcome, Err(Error::Undetectable { .. })), "{k}: {outcome:?}");
    }
}

#[test]
fn a_rate_whose_square_overflows_is_solved() {
    let solution = noiseless(array![[-1e160]], array![[1.0]], array![[1e100]]).unwrap();
    assert_relative_eq!(solution.hessian()[[0, 0]] * 1e60, 0.5, max_relative = 1e-12);
}

#[test]
fn a_barely_controllable_mode_is_stabilised() {
    let solution = noiseless(array![[1.0, 0.0], [0.0, -2.0]], array![[1e-7], [0.0]], Array2::eye(2)).unwrap();
    assert_relative_eq!(solution.hessian()[[0, 0]], (1.0 + 1e-7f64.hypot(1.0)) / 1e-14, max_relative = 1e-10);
}

#[test]
fn additive_noise_gives_a_cost_rate_or_a_discounted_total() {
    let problem = Scalar { b: 1.0, sigma: 0.5, q: 4.0, r: 1.0, ..Scalar::default() }.problem(1.0);
    let endless = solve(StationaryRiccati::new(), &problem).unwrap();
    assert_relative_eq!(endless.cost_rate().unwrap(), 0.5 * 0.25 * 2.0, max_relative = 1e-12);
    assert_mentions(endless.value(&[1.0]), &["infinite", "0.25"]);
    // P² + 3P = 4, so P = 1.
    let discounted = solve(StationaryRiccati::new().discount(3.0), &problem).unwrap();
    assert_eq!(discounted.cost_rate(), None);
    assert_relative_eq!(discounted.value(&[2.0]).unwrap(), 2.0 + 0.125 / 3.0, max_relative = 1e-12);
}

#[test]
fn a_target_that_can_be_held_for_free_has_a_finite_cost() {
    let dynamics = LinearDynamics::builder([[1.0]]).noise(Noise::new().d([[0.3]])).build().unwrap();
    let running = |target: f64| QuadraticCost::builder(1, 1).q([[1.0]]).r([[1.0]]).target([target]).build().unwrap();
    let [shifted, plain] =
        [3.0, 0.0].map(|target| StationaryRiccati::new().solve(&dynamics, &running(target)).unwrap());
    assert_relative_eq!(shifted.value(&[5.0]).unwrap(), plain.value(&[2.0]).unwrap(), max_relative = 1e-10);
}

#[test]
fn each_failure_has_its_own_error() {
    let plain = Scalar { a: 1.0, b: 1.0, q: 1.0, r: 1.0, ..Scalar::default() };
    let outcome = |model: Scalar| solve(StationaryRiccati::new(), &model.problem(1.0));
    // The best feedback leaves the growth rate 2a − b²/d².
    assert!(
        matches!(outcome(Scalar { d: 1.0, ..plain }), Err(Error::NotStabilisable { least_discount, .. }) if (least_discount - 1.0).abs() < 1e-6)
    );
    assert!(matches!(outcome(Scalar { b: 0.0, ..plain }), Err(Error::NotStabilisable { .. })));
    assert!(matches!(outcome(Scalar { a: 0.0, b: 0.0, ..plain }), Err(Error::NotStabilisable { .. })));
    assert!(matches!(outcome(Scalar { r: -1.0, ..plain }), Err(Error::LostDefiniteness { time: None, .. })));
    assert!(matches!(outcome(Scalar { q: -2.0, ..plain }), Err(Error::Diverged { .. })));
    assert!(matches!(outcome(Scalar { q: 0.0, ..plain }), Err(Error::Undetectable { .. })));
    assert!(matches!(outcome(Scalar { a: 0.0, q: 0.0, ..plain }), Err(Error::Undetectable { .. })));
    assert!(matches!(outcome(Scalar { a: -0.1, c: 1.0, q: 0.0, ..plain }), Err(Error::Undetectable { .. })));
    assert_eq!(outcome(Scalar { a: -1.0, q: 0.0, ..plain }).unwrap().hessian()[[0, 0]], 0.0);
    let stabilising = solve(StationaryRiccati::new().only_stabilising(true), &Scalar { q: 0.0, ..plain }.problem(1.0));
    assert_relative_eq!(stabilising.unwrap().hessian()[[0, 0]], 2.0, max_relative = 1e-12);
    assert_mentions(solve(StationaryRiccati::new().discount(-1.0), &plain.problem(1.0)), &["discount"]);
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn only_an_unseen_mode_that_grows_is_refused(rate in -1.0..1.0f64, angle in 0.0..3.0, states in [-3..=3, -3..=3, -3..=3]) {
        let (basis, inverse) = change_of_basis(angle, states);
        let (a, b) = (array![[rate, 0.4, 1.0], [0.0, 0.2, 1.0], [0.0, -1.0, 0.0]], array![[1.0], [0.0], [1.0]]);
        let seen = array![[0.0, 1.0, 0.0]].dot(&inverse);
        let outcome = noiseless(basis.dot(&a).dot(&inverse), basis.dot(&b), seen.t().dot(&seen));
        prop_assert!(if rate < 0.0 { outcome.is_ok() } else { matches!(outcome, Err(Error::Undetectable { .. })) }, "{outcome:?}");
    }

    #[test]
    fn it_is_the_limit_of_long_horizons_in_any_units(seed in 0..1000u32, noises in 0..3usize, angle in 0.0..3.0, states in [-4..=4, -4..=4, -4..=4], time in -6..=6) {
        let (model, (basis, inverse)) = (General { horizon: 400.0, ..General::random(seed, 3, 2, noises) }, change_of_basis(angle, states));
        let restated = model.restated(&basis, &inverse, &Array1::from(vec![1e3, 1e-2]), 10f64.powi(time));
        let long = Riccati::new().solve(&model.problem())?;
        let solution = match solve(StationaryRiccati::new(), &restated.problem()) {
            // Then the best that can be done is to grow at that rate.
            Err(Error::NotStabilisable { least_discount, .. }) => {
                let size = |t: f64| long.value_function().hessian(t).unwrap().diag().sum();
                prop_assert!(((size(0.0) / size(100.0)).ln() / 100.0 - least_discount / 10f64.powi(time)).abs() < 1e-3);
                return Ok(());
            }
            outcome => outcome?,
        };
        prop_assert!(relative_gap(&basis.t().dot(&solution.hessian()).dot(&basis), &long.value_function().hessian(0.0)?) < 1e-7);
        prop_assert!((solution.policy().offset(0.0)?[0] * 1e3 - long.policy().offset(0.0)?[0]).abs() < 1e-6);
        let growth = long.value_function().value(0.0, &[0.0; 3])? - long.value_function().value(1.0, &[0.0; 3])?;
        prop_assert!((solution.cost_rate().unwrap() / 10f64.powi(time) - growth).abs() < 1e-5 * (1.0 + growth.abs()));
    }
}
