//! A kink in a formula's running cost is solved as the same penalty in the prox would be.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ppgm::deep::{DeepSolution, LocalSolver};
use ppgm::formula::{FormulaProblem, Model};
use ppgm::prelude::*;
use ppgm_core::internal::kinks::SplitCost;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

fn planar(running: &str) -> FormulaProblem {
    let model = Model::builder(["x", "y"], ["u", "v"]).drift(["u", "v"]).running_cost(running);
    model.terminal_cost("(x - 3)^2 + (y - 4)^2").build().unwrap().problem(1.0, [0.0, 0.0]).unwrap()
}

#[test]
fn a_fee_leaves_a_band_without_trades_and_is_saved() -> ppgm::Result<()> {
    let trading = |running: &str| {
        let model = Model::builder(["x"], ["u"]).drift(["u"]).diffusion([["0.3"]]).running_cost(running);
        model.build()?.problem(0.5, [1.0])?.with_start_box([-1.0], [1.0])
    };
    let stated = trading("0.1 * u^2 + 2 * x^2")?.with_prox(prox::L1::new(0.3)?)?;
    let written = DeepSolver::new().solve(&trading("0.15 * abs(2 * u) + 0.1 * u^2 + 2 * x^2")?)?;
    assert!(control_error(&stated, written.policy(), DeepSolver::new().solve(&stated)?.policy()) < 5e-3);
    assert_eq!(written.policy().control(0.1, &[0.05])?, [0.0]);

    let folder = tempfile::tempdir().unwrap();
    written.save(folder.path().join("solution"))?;
    let loaded = DeepSolution::load(folder.path().join("solution"), prox::Unconstrained)?;
    assert_eq!(loaded.policy().control(0.1, &[0.7])?, written.policy().control(0.1, &[0.7])?);
    Ok(())
}

#[test]
fn norms_and_one_sided_fees_give_their_closed_forms() -> ppgm::Result<()> {
    // The target is 5 away, and each unit of the way costs 2.
    assert_relative_eq!(LocalSolver::new().solve(&planar("2 * hypot(u, v)"))?.cost(), 9.0, max_relative = 2e-4);
    let limited = planar("2 * sqrt(u^2 + v^2)").with_prox(prox::Ball::new([0.0, 0.0], 1.0)?)?;
    assert_relative_eq!(DeepSolver::new().solve(&limited)?.cost().mean, 18.0, max_relative = 1e-3);
    // Moving u pays 2 a unit up to 2, and v is too dear to move.
    let one_sided = LocalSolver::new().solve(&planar("2 * max(u, 0) + 9 * exp(t) * abs(v)"))?;
    assert_relative_eq!(one_sided.cost(), 21.0, max_relative = 2e-4);
    assert_eq!(one_sided.policy().control(0.5, &[1.0, 0.0])?[1], 0.0);
    Ok(())
}

#[test]
fn a_control_may_rest_on_a_kink_that_stays_in_the_cost() -> ppgm::Result<()> {
    let model = Model::builder(["x"], ["u"]).drift(["u"]).running_cost("2 * max(abs(u) - 1, 0) + 0.1 * u^2");
    let problem = model.terminal_cost("-x").build()?.problem(1.0, [0.0])?;
    assert_relative_eq!(DeepSolver::new().solve(&problem)?.cost().mean, -0.9, max_relative = 1e-3);
    Ok(())
}

#[test]
fn a_fee_that_is_negative_for_a_moment_stays_in_the_cost() {
    let split = |depth: f64| {
        let problem = planar(&format!("u^2 + (1 - {depth} * step(t - 0.5011) * step(0.5012 - t)) * abs(u)"));
        SplitCost::of(problem.parts()).is_some()
    };
    assert!(split(0.5) && !split(2.0));
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_split_keeps_the_cost_and_its_prox_is_the_minimum(
        formula in 0..4_usize, set in 0..4_usize, t in 0.0..1.0, step in 0.01..2.0,
        point in prop::array::uniform2(-3.0..3.0_f64), other in prop::array::uniform2(-3.0..3.0_f64),
    ) {
        let formulas = [
            "x * u + abs(u - 0.5) * exp(-t) + max(3 * v, -v)",
            "sqrt(4 * u^2 + (v - 1)^2) + v^2",
            "hypot(u, v) + abs(u) + abs(x)",
            "-min(u, 0.2) + abs(u - 0.2) - abs(v)",
        ];
        let set: Box<dyn Prox> = match set {
            0 => Box::new(prox::Unconstrained),
            1 => Box::new(prox::Bounds::new([0.7, -1.0], [2.0, 0.3]).unwrap()),
            2 => Box::new(prox::Ball::new([0.3, 0.0], 1.0).unwrap()),
            _ => Box::new(prox::L1::new(0.4).unwrap()),
        };
        let problem = planar(formulas[formula]).with_prox(set).unwrap();
        let split = SplitCost::of(problem.parts()).unwrap();
        let parts = SplitCost::apply(Some(&split), problem.parts());

        let [mut best, mut other] = [point, other];
        parts.prox.prox(t, step, &mut best);
        parts.prox.prox(t, 0.0, &mut other);
        let whole = problem.running_cost().cost(t, &point, &other) + problem.prox().penalty(t, &other);
        assert_abs_diff_eq!(parts.running.cost(t, &point, &other) + parts.prox.penalty(t, &other), whole, epsilon = 1e-12);

        let objective = |u: [f64; 2]| {
            0.5 * ((u[0] - point[0]).powi(2) + (u[1] - point[1]).powi(2)) + step * parts.prox.penalty(t, &u)
        };
        prop_assert!(problem.prox().contains(t, &best, 1e-7));
        for share in [1.0, 1e-2] {
            let between = [0, 1].map(|j| best[j] + share * (other[j] - best[j]));
            prop_assert!(objective(best) <= objective(between) + 1e-7);
        }
    }
}
