//! The trajectory optimiser, against closed forms.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ppgm::Error;
use ppgm::deep::LocalSolver;
use ppgm::formula::{FormulaProblem, Model};
use ppgm::prelude::*;
use ppgm_tests::noiseless_cost;

use crate::support::*;

fn scalar(drift: &str, running: &str, terminal: &str, horizon: f64, start: f64) -> FormulaProblem {
    let model = Model::builder(["x"], ["u"]).drift([drift]).running_cost(running).terminal_cost(terminal);
    model.build().unwrap().problem(horizon, [start]).unwrap()
}

fn unit_box() -> prox::Bounds {
    prox::Bounds::new([-1.0], [1.0]).unwrap()
}

#[test]
fn linear_quadratic_problems_give_the_riccati_cost_gain_and_costate() -> ppgm::Result<()> {
    for seed in 0..6 {
        let problem = General::random(seed, 3, 2, 0).problem();
        let (local, exact) = (LocalSolver::new().solve(&problem)?, Riccati::new().solve(&problem)?);
        assert_relative_eq!(local.cost(), exact.cost(), epsilon = 2e-4, max_relative = 2e-4);
        let (t, x) = (0.4 * problem.horizon(), [2.0, -1.0, 3.0]);
        let [found, wanted] = [local.policy().control(t, &x)?, exact.policy().control(t, &x)?];
        assert_relative_eq!(found[..], wanted[..], epsilon = 1e-2, max_relative = 1e-2);

        let mut moved = problem.start().to_vec();
        moved[0] += 1e-6;
        let slope = (exact.value(0.0, &moved)? - exact.cost()) / 1e-6;
        assert_relative_eq!(local.costates()[[0, 0]], slope, epsilon = 2e-3, max_relative = 2e-3);
        assert_eq!((local.times().len(), local.states().nrows()), (1 + local.controls().nrows(), local.times().len()));
    }
    Ok(())
}

#[test]
fn a_tighter_tolerance_is_met() -> ppgm::Result<()> {
    let problem = scalar("u", "x^2 + u^2", "0", 3.0, 1.0);
    for tolerance in [1e-2, 1e-4, 1e-6] {
        let excess = LocalSolver::new().tolerance(tolerance).solve(&problem)?.cost() / 3.0_f64.tanh() - 1.0;
        assert!((0.0..tolerance).contains(&excess), "{excess} at {tolerance}");
    }
    Ok(())
}

#[test]
fn a_singular_arc_is_entered_and_left_by_the_feedback() -> ppgm::Result<()> {
    // Full speed to 0, rest, and full speed to the end y, where y² = 2 weight (target − y).
    for (weight, target, horizon) in [(50.0, 0.5, 2.0), (3.0, 0.9, 2.7), (400.0, 0.2, 5.0_f64)] {
        let problem = scalar("u", "x^2", &format!("{weight} * (x - {target})^2"), horizon, 1.0).with_prox(unit_box())?;
        let end: f64 = f64::sqrt(weight * weight + 2.0 * weight * target) - weight;
        let exact = (1.0 + end.powi(3)) / 3.0 + weight * (end - target).powi(2);
        let solution = LocalSolver::new().solve(&problem)?;
        assert_relative_eq!(solution.cost(), exact, max_relative = 2e-4);
        assert_relative_eq!(noiseless_cost(&problem, solution.policy()), exact, max_relative = 1e-3);
        assert_relative_eq!(DeepSolver::new().solve(&problem)?.cost().mean, exact, max_relative = 1e-3);
    }
    Ok(())
}

#[test]
fn a_plant_that_explodes_in_finite_time_is_held_in_any_units() -> ppgm::Result<()> {
    // The value x² solves the Bellman equation for this running cost.
    for (state, control, cost) in [(1.0, 1.0, 1.0), (1e5, 1e-4, 1e7), (1e-6, 1e6, 1e-8)] {
        let (x, u) = (format!("(x / {state:e})"), format!("(u / {control:e})"));
        let running = format!("{cost:e} * (0.01 * {u}^2 + 100 * {x}^2 - 2 * {x}^3)");
        let problem = scalar(&format!("{state:e} * ({x}^2 + {u})"), &running, &format!("{cost:e} * {x}^2"), 4.0, state);
        let limits = prox::Bounds::new([-150.0 * control], [150.0 * control])?;
        assert_relative_eq!(LocalSolver::new().solve(&problem.with_prox(limits)?)?.cost(), cost, max_relative = 3e-4);
    }
    Ok(())
}

#[test]
fn a_saddle_at_the_zero_control_is_left() -> ppgm::Result<()> {
    // Brockett's integrator: enclosing the area a costs 2π a at best, and the third state is twice the area.
    let model = Model::builder(["x", "y", "z"], ["u", "v"]).drift(["u", "v", "x * v - y * u"]);
    let model = model.running_cost("(u^2 + v^2) / 2").terminal_cost("1e3 * (x^2 + y^2) + 20 * (z - 1)^2");
    let problem = model.build()?.problem(1.0, [0.0; 3])?;
    let pi = std::f64::consts::PI;
    assert_relative_eq!(LocalSolver::new().solve(&problem)?.cost(), pi - pi * pi / 80.0, max_relative = 3e-3);
    assert_eq!(LocalSolver::new().max_guesses(1).run(&problem)?.cost(), 20.0);
    Ok(())
}

#[test]
fn any_set_gives_its_own_optimum() -> ppgm::Result<()> {
    // The best control is constant: the projection of (3, 4), at the cost of its squared distance.
    let model =
        Model::builder(["x", "y"], ["u", "v"]).drift(["u", "v"]).terminal_cost("(x - 3)^2 + (y - 4)^2").build()?;
    let sets: [(Box<dyn Prox>, f64); 3] = [
        (Box::new(prox::Ball::new([0.0, 0.0], 1.0)?), 16.0),
        (Box::new(prox::HalfSpace::new([1.0, 1.0], 1.0)?), 18.0),
        (
            Box::new(prox::Intersection::new().and("long", prox::NonNegative)?.and("gross", prox::L1Ball::new(2.0)?)?),
            12.5,
        ),
    ];
    for (set, exact) in sets {
        let problem = model.problem(1.0, [0.0, 0.0])?.with_prox(set)?;
        assert_relative_eq!(LocalSolver::new().solve(&problem)?.cost(), exact, max_relative = 2e-4);
    }
    Ok(())
}

#[test]
fn the_edge_of_a_domain_gives_nothing_for_free() -> ppgm::Result<()> {
    // Eating a cake evenly. Held back at zero, it could be eaten for ever.
    let model = Model::builder(["x"], ["u"]).drift(["-u"]).running_cost("-2 * sqrt(u)").terminal_cost("-2 * sqrt(x)");
    let problem = model.domain([0.0], [f64::INFINITY]).build()?.problem(3.0, [1.0])?.with_prox(prox::NonNegative)?;
    let solution = LocalSolver::new().solve(&problem)?;
    assert_relative_eq!(solution.cost(), -4.0, max_relative = 2e-4);
    assert_abs_diff_eq!(solution.controls()[[0, 0]], 0.25, epsilon = 1e-3);
    Ok(())
}

#[test]
fn bad_settings_and_unbounded_costs_are_errors() {
    let problem = scalar("u", "u^2", "-x^2", 2.0, 1.0);
    assert!(matches!(LocalSolver::new().solve(&problem), Err(Error::Diverged { .. })));
    assert_mentions(LocalSolver::new().tolerance(0.0).solve(&problem), &["tolerance"]);
    assert_mentions(LocalSolver::new().max_guesses(0).solve(&problem), &["max_guesses"]);
    assert_mentions(LocalSolver::new().start_from(FnPolicy::new(2, 1, |_, _, _| ())).solve(&problem), &["policy"]);
    assert_mentions(LocalSolver::new().solve(&scalar("u", "sqrt(-1 - x^2)", "0", 1.0, 1.0)), &["no first guess"]);
}

#[test]
fn a_plant_that_blows_up_in_finite_time_is_caught() -> ppgm::Result<()> {
    // Over a long horizon, V' = 2 x² + 2 x √(x² + 1) for x' = x² + u, from the stationary HJB equation.
    let value = |x: f64| 2.0 / 3.0 * (x.powi(3) + (x * x + 1.0).powf(1.5) - 1.0);
    for start in [2.0, 5.0, 20.0] {
        let problem = scalar("x^2 + u", "x^2 + u^2", "0", 10.0, start);
        assert_relative_eq!(LocalSolver::new().solve(&problem)?.cost(), value(start), max_relative = 3e-4);
        assert_relative_eq!(DeepSolver::new().solve(&problem)?.cost().mean, value(start), max_relative = 3e-4);
    }
    Ok(())
}

#[test]
fn a_plant_that_is_too_stiff_is_called_so() {
    assert_mentions(LocalSolver::new().solve(&scalar("u - 1e4 * x", "x^2 + u^2", "0", 10.0, 1.0)), &["too stiff"]);
}
