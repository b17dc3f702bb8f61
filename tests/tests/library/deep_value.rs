//! The deep solver with a value, against closed forms and the grid.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use ppgm::deep::GapKind;
use ppgm::files::{load_solution, parse_problem};
use ppgm::{AnyProblem, Checkpoint, Evaluator, Method, Result, Solution, Solver};
use ppgm_check::GridAgreement;
use ppgm_tests::generated::{Reducible, Textbook, with_events};
use serde_json::json;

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
    for family in Textbook::families().filter(|family| !left_out.contains(family)) {
        let Textbook { problem, cost } = Textbook::draw(family, 1)?;
        let solution = deep().solve(problem)?;
        assert!((solution.cost().mean / cost - 1.0).abs() < 5e-3, "{family}: {} against {cost}", solution.cost());
    }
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

/// In each, stopping at once beats every short wait. The first two gain by a far exit, and the others by a long way without noise.
#[test]
fn both_solvers_wait_for_a_gain_that_is_far_away() -> Result<()> {
    for seed in [316, 371, 308, 783] {
        let problem = with_events(seed)?;
        let (solution, grid) = (deep().solve(&problem)?, on_grid(&problem)?);
        assert!(!grid.policy().stops(0.0, problem.start()), "{seed}");
        assert_relative_eq!(solution.cost().mean, grid.cost().mean, max_relative = 5e-3);
    }
    Ok(())
}

/// Its drift is flat at the start, which suggests a time scale of thousands.
#[test]
fn the_first_steps_follow_the_drift_where_the_noise_leads() -> Result<()> {
    let problem = with_events(840)?;
    assert_relative_eq!(deep().solve(&problem)?.cost().mean, on_grid(&problem)?.cost().mean, max_relative = 3e-3);
    Ok(())
}

/// Its control can lessen the noise, but only by driving the state out of the grid.
#[test]
fn the_edge_of_a_grid_does_not_trap_a_long_run_average() -> Result<()> {
    let problem = with_events(229)?;
    assert_relative_eq!(on_grid(&problem)?.cost().mean, deep().solve(&problem)?.cost().mean, max_relative = 3e-3);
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

/// Three prices that move as one, but start apart, so that the sample spreads in every direction.
#[test]
fn a_put_on_a_sum_of_prices_is_a_put_on_one() -> Result<()> {
    let put = |names: &[&str], start: &[f64]| {
        let (payoff, count) = (format!("-max(1 - ({}), 0)", names.join(" + ")), names.len());
        let each = |factor: f64| names.iter().map(|name| format!("{factor} * {name}")).collect::<Vec<_>>();
        let tables = json!({
            "horizon": 1, "discount": 0.05, "stopping": { "cost": payoff }, "domain": { "lower": vec![0; count] },
            "initial": { "x0": start, "lower": vec![0.3 / count as f64; count], "upper": vec![1.7 / count as f64; count] },
            "model": { "states": names, "controls": [], "drift": each(0.05), "diffusion": each(0.3), "terminal_cost": payoff },
        });
        parse_problem(&tables.to_string())
    };
    let of_sum = ppgm::solve(put(&["a", "b", "c"], &[0.2, 0.3, 0.5])?)?.cost().mean;
    assert_relative_eq!(of_sum, on_grid(&put(&["a"], &[1.0])?)?.cost().mean, max_relative = 5e-3);
    Ok(())
}

#[test]
fn a_payoff_that_jumps_across_a_leaning_plane_is_fitted_at_once() -> Result<()> {
    let problem = Reducible::draw("payoff", 4)?.large;
    let cost = deep().max_iterations(2).run(problem, |_, _| ControlFlow::Continue(()))?.cost().mean;
    // By Cole and Hopf's transform, where the first number is the normal distribution function at ½.
    assert_relative_eq!(cost, 1.0 - (1.0 - 0.691_462 * (1.0 - (-1.0_f64).exp())).ln(), max_relative = 7e-3);
    Ok(())
}

/// Control costs `u² / 2` and ending below the `level` costs 2.
fn goal(level: f64, noise: f64) -> Result<AnyProblem> {
    parse_problem(&format!(
        "horizon = 1\n[initial]\nx0 = [0]\n[model]\nstates = ['x']\ncontrols = ['u']\ndrift = ['u']\ndiffusion = [{noise}]\n\
         running_cost = 'u^2 / 2'\nterminal_cost = '2 * step({level} - x)'"
    ))
}

#[test]
fn a_jump_that_is_large_beside_the_noise_is_priced_within_a_percent() -> Result<()> {
    // By Cole and Hopf's transform, where the number is the normal distribution function at 1.
    let exact = -0.25 * (1.0 - 0.841_345 * (1.0 - (-8.0_f64).exp())).ln();
    let solution = deep().run(goal(0.5, 0.5)?, |_, _| ControlFlow::Continue(()))?;
    assert_relative_eq!(solution.cost().mean, exact, max_relative = 0.01);
    Ok(())
}

/// Without noise the first paths rest at 0, and the best ones just reach the level at a steady speed.
#[test]
fn a_prize_beyond_the_paths_is_found_without_noise() -> Result<()> {
    let solution = deep().max_iterations(10).run(goal(1.2, 0.0)?, |_, _| ControlFlow::Continue(()))?;
    assert_relative_eq!(solution.cost().mean, 1.2 * 1.2 / 2.0, max_relative = 0.05);
    Ok(())
}

/// The first has two exits of unequal costs that meet in a corner, and the second stops beside a reflection. The last has a
/// penalty that jumps, far from its paths.
#[test]
fn rows_that_no_spline_meets_do_not_stall_a_run() -> Result<()> {
    for seed in [513, 242, 436] {
        let problem = with_events(seed)?;
        let outcome = GridAgreement::within(0.005).check_cost(&problem, deep().solve(&problem)?.cost().mean);
        assert!(outcome.is_ok(), "{seed}: {outcome:?}");
    }
    Ok(())
}

/// Two states that revert to 0 and cost 1 in the long run, and a third with this drift and this cost.
fn beside_two_states(drift: &str, cost: &str, rest: &str) -> Result<AnyProblem> {
    parse_problem(&format!(
        "horizon = 'inf'\n{rest}\n[initial]\nx0 = [0, 0, 0]\n[model]\nstates = ['a', 'b', 'x']\ncontrols = []\n\
         drift = ['-a', '-b', '{drift}']\ndiffusion = [[1, 0], [0, 1], [0, 0]]\nrunning_cost = 'a^2 + b^2 + {cost}'"
    ))
}

#[test]
fn a_long_run_average_needs_a_steady_state() -> Result<()> {
    let solution = deep().solve(beside_two_states("1 - x", "x", "")?)?;
    assert_relative_eq!(solution.cost().mean, 2.0, max_relative = 3e-3);
    assert_mentions(deep().solve(beside_two_states("0.001", "x", "")?), &["steady state"]);
    Ok(())
}

#[test]
fn a_rare_jump_to_a_costly_place_is_not_priced_by_extrapolation() -> Result<()> {
    let rest = "discount = 0.5\n[[model.jumps]]\nrate = 1e-6\nsize = [20, 0, 0]";
    let problem = beside_two_states("-x", "1e6 * sigmoid(4 * (a - 10))", rest)?;
    assert_mentions(deep().solve(problem), &["rare jump", "start box"]);
    Ok(())
}

#[test]
fn a_deductible_is_priced_within_its_stated_error() -> Result<()> {
    let rest = "discount = 0.5\n[[model.jumps]]\nrate = 0.1\nsize = [0, 0, 0]\ncost = '10 * max(exp(mark) - 5, 0)'";
    let cost = deep().solve(beside_two_states("-x", "0", rest)?)?.cost();
    // The states cost 1.6, and the claims twice Black's price of a call, which is 0.178195.
    assert_relative_eq!(cost.mean, 1.6 + 2.0 * 0.178_195, max_relative = 5e-3);
    assert!(cost.standard_error.unwrap() > 1e-6);
    Ok(())
}

#[test]
fn a_cost_of_stopping_that_is_undefined_on_the_paths_is_refused() -> Result<()> {
    let problem = beside_two_states("-x", "0", "discount = 0.5\nstopping = { cost = '10 + sqrt(a)' }")?;
    assert_mentions(deep().solve(problem), &["cost of stopping", "not finite"]);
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
