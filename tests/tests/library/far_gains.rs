//! Gains that no slope leads to, and how the grid and the deep solver look for them.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use ppgm::files::parse_problem;
use ppgm::{AnyProblem, Method, Result, Solver};

use crate::support::assert_mentions;

const METHODS: [Method; 2] = [Method::Deep, Method::Grid];

fn deep() -> Solver {
    Solver::new().method(Method::Deep)
}

fn from_zero(text: &str) -> Result<AnyProblem> {
    parse_problem(&format!("{text}\n[initial]\nx0 = [0]"))
}

#[test]
fn a_gain_that_a_constant_control_collects_is_not_missed() -> Result<()> {
    let steered = "states = ['x']\ncontrols = ['u']\ndrift = ['u']\ndiffusion = [0.3]\nrunning_cost = 'u^2 / 2'";
    let counted = "states = ['x']\ncontrols = ['u']\nintegers = ['x']\ndrift = [0]\nrunning_cost = 'u^2 / 20'";
    let arrivals = "jumps = [{ rate = 'u + 0.5', size = [1] }]";
    let problems = [
        format!("horizon = 'inf'\ndiscount = 0.5\nstopping = {{ cost = '1 - 30 * step(x - 4)' }}\n[model]\n{steered}"),
        format!(
            "horizon = 1\nconstraint = {{ kind = 'nonnegative' }}\n[model]\n{counted}\n{arrivals}\nterminal_cost = '1 - 30 * step(x - 14.5)'"
        ),
        format!("horizon = 1\n[model]\n{steered}\nterminal_cost = '1 + where(x > 2, 5 - 10 * min(x - 2, 2), 0)'"),
        format!("horizon = 1\n[model]\n{steered}\nterminal_cost = '1 - where(abs(x) > 3, where(x > 0, 0.1, 10), 0)'"),
    ];
    for (text, solver) in problems.iter().flat_map(|text| METHODS.map(|method| (text, Solver::new().method(method)))) {
        let solution =
            solver.tolerance(0.05).max_iterations(6).run(from_zero(text)?, |_, _| ControlFlow::Continue(()))?;
        assert!(solution.cost().mean < -2.0, "{text}: {solution}");
    }
    Ok(())
}

/// With the slope `4 K` beyond the strike `K`, the control `4 K` is optimal and costs `−4 K²`.
#[test]
fn a_payoff_far_out_of_the_money_is_steered_to() -> Result<()> {
    for (strike, noise) in [(1.5, 0.0), (3.0, 0.1), (80.0, 0.4)] {
        let problem = from_zero(&format!(
            "horizon = 1\n[model]\nstates = ['x']\ncontrols = ['u']\ndrift = ['u']\ndiffusion = [{noise}]\n\
             running_cost = 'u^2 / 2'\nterminal_cost = '-4 * {strike} * max(x - {strike}, 0)'"
        ))?;
        assert_relative_eq!(deep().solve(problem)?.cost().mean, -4.0 * strike * strike, max_relative = 1e-3);
    }
    Ok(())
}

/// Long steps explode under a large control. In truth the state stays below √50, so only the lower strike can be reached.
#[test]
fn unstable_steps_neither_fake_a_gain_nor_hide_one() -> Result<()> {
    let cost = |strike: f64, limit: f64| -> Result<f64> {
        let problem = from_zero(&format!(
            "horizon = 1\nconstraint = {{ kind = 'box', lower = [-{limit}], upper = [{limit}] }}\n[model]\nstates = ['x']\n\
             controls = ['u']\ndrift = ['u - 0.01 * u^2 * x']\nrunning_cost = 'u^2 / 2'\nterminal_cost = '-10 * max(x - {strike}, 0)'"
        ))?;
        Ok(deep().solve(problem)?.cost().mean)
    };
    let within_narrow_limits = cost(3.0, 10.0)?;
    assert!(within_narrow_limits < -2.0);
    for limit in [300.0, 1e4] {
        assert_eq!(cost(8.0, limit)?, 0.0);
        assert_relative_eq!(cost(3.0, limit)?, within_narrow_limits, max_relative = 1e-3);
    }
    Ok(())
}

/// Cash never reaches the strike. The payoff is convex, so the most leverage is best, and Black's formula gives its mean.
#[test]
fn a_payoff_that_only_risk_can_reach_is_found() -> Result<()> {
    let problem = parse_problem(
        "horizon = 1\nconstraint = { kind = 'box', lower = [0], upper = [3] }\n[initial]\nx0 = [1]\n[model]\nstates = ['x']\n\
         controls = ['p']\ndrift = ['0.05 * p * x']\ndiffusion = ['0.3 * p * x']\nterminal_cost = '-max(x - 1.3, 0)'",
    )?;
    assert_relative_eq!(deep().solve(problem)?.cost().mean, -0.3615, max_relative = 1e-2);
    Ok(())
}

/// The mean of `y²` adds `0.03 u²` to the running cost, so the best control is a constant. The far gain is the greater without noise.
#[test]
fn an_optimum_that_noise_spoils_gives_way_to_another() -> Result<()> {
    for (near, strike, slope) in [(150.0, 48.0, 100.0), (4.0, 7.7, 16.0)] {
        let problem = parse_problem(&format!(
            "horizon = 1\n[initial]\nx0 = [0, 0]\n[model]\nstates = ['x', 'y']\ncontrols = ['u']\ndrift = ['u', 0]\n\
             diffusion = [[0], ['sqrt(0.03) * u']]\nrunning_cost = 'u^2 / 2'\n\
             terminal_cost = 'y^2 - {near} * tanh(x) - {slope} * max(x - {strike}, 0)'"
        ))?;
        let cost = |u: f64| 0.53 * u * u - near * u.tanh() - slope * (u - strike).max(0.0);
        let least = (0..200_000).map(|step| cost(1e-3 * f64::from(step))).fold(f64::INFINITY, f64::min);
        assert_relative_eq!(deep().solve(problem)?.cost().mean, least, max_relative = 1e-3);
    }
    Ok(())
}

/// The left well suits most of the box, but the start is nearer the right one. The cost is by the Cole–Hopf formula.
#[test]
fn a_start_box_does_not_draw_the_start_into_another_well() -> Result<()> {
    let problem = parse_problem(
        "horizon = 1\n[initial]\nx0 = [0.3]\nlower = -1.5\nupper = 0.5\n[model]\nstates = ['x']\ncontrols = ['u']\n\
         drift = ['u']\ndiffusion = [0.2]\nrunning_cost = 'u^2 / 2'\nterminal_cost = '2 * (x^2 - 1)^2'",
    )?;
    let weight = |x: f64| (-((x - 0.3).powi(2) / 2.0 + 2.0 * (x * x - 1.0).powi(2)) / 0.04).exp();
    let integral: f64 = (-3000..3000).map(|step| 1e-3 * weight(1e-3 * f64::from(step))).sum();
    let exact = -0.04 * (integral / (0.04 * std::f64::consts::TAU).sqrt()).ln();
    assert_relative_eq!(deep().solve(problem)?.cost().mean, exact, max_relative = 2e-3);
    Ok(())
}

/// The control sets only the size of the noise, so its sign cannot matter. The constant 4 costs −3.45.
#[test]
fn a_gain_from_noise_alone_is_found_with_either_sign() -> Result<()> {
    for (lower, upper) in [(0, 4), (-4, 0)] {
        let problem = from_zero(&format!(
            "horizon = 1\nconstraint = {{ kind = 'box', lower = [{lower}], upper = [{upper}] }}\n[model]\nstates = ['x']\n\
             controls = ['u']\ndrift = [0]\ndiffusion = ['u']\nrunning_cost = 'u^2 / 2'\nterminal_cost = '-10 * max(x - 1, 0)'"
        ))?;
        let solution = deep().max_iterations(3).run(problem, |_, _| ControlFlow::Continue(()))?;
        assert!(solution.cost().mean < -3.0, "{solution}");
    }
    Ok(())
}

/// The grid's cost is −1.36. Steps that explode under the largest control show a gain beside which any loss is small.
#[test]
fn a_policy_whose_paths_explode_in_training_has_not_converged() -> Result<()> {
    let problem = from_zero(
        "horizon = 1\nconstraint = { kind = 'box', lower = [0], upper = [100] }\n[model]\nstates = ['x']\ncontrols = ['u']\n\
         drift = ['-u * x']\ndiffusion = ['0.1 * u']\nterminal_cost = '-max(x - 0.5, 0)'",
    )?;
    assert_mentions(deep().solve(problem), &["too stiff", "bound the controls"]);
    Ok(())
}

/// The slope leads to the right, but it is cheaper to end just left of the fee, at the constant speed that gets there.
#[test]
fn without_noise_a_better_route_spreads_across_the_grid() -> Result<()> {
    for (fee, edge, size) in [("step(x + 0.3)", -0.3_f64, 4.0), ("min(1, max(0, 5 * (x + 0.6)))", -0.6, 6.0)] {
        let problem = from_zero(&format!(
            "horizon = 1\nconstraint = {{ kind = 'box', lower = [-2], upper = [2] }}\n[model]\nstates = ['x']\ncontrols = ['u']\n\
             drift = ['u']\nrunning_cost = '0.2 * u^2'\nterminal_cost = '2 * (x - 1)^2 + {size} * {fee}'"
        ))?;
        let solution = Solver::new().method(Method::Grid).tolerance(0.01).solve(problem)?;
        assert_relative_eq!(solution.cost().mean, 0.2 * edge * edge + 2.0 * (edge - 1.0).powi(2), max_relative = 0.01);
    }
    Ok(())
}

/// Staying near 0 costs about nothing, and the control 2.5 ends 0.5 in the money, which gains 10 for 6.25.
#[test]
fn a_gain_behind_a_kink_is_found_or_named() -> Result<()> {
    let problem = from_zero(
        "horizon = 1\ndiscount = 0.05\n[model]\nstates = ['x']\ncontrols = ['u']\ndrift = ['u']\ndiffusion = [0.2]\n\
         running_cost = 'u^2'\nterminal_cost = '-20 * max(x - 2, 0)'",
    )?;
    assert!(Solver::new().method(Method::Grid).solve(&problem)?.cost().mean < -3.0);
    assert_mentions(deep().solve(&problem), &["constant control", "start box"]);
    assert!(deep().solve(problem.with_start_box([0.0], [10.0])?)?.cost().mean < -3.0);
    Ok(())
}

/// A few hundred paths of the zero control meet no accident, and so cost nothing. The optimum has `u = exp(−u)`.
#[test]
fn a_constant_control_does_not_win_by_missing_a_rare_event() -> Result<()> {
    let problem = from_zero(
        "horizon = 1\n[model]\nstates = ['x']\ncontrols = ['u']\ndrift = ['u']\ndiffusion = [0.5]\nrunning_cost = 'u^2 / 2'\n\
         jumps = [{ rate = '0.001 * exp(-u)', size = [0], cost = 1000 }]",
    )?;
    let best = 0.567_143;
    assert_relative_eq!(deep().solve(problem)?.cost().mean, best * best / 2.0 + best, max_relative = 1e-3);
    Ok(())
}

/// Spending the mean income for ever would be cheaper, but it takes some paths below zero.
#[test]
fn a_constant_control_does_not_win_by_breaking_a_limit() -> Result<()> {
    let problem = parse_problem(
        "horizon = 'inf'\ndiscount = 0.05\nregimes = { rates = [[0, 0.2], [0.2, 0]], values = { y = [0.4, 1.6] } }\n\
         boundary = [{ kind = 'limit', inside = 'a >= 0' }]\nconstraint = { kind = 'nonnegative' }\n[initial]\nx0 = [1, 0]\n\
         [model]\nstates = ['a']\ncontrols = ['c']\ndrift = ['y + 0.04 * a - c']\nrunning_cost = '1 / c'",
    )?;
    let [deep, grid] = METHODS.map(|method| Solver::new().method(method).solve(&problem));
    assert_relative_eq!(deep?.cost().mean, grid?.cost().mean, max_relative = 5e-3);
    Ok(())
}

/// It pays to cross the ridge at full speed and rest in the well, which no constant control does.
#[test]
fn the_grid_finds_a_well_beyond_a_ridge_in_any_units() -> Result<()> {
    let rate = |x: f64| (1.0 + x * x).min(3.0).min(10.0 * (x - 3.0).abs());
    let exact: f64 =
        (0..3000).map(|step| 1e-3 * (f64::from(step) + 0.5)).map(|t| 1e-3 * (-0.1 * t).exp() * rate(t)).sum();
    for unit in [0.02_f64, 1.0, -50.0] {
        let problem = from_zero(&format!(
            "horizon = 'inf'\ndiscount = 0.1\nconstraint = {{ kind = 'box', lower = -1, upper = 1 }}\n[model]\nstates = ['x']\n\
             controls = ['u']\ndrift = ['u * {unit}']\nrunning_cost = 'min(1 + (x / {unit})^2, 3, 10 * abs(x / {unit} - 3))'"
        ))?;
        assert_relative_eq!(Solver::new().method(Method::Grid).solve(problem)?.cost().mean, exact, max_relative = 1e-3);
    }
    Ok(())
}

/// The well is on no axis or diagonal. Staying costs 1, and the straight way to the well is best.
#[test]
fn the_grid_finds_a_well_in_any_direction() -> Result<()> {
    let problem = parse_problem(
        "horizon = 'inf'\ndiscount = 1\nconstraint = { kind = 'ball', center = [0, 0], radius = 4 }\n[initial]\nx0 = [0, 0]\n\
         [model]\nstates = ['x', 'y']\ncontrols = ['u', 'v']\ndrift = ['u', 'v']\n\
         running_cost = '1 + min(2, x^2 + y^2) - 10 * exp(-(x + 3)^2 - (y - 1.2)^2)'",
    )?;
    let rate = |r: f64| 1.0 + (r * r).min(2.0) - 10.0 * (-(r - 3.0_f64.hypot(1.2)).powi(2)).exp();
    let at = |t: f64| 1e-3 * (-t).exp() * rate((4.0 * t).min(3.0_f64.hypot(1.2)));
    let exact: f64 = (0..20_000).map(|step| at(1e-3 * (f64::from(step) + 0.5))).sum();
    assert_relative_eq!(
        Solver::new().method(Method::Grid).tolerance(0.02).solve(problem)?.cost().mean,
        exact,
        max_relative = 0.02
    );
    Ok(())
}

/// The fee ends near the edge of what the control can reach, where a coarse grid blurs it. Paying it costs 5.14.
#[test]
fn the_grid_escapes_a_fee_that_ends_far_away() -> Result<()> {
    let problem = from_zero(
        "horizon = 1\nconstraint = { kind = 'box', lower = -2, upper = 2 }\n[model]\nstates = ['x']\ncontrols = ['u']\n\
         drift = ['u']\nrunning_cost = '0.2 * u^2'\nterminal_cost = '0.5 * (x - 1)^2 + 5 * step(x + 1.7)'",
    )?;
    let solution = Solver::new().method(Method::Grid).tolerance(0.03).solve(problem)?;
    assert_relative_eq!(solution.cost().mean, 0.2 * 1.7 * 1.7 + 0.5 * 2.7 * 2.7, max_relative = 0.03);
    Ok(())
}

/// A perpetual one-touch option is worth the stock's price over its barrier.
/// A Brownian motion from 0 takes the mean time `a²` to reach `±a`.
#[test]
fn the_grid_waits_for_a_distant_reward() -> Result<()> {
    for far in [2.6, 5.0, 30.0] {
        let one_touch = parse_problem(&format!(
            "horizon = 'inf'\ndiscount = 0.05\nstopping = {{ cost = '-step(s - 100 * {far})' }}\n[initial]\nx0 = [100]\n\
             [model]\nstates = ['s']\ncontrols = []\ndrift = ['0.05 * s']\ndiffusion = ['0.3 * s']"
        ))?;
        assert_relative_eq!(ppgm::solve(one_touch)?.cost().mean, -1.0 / far, max_relative = 1e-3);
        let undiscounted = from_zero(&format!(
            "horizon = 'inf'\nstopping = {{ cost = '-5 * step(abs(x) - {far})' }}\n[model]\nstates = ['x']\ncontrols = []\n\
             drift = [0]\ndiffusion = [1]\nrunning_cost = 0.001"
        ))?;
        assert_relative_eq!(ppgm::solve(undiscounted)?.cost().mean, 0.001 * far * far - 5.0, max_relative = 1e-3);
    }
    Ok(())
}

/// On a coarse grid, a far node at the bottom of a well feels no noise. The rate is from Mathieu's lowest eigenvalue.
#[test]
fn the_far_wells_of_a_periodic_cost_are_no_gain() -> Result<()> {
    for (discount, time) in [(0.0, 1.0), (1e-4, 1e4), (1e-3, 1e3)] {
        let problem = from_zero(&format!(
            "horizon = 'inf'\ndiscount = {discount}\n[model]\nstates = ['x']\ncontrols = ['u']\ndrift = ['u']\n\
             diffusion = [0.2]\nrunning_cost = '1 - cos(x) + u^2'"
        ))?;
        assert_relative_eq!(ppgm::solve(problem)?.cost().mean, 0.028184 * time, max_relative = 2e-3);
    }
    Ok(())
}

/// Stopping and waiting both pay nothing near the start. By reflection, the barrier at twice the deviation is touched with
/// twice the chance of ending beyond it. The drift makes the price's logarithm a plain Brownian motion.
#[test]
fn an_option_far_out_of_the_money_is_not_worthless() -> Result<()> {
    let problem = parse_problem(
        "horizon = 4\nstopping = { cost = '-step(log(s) - 2)' }\n[initial]\nx0 = [1]\n[model]\nstates = ['s']\n\
         controls = []\ndrift = ['0.125 * s']\ndiffusion = ['0.5 * s']",
    )?;
    assert_relative_eq!(ppgm::solve(problem)?.cost().mean, -2.0 * 0.022_750_1, max_relative = 2e-3);
    Ok(())
}
