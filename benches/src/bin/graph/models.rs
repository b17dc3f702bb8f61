//! Two portfolios, each written as expressions and with hand-written one-point methods.
//! `benches/peers/graph_jax.py` has the same numbers.

use ppgm::formula::Model;
use ppgm::ndarray::{Array1, Array2};
use ppgm::prelude::*;

const RATE: f64 = 0.02;
const AVERSION: f64 = 4.0;

const PREMIUM: f64 = 2.0;
const REVERSION: f64 = 2.0;
const LEVEL: f64 = 0.04;
const VOL_OF_VOL: f64 = 0.35;
const LEVERAGE: f64 = -0.7;

const ASSETS: usize = 20;
/// The correlation of assets i and j is this to the power |i − j|.
const DECAY: f64 = 0.6;
const SHARPE: f64 = 0.1;

pub fn disutility_by_hand() -> impl TerminalCost {
    let power = 1 - AVERSION as i32;
    FnTerminal::new(move |x| x[0].powi(power) / (AVERSION - 1.0), move |x, grad| grad[0] = -x[0].powi(power - 1))
}

pub fn heston() -> ppgm::Result<Model> {
    let model = Model::draft();
    let (wealth, variance) = (model.state("wealth"), model.state("variance"));
    let share = model.control("share");
    let (dt, [dw, dz]) = (model.dt(), model.correlated_pair(LEVERAGE));
    model.evolve(wealth, wealth * (RATE * dt + share * (PREMIUM * variance * dt + variance.sqrt() * dw)));
    model.evolve(variance, REVERSION * (LEVEL - variance) * dt + VOL_OF_VOL * variance.sqrt() * dz);
    model.terminal_cost(wealth.powf(1.0 - AVERSION) / (AVERSION - 1.0));
    model.domain(wealth, 0.0, f64::INFINITY);
    model.domain(variance, 0.0, f64::INFINITY);
    model.build()
}

pub fn heston_by_hand() -> impl Dynamics {
    let apart = (1.0 - LEVERAGE * LEVERAGE).sqrt();
    let shock = move |w: &[f64]| VOL_OF_VOL * (LEVERAGE * w[0] + apart * w[1]);
    FnDynamics::new(
        2,
        1,
        2,
        |_, x, u, out| {
            out[0] = x[0] * (RATE + PREMIUM * x[1] * u[0]);
            out[1] = REVERSION * (LEVEL - x[1]);
        },
        move |_, x, u, w, out| {
            let volatility = x[1].sqrt();
            out[0] = x[0] * u[0] * volatility * w[0];
            out[1] = volatility * shock(w);
        },
        |_, x, u, y, grad_x, grad_u| {
            grad_x[0] = y[0] * (RATE + PREMIUM * x[1] * u[0]);
            grad_x[1] = y[0] * x[0] * PREMIUM * u[0] - y[1] * REVERSION;
            grad_u[0] = y[0] * x[0] * PREMIUM * x[1];
        },
        move |_, x, u, w, y, grad_x, grad_u| {
            let volatility = x[1].sqrt();
            grad_x[0] = y[0] * u[0] * volatility * w[0];
            grad_x[1] = (y[0] * x[0] * u[0] * w[0] + y[1] * shock(w)) * 0.5 / volatility;
            grad_u[0] = y[0] * x[0] * volatility * w[0];
        },
    )
}

fn volatilities() -> Array1<f64> {
    Array1::linspace(0.15, 0.35, ASSETS)
}

pub fn assets() -> ppgm::Result<Model> {
    let correlation = Array2::from_shape_fn((ASSETS, ASSETS), |(i, j)| DECAY.powi(i.abs_diff(j) as i32));
    let model = Model::draft();
    let (wealth, shares) = (model.state("wealth"), model.controls("share", ASSETS));
    let dt = model.dt();
    let excess_returns = (model.correlated_noises(&correlation) + SHARPE * dt) * volatilities();
    model.evolve(wealth, wealth * (RATE * dt + shares.dot(&excess_returns)));
    model.terminal_cost(wealth.powf(1.0 - AVERSION) / (AVERSION - 1.0));
    model.domain(wealth, 0.0, f64::INFINITY);
    model.build()
}

fn dot(a: &[f64; ASSETS], b: &[f64]) -> f64 {
    a.iter().zip(&b[..ASSETS]).map(|(a, b)| a * b).sum()
}

/// With arrays of a fixed size, and the volatilities multiplied into the Cholesky factor beforehand.
pub fn assets_by_hand() -> impl Dynamics {
    let volatilities = volatilities();
    let premiums: [f64; ASSETS] = std::array::from_fn(|i| SHARPE * volatilities[i]);
    let cholesky = |i: usize, j: usize| match j {
        0 => DECAY.powi(i as i32),
        _ if j <= i => DECAY.powi((i - j) as i32) * (1.0 - DECAY * DECAY).sqrt(),
        _ => 0.0,
    };
    let columns: [[f64; ASSETS]; ASSETS] =
        std::array::from_fn(|j| std::array::from_fn(|i| volatilities[i] * cholesky(i, j)));
    // Column by column, so that the loop over the assets uses vector instructions.
    let shocks = move |w: &[f64]| {
        let mut shocks = [0.0; ASSETS];
        for (column, w) in columns.iter().zip(w) {
            shocks.iter_mut().zip(column).for_each(|(shock, loading)| *shock += loading * w);
        }
        shocks
    };
    FnDynamics::new(
        1,
        ASSETS,
        ASSETS,
        move |_, x, u, out| out[0] = x[0] * (RATE + dot(&premiums, u)),
        move |_, x, u, w, out| out[0] = x[0] * dot(&shocks(w), u),
        move |_, x, u, y, grad_x, grad_u| {
            grad_x[0] = y[0] * (RATE + dot(&premiums, u));
            grad_u.iter_mut().zip(&premiums).for_each(|(slope, premium)| *slope = y[0] * x[0] * premium);
        },
        move |_, x, u, w, y, grad_x, grad_u| {
            let shocks = shocks(w);
            grad_x[0] = y[0] * dot(&shocks, u);
            grad_u.iter_mut().zip(shocks).for_each(|(slope, shock)| *slope = y[0] * x[0] * shock);
        },
    )
}
