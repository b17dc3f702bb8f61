//! Selling a position worth `q` at the rate `v`, with costs that are a power `p` of each. Almgren and Chriss have 2.
//!
//! The value is `a(t) |q|^p`, and the optimum sells `(a / impact)^(1 / (p − 1))` of the position per unit of time.

use ppgm::formula::Model;
use ppgm::ndarray::array;

use super::setting::{Setting, Sketch, State};
use crate::generated::dice::Dice;
use crate::generated::draw::ControlGroup;
use crate::generated::ode::Backward;

pub(super) fn draw(dice: &mut Dice, setting: &Setting) -> Option<Sketch> {
    let Setting { horizon, wealth: position, .. } = *setting;
    let power = if dice.chance(0.3) { 2.0 } else { dice.uniform(1.5, 2.0) };
    let sigma = if dice.chance(0.25) { 0.0 } else { dice.uniform(0.1, 0.4) };
    // Selling at an even rate costs this share of the position.
    let slippage = dice.log_uniform(1e-3, 5e-2);
    let impact = slippage * (position / horizon).powf(1.0 - power);
    // The rates of selling far from the horizon and at it, in positions per horizon.
    let urgency = dice.log_uniform(0.3, 5.0);
    let final_urgency = dice.log_uniform(2.0, 20.0);
    let holding = (power - 1.0) * impact * (urgency / horizon).powf(power);
    let leftover = impact * (final_urgency / horizon).powf(power - 1.0);

    let rate = move |a: f64| (a / impact).powf(1.0 / (power - 1.0));
    let for_value = Backward::solve(horizon, array![leftover], |y| {
        array![holding + (power - 1.0) * y[0] * (0.5 * power * sigma * sigma - rate(y[0]))]
    })?;
    let for_policy = for_value.clone();

    let mut model = Model::builder(["q"], ["v"])
        .drift(["-v"])
        .running_cost(format!("{impact} * abs(v)^{power} + {holding} * abs(q)^{power}"))
        .terminal_cost(format!("{leftover} * abs(q)^{power}"));
    if sigma > 0.0 {
        model = model.diffusion([[format!("{sigma} * q")]]);
    }
    Some(Sketch {
        name: format!("execution power={power:.2} σ={sigma:.2} urgency={urgency:.1}..{final_urgency:.1}"),
        model,
        // Other policies can oversell, so positivity is no fact about the model.
        states: vec![State::signed(position, 0.4 * position)],
        bounds: None,
        groups: vec![ControlGroup { controls: 0..1, size: position / horizon }],
        feedback: Box::new(move |t, x, u| u[0] = rate(for_policy.at(t, 0)) * x[0]),
        value_function: Box::new(move |t, x| for_value.at(t, 0) * x[0].abs().powf(power)),
        value_scale: None,
    })
}
