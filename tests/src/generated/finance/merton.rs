//! Merton's portfolio for terminal wealth. The optimum solves a mean–variance problem at each instant.

use super::market::Market;
use super::setting::{Setting, Sketch, State};
use super::utility::{Isoelastic, Stated};
use crate::generated::dice::Dice;
use crate::generated::draw::ControlGroup;

/// Under power or log utility, the optimal shares of wealth are constant.
pub(super) fn isoelastic(dice: &mut Dice, setting: &Setting) -> Option<Sketch> {
    let Setting { horizon, interest, wealth, .. } = *setting;
    let utility = Isoelastic::power_or_log(dice, setting.aversion);
    let market = Market::draw(dice, setting.sharpe);
    let assets = market.assets();
    let stated = Stated::draw(dice);
    let limits = dice.chance(0.4).then(|| match stated {
        Stated::Share => market.binding_limits(dice, utility.aversion),
        // Only a cone limits amounts without tying the shares to wealth.
        Stated::Amount => [0.0, f64::INFINITY],
    });
    let shares = market.best_holdings(utility.aversion, limits);
    if limits.is_some_and(|limits| !shares.iter().any(|share| limits.contains(share))) {
        return None;
    }
    let growth = interest + market.gain(utility.aversion, &shares);
    Some(Sketch {
        name: format!("merton {} assets={assets} {}{}", utility.name(), stated.name(), limits_name(limits)),
        model: market.model(interest, stated, None).terminal_cost(utility.cost("w")),
        states: vec![State::positive(wealth)],
        bounds: limits.map(|limits| limits.map(|limit| vec![limit; assets])),
        groups: vec![ControlGroup { controls: 0..assets, size: stated.whole(wealth) }],
        feedback: Box::new(move |_, x, u| {
            u.iter_mut().zip(&shares).for_each(|(u, share)| *u = share * stated.whole(x[0]));
        }),
        value_function: Box::new(move |t, x| -utility.of(x[0] * (growth * (horizon - t)).exp())),
        value_scale: utility.is_log().then_some(1.0),
    })
}

/// Under exponential utility, the optimal amounts are constant but for discounting.
pub(super) fn exponential(dice: &mut Dice, setting: &Setting) -> Option<Sketch> {
    let horizon = setting.horizon;
    let aversion = setting.absolute_aversion();
    let market = Market::draw(dice, setting.sharpe);
    let assets = market.assets();
    let limits = dice.chance(0.4).then(|| market.binding_limits(dice, aversion));
    // Discounting would move the amounts against their limits.
    let interest = if limits.is_some() { 0.0 } else { setting.interest };
    let amounts = market.best_holdings(aversion, limits);
    let gain = market.gain(aversion, &amounts);
    let compounding = move |t: f64| (interest * (horizon - t)).exp();
    Some(Sketch {
        name: format!("merton exponential γ={:.2} assets={assets}{}", setting.aversion, limits_name(limits)),
        model: market.model(interest, Stated::Amount, None).terminal_cost(format!("exp(-{aversion} * w)")),
        states: vec![setting.signed_wealth(0.0)],
        bounds: limits.map(|limits| limits.map(|limit| vec![limit; assets])),
        groups: vec![ControlGroup { controls: 0..assets, size: 1.0 / aversion }],
        feedback: Box::new(move |t, _, u| {
            u.iter_mut().zip(&amounts).for_each(|(u, amount)| *u = amount / compounding(t));
        }),
        value_function: Box::new(move |t, x| (-aversion * (x[0] * compounding(t) + gain * (horizon - t))).exp()),
        value_scale: None,
    })
}

fn limits_name(limits: Option<[f64; 2]>) -> &'static str {
    if limits.is_some() { " limited" } else { "" }
}
