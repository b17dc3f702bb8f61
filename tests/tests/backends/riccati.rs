use approx::{assert_abs_diff_eq, assert_relative_eq};
use ppgm::ndarray::{Array1, Array2, array};
use ppgm::prelude::*;
use ppgm::{Error, paper};
use proptest::prelude::*;

use crate::support::*;

/// Checks P at times that crowd towards the horizon, given as a function of the time to go.
#[track_caller]
fn assert_hessian(problem: &LqProblem, most_evaluations: usize, exact: impl Fn(f64) -> f64) {
    let (solution, horizon) = (Riccati::new().solve(problem).unwrap(), problem.horizon());
    for t in (0..60).map(|k| horizon * (1.0 - 0.7f64.powi(k))) {
        assert_relative_eq!(
            solution.value_function().hessian(t).unwrap()[[0, 0]],
            exact(horizon - t),
            max_relative = 3e-8,
            epsilon = 1e-20
        );
    }
    assert!(solution.evaluations() <= most_evaluations, "{} evaluations", solution.evaluations());
}

#[test]
fn scalar_equations_match_their_closed_forms() {
    let plain = Scalar { b: 1.0, r: 1.0, ..Scalar::default() };
    assert_hessian(&Scalar { g: 1.0, ..plain }.problem(1.0), 1000, |s| 1.0 / (1.0 + s));
    assert_hessian(&Scalar { g: 1e14, ..plain }.problem(1.0), 20_000, |s| 1e14 / (1.0 + 1e14 * s));
    assert_hessian(&Scalar { g: -0.99, ..plain }.problem(1.0), 5000, |s| -0.99 / (1.0 - 0.99 * s));
    assert_hessian(&Scalar { q: 1.0, g: 2.0, ..plain }.problem(1e8), 8000, |s| {
        (2.0 + s.tanh()) / (1.0 + 2.0 * s.tanh())
    });
    // R = 0: the rate is 2a + c² − (b + cd)²/d².
    assert_hessian(&Scalar { a: 0.3, c: 0.2, d: 2.0, r: 0.0, g: 1.5, ..plain }.problem(4.0), 500, |s| {
        1.5 * (0.15 * s).exp()
    });
}

#[test]
fn the_papers_values_are_reproduced() {
    let hessian = |problem: LqProblem| Riccati::new().solve(&problem).unwrap().value_function().hessian(0.0).unwrap();
    assert_abs_diff_eq!(hessian(paper::nonconvex())[[0, 0]], -0.0954, epsilon = 5e-5);
    // From SciPy's DOP853 on the same data.
    assert_relative_eq!(hessian(paper::standard()).sum() / 2.0, 1.358905108251, max_relative = 1e-9);
    assert_relative_eq!(hessian(paper::singular()).sum() / 2.0, 1.643034579658, max_relative = 1e-9);
}

#[test]
fn a_heavy_terminal_weight_gives_the_minimum_energy_control() {
    let dynamics = LinearDynamics::builder([[0.0], [1.0]]).a([[0.0, 1.0], [0.0, 0.0]]).build().unwrap();
    let running = QuadraticCost::builder(2, 1).r([[1.0]]).build().unwrap();
    let problem =
        Problem::new(dynamics, running, QuadraticTerminal::new(Array2::eye(2) * 1e12).unwrap(), 1.0, [1.0, 0.0])
            .unwrap();
    let hessian = Riccati::new().solve(&problem).unwrap().value_function().hessian(0.0).unwrap();
    assert_relative_eq!(hessian, array![[12.0, 6.0], [6.0, 4.0]], max_relative = 1e-7);
}

#[test]
fn a_long_chain_grows_from_zero_like_its_powers() {
    // Uncontrolled, P_kk(s) = s^(2k+1) / ((2k+1) k!²).
    let n = 8;
    let dynamics =
        LinearDynamics::builder(Array2::zeros((n, 1))).a(Array2::from_shape_fn((n, n), |(i, j)| f64::from(j == i + 1)));
    let running =
        QuadraticCost::builder(n, 1).q(Array2::from_shape_fn((n, n), |(i, j)| f64::from(i + j == 0))).r([[1.0]]);
    let problem = Problem::new(
        dynamics.build().unwrap(),
        running.build().unwrap(),
        QuadraticTerminal::zero(n),
        2.0,
        vec![0.0; n],
    )
    .unwrap();
    let hessian = Riccati::new().solve(&problem).unwrap().value_function().hessian(0.0).unwrap();
    assert_relative_eq!(hessian[[7, 7]], 2f64.powi(15) / 15.0 / 5040f64.powi(2), max_relative = 1e-7);
}

#[test]
fn work_does_not_grow_with_stiffness_or_the_horizon() {
    // As the speed grows, both states become one, with summed coefficients.
    let limit = Scalar { a: -0.5, b: 1.0, c: 0.3, d: 0.3, q: 2.0, r: 0.1, g: 2.0, sigma: 0.0 };
    for (speed, horizon) in [(1e6, 1.0), (1e9, 10.0), (1e12, 1e4)] {
        let solution = Riccati::new().solve(&stiff(speed, horizon)).unwrap();
        let expected = Riccati::new().solve(&limit.problem(horizon)).unwrap().cost();
        assert_relative_eq!(solution.cost(), expected, max_relative = 20.0 / speed + 1e-8);
        assert!(solution.evaluations() < 20_000, "{}", solution.evaluations());
    }
}

#[test]
fn a_fast_mode_leaves_no_rounding_in_the_slow_one() {
    // An asymmetry in P would never decay, and the slow mode would see it times the speed.
    let limit = Scalar { a: -0.5, b: 1.0, c: 0.3, d: 0.3, q: 2.0, r: 0.1, g: 2.0, sigma: 0.0 };
    let expected = Riccati::new().solve(&limit.problem(20.0)).unwrap().cost();
    for speed in (0..20).map(|k| 1e11 * 1.3f64.powi(k)) {
        let solution = Riccati::new().solve(&stiff(speed, 20.0)).unwrap();
        assert_relative_eq!(solution.cost(), expected, max_relative = 1e-8);
        let hessian = solution.value_function().hessian(0.0).unwrap();
        assert_eq!(hessian, hessian.t());
    }
}

/// Scalar problems with unit weights and these rates, reflected so that the matrices are dense.
/// Returns the problem, and P against the time to go.
fn reflected(rates: Array1<f64>, horizon: f64) -> (LqProblem, impl Fn(f64) -> Array2<f64>) {
    let n = rates.len();
    let mirror = Array2::<f64>::eye(n) - 2.0 / n as f64;
    let dense = move |diagonal: &Array1<f64>| mirror.dot(&Array2::from_diag(diagonal)).dot(&mirror);
    let dynamics = LinearDynamics::builder(Array2::eye(n)).a(dense(&rates)).build().unwrap();
    let running = QuadraticCost::builder(n, n).q(Array2::eye(n)).r(Array2::eye(n)).build().unwrap();
    let problem =
        Problem::new(dynamics, running, QuadraticTerminal::new(Array2::eye(n)).unwrap(), horizon, vec![1.0; n])
            .unwrap();
    let scalar = |a: f64, s: f64| {
        let (w, tanh) = (a.hypot(1.0), (a.hypot(1.0) * s).tanh());
        (w + (a + 1.0) * tanh) / (w + (1.0 - a) * tanh)
    };
    (problem, move |s| dense(&rates.mapv(|a| scalar(a, s))))
}

#[test]
fn large_problems_are_right_between_steps_with_the_same_bits_on_any_threads() {
    // Unstable, long and stiff.
    for (least_rate, horizon, most_evaluations) in [(0.0, 2.0, 350), (-1.0, 60.0, 1200), (-1e4, 1.0, 2000)] {
        let (problem, exact) = reflected(Array1::linspace(least_rate, 1.0, 70), horizon);
        let [alone, shared] = [1, 3].map(|threads| on_threads(threads, || Riccati::new().solve(&problem).unwrap()));
        assert!(alone.value_function() == shared.value_function() && alone.policy() == shared.policy());
        for t in (0..25).map(|k| horizon * (1.0 - 0.7f64.powi(k))) {
            assert!(relative_gap(&-shared.policy().gain(t).unwrap(), &exact(horizon - t)) < 2e-8, "at {t}");
        }
        assert!(shared.evaluations() <= most_evaluations, "{} evaluations", shared.evaluations());
    }
}

#[test]
fn the_error_follows_the_tolerance_over_many_periods() {
    // With `dX = b(t) u dt`, `1/P(t) = 1/G + ∫ b²`.
    let dynamics = LinearDynamics::builder(Coefficient::function(|t| [[t.sin()]], [])).build().unwrap();
    let running = QuadraticCost::builder(1, 1).r([[1.0]]).build().unwrap();
    let problem = Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]]).unwrap(), 60.0, [1.0]).unwrap();
    let energy = |t: f64| t / 2.0 - (2.0 * t).sin() / 4.0;
    for tolerance in [1e-3, 1e-5, 1e-8, 1e-11] {
        let solution = Riccati::new().tolerance(tolerance).solve(&problem).unwrap();
        for t in (0..200).map(|k| 0.3 * f64::from(k)) {
            let found = solution.value_function().hessian(t).unwrap()[[0, 0]];
            assert_relative_eq!(found, 1.0 / (1.0 + energy(60.0) - energy(t)), max_relative = 3.0 * tolerance);
        }
    }
}

#[test]
fn stiff_noise_near_instability_is_followed_with_bounded_work() {
    let problem = Scalar { a: -1e8, c: 1.999e8f64.sqrt(), q: 1.0, r: 1.0, g: 1.0, ..Scalar::default() }.problem(1.0);
    assert_hessian(&problem, 30_000, |s| 1e-5 + (1.0 - 1e-5) * (-1e5 * s).exp());
}

#[test]
fn a_cost_that_a_feedback_cancels_has_value_zero() {
    let model = General::random(3, 3, 2, 1);
    let (gain, problem) = (array![[0.3, -0.7, 0.1], [1.1, 0.2, -0.9]], model.problem());
    let running =
        QuadraticCost::builder(3, 2).q(gain.t().dot(&model.r).dot(&gain)).s(-model.r.dot(&gain)).r(model.r.clone());
    let problem =
        Problem::new(problem.dynamics().clone(), running.build().unwrap(), QuadraticTerminal::zero(3), 1.0, [1.0; 3])
            .unwrap();
    let solution = Riccati::new().solve(&problem).unwrap();
    assert_abs_diff_eq!(solution.cost(), 0.0, epsilon = 1e-13);
    assert_abs_diff_eq!(solution.policy().gain(0.3).unwrap(), gain, epsilon = 1e-12);
    assert_abs_diff_eq!(LqPgm::new().solve(&problem).unwrap().cost(), 0.0, epsilon = 1e-12);
}

/// With `dX = b(t) u dt`, `1/P(0) = 1/G + ∫ b²`.
fn assert_energy(b: ppgm::MatrixCoefficient, integral: f64) {
    let running = QuadraticCost::builder(1, 1).r([[1.0]]).build().unwrap();
    let dynamics = LinearDynamics::builder(b).build().unwrap();
    let problem = Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]]).unwrap(), 1.0, [1.0]).unwrap();
    assert_relative_eq!(Riccati::new().solve(&problem).unwrap().cost(), 0.5 / (1.0 + integral), max_relative = 1e-7);
    assert_relative_eq!(LqPgm::new().solve(&problem).unwrap().cost(), 0.5 / (1.0 + integral), max_relative = 1e-6);
}

#[test]
fn tables_and_functions_are_followed_through_spikes_and_jumps() {
    let spike = [0.0, 0.0, 1000.0, 0.0, 0.0].map(|value| array![[value]]);
    assert_energy(Coefficient::table([0.0, 0.4, 0.400001, 0.400002, 1.0], spike), 2.0 / 3.0);
    assert_energy(Coefficient::function(|t| array![[(20.0 * t).sin()]], []), 0.5 - 40f64.sin() / 80.0);
    let jump = |t: f64| array![[if t < 0.3 { 2.0 } else { 1.0 }]];
    assert_energy(Coefficient::function(jump, [0.3]), 1.9);
    assert_energy(Coefficient::function(jump, []), 1.9);
}

#[test]
fn each_failure_has_its_own_error_and_time() {
    let escaping = Scalar { b: 1.0, r: 1.0, g: -1.0, ..Scalar::default() };
    let outcome = Riccati::new().solve(&escaping.problem(2.5));
    assert!(matches!(outcome, Err(Error::FiniteEscape { time, .. }) if (time - 1.5).abs() < 1e-7), "{outcome:?}");
    // P = exp(−2s), so R + P reaches zero at s = ln 2 / 2.
    let fading = Scalar { a: -1.0, d: 1.0, r: -0.5, g: 1.0, ..Scalar::default() };
    let outcome = Riccati::new().solve(&fading.problem(1.0));
    assert!(
        matches!(outcome, Err(Error::LostDefiniteness { time: Some(time), .. }) if (time - 1.0 + 2f64.ln() / 2.0).abs() < 1e-7),
        "{outcome:?}"
    );
    for (model, at_horizon) in [
        (Scalar { b: 1.0, ..fading }, false),
        (Scalar { r: -2.0, ..fading }, true),
        (Scalar { d: 0.0, r: 0.0, b: 1.0, ..fading }, true),
    ] {
        let outcome = Riccati::new().solve(&model.problem(1.0));
        assert!(
            matches!(outcome, Err(Error::LostDefiniteness { time: Some(time), .. }) if (time == 1.0) == at_horizon),
            "{outcome:?}"
        );
    }
    assert_mentions(
        Riccati::new().solve(&Scalar { a: 1.0, r: 1.0, g: 1.0, ..Scalar::default() }.problem(1000.0)),
        &["overflows", "t = "],
    );
    assert_mentions(Riccati::new().tolerance(0.0).solve(&fading.problem(0.1)), &["tolerance"]);
}

#[test]
fn moments_match_an_ornstein_uhlenbeck_process_even_beside_a_large_mean() {
    for level in [1.0, 1e6] {
        let problem = Scalar { b: 1.0, sigma: 0.3, ..Scalar::default() }.problem(2.0);
        let moments = LinearPolicy::new([[-2.0]], [2.0 * level]).unwrap().moments(&problem).unwrap();
        for t in [0.0, 0.3, 2.0] {
            assert_relative_eq!(
                moments.mean(t).unwrap()[0],
                level + (1.0 - level) * (-2.0 * t).exp(),
                max_relative = 1e-8
            );
            assert_relative_eq!(
                moments.covariance(t).unwrap()[[0, 0]],
                0.0225 * (1.0 - (-4.0 * t).exp()),
                max_relative = 1e-6
            );
        }
    }
}

#[test]
fn a_target_is_a_shift_of_the_state() {
    let model = Scalar { b: 1.0, d: 0.4, q: 2.0, r: 0.5, g: 3.0, ..Scalar::default() };
    let running = QuadraticCost::builder(1, 1).q([[2.0]]).r([[0.5]]).target([4.0]).build().unwrap();
    let terminal = QuadraticTerminal::new([[3.0]]).unwrap().with_target([4.0]).unwrap();
    let shifted = Problem::new(model.problem(1.0).dynamics().clone(), running, terminal, 1.0, [5.0]).unwrap();
    let [plain, shifted] = [model.problem(1.0), shifted].map(|problem| Riccati::new().solve(&problem).unwrap());
    assert_relative_eq!(shifted.cost(), plain.cost(), max_relative = 1e-7);
    assert_relative_eq!(
        shifted.policy().offset(0.2).unwrap()[0],
        -4.0 * plain.policy().gain(0.2).unwrap()[[0, 0]],
        max_relative = 1e-7
    );
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn bases_and_units_do_not_change_the_answer(
        seed in 0..1000u32, noises in 0..3usize, angle in 0.0..3.0, states in [-4..=4, -4..=4, -4..=4], controls in [-6..=6, -6..=6], time in -9..=9,
    ) {
        let (model, (basis, inverse)) = (General::random(seed, 3, 2, noises), change_of_basis(angle, states));
        let (units, time_unit) = (Array1::from_iter(controls.map(|exponent| 10f64.powi(exponent))), 10f64.powi(time));
        let (plain, restated) = (Riccati::new().solve(&model.problem())?, model.restated(&basis, &inverse, &units, time_unit).problem());
        let (exact, iterated) = (Riccati::new().solve(&restated)?, LqPgm::new().solve(&restated)?);
        for (policy, cost, tolerance) in [(exact.policy(), exact.cost(), 1e-7), (iterated.policy(), iterated.cost(), 2e-6)] {
            let gain = Array2::from_diag(&units).dot(&policy.gain(0.4 / time_unit)?).dot(&basis);
            prop_assert!(relative_gap(&gain, &plain.policy().gain(0.4)?) < tolerance);
            prop_assert!((cost - plain.cost()).abs() < 1e-7 * (1.0 + cost.abs()));
        }
    }

    #[test]
    fn no_perturbed_gain_costs_less(seed in 0..1000u32, size in 0.001..0.3) {
        let (problem, nudge) = (General::random(seed, 3, 2, 2).problem(), General::random(seed + 1, 3, 2, 0));
        let solution = Riccati::new().solve(&problem)?;
        prop_assert!((solution.policy().cost(&problem)? - solution.cost()).abs() < 1e-8);
        let (for_gain, for_offset) = (solution.policy().clone(), solution.policy().clone());
        let gain = Coefficient::function(move |t| for_gain.gain(t).unwrap() + &nudge.s * (5.0 * size), []);
        let offset = Coefficient::function(move |t| for_offset.offset(t).unwrap() + &nudge.linear[1] * size, []);
        prop_assert!(LinearPolicy::new(gain, offset)?.cost(&problem)? > solution.cost());
    }

    #[test]
    fn simulation_agrees_with_the_value_and_the_moments(seed in 0..1000u32) {
        let problem = General::random(seed, 2, 2, 2).problem();
        let (solution, simulator) = (Riccati::new().solve(&problem)?, Simulator::new().paths(4000).steps(150));
        let cost = simulator.extrapolated_cost(&problem, solution.policy())?.cost;
        prop_assert!((cost.mean - solution.cost()).abs() < 4.0 * cost.standard_error + 1e-3);
        let (moments, ends) = (solution.policy().moments(&problem)?, simulator.sample(&problem, solution.policy())?.states);
        let ends = ends.slice(ppgm::ndarray::s![.., 150, 0]);
        prop_assert!((ends.mean().unwrap() - moments.mean(1.5)?[0]).abs() < 0.08 * ends.std(1.0) + 0.02);
        prop_assert!((ends.var(1.0) / moments.covariance(1.5)?[[0, 0]] - 1.0).abs() < 0.2);
    }
}
