//! The seller of calls or puts, under exponential utility and without interest.
//!
//! The market is complete, so the optimum is the Black–Scholes hedge plus Merton's amount.

use std::f64::consts::SQRT_2;

use ppgm::formula::Model;

use super::setting::{Setting, Sketch, State};
use crate::generated::dice::Dice;
use crate::generated::draw::ControlGroup;

#[derive(Clone, Copy)]
struct Contract {
    /// 1 for a call and −1 for a put.
    side: f64,
    strike: f64,
    sigma: f64,
    expiry: f64,
}

impl Contract {
    /// Black and Scholes's `N(±d)`, signed: `d₁` for a `shift` of ½, and `d₂` for −½.
    fn exercise(self, t: f64, spot: f64, shift: f64) -> f64 {
        let deviation = self.sigma * (self.expiry - t).max(0.0).sqrt();
        let d = (spot / self.strike).ln() / deviation + shift * deviation;
        self.side * 0.5 * libm::erfc(-self.side * d / SQRT_2)
    }

    fn delta(self, t: f64, spot: f64) -> f64 {
        self.exercise(t, spot, 0.5)
    }

    fn price(self, t: f64, spot: f64) -> f64 {
        spot * self.delta(t, spot) - self.strike * self.exercise(t, spot, -0.5)
    }
}

pub(super) fn draw(dice: &mut Dice, setting: &Setting) -> Option<Sketch> {
    let Setting { horizon, sharpe, .. } = *setting;
    let aversion = setting.absolute_aversion();
    let sigma = dice.uniform(0.1, 0.4);
    let spot = dice.log_uniform(1.0, 1000.0);
    let deviation = sigma * horizon.sqrt();
    let (kind, side) = dice.pick(&[("call", 1.0), ("put", -1.0)]);
    let strike = spot * (deviation * dice.uniform(-0.7, 0.7)).exp();
    let contract = Contract { side, strike, sigma, expiry: horizon };
    // One deviation of the stock, on all that was sold, in units of the tolerance for risk.
    let risk = dice.log_uniform(0.3, 3.0);
    let sold = risk / (aversion * spot * deviation);
    let in_stocks = dice.chance(0.5);
    let money_per_unit = move |spot: f64| if in_stocks { spot } else { 1.0 };

    let money = if in_stocks { "p * s" } else { "p" };
    let premium = sharpe * sigma;
    let model = Model::builder(["w", "s"], ["p"])
        .drift([format!("{premium} * {money}"), format!("{premium} * s")])
        .diffusion([[format!("{sigma} * {money}")], [format!("{sigma} * s")]])
        .terminal_cost(format!("exp(-{aversion} * (w - {sold} * max({side} * (s - {strike}), 0)))"));
    let unit = if in_stocks { "stocks" } else { "amount" };
    Some(Sketch {
        name: format!("hedge {kind} γ={:.2} risk={risk:.2} {unit}", setting.aversion),
        model,
        states: vec![setting.signed_wealth(sold * contract.price(0.0, spot)), State::positive(spot)],
        bounds: None,
        groups: vec![ControlGroup { controls: 0..1, size: sold * spot / money_per_unit(spot) }],
        feedback: Box::new(move |t, x, u| {
            u[0] = (sold * x[1] * contract.delta(t, x[1]) + sharpe / (aversion * sigma)) / money_per_unit(x[1]);
        }),
        value_function: Box::new(move |t, x| {
            (-aversion * (x[0] - sold * contract.price(t, x[1])) - 0.5 * sharpe * sharpe * (horizon - t)).exp()
        }),
        value_scale: None,
    })
}
