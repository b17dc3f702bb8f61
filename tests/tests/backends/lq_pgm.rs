use std::ops::ControlFlow;
use std::time::Duration;

use approx::assert_relative_eq;
use ppgm::prelude::*;
use ppgm::{Error, paper};

use crate::support::*;

#[track_caller]
fn assert_reaches_riccati(solver: LqPgm, problem: &LqProblem, most_iterations: usize) {
    let (found, exact) = (solver.solve(problem).unwrap(), Riccati::new().solve(problem).unwrap());
    for t in [0.0, 0.37, 0.999, 1.0].map(|share| share * problem.horizon()) {
        let (gain, wanted) = (found.policy().gain(t).unwrap(), exact.policy().gain(t).unwrap());
        assert!(gain == wanted || relative_gap(&gain, &wanted) < 2e-6, "{gain} against {wanted} at {t}");
    }
    assert_relative_eq!(found.cost(), exact.cost(), max_relative = 1e-7);
    assert!(found.history().len() <= most_iterations, "{} iterations", found.history().len());
}

#[test]
fn every_step_rule_reaches_the_riccati_solution() {
    let negative_r = Scalar { a: 0.1, b: 0.3, c: 0.1, d: 1.0, q: 0.5, r: -0.3, g: 1.0, sigma: 0.0 }.problem(1.0);
    for problem in
        [paper::standard(), paper::singular(), paper::nonconvex(), paper::random(30, 1, None).unwrap(), negative_r]
    {
        for (step, most_iterations) in
            [(StepRule::Fixed(0.5), 60), (StepRule::Automatic, 40), (StepRule::Preconditioned, 15)]
        {
            assert_reaches_riccati(LqPgm::new().step_rule(step), &problem, most_iterations);
        }
    }
}

#[test]
fn hard_problems_need_no_setting() {
    let plain = Scalar { b: 1.0, d: 0.2, q: 1.0, r: 0.1, g: 1.0, ..Scalar::default() };
    assert_reaches_riccati(LqPgm::new(), &stiff(1e6, 10.0), 200);
    assert_reaches_riccati(LqPgm::new(), &plain.problem(1000.0), 200);
    assert_reaches_riccati(LqPgm::new(), &Scalar { a: 1.0, ..plain }.problem(10.0), 200);
    assert_reaches_riccati(LqPgm::new(), &Scalar { a: 1.0, d: 0.0, ..plain }.problem(10.0), 200);
    assert_reaches_riccati(LqPgm::new(), &Scalar { g: 1e8, d: 0.0, ..plain }.problem(1.0), 200);
    assert_reaches_riccati(LqPgm::new(), &General { horizon: 50.0, ..General::random(5, 4, 2, 1) }.problem(), 300);
}

#[test]
fn the_first_fixed_step_is_the_papers() {
    // From α = 0 with A = C = Q = 0, a = G and α¹ = −τ B G. Then a¹ = G exp(B α¹ s), which is not the policy's value.
    let problem = Scalar { b: 2.0, r: 1.0, g: 0.5, ..Scalar::default() }.problem(1.0);
    let solution = LqPgm::new().step_rule(StepRule::Fixed(0.3)).max_iterations(1).run(&problem, go_on).unwrap();
    assert_relative_eq!(solution.policy().gain(0.4).unwrap()[[0, 0]], -0.3, max_relative = 1e-12);
    assert_relative_eq!(solution.iterate().adjoint(0.0).unwrap()[[0, 0]], 0.5 * (-0.6f64).exp(), max_relative = 1e-5);
    assert_relative_eq!(
        solution.cost(),
        0.25 * (-1.2f64).exp() + 0.045 * (1.0 - (-1.2f64).exp()) / 1.2,
        max_relative = 1e-8
    );
}

#[test]
fn a_warm_start_saves_iterations() {
    let (problem, solver) = (paper::singular(), LqPgm::new().step_rule(StepRule::Fixed(0.5)));
    let rough = solver.clone().tolerance(1e-3).solve(&problem).unwrap();
    let cold = solver.solve(&problem).unwrap().history().len();
    assert_reaches_riccati(solver.start_from(rough.policy().clone()), &problem, cold + 3 - rough.history().len());
}

#[test]
fn an_unconverged_run_is_never_an_answer() {
    let problem = paper::standard();
    assert_mentions(
        LqPgm::new().step_rule(StepRule::Fixed(1e-9)).max_iterations(20).solve(&problem),
        &["not converged", "iteration-limit"],
    );
    assert_eq!(LqPgm::new().time_limit(Duration::ZERO).run(&problem, go_on).unwrap().status(), Status::TimeLimit);
    let stopped = LqPgm::new().run(&problem, |_, _| ControlFlow::Break(())).unwrap();
    assert_eq!((stopped.status(), stopped.history().len()), (Status::Interrupted, 1));
    assert_mentions(LqPgm::new().step_rule(StepRule::Fixed(5.0)).solve(&problem), &["diverged", "smaller step"]);
    assert_mentions(LqPgm::new().step_rule(StepRule::Fixed(-1.0)).solve(&problem), &["step size"]);

    let escaping = Scalar { b: 1.0, r: 1.0, g: -1.0, ..Scalar::default() }.problem(2.0);
    assert!(matches!(LqPgm::new().solve(&escaping), Err(Error::Diverged { .. })));
    // The zero gain is stationary here, but a maximum.
    let saddle = Scalar { r: -1.0, g: 1.0, ..Scalar::default() }.problem(1.0);
    assert!(matches!(LqPgm::new().solve(&saddle), Err(Error::LostDefiniteness { .. })));
}

#[test]
fn a_run_that_diverges_keeps_its_history_and_its_best_iterate() {
    // With no dynamics the gain's error is multiplied by 1 − τR = −2 at each step.
    let problem = Scalar { r: 1.0, ..Scalar::default() }.problem(1.0);
    let solver = LqPgm::new().step_rule(StepRule::Fixed(3.0)).start_from(LinearPolicy::new([[1.0]], [0.0]).unwrap());
    let solution = solver.run(&problem, go_on).unwrap();
    assert_eq!(solution.status(), Status::Diverged);
    assert!(solution.history().len() > 30 && solution.cost().is_finite());
    assert!(
        ppgm_check::Rates::from_history(solution.history()).ratios().iter().all(|ratio| (ratio - 2.0).abs() < 1e-9)
    );
    assert!(matches!(solver.solve(&problem), Err(Error::Diverged { .. })));
}

#[test]
fn coefficients_too_rough_to_follow_are_not_called_a_runaway() {
    let dynamics =
        LinearDynamics::builder([[1.0]]).a(Coefficient::function(|t| [[50.0 * (1e7 * t).sin()]], [])).build();
    let running = QuadraticCost::builder(1, 1).r([[1.0]]).build().unwrap();
    let problem =
        Problem::new(dynamics.unwrap(), running, QuadraticTerminal::new([[1.0]]).unwrap(), 1.0, [1.0]).unwrap();
    assert_mentions(LqPgm::new().step_rule(StepRule::Automatic).solve(&problem), &["changes too often"]);
}

#[test]
fn a_gain_of_low_degree_is_saved_whole() {
    let problem = paper::random(30, 1, None).unwrap();
    let solution = LqPgm::new().step_rule(StepRule::Fixed(0.5)).max_iterations(4).run(&problem, go_on).unwrap();
    let folder = tempfile::tempdir().unwrap();
    solution.save(folder.path().join("solution")).unwrap();
    let loaded = ppgm::lq::LqPgmSolution::load(folder.path().join("solution")).unwrap();
    assert_eq!(loaded.policy(), solution.policy());
}

#[test]
fn the_restart_finds_a_gain_for_unstable_plants_with_cheap_controls() {
    use ppgm::ndarray::Array2;
    use rand::{RngExt, SeedableRng};
    for seed in 0..8 {
        let mut random = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut matrix =
            |columns, size: f64| Array2::from_shape_simple_fn((5, columns), || random.random_range(-size..size));
        let noise = Noise::new().c(matrix(5, 0.1)).d(matrix(2, 0.05));
        let dynamics = LinearDynamics::builder(matrix(2, 1.0)).a(matrix(5, 5.0)).noise(noise).build().unwrap();
        let running = QuadraticCost::builder(5, 2).q(Array2::eye(5)).r(Array2::eye(2) * 1e-3).build().unwrap();
        let terminal = QuadraticTerminal::new(Array2::eye(5)).unwrap();
        assert_reaches_riccati(LqPgm::new(), &Problem::new(dynamics, running, terminal, 20.0, [1.0; 5]).unwrap(), 40);
    }
}
