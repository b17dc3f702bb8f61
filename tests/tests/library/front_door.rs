//! `ppgm::solve`, and its one kind of solution.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use ppgm::deep::{GapKind, PaperSettings};
use ppgm::formula::Model;
use ppgm::ndarray::{Array2, array};
use ppgm::prelude::*;
use ppgm::{AnyProblem, Evaluator, Method, Result, Solver};

/// `dx = u dt + σ dW`, with the cost `∫ (u² / 2 + 3 t) dt + x² / 2 + 1`.
fn with_constants(noise: f64) -> Result<AnyProblem> {
    let model = Model::draft();
    let (x, u) = (model.state("x"), model.control("u"));
    model.evolve(x, u * model.dt() + noise * model.noise());
    model.running_cost(0.5 * u * u + 3.0 * model.time());
    model.terminal_cost(0.5 * x * x + 1.0);
    Ok(model.build()?.problem(1.0, [2.0])?.into_any())
}

fn value(noise: f64, t: f64, x: f64) -> f64 {
    0.5 * x * x / (2.0 - t) + 0.5 * noise * noise * (2.0 - t).ln() + 1.5 * (1.0 - t * t) + 1.0
}

fn for_ever(running_cost: &str, terminal_cost: &str, discount: f64) -> Result<AnyProblem> {
    let builder = Model::builder(["x"], ["u"]).drift(["u"]).diffusion([["0.5"]]);
    let model = builder.running_cost(running_cost).terminal_cost(terminal_cost).build()?;
    Ok(model.problem(1.0, [1.0])?.with_infinite_horizon(discount)?.into_any())
}

#[test]
fn every_method_gives_the_value_with_its_constant_terms() -> Result<()> {
    let states = array![[1.5], [2.0], [1.0]];
    for (method, tolerance) in [(Method::Riccati, 1e-7), (Method::LqPgm, 1e-6), (Method::Deep, 1e-2)] {
        let solution = Solver::new().method(method).solve(with_constants(0.5)?)?;
        assert_eq!(solution.method(), method);
        assert_relative_eq!(solution.cost().mean, value(0.5, 0.0, 2.0), max_relative = tolerance);
        let expected = states.column(0).mapv(|x| value(0.5, 0.5, x));
        assert_relative_eq!(solution.values_at(0.5, &states)?, expected, max_relative = tolerance);
        assert_relative_eq!(solution.value_gradients_at(0.5, &states)?, &states / 1.5, max_relative = tolerance);
        assert_relative_eq!(solution.policy().controls_at(0.5, &states)?, &states / -1.5, max_relative = tolerance);
        assert!(solution.gap().is_some_and(|gap| gap.is_certified() && gap.share() < tolerance));
    }
    Ok(())
}

#[test]
fn the_method_follows_the_form_of_the_problem() -> Result<()> {
    let method = |problem: AnyProblem| Solver::new().method_for(&problem);
    assert_eq!(method(with_constants(0.5)?), Method::Riccati);
    assert_eq!(method(ppgm::paper::cone().into_any()), Method::Riccati);
    assert_eq!(method(with_constants(0.0)?.with_prox(prox::NonNegative)?.into_any()), Method::Riccati);
    assert_eq!(method(with_constants(0.5)?.with_prox(prox::NonNegative)?.into_any()), Method::Deep);
    assert_eq!(method(ppgm::paper::standard().with_prox(prox::L1::new(0.1)?)?.into_any()), Method::Deep);
    assert_eq!(method(ppgm::paper::cosine().into_any()), Method::Deep);

    let refusal = Solver::new().method(Method::Riccati).solve(ppgm::paper::cosine()).unwrap_err().to_string();
    assert!(refusal.contains("running cost is written by hand") && refusal.contains("Method::Deep"), "{refusal}");
    Ok(())
}

#[test]
fn expressions_reach_the_riccati_solver_as_matrices() -> Result<()> {
    let model = Model::builder(["x"], ["u"]).drift(["u"]).running_cost("u^2 / 2").terminal_cost("x^2 / 2").build()?;
    assert_relative_eq!(Riccati::new().solve(&model.problem(1.0, [2.0])?.to_matrices()?)?.cost(), 1.0, epsilon = 1e-8);
    // The matrices would have another cost.
    assert!(with_constants(0.5)?.to_matrices().unwrap_err().to_string().contains("without a state or a control"));
    Ok(())
}

#[test]
fn the_gap_of_an_unfinished_lq_pgm_is_its_excess() -> Result<()> {
    let solver = Solver::new().method(Method::LqPgm);
    let solution = solver.run(with_constants(0.5)?, |_, _| ControlFlow::Break(()))?;
    let (gap, excess) = (solution.gap().unwrap(), solution.cost().mean - value(0.5, 0.0, 2.0));
    assert!(solution.status() == Status::Interrupted && gap.kind == GapKind::Exact && excess > 1e-3);
    assert_relative_eq!(gap.excess, excess, epsilon = 1e-7);
    Ok(())
}

#[test]
fn many_points_are_rows_and_another_shape_is_refused() -> Result<()> {
    let solution = ppgm::solve(ppgm::paper::standard())?;
    let states = Array2::from_shape_fn((700, 2), |(row, column)| (row as f64 + 0.3 * column as f64).sin());
    let times = states.column(0).mapv(|x| (4.0 * x.abs()).floor() / 4.0);
    let in_columns = states.t().as_standard_layout().into_owned();
    let controls = solution.policy().controls_along(&times, &in_columns.t())?;
    let (values, gradients) =
        (solution.values_along(&times, &states)?, solution.value_gradients_along(&times, &states)?);
    let at_once = solution.policy().controls_at(0.25, &states)?;
    for (row, state) in states.outer_iter().enumerate() {
        let (t, x) = (times[row], state.to_vec());
        assert_relative_eq!(controls.row(row).to_vec()[..], solution.policy().control(t, &x)?[..], epsilon = 1e-12);
        assert_relative_eq!(at_once.row(row).to_vec()[..], solution.policy().control(0.25, &x)?[..], epsilon = 1e-12);
        assert_eq!(
            (values[row], gradients.row(row).to_vec()),
            (solution.value(t, &x)?, solution.value_gradient(t, &x)?)
        );
    }

    assert!(solution.policy().controls_at(0.0, &in_columns).unwrap_err().to_string().contains("transpose"));
    assert!(solution.values_along(&array![0.0], &states).unwrap_err().to_string().contains("times"));
    assert!(solution.values_at(0.0, &array![[0.0, f64::NAN]]).is_err());
    assert_eq!(solution.policy().controls_at(0.0, &Array2::zeros((0, 2)))?.dim(), (0, 3));
    Ok(())
}

#[test]
fn an_infinite_horizon_has_a_value_or_a_rate() -> Result<()> {
    // With the value p x² + c: p² + ρ p = 1, and ρ c = σ² p + 2.
    let discounted = ppgm::solve(for_ever("x^2 + u^2 + 2", "0", 1.5)?)?;
    assert_relative_eq!(discounted.value(7.0, &[3.0])?, 0.5 * 9.0 + 2.125 / 1.5, epsilon = 1e-10);
    let average = ppgm::solve(for_ever("x^2 + u^2 + 2", "0", 0.0)?)?;
    assert!(average.cost().is_rate && average.value(0.0, &[1.0]).is_err());
    assert_relative_eq!(average.cost().mean, 2.25, epsilon = 1e-10);

    for solution in [discounted, average] {
        let found = Evaluator::new().paths(2000).cost(&solution)?.cost;
        assert_eq!(found.is_rate, solution.cost().is_rate);
        assert!((found.mean - solution.cost().mean).abs() < 4.0 * found.standard_error.unwrap() + 5e-3, "{found}");
    }
    Ok(())
}

#[test]
fn what_an_infinite_horizon_cannot_take_is_refused() -> Result<()> {
    for (running, terminal, words) in [
        ("x^2 + u^2", "x^2", "terminal cost"),
        ("x^2 + u^2", "1", "terminal cost"),
        ("x^2 + u^2 + t", "0", "time"),
        ("exp(-t) * x^2 + u^2", "0", "constant coefficients"),
        ("x^4 + u^2 + t", "0", "time"),
    ] {
        let error = ppgm::solve(for_ever(running, terminal, 0.1)?).unwrap_err().to_string();
        assert!(error.contains(words), "{running}: {error}");
    }
    let problem = for_ever("x^2 + u^2", "0", 0.1)?;
    let idle = FnPolicy::new(1, 1, |_, _, _| {});
    let refusals = [
        DeepSolver::paper(ppgm::deep::PaperSettings::new()).solve(&problem).map(drop),
        LocalSolver::new().solve(&problem).map(drop),
        Riccati::new().solve(&problem.to_matrices()?.with_prox(prox::Unconstrained)?).map(drop),
        Simulator::new().cost(&problem, &idle).map(drop),
        ppgm_check::TreeIteration::new().run(&problem).map(drop),
    ];
    assert!(refusals.into_iter().all(|refusal| refusal.unwrap_err().to_string().contains("infinite")));
    Ok(())
}

#[test]
fn a_resumed_run_ends_where_an_unbroken_one_does() -> Result<()> {
    let (problem, solver) = (ppgm::paper::cone(), Solver::new().method(Method::Deep));
    let (folder, mut saved) = (tempfile::tempdir().unwrap(), Ok(()));
    let folder = ppgm::report::SolutionFolder::new(folder.path());
    solver.run(&problem, |_, checkpoint| {
        saved = folder.save_checkpoint(checkpoint.unwrap());
        ControlFlow::Break(())
    })?;
    saved?;
    let checkpoint = folder.checkpoint(&problem.clone().into_any())?;
    let resumed = solver.resume(&problem, checkpoint, |_, _| ControlFlow::Continue(()))?;
    assert_eq!(resumed.cost(), solver.solve(&problem)?.cost());
    Ok(())
}

#[test]
fn the_published_scheme_says_what_its_unconverged_policy_is_worth() -> Result<()> {
    let message = |settings: PaperSettings, iterations: usize| {
        let solver = DeepSolver::paper(settings).tolerance(0.01).max_iterations(iterations);
        solver.solve(&ppgm::paper::standard()).unwrap_err().to_string()
    };
    let (poor, good) = (message(PaperSettings::new().substeps(1), 2), message(PaperSettings::new(), 20));
    assert!(
        poor.contains("above the optimum") && poor.contains("PaperSettings") && !poor.contains("fit for use"),
        "{poor}"
    );
    assert!(good.contains("fit for use") && good.contains("DeepSolver::run"), "{good}");
    Ok(())
}
