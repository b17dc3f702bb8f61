//! The default deep solver never returns a worse policy than it had, and its status follows what the policy loses.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use ppgm::deep::LocalSolver;
use ppgm::formula::{FormulaProblem, Model};
use ppgm::prelude::*;
use ppgm_tests::generated::{Verdict, finance};

use crate::support::*;

/// Duffing's oscillator with a weak motor, from a box on which no linear feedback does well.
fn duffing() -> FormulaProblem<prox::Bounds> {
    let model = Model::builder(["x", "v"], ["u"]).drift(["v", "x - x^3 - 0.1 * v + u"]).diffusion([["0"], ["0.4"]]);
    let problem = model.running_cost("x^2 + 0.2 * v^2 + 0.1 * u^2").build().unwrap().problem(3.0, [1.0, 0.5]).unwrap();
    let problem = problem.with_start_box([-1.5, -1.0], [1.5, 1.0]).unwrap();
    problem.with_prox(prox::Bounds::new([-0.8], [0.8]).unwrap()).unwrap()
}

#[test]
fn the_best_policy_descends_from_the_local_one() -> ppgm::Result<()> {
    let problem = duffing();
    let simulator = Simulator::new().paths(4000).steps(300).random_start(true);
    let mut costs = vec![simulator.cost(&problem, LocalSolver::new().solve(&problem)?.policy())?.mean];
    let solution = DeepSolver::new().tolerance(0.1).run(&problem, |_, iterate| {
        costs.push(simulator.cost(&problem, iterate.policy()).unwrap().mean);
        ControlFlow::Continue(())
    })?;
    assert_eq!(solution.status(), Status::Converged);
    assert!(costs.windows(2).all(|pair| pair[1] <= 1.01 * pair[0]), "{costs:?}");
    assert!(costs[costs.len() - 1] < 0.9 * costs[0], "{costs:?}");
    Ok(())
}

#[test]
fn a_trial_that_costs_more_is_followed_by_a_shorter_step() -> ppgm::Result<()> {
    let model = Model::builder(["x", "v"], ["u"]).drift(["v", "(1 - x^2) * v - x + u"]).diffusion([["0"], ["1"]]);
    let problem = model.running_cost("x^2 + v^2 + 0.01 * u^2").build()?.problem(5.0, [2.0, 2.0])?;
    let problem = problem.with_prox(prox::Bounds::new([-1.0], [1.0])?)?;
    let solution = DeepSolver::new().max_iterations(6).run(&problem, go_on)?;
    let step_sizes: Vec<f64> = solution.history().iter().map(|line| line.step_size).collect();
    assert!(step_sizes[0] == 1.0 && step_sizes.contains(&0.25), "{step_sizes:?}");
    Ok(())
}

#[test]
fn a_start_that_was_made_for_a_tighter_limit_keeps_its_controls() -> ppgm::Result<()> {
    let model = Model::builder(["x", "v"], ["u"]).drift(["v", "u"]).diffusion([["0"], ["0.3"]]);
    let problem = model.running_cost("x^2 + 10 * max(abs(u) - 1, 0)^2").build()?.problem(2.0, [1.0, 0.0])?;
    let [tight, wide] = [1.0, 50.0].map(|most| problem.clone().with_prox(prox::Bounds::new([-most], [most])?));
    let start = DeepSolver::new().tolerance(0.1).run(&tight?, go_on)?;
    let stopped = DeepSolver::new().start_from(start.policy().clone()).max_iterations(1).run(&wide?, go_on)?;
    assert_relative_eq!(stopped.cost().mean, start.cost().mean, max_relative = 0.05);
    Ok(())
}

#[test]
fn a_vast_cost_of_doing_nothing_does_not_excuse_a_loss() {
    let outcome = finance(90037).solve_with(&DeepSolver::new()).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Accurate, "{outcome}");
}

#[test]
fn a_start_that_is_better_than_the_first_trials_is_returned() -> ppgm::Result<()> {
    let problem = saturated();
    let good = DeepSolver::new().solve(&problem)?;
    let hurried = DeepSolver::new().seed(1).max_iterations(1);
    let own = hurried.clone().start_from(good.policy().clone()).run(&problem, go_on)?;
    assert!(control_error(&problem, own.policy(), good.policy()) < 0.01);

    let policy = good.policy().clone();
    let foreign = FnPolicy::new(1, 1, move |t, x, u| policy.write_control(t, x, u));
    let imitated = hurried.clone().start_from(foreign).run(&problem, go_on)?;
    let unaided = hurried.run(&problem, go_on)?;
    let [imitated, unaided] = [imitated, unaided].map(|run| control_error(&problem, run.policy(), good.policy()));
    assert!(imitated < 0.02 && imitated < 0.5 * unaided, "{imitated} against {unaided}");
    Ok(())
}

#[test]
fn without_noise_the_seed_changes_nothing_and_only_tested_states_are_covered() -> ppgm::Result<()> {
    // A pole that the motor can only just catch: beyond x = 1 it falls whatever is done.
    let model = Model::builder(["x"], ["u"]).drift(["3 * (x + u)"]).running_cost("x^2 + u^2").build()?;
    let problem = model.problem(2.0, [0.95])?.with_prox(prox::Bounds::new([-1.0], [1.0])?)?;
    let [first, second] = [1, 2].map(|seed| DeepSolver::new().seed(seed).solve(&problem).unwrap());
    assert_eq!(first.policy().control(1.0, &[0.2])?, second.policy().control(1.0, &[0.2])?);

    let path = LocalSolver::new().solve(&problem)?;
    assert_relative_eq!(first.cost().mean, path.cost(), max_relative = 5e-4);
    assert!(path.times().iter().zip(path.states().column(0)).all(|(&t, &x)| first.policy().covers(t, &[x])));
    assert!(!first.policy().covers(0.0, &[1.5]) && !first.policy().covers(1.0, &[2.0]));
    Ok(())
}

#[test]
fn a_strictly_convex_hamiltonian_beside_a_pole_has_its_minimum() -> ppgm::Result<()> {
    // Investment with adjustment costs. This profit keeps Tobin's q at its last value.
    let q: f64 = 1.2;
    let profit = 0.15 * q - (q - 1.0).powi(2) / 8.0;
    let model = Model::builder(["k"], ["i"]).drift(["i - 0.1 * k"]);
    let model = model.running_cost(format!("exp(-0.05 * t) * (i + 2 * i^2 / k - {profit} * k)"));
    let problem = model.terminal_cost(format!("-exp(-0.05 * t) * {q} * k")).build()?.problem(60.0, [2.0])?;
    assert_relative_eq!(DeepSolver::new().solve(&problem)?.cost().mean, -2.0 * q, max_relative = 1e-3);
    Ok(())
}

#[test]
fn an_arbitrage_is_named() -> ppgm::Result<()> {
    let model =
        Model::builder(["w"], ["risky", "safe"]).drift(["0.1 * risky + 0.05 * safe"]).diffusion([["0.2 * risky"]]);
    let problem = model.terminal_cost("-w").build()?.problem(1.0, [1.0])?;
    assert_mentions(DeepSolver::new().solve(&problem), &["no minimum", "bound the controls"]);
    Ok(())
}

#[test]
fn a_finer_mesh_is_kept_although_heavy_tails_bias_its_cost() {
    let outcome = finance(80099).solve_with(&DeepSolver::new()).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Accurate, "{outcome}");
}
