use approx::{assert_abs_diff_eq, assert_relative_eq, assert_relative_ne};
use ppgm::ndarray::Axis;
use ppgm::prelude::*;
use ppgm::{Batch, BatchMut, paper};
use ppgm_check::{AssumptionCheck, Case, Evidence, Laws, Rates, TreeIteration, strategies};
use ppgm_tests::cart::{Cart, Effort, Motor, Parked};
use proptest::prelude::*;
use proptest::test_runner::{TestError, TestRunner};

use crate::support::*;

#[test]
fn the_papers_examples_contract_at_the_known_rates() {
    let run = |problem: &LqProblem| TreeIteration::new().depth(12).step_size(0.5).run(problem).unwrap();
    assert_abs_diff_eq!(run(&paper::standard()).rates().worst_ratio(), 0.590, epsilon = 5e-4);
    assert_abs_diff_eq!(run(&paper::singular()).rates().worst_ratio(), 0.671, epsilon = 5e-4);
    assert_relative_eq!(run(&paper::standard()), run(&paper::standard()));
    assert_relative_ne!(run(&paper::standard()), run(&paper::singular()), max_relative = 1e-3);
}

#[test]
fn the_tree_matches_an_iteration_solved_by_hand() {
    // Only the noise is controlled, so every node has the curvature r + g d² = 2, and the optimum is u = −g d σ / 2.
    let problem = Scalar { d: 1.0, sigma: 1.0, r: 0.5, g: 1.5, ..Scalar::default() }.problem(1.0);
    let report =
        TreeIteration::new().depth(4).step_size(0.2).iterations(10).measure_distances(true).run(&problem).unwrap();
    for (k, distance) in report.distances().unwrap().norms().iter().enumerate() {
        assert_relative_eq!(*distance, 0.75 * 0.6f64.powi(k as i32), max_relative = 1e-10);
    }
    let left = 0.6f64.powi(10);
    assert_relative_eq!(report.rates().fitted_rate().unwrap(), 0.6, max_relative = 1e-10);
    assert_relative_eq!(report.history()[9].residual, 2.0 * left / (1.0 - left), max_relative = 1e-9);
    assert_relative_eq!(report.cost(), 0.9375 + (0.75 * left).powi(2), max_relative = 1e-12);
}

#[test]
fn a_tree_too_large_for_memory_is_refused() {
    assert_mentions(TreeIteration::new().depth(40).run(&paper::standard()), &["depth", "GiB"]);
    let three_noises = General::random(1, 2, 2, 3).problem();
    assert_mentions(TreeIteration::new().depth(12).run(&three_noises), &["8 branches"]);
    assert_eq!(TreeIteration::new().run(&three_noises).unwrap().controls().len(), 4);
}

#[test]
fn the_papers_constants_are_found() {
    let [standard, singular, nonconvex] = [paper::standard(), paper::singular(), paper::nonconvex()].map(|problem| {
        let (exact, sampled) =
            (AssumptionCheck::new().run_lq(&problem).unwrap(), AssumptionCheck::new().run(&problem).unwrap());
        assert_eq!((exact.evidence, sampled.evidence), (Evidence::Exact, Evidence::Sampled(32)));
        assert_relative_eq!(exact, sampled, max_relative = 1e-7);
        exact
    });
    assert_eq!(
        [standard.case, singular.case, nonconvex.case],
        [Case::Standard, Case::SingularDefinite, Case::Standard]
    );
    let found = [standard.mu, singular.mu, singular.delta, nonconvex.mu].map(Option::unwrap);
    assert_abs_diff_eq!(found[..], [0.782, 0.539, 0.652, 0.730], epsilon = 5e-4);
    assert_eq!(AssumptionCheck::new().run(&paper::cosine()).unwrap().case, Case::SingularSemidefinite);
}

#[test]
fn no_assumption_is_not_divergence() {
    let problem = Scalar { a: -0.2, b: 0.3, d: 1.0, q: 0.5, r: -0.1, g: 1.0, ..Scalar::default() }.problem(1.0);
    let found = AssumptionCheck::new().run_lq(&problem).unwrap();
    assert_eq!((found.case, found.bound(0.1)), (Case::Neither, None));
    assert!(found.to_string().contains("does not mean"));
    TreeIteration::new().depth(6).run(&problem).unwrap().rates().check_ratios(0.9).unwrap();

    let bilinear = FnDynamics::new(
        1,
        1,
        0,
        |_, x, u, out| out[0] = x[0] * u[0],
        |_, _, _, _, _| (),
        |_, x, u, y, grad_x, grad_u| (grad_x[0], grad_u[0]) = (y[0] * u[0], y[0] * x[0]),
        |_, _, _, _, _, _, _| (),
    );
    let problem = Problem::new(bilinear, Effort { weight: 1.0 }, QuadraticTerminal::zero(1), 1.0, [1.0]).unwrap();
    assert!(!AssumptionCheck::new().run(&problem).unwrap().linear_dynamics);
}

#[test]
fn a_fitted_rate_ignores_floors_but_not_stalls() {
    let geometric = |k: i32| 0.5f64.powi(k);
    let rates = |norm: &dyn Fn(i32) -> f64| Rates::new((0..70).map(norm).collect::<Vec<_>>());
    assert_relative_eq!(rates(&|k| geometric(k).max(1e-16)).fitted_rate().unwrap(), 0.5, max_relative = 1e-12);
    rates(&|k| geometric(k).max(1e-16)).check_ratios(0.5).unwrap();
    let noisy = rates(&|k| geometric(k) + 1e-4 * (1.5 + f64::from(k * k).sin()));
    assert_abs_diff_eq!(noisy.fitted_rate().unwrap(), 0.5, epsilon = 0.03);
    assert!(noisy.check_ratios(0.9).is_err() && noisy.clone().with_floor(1e-3).check_ratios(0.6).is_ok());
    assert!(rates(&|k| geometric(k).max(0.2)).check_fitted_rate(0.9).is_err());
    assert!(rates(&|k| geometric(k).max(0.01 * 0.97f64.powi(k))).check_fitted_rate(0.9).is_err());
    assert!(
        Rates::new([1.0, f64::NAN, 0.1]).check_ratios(2.0).is_err() && Rates::new([1.0]).check_ratios(2.0).is_err()
    );
    let message = Rates::new([1.0, 0.5, 0.45, 0.44]).check_ratios(0.8).unwrap_err().to_string();
    assert!(
        message.contains("step 3 has ratio 0.9") && message.contains("4.4000e-1") && message.contains("<- first"),
        "{message}"
    );
}

#[track_caller]
fn assert_caught(outcome: Result<(), ppgm_check::Violation>, component: &str, words: &str) {
    let violation = outcome.unwrap_err();
    assert!(violation.component() == component && violation.to_string().contains(words), "{violation}");
}

#[test]
fn the_checks_can_fail() {
    let square = |factor: f64| {
        FnCost::new(
            |_, x, u| x[0] * x[0] + u[0] * u[0],
            move |_, x, u, grad_x, grad_u| (grad_x[0], grad_u[0]) = (2.0 * x[0], factor * u[0]),
        )
    };
    Laws::new().running_cost(&square(2.0), 1, 1).unwrap();
    for wrong in [-2.0, 1.0, 2.01] {
        assert_caught(Laws::new().running_cost(&square(wrong), 1, 1), "RunningCost::gradient", "grad_u[0] is");
    }
    assert_caught(
        Laws::new().terminal_cost(&FnTerminal::new(|x| x[1].powi(2), |x, grad| grad[1] = x[1]), 2),
        "TerminalCost::gradient",
        "grad_x[1]",
    );
    assert_caught(Laws::new().prox(&FnProx::new(|_, u| u[0] *= 1.1), 1), "Prox::prox", "non-expansive");
    assert_caught(Laws::new().prox(&FnProx::new(|_, u| u[0] *= 0.5), 1), "Prox::prox", "not optimal");
    let rescaling = FnProx::new(|_, u: &mut [f64]| {
        let length = (u[0].abs() + u[1].abs()).max(1.0);
        u.iter_mut().for_each(|u| *u /= length);
    });
    assert_caught(Laws::new().prox(&rescaling, 2), "Prox::prox", "it takes");
    let lost_noise = FnDynamics::new(
        1,
        1,
        1,
        |_, _, _, _| (),
        |_, _, u, w, out| out[0] = u[0] * w[0],
        |_, _, _, _, _, _| (),
        |_, _, _, _, y, _, grad_u| grad_u[0] = y[0],
    );
    assert_caught(Laws::new().dynamics(&lost_noise), "Dynamics::diffusion_vjp", "t = ");
    let too_long = TreeIteration::new().depth(6).step_size(2.0).run(&paper::standard()).unwrap();
    assert_caught(too_long.rates().check_ratios(1.0), "contraction", "above the bound");
}

#[test]
fn a_batch_method_that_overwrites_is_caught() {
    struct Overwriting;
    impl TerminalCost for Overwriting {
        fn cost(&self, x: &[f64]) -> f64 {
            0.5 * x[0] * x[0]
        }
        fn gradient(&self, x: &[f64], grad_x: &mut [f64]) {
            grad_x[0] = x[0];
        }
        fn add_gradient(&self, x: Batch, mut grad_x: BatchMut) {
            grad_x.row_mut(0).copy_from_slice(x.row(0));
        }
    }
    assert_caught(Laws::new().terminal_cost(&Overwriting, 1), "TerminalCost::add_gradient", "one-point");
}

#[test]
fn our_own_models_obey_the_laws() {
    Laws::new().problem(&General::random(4, 3, 2, 2).problem()).unwrap();
    Laws::new().problem(&paper::cosine()).unwrap();
    let moving = Coefficient::function(|t| ppgm::ndarray::array![t, -1.0], []);
    Laws::new()
        .running_cost(&QuadraticCost::builder(2, 1).q([[1.0, 0.5], [0.5, 2.0]]).target(moving).build().unwrap(), 2, 1)
        .unwrap();
}

#[test]
fn a_failing_problem_shrinks_to_one_dimension() {
    let outcome = TestRunner::new(ProptestConfig { max_shrink_iters: 10_000, ..seeded(32) }).run(
        &strategies::constrained(strategies::standard_problem(4)),
        |problem| {
            prop_assert!(problem.horizon() < 0.45);
            Ok(())
        },
    );
    let Err(TestError::Fail(_, smallest)) = outcome else { panic!("the property should fail") };
    assert_eq!(
        (smallest.state_dim(), smallest.control_dim(), smallest.horizon(), smallest.start()),
        (1, 1, 0.5, &[1.0][..])
    );
    assert_eq!(format!("{:?}", smallest.prox()), "Unconstrained");
}

#[test]
fn the_tree_and_the_deep_solver_agree_on_a_non_quadratic_constrained_problem() {
    let problem = Problem::new(Cart { drag: 0.3, jitter: 0.5 }, Effort { weight: 1.0 }, Parked, 1.0, [0.6, 0.3])
        .unwrap()
        .with_prox(Motor(0.5))
        .unwrap();
    let tree = |depth: usize| TreeIteration::new().depth(depth).step_size(0.4).iterations(60).run(&problem).unwrap();
    let (coarse, fine, deep) = (tree(7), tree(14), DeepSolver::new().solve(&problem).unwrap());
    assert_relative_eq!(deep.cost().mean, 2.0 * fine.cost() - coarse.cost(), max_relative = 3e-3);
    let first = (2.0 * fine.controls()[0][[0, 0]] - coarse.controls()[0][[0, 0]]).max(-0.5);
    assert_relative_eq!(deep.policy().control(0.0, problem.start()).unwrap()[0], first, max_relative = 0.01);
    let gap = |report: &ppgm_check::TreeReport, level: usize| {
        let (states, controls) = (&report.states()[level], &report.controls()[level]);
        assert!(first == -0.5 && controls.iter().any(|u| u.abs() < 0.4), "the limit should bind, but not always");
        let learned = states.map_axis(Axis(1), |x| deep.policy().control(5.0 / 7.0, &x.to_vec()).unwrap()[0]);
        learned - controls.column(0)
    };
    // What separates them is the tree's time step, which is of first order.
    let (coarse_gap, fine_gap) = (gap(&coarse, 5).mean().unwrap(), gap(&fine, 10).mean().unwrap());
    assert!((2.0 * fine_gap - coarse_gap).abs() < 0.005, "{coarse_gap} and {fine_gap}");
}

#[test]
fn the_rate_improves_with_mu_as_the_theorem_says() {
    let measure = |r: f64| {
        let problem = Scalar { a: 0.1, b: 0.3, c: 0.1, d: 0.2, q: 0.5, r, g: 1.0, sigma: 0.1 }.problem(1.0);
        let rate = TreeIteration::new().depth(8).step_size(0.1).run(&problem).unwrap().rates().worst_ratio();
        (rate, AssumptionCheck::new().run_lq(&problem).unwrap().bound(0.1).unwrap())
    };
    for [weaker, stronger] in [[2.0, 4.0], [4.0, 8.0]] {
        let ((rate, bound), (better_rate, better_bound)) = (measure(weaker), measure(stronger));
        assert_relative_eq!(bound - better_bound, 0.05 * (stronger - weaker), max_relative = 1e-9);
        assert!(rate <= bound && bound < 1.0 && rate - better_rate >= bound - better_bound);
    }
}

#[test]
fn the_measured_rate_never_exceeds_a_bound_that_says_something() {
    for (problems, case) in [
        (strategies::standard_problem(3).boxed(), Case::Standard),
        (strategies::singular_problem(3).boxed(), Case::SingularDefinite),
        (strategies::nonconvex_problem(3).boxed(), Case::Standard),
    ] {
        let informative = std::cell::Cell::new(0);
        let outcome =
            TestRunner::new(seeded(64)).run(&(strategies::constrained(problems), 0.1..1.0), |(problem, share)| {
                let found = AssumptionCheck::new().run_lq(&problem)?;
                prop_assert_eq!(found.case, case);
                let step_size = share * found.safe_step_size;
                let (bound, report) = (
                    found.bound(step_size).unwrap(),
                    TreeIteration::new().depth(6).step_size(step_size).measure_distances(true).run(&problem)?,
                );
                informative.set(informative.get() + usize::from(bound < 1.0));
                report.rates().check_ratios(bound)?;
                report.distances().unwrap().check_ratios(bound)?;
                prop_assert!(report.history().is_sorted_by(|a, b| a.cost.unwrap() >= b.cost.unwrap() - 1e-12));
                Ok(())
            });
        outcome.unwrap();
        assert!(informative.get() >= 32, "only {} bounds were below 1", informative.get());
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_limit_of_lq_pgm_is_the_riccati_solution(
        problem in prop_oneof![strategies::standard_problem(4), strategies::singular_problem(4), strategies::nonconvex_problem(4)],
    ) {
        let (found, exact) = (LqPgm::new().step_rule(StepRule::Automatic).solve(&problem)?, Riccati::new().solve(&problem)?);
        assert_abs_diff_eq!(found.policy(), exact.policy(), epsilon = 1e-6);
        assert_abs_diff_eq!(&found.policy().value_function(&problem)?, exact.value_function(), epsilon = 1e-7);
        Rates::from_history(found.history()).check_fitted_rate(0.8)?;
    }
}
