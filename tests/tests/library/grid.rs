//! The grid solver against closed forms, and as the deep solver's oracle.

use approx::assert_relative_eq;
use ppgm::files::{load_solution, parse_problem, templates};
use ppgm::formula::Model;
use ppgm::grid::{GridSolution, GridSolver};
use ppgm::prelude::*;
use ppgm::report::Report;
use ppgm::{AnyProblem, Method, Result, Solution, Solver};
use ppgm_check::GridAgreement;
use ppgm_tests::generated::{Textbook, nonlinear};

use crate::support::{assert_mentions, on_threads};

fn template(name: &str) -> Result<AnyProblem> {
    parse_problem(templates().iter().find(|template| template.name == name).unwrap().text)
}

#[test]
fn every_family_is_solved_to_the_tolerance_in_any_units() -> Result<()> {
    for (family, seed) in Textbook::families().flat_map(|family| [(family, 1), (family, 2)]) {
        // A limit that leans is of first order.
        let tolerance = match family {
            "leaning limit" => 0.1,
            "three states" | "claims" => 1e-2,
            "correlation" | "disc" | "leaning reflection" => 3e-3,
            _ => 1e-3,
        };
        let Textbook { problem, cost } = Textbook::draw(family, seed)?;
        let solution = GridSolver::new().tolerance(tolerance).solve(&problem).expect(family);
        assert!((solution.cost() / cost - 1.0).abs() < tolerance, "{family}, {seed}: {solution:?} against {cost}");
    }
    Ok(())
}

#[test]
fn the_error_is_of_second_order() -> Result<()> {
    let smooth = ["exit", "reflection", "jumps", "regimes", "average", "correlation", "dividends", "reflected regimes"];
    for family in smooth.into_iter().chain(["escape", "barrier", "limit", "moving exit", "stopping", "default"]) {
        // A free boundary's error depends on where it falls between the nodes, so several problems are pooled.
        let error = |nodes: usize| -> Result<f64> {
            let of_seed = |seed| {
                let Textbook { problem, cost } = Textbook::draw(family, seed)?;
                Ok((GridSolver::new().tolerance(1e-5).nodes(nodes).solve(&problem)?.cost() / cost - 1.0).abs())
            };
            (0..if family == "correlation" { 1 } else { 3 }).map(of_seed).sum()
        };
        let coarse = if family == "correlation" { 25 } else { 65 };
        let order = (error(coarse)? / error(4 * coarse - 3)?).log(4.0);
        assert!(order > 1.6, "{family}: {order}");
    }
    Ok(())
}

#[test]
fn controls_values_and_gradients_hold_away_from_the_start() -> Result<()> {
    let solution = GridSolver::new().solve(&Textbook::draw("exit", 0)?.problem)?;
    let decay = 2.0_f64.sqrt();
    for x in [-0.9, -0.4, 0.1, 0.7] {
        let slope = -decay * (decay * x).tanh();
        assert_relative_eq!(solution.value(0.0, &[x])?, (decay.cosh() / (decay * x).cosh()).ln(), epsilon = 1e-4);
        assert_relative_eq!(solution.value_gradient(0.0, &[x])?[0], slope, epsilon = 2e-3);
        assert_relative_eq!(solution.policy().control(0.0, &[x])?[0], -slope, epsilon = 2e-3);
    }
    assert_mentions(solution.value(0.0, &[1.5]), &["the grid goes from"]);

    let put = GridSolver::new().solve(&Textbook::draw("stopping", 0)?.problem)?;
    let threshold = 10.0 / 19.0;
    assert!(put.policy().stops(0.0, &[0.98 * threshold]) && !put.policy().stops(0.0, &[1.02 * threshold]));
    Ok(())
}

#[test]
fn the_result_does_not_depend_on_the_threads() -> Result<()> {
    let problem = Textbook::draw("disc", 0)?.problem;
    let cost = |threads| on_threads(threads, || GridSolver::new().nodes(41).solve(&problem).unwrap().cost());
    assert_eq!(cost(1), cost(3));
    Ok(())
}

#[test]
fn a_saved_solution_gives_the_same_decisions() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solution.safetensors");
    for name in ["household", "market-maker", "american-put"] {
        let problem = template(name)?;
        let (solution, x) = (ppgm::solve(&problem)?, problem.start());
        assert_eq!(solution.method(), Method::Grid);
        solution.save(&path)?;
        for loaded in [load_solution(&path)?, Solution::load(&path, &problem)?] {
            assert_eq!((loaded.cost(), loaded.can_stop()), (solution.cost(), solution.can_stop()));
            assert_eq!(loaded.policy().control(0.3, x)?, solution.policy().control(0.3, x)?);
            assert_eq!(loaded.value(0.3, x)?, solution.value(0.3, x)?);
        }
        assert_mentions(Solution::load(&path, problem.with_discount(0.123)?), &["solution of another"]);
    }

    let bytes = std::fs::read(&path).unwrap();
    std::fs::write(&path, &bytes[..bytes.len() - 9]).unwrap();
    assert!(GridSolution::load(&path, prox::Unconstrained).is_err());
    Ok(())
}

#[test]
fn a_report_shows_regimes_stopping_and_boundaries() -> Result<()> {
    let expected = [
        ("household", ["spending, regime 1", "inside is assets &gt;= 0"]),
        ("american-put", ["stop over time", "cost of stopping"]),
        ("market-maker", ["bid over time", "at the rate arrivals"]),
        ("ruin", ["drawn only until then", "at the cost 1"]),
    ];
    for (name, phrases) in expected {
        let page = Report::new(&ppgm::solve(template(name)?)?).to_html();
        assert!(phrases.iter().all(|phrase| page.contains(phrase)) && !page.contains("Not available"), "{name}");
    }
    Ok(())
}

#[test]
fn what_does_not_fit_is_refused_at_once() -> Result<()> {
    let four = Model::builder(["a", "b", "c", "d"], ["u"]).drift(["u"; 4]).running_cost("u^2").build()?;
    assert_mentions(GridSolver::new().solve(&four.problem(1.0, [0.0; 4])?), &["up to 3 continuous states", "has 4"]);
    let three = Textbook::draw("three states", 0)?.problem;
    assert_mentions(GridSolver::new().nodes(1000).solve(&three), &["would not fit"]);
    assert_mentions(GridSolver::new().tolerance(0.0).solve(&three), &["tolerance"]);
    Ok(())
}

#[test]
fn the_deep_solver_agrees_with_the_grid_on_random_problems() -> Result<()> {
    for seed in [0, 2, 4, 5, 6, 8] {
        let problem = nonlinear(seed)?;
        let deep = Solver::new().method(Method::Deep).solve(&problem)?;
        let outcome = GridAgreement::within(0.01).check_cost(&problem, deep.cost().mean);
        assert!(outcome.is_ok(), "{seed}: {outcome:?}");
    }
    let idle = FnPolicy::new(1, 1, |_, _, u| u[0] = 0.0);
    assert!(GridAgreement::within(0.01).check(Textbook::draw("exit", 0)?.problem, &idle).is_err());
    Ok(())
}

/// Its drift is unstable and its cost grows as a fourth power, so on long time steps the cost seems to have no bound.
#[test]
fn an_unstable_plant_is_not_taken_for_an_unbounded_cost() -> Result<()> {
    let problem = ppgm_tests::generated::nonlinear(18)?;
    let grid = ppgm::Solver::new().method(ppgm::Method::Grid).tolerance(0.01).solve(&problem)?;
    assert!((grid.cost().mean / ppgm::solve(&problem)?.cost().mean - 1.0).abs() < 0.01);
    Ok(())
}

/// A perpetual butterfly spread, capped call and one-touch option on a Brownian motion. Each is exercised at its corner.
#[test]
fn a_corner_of_the_stopping_cost_is_met_exactly() -> Result<()> {
    let payoffs = ["max(0, 1 - 2 * abs(x - {at}))", "min(1, max(0, 1 + 2 * (x - {at})))", "step(x - {at})"];
    for (payoff, index) in payoffs.into_iter().flat_map(|payoff| (0..8).map(move |index| (payoff, index))) {
        let corner = 0.4 * 1.45_f64.powi(index);
        let problem = parse_problem(&format!(
            "horizon = 'inf'\ndiscount = 0.5\nstopping = {{ cost = '-{}' }}\n[initial]\nx0 = [0]\n[model]\nstates = ['x']\n\
             controls = []\ndrift = [0]\ndiffusion = [1]",
            payoff.replace("{at}", &corner.to_string())
        ))?;
        let solution = GridSolver::new().solve(&problem)?;
        assert_relative_eq!(solution.cost(), -(-corner).exp(), max_relative = 1e-3);
        assert!(solution.policy().stops(0.0, &[corner]));
        // A hair before the barrier, the one-touch option pays nothing.
        assert!(!payoff.starts_with("step") || !solution.policy().stops(0.0, &[corner - 1e-6]));
    }
    Ok(())
}

/// Without a discount, a Brownian motion with the drift −½ reaches a level `a` with the chance `exp(−a)`, and without a drift
/// it reaches every level. Where the payoff is flat, waiting is as good as stopping, but a policy that always waits gets nothing.
#[test]
fn stopping_needs_no_discount() -> Result<()> {
    let problems = [
        ("x", -0.5, 1.0, (-1.0_f64).exp()),
        ("step(x - 2)", -0.5, 2.5, (-2.0_f64).exp()),
        ("exp(-(x - 1)^2)", 0.0, 1.0, 1.0),
    ];
    for (payoff, drift, level, worth) in problems {
        let solution = GridSolver::new().solve(&parse_problem(&format!(
            "horizon = 'inf'\nstopping = {{ cost = '-{payoff}' }}\n[initial]\nx0 = [0]\n[model]\nstates = ['x']\ncontrols = []\n\
             drift = [{drift}]\ndiffusion = [1]"
        ))?)?;
        assert_relative_eq!(solution.cost(), -worth, max_relative = 5e-3);
        assert!(drift == 0.0 || solution.policy().stops(0.0, &[level + 0.1]));
    }
    Ok(())
}
