//! Merton's consumption and investment, with a bequest.
//!
//! The optimum consumes `w / f(t)`. The value is `−exp(−βt) (f^γ U(w) + h)`, where `h` is zero under power utility.

use ppgm::ndarray::array;

use super::market::Market;
use super::setting::{Setting, Sketch, State};
use super::utility::{Isoelastic, Stated};
use crate::generated::dice::Dice;
use crate::generated::draw::ControlGroup;
use crate::generated::ode::Backward;

pub(super) fn draw(dice: &mut Dice, setting: &Setting) -> Option<Sketch> {
    let utility = Isoelastic::power_or_log(dice, setting.aversion);
    let gamma = utility.aversion;
    let market = Market::draw(dice, setting.sharpe);
    let assets = market.assets();
    let holdings = Stated::draw(dice);
    let consumption = Stated::draw(dice);
    let discount = dice.uniform(0.01, 0.1);
    let bequest_years = dice.log_uniform(0.3, 5.0);

    let shares = market.best_holdings(gamma, None);
    let growth = setting.interest + market.gain(gamma, &shares);
    let annuity_rate = (discount - (1.0 - gamma) * growth) / gamma;
    let for_value = Backward::solve(setting.horizon, array![bequest_years, 0.0], |y| {
        let years = y[0];
        let log_terms = if utility.is_log() { years * growth - years.ln() - 1.0 } else { 0.0 };
        array![1.0 - annuity_rate * years, log_terms - discount * y[1]]
    })?;
    let for_policy = for_value.clone();
    let first_years = for_value.at(0.0, 0);

    let model = market
        .model(setting.interest, holdings, Some(consumption))
        .parameter("beta", discount)
        .parameter("bequest", bequest_years.powf(gamma))
        .running_cost(format!("exp(-beta * t) * ({})", utility.cost(&consumption.money("c"))))
        .terminal_cost(format!("bequest * exp(-beta * t) * ({})", utility.cost("w")));
    let mut lower = vec![f64::NEG_INFINITY; assets];
    lower.push(0.0);
    Some(Sketch {
        name: format!("consumption {} assets={assets} p={} c={}", utility.name(), holdings.name(), consumption.name()),
        model,
        states: vec![State::positive(setting.wealth)],
        bounds: Some([lower, vec![f64::INFINITY; assets + 1]]),
        groups: vec![
            ControlGroup { controls: 0..assets, size: holdings.whole(setting.wealth) * shares.pow2().sum().sqrt() },
            ControlGroup { controls: assets..assets + 1, size: consumption.whole(setting.wealth) / first_years },
        ],
        feedback: Box::new(move |t, x, u| {
            u.iter_mut().zip(&shares).for_each(|(u, share)| *u = share * holdings.whole(x[0]));
            u[assets] = consumption.whole(x[0]) / for_policy.at(t, 0);
        }),
        value_function: Box::new(move |t, x| {
            -(-discount * t).exp() * (for_value.at(t, 0).powf(gamma) * utility.of(x[0]) + for_value.at(t, 1))
        }),
        value_scale: utility.is_log().then_some(first_years),
    })
}
