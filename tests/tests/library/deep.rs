use std::ops::ControlFlow;
use std::time::Duration;

use approx::assert_relative_eq;
use ppgm::deep::{DeepPolicy, PaperSettings};
use ppgm::ndarray::{Array1, Array2, array};
use ppgm::prelude::*;
use ppgm::{Error, paper};

use crate::support::*;

#[track_caller]
fn assert_matches_riccati(problem: &LqProblem, tolerance: f64) {
    let (learned, exact) = (DeepSolver::new().solve(problem).unwrap(), Riccati::new().solve(problem).unwrap());
    let error = control_error(problem, learned.policy(), exact.policy());
    assert!(error < tolerance, "control error {error}");
    assert!(
        (learned.cost().mean - exact.cost()).abs() < 4.0 * learned.cost().standard_error + 2e-3 * exact.cost().abs()
    );
}

#[test]
fn linear_quadratic_problems_match_the_riccati_solution() {
    for problem in [paper::standard(), paper::singular(), paper::nonconvex(), paper::random(20, 3, None).unwrap()] {
        assert_matches_riccati(&problem, 2e-3);
    }
    for noises in [0, 3, 6] {
        assert_matches_riccati(&General::random(7, 3, 2, noises).problem(), 5e-3);
    }
}

#[test]
fn fast_unstable_and_long_problems_need_no_setting() {
    let plain = Scalar { b: 1.0, d: 0.2, sigma: 0.3, q: 1.0, r: 0.5, g: 1.0, ..Scalar::default() };
    assert_matches_riccati(&Scalar { a: -30.0, ..plain }.problem(1.0), 0.01);
    assert_matches_riccati(&Scalar { a: 2.0, ..plain }.problem(8.0), 0.01);
    assert_matches_riccati(&Scalar { r: 0.002, d: 0.0, ..plain }.problem(1.0), 0.02);
    assert_matches_riccati(&Scalar { a: 0.1, b: 0.3, d: 1.0, r: -0.3, ..plain }.problem(1.0), 0.01);
    let from_zero = General { start: Array1::zeros(3), ..General::random(2, 3, 2, 0) };
    assert_matches_riccati(&from_zero.problem(), 0.01);
}

#[test]
fn a_cone_is_matched_and_never_left() {
    let (learned, exact) =
        (DeepSolver::new().solve(&paper::cone()).unwrap(), ConeRiccati::new().solve(&paper::cone()).unwrap());
    assert!(control_error(&paper::cone(), learned.policy(), exact.policy()) < 3e-3);
    assert!((-100..=100).flat_map(|x| learned.policy().control(0.37, &[f64::from(x)]).unwrap()).all(|u| u >= 0.0));
    assert!(learned.policy().covers(0.0, &[9.0]) && learned.policy().covers(1.0, &[1.0]));
    assert!(!learned.policy().covers(0.0, &[10.5]) && !learned.policy().covers(1.5, &[1.0]));
}

/// The optimal control of a scalar model at time 0, from an explicit finite-difference scheme for its HJB equation.
fn hjb_controls(model: Scalar, horizon: f64, (lower, upper): (f64, f64), fee: f64) -> impl Fn(f64) -> f64 {
    let (points, dx, steps) = (801, 0.025, 60_000);
    let state = move |i: usize| (i as f64 - 400.0) * dx;
    let (mut value, mut controls) =
        ((0..points).map(|i| 0.5 * model.g * state(i).powi(2)).collect::<Vec<_>>(), vec![0.0; points]);
    for _ in 0..steps {
        let old = value.clone();
        for i in 1..points - 1 {
            let (x, slope, bend) = (
                state(i),
                (old[i + 1] - old[i - 1]) / (2.0 * dx),
                (old[i + 1] - 2.0 * old[i] + old[i - 1]) / (dx * dx),
            );
            let pull = -model.b * slope - bend * model.d * (model.c * x + model.sigma);
            let u = ((pull - pull.clamp(-fee, fee)) / (model.r + bend * model.d * model.d)).clamp(lower, upper);
            let running = 0.5 * (model.q * x * x + model.r * u * u) + fee * u.abs();
            let rate = running
                + slope * (model.a * x + model.b * u)
                + 0.5 * bend * (model.c * x + model.d * u + model.sigma).powi(2);
            (value[i], controls[i]) = (old[i] + horizon / f64::from(steps) * rate, u);
        }
        value[0] = 3.0 * value[1] - 3.0 * value[2] + value[3];
        value[points - 1] = 3.0 * value[points - 2] - 3.0 * value[points - 3] + value[points - 4];
    }
    move |x| controls[(x / dx + 400.0).round() as usize]
}

#[test]
fn a_box_and_a_penalty_match_the_hjb_equation_in_any_units() {
    let model = Scalar { a: 0.3, b: 1.0, c: 0.1, d: 0.35, sigma: 0.6, q: 1.0, r: 0.4, g: 1.0 };
    let exact = hjb_controls(model, 1.0, (-1.5, 0.3), 0.3);
    for (wealth, trade, cost) in [(1.0, 1.0, 1.0), (1e6, 1e6, 1e12), (1e6, 1e-5, 1e-9)] {
        let (state_weight, ratio) = (cost / (wealth * wealth), wealth / trade);
        let scaled = Scalar {
            b: ratio,
            d: 0.35 * ratio,
            sigma: 0.6 * wealth,
            q: state_weight,
            g: state_weight,
            r: 0.4 * cost / (trade * trade),
            ..model
        }
        .problem(1.0);
        let limits = prox::Constrained::new(
            prox::L1::new(0.3 * cost / trade).unwrap(),
            prox::Bounds::new([-1.5 * trade], [0.3 * trade]).unwrap(),
        );
        let problem = Problem::new(
            scaled.dynamics().clone(),
            scaled.running_cost().clone(),
            scaled.terminal_cost().clone(),
            1.0,
            [wealth],
        )
        .unwrap();
        let problem =
            problem.with_prox(limits.unwrap()).unwrap().with_start_box([-2.0 * wealth], [2.0 * wealth]).unwrap();
        let solution = DeepSolver::new().solve(&problem).unwrap();
        let states = Array2::from_shape_fn((39, 1), |(k, _)| -1.9 + 0.1 * k as f64);
        let found = states.mapv(|x| solution.policy().control(0.0, &[x * wealth]).unwrap()[0] / trade);
        assert!(relative_gap(&found, &states.mapv(&exact)) < 5e-3, "{}", relative_gap(&found, &states.mapv(&exact)));
    }
}

#[test]
fn an_equality_constraint_matches_the_reduced_problem() {
    // On u₁ = u₂ the two controls are one, with summed coefficients.
    let dynamics =
        LinearDynamics::builder([[1.0, 0.5]]).noise(Noise::new().d([[0.1, 0.3]]).sigma([0.4])).build().unwrap();
    let running = QuadraticCost::builder(1, 2).q([[1.0]]).r([[0.1, 0.0], [0.0, 2.0]]).build().unwrap();
    let problem = Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]]).unwrap(), 1.0, [1.0]).unwrap();
    let problem = problem.with_prox(prox::AffineSet::new(array![[1.0, -1.0]], [0.0]).unwrap()).unwrap();
    let reduced = Riccati::new()
        .solve(&Scalar { b: 1.5, d: 0.4, sigma: 0.4, q: 1.0, r: 2.1, g: 1.0, ..Scalar::default() }.problem(1.0))
        .unwrap();
    let both = FnPolicy::new(1, 2, |t, x, u| u.fill(reduced.policy().control(t, x).unwrap()[0]));
    assert!(control_error(&problem, DeepSolver::new().solve(&problem).unwrap().policy(), &both) < 3e-3);
}

#[test]
fn a_cost_that_is_linear_in_the_control_gives_a_corner() {
    let dynamics = LinearDynamics::builder([[1.0, -2.0]]).noise(Noise::new().sigma([0.3])).build().unwrap();
    let terminal = QuadraticTerminal::zero(1).with_linear([1.0]).unwrap();
    let problem = Problem::new(dynamics, QuadraticCost::builder(1, 2).build().unwrap(), terminal, 1.0, [1.0]).unwrap();
    let solution = DeepSolver::new()
        .solve(&problem.with_prox(prox::Bounds::new([-3.0, 0.0], [1.0, 50.0]).unwrap()).unwrap())
        .unwrap();
    assert_eq!(solution.policy().control(0.5, &[-40.0]).unwrap(), [-3.0, 50.0]);
}

#[test]
fn the_cosine_problem_returns_to_zero() {
    let (problem, start) = (paper::cosine(), LinearPolicy::new(Array2::eye(3) * 0.1, [1.0; 3]).unwrap());
    let solution = DeepSolver::new().start_from(start.clone()).solve(&problem).unwrap();
    let simulator = Simulator::new().paths(1000).random_start(true);
    assert!(
        simulator.norm(&problem, solution.policy()).unwrap().mean
            < 1e-3 * simulator.norm(&problem, &start).unwrap().mean
    );
    assert_relative_eq!(solution.cost().mean, 1.5 - 3.0, max_relative = 3e-3);
}

#[test]
fn a_good_start_is_not_made_worse() {
    let problem = saturated();
    let first = DeepSolver::new().solve(&problem).unwrap();
    let riccati =
        Riccati::new().solve(&problem.clone().with_prox(prox::Unconstrained).unwrap()).unwrap().policy().clone();
    for solver in [DeepSolver::new().start_from(first.policy().clone()), DeepSolver::new().start_from(riccati)] {
        assert!(control_error(&problem, solver.seed(1).solve(&problem).unwrap().policy(), first.policy()) < 0.01);
    }
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    fn assert_send_sync<T: Send + Sync>() {}
    assert_send_sync::<DeepPolicy<prox::Bounds>>();
    let run = |threads: usize, seed: u64| {
        let solution = on_threads(threads, || DeepSolver::new().seed(seed).solve(&saturated()).unwrap());
        (solution.cost(), solution.policy().control(0.3, &[0.2]).unwrap())
    };
    assert_eq!(run(1, 4), run(3, 4));
    assert_ne!(run(1, 4), run(1, 5));
}

#[test]
fn an_unconverged_run_is_never_an_answer() {
    assert_mentions(DeepSolver::new().max_iterations(2).solve(&saturated()), &["not converged", "iteration-limit"]);
    assert_eq!(
        DeepSolver::new().time_limit(Duration::ZERO).run(&saturated(), go_on).unwrap().status(),
        Status::TimeLimit
    );
    assert_eq!(
        DeepSolver::new().run(&saturated(), |_, _| ControlFlow::Break(())).unwrap().status(),
        Status::Interrupted
    );
    assert_mentions(DeepSolver::new().tolerance(f64::NAN).solve(&saturated()), &["tolerance"]);

    let plain = Scalar { b: 1.0, sigma: 0.2, r: 1.0, ..Scalar::default() };
    let linear = Problem::new(
        plain.problem(1.0).dynamics().clone(),
        QuadraticCost::builder(1, 1).control_linear([1.0]).build().unwrap(),
        QuadraticTerminal::zero(1),
        1.0,
        [1.0],
    );
    let saddle = Scalar { b: 0.0, r: -1.0, g: 1.0, ..plain }.problem(1.0);
    for unbounded in [
        Scalar { g: -1.0, ..plain }.problem(2.0),
        Scalar { r: -1.0, g: 0.2, ..plain }.problem(1.0),
        saddle,
        linear.unwrap(),
    ] {
        let outcome = DeepSolver::new().solve(&unbounded);
        assert!(matches!(outcome, Err(Error::Diverged { .. })), "{outcome:?}");
    }
}

#[test]
fn a_nan_from_user_code_is_an_error_with_its_time_and_state() {
    let base = Scalar { b: 1.0, sigma: 1.0, ..Scalar::default() }.problem(1.0);
    let root = FnCost::new(
        |_, x, u| u[0] * u[0] - x[0].sqrt(),
        |_, x, u, grad_x, grad_u| (grad_x[0], grad_u[0]) = (-0.5 / x[0].sqrt(), 2.0 * u[0]),
    );
    let problem = Problem::new(base.dynamics().clone(), root, QuadraticTerminal::zero(1), 1.0, [1.0]).unwrap();
    let outcome = DeepSolver::new().solve(&problem);
    assert!(
        matches!(&outcome, Err(Error::NotFinite { component, time, state, .. }) if component.contains("running cost") && *time > 0.0 && state[0] < 0.0),
        "{outcome:?}"
    );
}

#[test]
fn the_published_algorithm_reaches_the_published_accuracy() {
    let solver = DeepSolver::paper(PaperSettings::new()).max_iterations(25);
    let (published, exact) =
        (solver.run(&paper::standard(), go_on).unwrap(), Riccati::new().solve(&paper::standard()).unwrap());
    assert!(control_error(&paper::standard(), published.policy(), exact.policy()) < 0.08);
    assert_eq!(published.status(), Status::IterationLimit);
    let (published, exact) =
        (solver.run(&paper::cone(), go_on).unwrap(), ConeRiccati::new().solve(&paper::cone()).unwrap());
    assert!(control_error(&paper::cone(), published.policy(), exact.policy()) < 0.08);
    assert!((-20..=20).flat_map(|x| published.policy().control(0.5, &[f64::from(x)]).unwrap()).all(|u| u >= 0.0));
    assert_mentions(DeepSolver::paper(PaperSettings::new().paths(0)).solve(&paper::cone()), &["paths"]);
}
