//! Costs of which a part is paid many decades from the start, or as near to an edge, and so beyond a grid's first range.

use approx::assert_relative_eq;
use ppgm::Result;
use ppgm::files::parse_problem;
use ppgm::grid::{GridSolution, GridSolver};

use crate::support::assert_mentions;

/// For a geometric Brownian motion from 1. `settings` come before the model, and `costs` after it.
fn solve(settings: &str, drift: f64, volatility: f64, costs: &str) -> Result<GridSolution<impl ppgm::Prox + use<>>> {
    GridSolver::new().solve(&parse_problem(&format!(
        "{settings}\n[initial]\nx0 = [1]\n[model]\nstates = ['x']\ncontrols = []\ndrift = ['{drift} * x']\n\
         diffusion = ['{volatility} * x']\n{costs}"
    ))?)
}

/// The cost of an income of `x^power`, when the discount is above its mean growth by `margin`. It is exactly `-1 / margin`.
fn perpetuity(power: f64, drift: f64, volatility: f64, margin: f64) -> Result<f64> {
    let discount = margin + drift * power + 0.5 * power * (power - 1.0) * volatility * volatility;
    let (settings, income) =
        (format!("horizon = 'inf'\ndiscount = {discount}"), format!("running_cost = '-x^({power})'"));
    Ok(solve(&settings, drift, volatility, &income)?.cost())
}

#[test]
fn a_perpetuity_is_priced_wherever_its_income_is_earned() -> Result<()> {
    // In the last two, most paths move away from the prices that earn the income.
    for (power, drift, volatility) in [(1.0, 0.03, 0.1), (1.0, 0.04, 0.4), (2.0, -0.02, 0.3), (-1.0, 0.08, 0.3)] {
        for margin in [0.01, 0.02, 0.1] {
            assert_relative_eq!(perpetuity(power, drift, volatility, margin)?, -1.0 / margin, max_relative = 1e-3);
        }
    }
    Ok(())
}

#[test]
fn a_perpetuity_that_outgrows_every_grid_is_refused() {
    assert_mentions(perpetuity(1.0, 0.049, 0.2, 0.001), &["widest possible grid leaves a relative error"]);
    assert_mentions(perpetuity(1.0, 0.05, 0.4, 0.0), &["may be infinite"]);
}

/// A firm whose income grows steadily is all but never abandoned, so it is worth two perpetuities.
#[test]
fn a_growing_value_does_not_draw_the_grid_to_its_end() -> Result<()> {
    let firm = solve("horizon = 'inf'\ndiscount = 0.08\nstopping = { cost = 0 }", 0.06, 0.1, "running_cost = '1 - x'")?;
    assert_relative_eq!(firm.cost(), 1.0 / 0.08 - 1.0 / 0.02, max_relative = 1e-3);
    Ok(())
}

#[test]
fn a_discounted_price_is_a_martingale_over_a_long_horizon() -> Result<()> {
    for (horizon, volatility) in [(30, 1.0), (100, 0.6)] {
        let held = solve(&format!("horizon = {horizon}\ndiscount = 0.03"), 0.03, volatility, "terminal_cost = '-x'")?;
        assert_relative_eq!(held.cost(), -1.0, max_relative = 1e-3);
    }
    Ok(())
}

/// The price ever halves with the chance `2^(1 - 2μ/σ²)`. A slight drift lets it come back from very far.
#[test]
fn ruin_after_a_long_excursion_counts() -> Result<()> {
    let ruin = solve("horizon = 'inf'", 0.05, 0.3, "[[boundary]]\nkind = 'exit'\ninside = 'x > 0.5'\ncost = 1")?;
    assert_relative_eq!(ruin.cost(), f64::powf(2.0, 1.0 - 0.1 / 0.09), max_relative = 1e-3);
    Ok(())
}

/// Bolton and Harris's bandit. An arm pays 0 or 1, and is learnt about only while it is played in place of one that pays ½.
#[test]
fn a_belief_may_tend_to_certainty_under_a_noisy_control() -> Result<()> {
    for (signal, discount) in [(1.0, 0.05), (3.0, 0.01), (3.0, 0.0002)] {
        let problem = parse_problem(&format!(
            "horizon = 'inf'\ndiscount = {discount}\nconstraint = {{ kind = 'box', lower = [0], upper = [1] }}\n\
             [initial]\nx0 = [0.4]\n[model]\nstates = ['p']\ncontrols = ['a']\ndrift = [0]\n\
             diffusion = ['{signal} * sqrt(a) * p * (1 - p)']\nrunning_cost = '-a * p - (1 - a) / 2'\n\
             [domain]\nlower = [0]\nupper = [1]"
        ))?;
        let power = 0.5 * (f64::sqrt(1.0 + 8.0 * discount / (signal * signal)) - 1.0);
        let (cutoff, option) = (power / (1.0 + 2.0 * power), |p: f64| (1.0 - p) * ((1.0 - p) / p).powf(power));
        let income = 0.4 + (0.5 - cutoff) * option(0.4) / option(cutoff);
        assert_relative_eq!(GridSolver::new().solve(&problem)?.cost(), -income / discount, max_relative = 1e-3);
    }
    Ok(())
}
