//! The deep solver with a value, against closed forms and the grid.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use ppgm::deep::GapKind;
use ppgm::files::{load_solution, parse_problem};
use ppgm::{AnyProblem, Checkpoint, Evaluator, Method, Result, Solution, Solver};
use ppgm_check::GridAgreement;
use ppgm_tests::generated::{Reducible, Textbook, with_events};

use crate::support::{assert_mentions, on_threads};

fn deep() -> Solver {
    Solver::new().method(Method::Deep)
}

fn on_grid(problem: &AnyProblem) -> Result<Solution> {
    Solver::new().method(Method::Grid).solve(problem)
}

#[test]
fn closed_forms_are_met_in_any_units() -> Result<()> {
    let left_out = ["claims", "escape", "leaning limit", "queue"];
    let mut unconverged = Vec::new();
    for family in Textbook::families().filter(|family| !left_out.contains(family)) {
        let Textbook { problem, cost } = Textbook::draw(family, 1)?;
        let solution = deep().run(problem, |_, _| ControlFlow::Continue(()))?;
        assert!((solution.cost().mean / cost - 1.0).abs() < 5e-3, "{family}: {} against {cost}", solution.cost());
        unconverged.extend(solution.require_converged().is_err().then_some(family));
    }
    // The perpetual option's estimated loss is near what is allowed, so its status depends on the sample.
    assert!(unconverged.iter().all(|&family| family == "stopping"), "{unconverged:?}");
    Ok(())
}

#[test]
fn random_mixes_of_features_agree_with_the_grid() -> Result<()> {
    for seed in [0, 2, 4, 6, 8, 11, 12, 14, 15, 16] {
        let problem = with_events(seed)?;
        let outcome = GridAgreement::within(0.01).check_cost(&problem, deep().solve(&problem)?.cost().mean);
        assert!(outcome.is_ok(), "{seed}: {outcome:?}");
    }
    Ok(())
}

/// The optimal paths of these go far beyond the first sample. One that stops at its edge costs 3% more on the first.
#[test]
fn the_edge_of_the_sample_does_not_hold_a_policy_back() -> Result<()> {
    for seed in [168, 110] {
        let problem = with_events(seed)?;
        let outcome = GridAgreement::within(0.005).check_cost(&problem, deep().solve(&problem)?.cost().mean);
        assert!(outcome.is_ok(), "{seed}: {outcome:?}");
    }
    Ok(())
}

#[test]
fn ten_states_are_solved_without_being_asked_for_a_method() -> Result<()> {
    for family in ["limit", "jumps", "exit"] {
        let Reducible { large, small, factor } = Reducible::draw(family, 10)?;
        assert_relative_eq!(
            ppgm::solve(large)?.cost().mean,
            factor * on_grid(&small)?.cost().mean,
            max_relative = 3e-3
        );
    }
    Ok(())
}

#[test]
fn the_dual_bound_brackets_the_price_of_a_basket() -> Result<()> {
    let Reducible { large, small, .. } = Reducible::draw("stopping", 5)?;
    let (solution, optimum) = (ppgm::solve(large)?, on_grid(&small)?.cost().mean);
    let (gap, cost) = (solution.gap().unwrap(), solution.cost());
    assert_eq!(gap.kind, GapKind::Dual);
    let highest = cost.mean + 4.0 * cost.standard_error.unwrap();
    assert!((cost.mean - gap.excess..highest).contains(&optimum) && gap.share() < 0.01, "{gap} against {optimum}");
    assert!(solution.policy().stops(0.5, &[0.7; 5]) && !solution.policy().stops(0.5, &[1.1; 5]));
    Ok(())
}

#[test]
fn the_value_and_its_gradient_are_the_grids_and_the_policy_earns_its_cost() -> Result<()> {
    let problem = Textbook::draw("dividends", 0)?.problem;
    let (solution, grid, x) = (deep().solve(&problem)?, on_grid(&problem)?, [0.7 * problem.start()[0]]);
    assert_relative_eq!(solution.value(0.0, &x)?, grid.value(0.0, &x)?, max_relative = 5e-3);
    assert_relative_eq!(solution.value_gradient(3.0, &x)?[0], grid.value_gradient(0.0, &x)?[0], max_relative = 0.02);
    let simulated = Evaluator::new().paths(2000).cost(&solution)?.cost;
    assert_relative_eq!(simulated.mean, solution.cost().mean, epsilon = 4.0 * simulated.standard_error.unwrap());
    Ok(())
}

#[test]
fn a_saved_or_resumed_run_gives_the_same_bits_on_any_threads() -> Result<()> {
    let (folder, problem) = (tempfile::tempdir().unwrap(), Textbook::draw("limit", 0)?.problem);
    let (file, checkpoint) = (folder.path().join("solution"), folder.path().join("checkpoint"));
    let whole = on_threads(1, || deep().solve(&problem))?;
    whole.save(&file)?;
    deep().run(&problem, |_, state| {
        state.unwrap().save(&checkpoint).unwrap();
        ControlFlow::Break(())
    })?;
    let checkpoint = Checkpoint::load(&checkpoint, problem.prox().clone())?;
    let resumed = on_threads(3, || deep().resume(&problem, checkpoint, |_, _| ControlFlow::Continue(())))?;
    for other in [load_solution(&file)?, resumed] {
        assert_eq!((other.cost(), other.iterations()), (whole.cost(), whole.iterations()));
        assert_eq!(other.policy().control(0.3, &[0.2])?, whole.policy().control(0.3, &[0.2])?);
        assert_eq!(other.value(0.3, &[0.2])?, whole.value(0.3, &[0.2])?);
    }
    // On the limit, the saved policy does not lead outside.
    assert!(load_solution(&file)?.policy().control(1.0, &[0.0])?[0] > -1e-6);
    Ok(())
}

#[test]
fn what_it_cannot_price_is_named() -> Result<()> {
    assert_mentions(deep().solve(Textbook::draw("escape", 0)?.problem), &["no discount", "Method::Grid"]);
    let file = |model: &str, rest: &str| {
        parse_problem(&format!(
            "horizon = 1\ndiscount = 0.1\n{rest}\n[model]\nstates = ['x']\ncontrols = ['u']\n{model}\n[initial]\nx0 = [1]"
        ))
    };
    let fee = "drift = ['u']\ndiffusion = [[0.3]]\nrunning_cost = 'x^2 + u^2 + abs(sign(u))'";
    assert_mentions(deep().solve(file(fee, "")?), &["running_cost", "jumps"]);
    let noisy = "drift = ['u']\ndiffusion = [[1]]\nrunning_cost = 'x^2 + u^2'";
    assert_mentions(
        deep().solve(file(noisy, "boundary = [{ kind = 'limit', inside = 'x > 0' }]")?),
        &["noise crosses"],
    );
    Ok(())
}
