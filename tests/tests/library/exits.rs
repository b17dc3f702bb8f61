//! Exits that cost far more than the value beside them.

use approx::assert_relative_eq;
use ppgm::files::parse_problem;
use ppgm::prelude::*;
use ppgm::{Method, Result, Solver};
use ppgm_tests::generated::with_events;

const METHODS: [Method; 2] = [Method::Deep, Method::Grid];

fn chance_below(z: f64) -> f64 {
    0.5 * libm::erfc(-z / 2.0_f64.sqrt())
}

/// A Brownian motion waits until the last instant before a barrier, which may move. It pays 2 if it gets there in time.
#[test]
fn a_path_stops_just_before_an_exit_that_costs_more() -> Result<()> {
    for (barrier, speed) in [(1.0_f64, 0.0), (1.5, 1.0), (0.5, -0.5)] {
        let problem = parse_problem(&format!(
            "horizon = 1\nstopping = {{ cost = 2 }}\n\
             boundary = [{{ kind = 'exit', inside = 'x < {barrier} - {speed} * t', cost = 10 }}]\n\
             [initial]\nx0 = [0]\n[model]\nstates = ['x']\ncontrols = []\ndrift = [0]\ndiffusion = [1]"
        ))?;
        let exact =
            2.0 * (chance_below(speed - barrier) + (2.0 * speed * barrier).exp() * chance_below(-speed - barrier));
        for method in METHODS {
            let solution = Solver::new().method(method).solve(&problem)?;
            assert_relative_eq!(solution.cost().mean, exact, max_relative = 1e-2);
            let simulated = Simulator::new().paths(40_000).steps(20).cost(&problem, solution.policy())?;
            assert_relative_eq!(simulated.mean, exact, max_relative = 3e-2);
        }
    }
    Ok(())
}

/// The region of exercise moves by many cells in a time step. Paying the payoff at the barrier states the same option.
#[test]
fn a_grid_prices_an_american_knock_out_put() -> Result<()> {
    let [bare, with_rebate] = [0, -10].map(|rebate| {
        ppgm::solve(parse_problem(&format!(
            "horizon = 1\ndiscount = 0.05\nstopping = {{ cost = '-max(100 - x, 0)' }}\n\
             boundary = [{{ kind = 'exit', inside = 'x > 90', cost = {rebate} }}]\n[initial]\nx0 = [100]\n\
             [model]\nstates = ['x']\ncontrols = []\ndrift = ['0.05 * x']\ndiffusion = ['0.3 * x']"
        ))?)
    });
    assert_relative_eq!(bare?.cost().mean, with_rebate?.cost().mean, max_relative = 1e-3);
    Ok(())
}

/// It moves away at once, and pays a running cost of 1 for ever under a discount of 2.
#[test]
fn a_start_on_an_exit_that_is_never_crossed_does_not_pay_for_it() -> Result<()> {
    for stopping in ["", "stopping = { cost = 2 }"] {
        let solution = ppgm::solve(parse_problem(&format!(
            "horizon = 'inf'\ndiscount = 2\n{stopping}\nboundary = [{{ kind = 'exit', inside = 'x >= 0', cost = 10 }}]\n\
             [initial]\nx0 = [0]\n[model]\nstates = ['x']\ncontrols = []\ndrift = [1]\ndiffusion = [0]\nrunning_cost = 1"
        ))?)?;
        assert_relative_eq!(solution.cost().mean, 0.5, max_relative = 1e-3);
        assert!(!solution.policy().stops(0.0, &[0.0]));
    }
    Ok(())
}

/// A path that starts on a moving exit pays for it unless it is the faster, and free of noise.
#[test]
fn a_simulated_path_can_outrun_an_exit_that_it_starts_on() -> Result<()> {
    for (drift, noise, exact) in [(1.0, 0.0, 1.0), (0.25, 0.0, 10.0), (1.0, 0.3, 10.0)] {
        let problem = parse_problem(&format!(
            "horizon = 1\nboundary = [{{ kind = 'exit', inside = 'x >= t / 2', cost = 10 }}]\n[initial]\nx0 = [0]\n\
             [model]\nstates = ['x']\ncontrols = ['u']\ndrift = ['{drift} + u']\ndiffusion = [{noise}]\nrunning_cost = 1"
        ))?;
        let idle = FnPolicy::new(1, 1, |_, _, u| u[0] = 0.0);
        assert_relative_eq!(Simulator::new().paths(64).cost(&problem, &idle)?.mean, exact, max_relative = 1e-6);
    }
    Ok(())
}

/// A Brownian motion pays 2 just before a line that cuts across the cells. The mean discount at that time is 1/e.
#[test]
fn a_grid_policy_stops_before_an_oblique_exit() -> Result<()> {
    let problem = parse_problem(
        "horizon = 'inf'\ndiscount = 0.5\nstopping = { cost = 2 }\n\
         boundary = [{ kind = 'exit', inside = '0.6 * x + 0.8 * y < 1', cost = 10 }]\n[initial]\nx0 = [0, 0]\n\
         [model]\nstates = ['x', 'y']\ncontrols = []\ndrift = [0, 0]\ndiffusion = [[1, 0], [0, 1]]",
    )?;
    let solution = Solver::new().method(Method::Grid).solve(problem)?;
    assert_relative_eq!(solution.cost().mean, 2.0 * (-1.0_f64).exp(), max_relative = 5e-3);
    for along in (-20..=20).map(|k| 0.1 * f64::from(k)) {
        let stops =
            |across: f64| solution.policy().stops(0.0, &[0.6 * across - 0.8 * along, 0.8 * across + 0.6 * along]);
        assert!(stops(1.0) && !stops(0.9), "at {along}");
    }
    Ok(())
}

/// In these draws the control steers hard away from the exit, so the value has a thin layer there.
#[test]
fn a_steep_layer_before_an_exit_does_not_shift_the_value() -> Result<()> {
    for seed in [1088, 1164] {
        let problem = with_events(seed)?;
        let [deep, grid] = METHODS.map(|method| Solver::new().method(method).solve(&problem));
        assert_relative_eq!(deep?.cost().mean, grid?.cost().mean, max_relative = 2.5e-3);
    }
    Ok(())
}
