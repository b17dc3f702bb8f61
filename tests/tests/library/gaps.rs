//! Gaps against the optima of the Riccati solver, the cone solver and the scenario tree.

use ppgm::deep::{DeepSolution, Gap, GapKind, PaperSettings};
use ppgm::formula::Model;
use ppgm::prelude::*;
use ppgm::{Convexity, paper};
use ppgm_check::{Laws, Optimality, TreeIteration};

use crate::support::*;

/// The optimum, then one that is perturbed, one that stops half way, and one that pushes the wrong way.
const FLAWS: [fn(f64) -> f64; 4] = [|_| 1.0, |_| 1.2, |share| f64::from(share < 0.5), |_| -0.5];

fn flawed<'a>(problem: &'a LqProblem<impl Prox>, policy: &'a dyn Policy, factor: fn(f64) -> f64) -> impl Policy + 'a {
    FnPolicy::new(problem.state_dim(), problem.control_dim(), move |t, x, u| {
        policy.write_control(t, x, u);
        u.iter_mut().for_each(|u| *u *= factor(t / problem.horizon()));
        problem.prox().prox(t, 0.0, u);
    })
}

/// `doubt` is the error of `excess`. The gap is for its own grid, and says how much that matters.
#[track_caller]
fn assert_covers(gap: Gap, excess: f64, doubt: f64) {
    assert!(gap.is_certified() && gap.excess + gap.time_step_error + doubt >= excess, "{gap} for {excess}");
}

#[track_caller]
fn assert_tight(gap: Gap, excess: f64, doubt: f64) {
    assert!(gap.excess <= 1.3 * (excess + doubt) + 2e-3 * gap.cost.abs(), "{gap} for {excess}");
}

#[test]
fn the_gap_covers_the_exact_excess_of_linear_policies_with_a_good_reference_or_a_wrong_one() {
    let solver = DeepSolver::new();
    for seed in 0..4 {
        let random = |seed| General::random(seed, 3, 2, seed as usize % 3).problem();
        let problem = random(seed);
        let exact = Riccati::new().solve(&problem).unwrap();
        let [good, wrong] = [&problem, &random(seed + 99)].map(|problem| solver.solve(problem).unwrap());
        for factor in FLAWS {
            let [gains, offsets] = [(); 2].map(|()| exact.policy().clone());
            let gain = Coefficient::function(move |t| gains.gain(t).unwrap() * factor(t / 1.5), vec![0.75]);
            let offset = Coefficient::function(move |t| offsets.offset(t).unwrap() * factor(t / 1.5), vec![0.75]);
            let policy = LinearPolicy::new(gain, offset).unwrap();
            let excess = policy.cost(&problem).unwrap() - exact.cost();

            let gap = solver.gap_against(&problem, &policy, &good).unwrap();
            assert_covers(gap, excess, 0.0);
            assert_tight(gap, excess, 0.0);
            assert_covers(solver.gap_against(&problem, &policy, &wrong).unwrap(), excess, 0.0);
        }
    }
}

/// `doubt` is the error of the `optimum`.
fn check_flaws(problem: &LqProblem<impl Prox>, solution: &DeepSolution<impl Prox>, optimum: f64, doubt: f64) {
    assert!(solution.gap().unwrap().is_certified() && solution.gap().unwrap().share() < 1e-3, "{solution:?}");
    for factor in FLAWS {
        let policy = flawed(problem, solution.policy(), factor);
        let simulator = Simulator::new().paths(8192).steps(40).antithetic(true);
        let cost = simulator.extrapolated_cost(problem, &policy).unwrap().cost;
        let gap = DeepSolver::new().gap_against(problem, &policy, solution).unwrap();
        assert_covers(gap, cost.mean - optimum, doubt + 3.0 * cost.standard_error);
        assert_tight(gap, cost.mean - optimum, doubt + 3.0 * cost.standard_error);
    }
}

#[test]
fn the_gap_covers_the_excess_over_the_cone_solver_and_the_tree() {
    let cone = paper::cone();
    check_flaws(&cone, &DeepSolver::new().solve(&cone).unwrap(), ConeRiccati::new().solve(&cone).unwrap().cost(), 0.0);

    let scalar = Scalar { a: 0.3, b: 1.0, c: 0.1, d: 0.3, sigma: 0.4, q: 1.0, r: 0.6, g: 1.0 };
    let fee = prox::Constrained::new(prox::L1::new(0.2).unwrap(), prox::Bounds::new([-0.8], [0.5]).unwrap()).unwrap();
    let problem = scalar.problem(1.0).with_prox(fee).unwrap();
    let tree = |depth| TreeIteration::new().depth(depth).step_size(0.3).iterations(150).run(&problem).unwrap().cost();
    let optimum = 2.0 * tree(12) - tree(6);
    check_flaws(&problem, &DeepSolver::new().solve(&problem).unwrap(), optimum, 3e-3 * optimum);
}

#[test]
fn the_papers_examples_are_certified_although_their_running_costs_are_not_convex() {
    for problem in [paper::standard(), paper::singular(), paper::nonconvex()] {
        let gap = DeepSolver::new().solve(&problem).unwrap().gap().unwrap();
        assert!(gap.is_certified() && gap.share() < 1e-3, "{gap}");
    }
    let published = DeepSolver::paper(PaperSettings::new()).max_iterations(2).run(&paper::standard(), go_on).unwrap();
    let excess = published.cost().mean - Riccati::new().solve(&paper::standard()).unwrap().cost();
    assert_covers(published.gap().unwrap(), excess, 3.0 * published.cost().standard_error);
}

fn steering(running: &str) -> ppgm::formula::FormulaProblem<prox::Bounds> {
    let model = Model::builder(["x"], ["u"]).drift(["u"]).diffusion([[0.3]]).running_cost(running).build().unwrap();
    model.problem(1.0, [1.0]).unwrap().with_prox(prox::Bounds::new([-0.5], [0.5]).unwrap()).unwrap()
}

#[test]
fn a_cost_without_curvature_is_certified_on_a_bounded_set_and_a_nonconvex_one_is_only_estimated() {
    // Full speed is optimal, and standing still costs a quarter more.
    let still = FnPolicy::new(1, 1, |_, _, _| ());
    let gap = DeepSolver::new().gap(&steering("x"), &still).unwrap();
    assert_covers(gap, 0.25, 1e-4);
    assert_tight(gap, 0.25, 0.0);

    for running in ["u^2 + cos(x)", "0.01 * u^2 - x^2"] {
        let gap = DeepSolver::new().run(&steering(running), go_on).unwrap().gap().unwrap();
        assert_eq!(gap.kind, GapKind::Estimated, "{running}");
        assert!(gap.to_string().contains("not a bound") && !gap.to_string().contains("at most"));
    }
    let (bent, check) = (steering("u^2 + cos(x)"), Optimality::within(10.0));
    assert!(check.check(&bent, &still).unwrap_err().detail().contains("not known to be convex"));
    assert!(check.allow_estimate().check(&bent, &still).unwrap().excess > 0.01);
}

#[test]
fn an_excess_that_comes_from_paths_too_rare_to_sample_is_not_certified() {
    // Left alone, the state's square has the mean e¹⁸, which paths eight deviations out make.
    let problem = Scalar { b: 1.0, c: 3.0, r: 1.0, g: 1.0, ..Scalar::default() }.problem(2.0);
    let solver = DeepSolver::new().max_iterations(2);
    assert_eq!(solver.gap(&problem, &FnPolicy::new(1, 1, |_, _, _| ())).unwrap().kind, GapKind::Estimated);
}

#[test]
fn cheap_controls_at_their_limit_are_certified() {
    let plant = Scalar { b: -1.0, r: 1e-4, g: 1.0, ..Scalar::default() }.problem(10.0);
    let upper = Coefficient::table([0.0, 3.0, 3.1, 6.0, 6.1], [[0.0], [0.0], [0.2], [0.2], [0.0]]);
    let problem = plant.with_prox(prox::Bounds::new([0.0], upper).unwrap()).unwrap();
    let gap = DeepSolver::new().solve(&problem).unwrap().gap().unwrap();
    assert!(gap.is_certified() && gap.share() < 0.01, "{gap}");
}

#[test]
fn a_declared_modulus_certifies_and_laws_catch_a_false_one() {
    let quartic = |claim: Convexity| {
        let cost = FnCost::new(
            |_, x, u| x[0].powi(4) + 0.5 * u[0] * u[0],
            |_, x, u, by_x, by_u| (by_x[0], by_u[0]) = (4.0 * x[0].powi(3), u[0]),
        );
        let dynamics = LinearDynamics::builder([[1.0]]).noise(Noise::new().sigma([0.2])).build().unwrap();
        Problem::new(dynamics, cost.with_convexity(claim), QuadraticTerminal::zero(1), 1.0, [1.0]).unwrap()
    };
    let problem = quartic(Convexity::new().in_control(1.0));
    Laws::new().problem(&problem).unwrap();
    let gap = DeepSolver::new().solve(&problem).unwrap().gap().unwrap();
    assert!(gap.is_certified() && gap.share() < 2e-3, "{gap}");

    for claim in
        [Convexity::new().in_control(1.01), Convexity::new().in_state(0.5), Convexity::new().in_state(f64::NAN)]
    {
        let violation = Laws::new().running_cost(quartic(claim).running_cost(), 1, 1).unwrap_err();
        assert_eq!(violation.component(), "RunningCost::convexity");
    }
    let wave = FnTerminal::new(|x| x[0].cos(), |x, by_x| by_x[0] = -x[0].sin());
    Laws::new().terminal_cost(&wave.clone().with_convexity(Convexity::new().in_state(-1.0)), 1).unwrap();
    assert!(Laws::new().terminal_cost(&wave.with_convexity(Convexity::new()), 1).is_err());

    let bilinear = FnDynamics::new(
        1,
        1,
        0,
        |_, x, u, out| out[0] = x[0] * u[0],
        |_, _, _, _, _| (),
        |_, x, u, y, by_x, by_u| (by_x[0], by_u[0]) = (y[0] * u[0], y[0] * x[0]),
        |_, _, _, _, _, _, _| (),
    );
    assert_eq!(Laws::new().dynamics(&bilinear.affine()).unwrap_err().component(), "Dynamics::is_affine");
}

#[test]
fn the_solver_goes_on_until_the_gap_is_small_and_says_if_it_is_not() {
    let problem = saturated();
    let loose = DeepSolver::new().tolerance(0.3);
    let first = loose.solve(&problem).unwrap();
    let most = first.gap().unwrap().share() / 30.0;
    let strict = loose.clone().max_gap(most);
    let second = strict.solve(&problem).unwrap();
    assert!(second.gap().unwrap().share() <= most && second.history().len() > first.history().len());
    assert_eq!(strict.resume(&problem, first.iterate().clone(), go_on).unwrap().status(), Status::Converged);

    assert_mentions(loose.clone().max_gap(1e-14).max_iterations(first.history().len()).solve(&problem), &["gap"]);
    assert_mentions(loose.max_gap(-1.0).solve(&problem), &["max_gap"]);
}

#[test]
fn a_gap_refuses_what_does_not_fit_and_is_the_same_on_any_threads() {
    let (problem, solver) = (paper::cone(), DeepSolver::new().tolerance(0.2));
    let solution = solver.solve(&problem).unwrap();
    let short = FnPolicy::new(1, 5, |_, _, u| u[3] = -0.1);
    assert_mentions(solver.gap_against(&problem, &short, &solution), &["breaks the constraint", "entry 3"]);
    assert_mentions(solver.gap(&paper::standard(), &short), &["policy"]);
    assert_mentions(solver.gap_against(&saturated(), &FnPolicy::new(1, 1, |_, _, _| ()), &solution), &["solution"]);

    let idle = FnPolicy::new(1, 5, |_, _, _| ());
    let on = |threads| on_threads(threads, || solver.gap_against(&problem, &idle, &solution).unwrap());
    assert_eq!(on(1), on(3));
}
