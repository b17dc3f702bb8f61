//! A regulator that minimises the exponential of its quadratic cost, which the state `y` accumulates.
//!
//! The value is `exp(θ (y + ½P x² + c))`.

use ppgm::formula::Model;
use ppgm::ndarray::array;

use super::setting::{Setting, Sketch, State};
use crate::generated::dice::Dice;
use crate::generated::draw::ControlGroup;
use crate::generated::ode::Backward;

/// A draw is near breakdown if this multiple of its θ is past it.
const MARGIN: f64 = 3.0;

pub(super) fn draw(dice: &mut Dice, setting: &Setting) -> Option<Sketch> {
    let start = setting.wealth;
    let growth = dice.uniform(-1.0, 0.5);
    let sigma = start * dice.uniform(0.2, 1.0);
    let price = dice.log_uniform(0.1, 10.0);
    let final_weight = dice.uniform(0.0, 2.0);
    let solve = |theta: f64| {
        Backward::solve(setting.horizon, array![final_weight, 0.0], |y| {
            let p = y[0];
            array![1.0 + 2.0 * growth * p + (theta * sigma * sigma - 1.0 / price) * p * p, 0.5 * sigma * sigma * p]
        })
    };
    let cost_to_go = |solution: &Backward, t: f64, x: f64| 0.5 * solution.at(t, 0) * x * x + solution.at(t, 1);

    let sensitivity = dice.log_uniform(0.1, 2.0);
    let theta = sensitivity / cost_to_go(&solve(0.0)?, 0.0, start);
    solve(MARGIN * theta)?;
    let for_value = solve(theta)?;
    let for_policy = for_value.clone();

    let model = Model::builder(["x", "y"], ["u"])
        .drift([format!("{growth} * x + u"), format!("(x^2 + {price} * u^2) / 2")])
        .diffusion([[sigma], [0.0]])
        .terminal_cost(format!("exp({theta} * (y + {final_weight} * x^2 / 2))"));
    Some(Sketch {
        name: format!("risk-sensitive sensitivity={sensitivity:.2} a={growth:.2} R={price:.2}"),
        model,
        states: vec![State::signed(start, 0.5 * start), State::signed(0.0, 0.0)],
        bounds: None,
        groups: vec![ControlGroup { controls: 0..1, size: start }],
        feedback: Box::new(move |t, x, u| u[0] = -for_policy.at(t, 0) * x[0] / price),
        value_function: Box::new(move |t, x| (theta * (x[1] + cost_to_go(&for_value, t, x[0]))).exp()),
        value_scale: None,
    })
}
