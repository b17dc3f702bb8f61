//! Stating and simulating boundaries, jumps, regimes and stopping.

use approx::assert_relative_eq;
use ppgm::files::parse_problem;
use ppgm::formula::{Model, ModelDraft};
use ppgm::prelude::*;
use ppgm::{AnyProblem, Boundary, BoundaryKind, Evaluator, Jump, Method, Result, Solver, Stopping};
use ppgm_check::Laws;
use ppgm_tests::generated::Textbook;

use crate::support::{assert_mentions, on_threads};

struct Ruin;

impl Boundary for Ruin {
    fn kind(&self) -> BoundaryKind {
        BoundaryKind::Exit
    }

    fn level(&self, _t: f64, x: &[f64]) -> f64 {
        x[0]
    }

    fn gradient(&self, _t: f64, _x: &[f64], grad_x: &mut [f64]) {
        grad_x[0] = 1.0;
    }

    fn cost(&self, _t: f64, _x: &[f64]) -> f64 {
        3.0
    }
}

struct Loss {
    admits_its_mark: bool,
}

impl Jump for Loss {
    fn rate(&self, _t: f64, _x: &[f64], _u: &[f64]) -> f64 {
        0.5
    }

    fn size(&self, _t: f64, _x: &[f64], _u: &[f64], mark: f64, out: &mut [f64]) {
        out[0] = 0.1 * mark - 0.3;
    }

    fn uses_mark(&self) -> bool {
        self.admits_its_mark
    }
}

struct Sale;

impl Stopping for Sale {
    fn cost(&self, _t: f64, x: &[f64]) -> f64 {
        2.0 - x[0]
    }
}

fn firm(with_events: impl Fn(&ModelDraft, ppgm::formula::Expr)) -> Result<AnyProblem> {
    let model = Model::draft();
    let (x, u) = (model.state("x"), model.control("u"));
    model.evolve(x, u * model.dt() + 0.5 * model.noise());
    model.running_cost(u * u + 0.2);
    with_events(&model, x);
    Ok(model.build()?.problem(1.0, [1.0])?.with_infinite_horizon(0.3)?.into_any())
}

fn file(model: &str, rest: &str) -> Result<AnyProblem> {
    parse_problem(&format!("{rest}\n[model]\nstates = ['x']\ncontrols = ['u']\n{model}\n[initial]\nx0 = [1]"))
}

#[test]
fn traits_expressions_and_files_state_the_same_problem() -> Result<()> {
    let by_hand =
        firm(|_, _| {})?.with_boundary(Ruin)?.with_jump(Loss { admits_its_mark: true })?.with_stopping(Sale)?;
    let drafted = firm(|model, x| {
        model.exit(x.above(0.0), 3.0);
        model.jump(0.5, [(x, 0.1 * model.mark() - 0.3)], 0.0);
        model.stopping(2.0 - x);
    })?;
    let written = file(
        "drift = ['u']\ndiffusion = [[0.5]]\nrunning_cost = 'u^2 + 0.2'\njumps = [{ rate = 0.5, size = ['0.1 * mark - 0.3'] }]",
        "horizon = 'inf'\ndiscount = 0.3\nboundary = [{ kind = 'exit', inside = 'x > 0', cost = 3 }]\nstopping = { cost = '2 - x' }",
    )?;
    let solution = ppgm::solve(&by_hand)?;
    for other in [drafted, written] {
        assert_relative_eq!(ppgm::solve(other)?.cost().mean, solution.cost().mean, max_relative = 1e-3);
    }
    let simulated = Evaluator::new().paths(4000).cost(&solution)?.cost;
    assert_relative_eq!(simulated.mean, solution.cost().mean, epsilon = 4.0 * simulated.standard_error.unwrap());

    assert!(Laws::new().problem(&by_hand).is_ok());
    let violation = Laws::new().jump(&Loss { admits_its_mark: false }, 1, 1).unwrap_err();
    assert!(violation.to_string().contains("uses_mark"), "{violation}");
    Ok(())
}

#[test]
fn simulated_costs_are_within_their_stated_errors() -> Result<()> {
    let slow = ["three states", "leaning limit", "claims"];
    for family in Textbook::families().filter(|family| !slow.contains(family)) {
        let Textbook { problem, cost } = Textbook::draw(family, 1)?;
        let simulated = Evaluator::new().paths(2000).cost(&Solver::new().method(Method::Grid).solve(problem)?)?.cost;
        let stated = 4.0 * simulated.standard_error.unwrap_or(0.0) + 2.0 * simulated.time_step_error.unwrap_or(0.0);
        assert!((simulated.mean - cost).abs() <= stated + 1e-3 * cost.abs(), "{family}: {simulated:?} against {cost}");
    }
    Ok(())
}

/// A check at the steps alone would be off by about `0.58 √Δt`, which here is 0.2.
#[test]
fn exits_and_reflections_of_brownian_motion_leave_no_error_of_half_order() -> Result<()> {
    let idle = FnPolicy::new(1, 1, |_, _, u| u[0] = 0.0);
    let chance_of_exit = libm::erfc(0.5_f64.sqrt());
    let mean_push = 2.0 * (-0.5_f64).exp() / std::f64::consts::TAU.sqrt() - chance_of_exit;
    for (kind, exact) in [("exit", chance_of_exit), ("reflect", mean_push)] {
        let rest = format!("horizon = 1\nboundary = [{{ kind = '{kind}', inside = 'x > 0', cost = 1 }}]");
        let problem = file("drift = [0]\ndiffusion = [[1]]", &rest)?;
        let cost = |threads| on_threads(threads, || Simulator::new().paths(200_000).steps(8).cost(&problem, &idle));
        assert_relative_eq!(cost(1)?.mean, exact, epsilon = 4e-3);
        assert_eq!(cost(1)?, cost(3)?);
    }
    Ok(())
}

#[test]
fn a_policy_keeps_its_limits_on_long_steps() -> Result<()> {
    let problem = Textbook::draw("limit", 0)?.problem;
    let paths = Simulator::new().paths(4).steps(7).sample(&problem, ppgm::solve(&problem)?.policy())?;
    assert!(paths.states.iter().all(|&x| x >= 0.0) && paths.states[[0, 7, 0]] < 1e-3);
    Ok(())
}

#[test]
fn mistakes_are_named() {
    let solve = |model: &str, rest: &str| file(model, rest).and_then(ppgm::solve);
    let limit = |inside: &str| format!("horizon = 2\nboundary = [{{ kind = 'limit', inside = '{inside}' }}]");
    let steered = "drift = ['u']\nrunning_cost = 'u^2 + x^2'";
    assert_mentions(solve(steered, &limit("x > 2")), &["start", "outside"]);
    assert_mentions(solve(steered, &limit("x + u > 0")), &["control"]);
    assert_mentions(solve(&format!("{steered}\ndiffusion = [[1]]"), &limit("x > 0")), &["noise crosses", "`reflect`"]);
    assert_mentions(solve("drift = ['sin(u) - 2']\nrunning_cost = 'u^2'", &limit("x > 0")), &["no control can keep"]);
    assert_mentions(solve(&format!("{steered}\njumps = [{{ rate = '-x', size = [1] }}]"), "horizon = 1"), &["rate"]);
    assert_mentions(solve(&format!("{steered}\nintegers = ['x']"), "horizon = 1"), &["whole", "drift"]);
    let drifting = "drift = [1]\ndiffusion = [[1]]\nrunning_cost = 'u^2 + abs(x)'";
    assert_mentions(solve(drifting, "horizon = 'inf'"), &["infinite without a discount"]);
    let leaving = "horizon = 'inf'\nboundary = [{ kind = 'exit', inside = 'x > 0' }]";
    assert_mentions(solve(drifting, leaving), &["infinite without a discount"]);
}

#[test]
fn other_solvers_refuse_each_feature_by_name() -> Result<()> {
    for (family, name) in [("moving exit", "boundar"), ("jumps", "jump"), ("regimes", "regime"), ("stopping", "stop")] {
        let problem = Textbook::draw(family, 0)?.problem;
        for method in [Method::Paper, Method::Riccati, Method::LqPgm] {
            assert_mentions(Solver::new().method(method).solve(&problem), &[name]);
        }
    }
    Ok(())
}

/// The mean of the queue obeys `m' = 1 + 0.01 · 100 − m`.
#[test]
fn a_rare_long_jump_counts() -> Result<()> {
    let model = "integers = ['x']\ndrift = [0]\nrunning_cost = 'x'\n\
                 jumps = [{ rate = 1, size = [1] }, { rate = 'x', size = [-1] }, { rate = 0.01, size = [100] }]";
    let problem = file(model, "horizon = 'inf'\ndiscount = 0.1\nboundary = [{ kind = 'limit', inside = 'x >= 0' }]")?;
    assert_relative_eq!(ppgm::solve(problem)?.cost().mean, 20.0 - 1.0 / 1.1, max_relative = 1e-3);
    Ok(())
}

#[test]
fn an_option_that_is_worth_waiting_for_for_ever_has_no_cost() -> Result<()> {
    let rest = "horizon = 'inf'\ndiscount = 0.01\nstopping = { cost = '1 - x' }";
    assert_mentions(ppgm::solve(file("drift = ['0.02 * x']\ndiffusion = [['0.25 * x']]", rest)?), &["may be infinite"]);
    Ok(())
}

/// Nearly all who leave are beyond the barrier when it drops, which has the chance `Φ(−0.5 / √0.37)`.
#[test]
fn a_short_drop_of_a_barrier_is_a_breakpoint() -> Result<()> {
    let rest = "horizon = 1\nboundary = [{ kind = 'exit', inside = 'x < 6 - 4.5 * step(t - 0.37) * step(0.370001 - t)', cost = 1 }]";
    let idle = FnPolicy::new(1, 1, |_, _, u| u[0] = 0.0);
    let cost = Simulator::new().paths(40_000).steps(8).cost(&file("drift = [0]\ndiffusion = [[1]]", rest)?, &idle)?;
    assert_relative_eq!(cost.mean, 0.5 * libm::erfc(0.5 / 0.74_f64.sqrt()), epsilon = 4.0 * cost.standard_error);
    Ok(())
}

#[test]
fn an_option_is_not_exercised_out_of_the_money() -> Result<()> {
    let model = "drift = ['0.05 * x']\ndiffusion = [['0.3 * x']]\nterminal_cost = '-max(1 - x, 0)'";
    let solution = ppgm::solve(file(model, "horizon = 1\ndiscount = 0.05\nstopping = { cost = '-max(1 - x, 0)' }")?)?;
    assert!(solution.policy().stops(0.95, &[0.8]) && !solution.policy().stops(0.95, &[1.9]));
    Ok(())
}
