//! Kim and Omberg's portfolio, whose Sharpe ratio `x` reverts to a mean. The value is `−U(w) exp(A + Bx + ½Cx²)`.

use ppgm::formula::Model;
use ppgm::ndarray::array;

use super::setting::{Setting, Sketch, State};
use super::utility::{Isoelastic, Stated};
use crate::generated::dice::Dice;
use crate::generated::draw::ControlGroup;
use crate::generated::ode::Backward;

pub(super) fn draw(dice: &mut Dice, setting: &Setting) -> Option<Sketch> {
    let Setting { aversion: gamma, sharpe: mean, interest, .. } = *setting;
    let utility = Isoelastic { aversion: gamma };
    let stated = Stated::draw(dice);
    let sigma = dice.uniform(0.1, 0.4);
    let kappa = dice.log_uniform(0.1, 2.0);
    let deviation = dice.uniform(0.05, 0.25);
    let xi = deviation * (2.0 * kappa).sqrt();
    let rho = dice.uniform(-0.95, 0.5);

    let tilt = (1.0 - gamma) / gamma;
    let for_value = Backward::solve(setting.horizon, array![0.0, 0.0, 0.0], |y| {
        let b = y[1];
        let c = y[2];
        let level = rho * xi * b;
        let slope = 1.0 + rho * xi * c;
        array![
            kappa * mean * b + 0.5 * xi * xi * (c + b * b) + 0.5 * tilt * level * level + (1.0 - gamma) * interest,
            kappa * (mean * c - b) + xi * xi * b * c + tilt * level * slope,
            -2.0 * kappa * c + (xi * c).powi(2) + tilt * slope * slope,
        ]
    })?;
    let for_policy = for_value.clone();

    let exposure = format!("{sigma} * {}", stated.money("p"));
    let model = Model::builder(["w", "x"], ["p"])
        .drift([format!("{interest} * w + x * {exposure}"), format!("{kappa} * ({mean} - x)")])
        .diffusion([[exposure, "0".into()], ["0".into(), xi.to_string()]])
        .correlation([[1.0, rho], [rho, 1.0]])
        .terminal_cost(utility.cost("w"));
    Some(Sketch {
        name: format!("kim-omberg {} κ={kappa:.2} ρ={rho:.2} {}", utility.name(), stated.name()),
        model,
        states: vec![
            State::positive(setting.wealth),
            State::signed(mean + deviation * dice.uniform(-1.0, 1.0), deviation),
        ],
        bounds: None,
        groups: vec![ControlGroup { controls: 0..1, size: stated.whole(setting.wealth) }],
        feedback: Box::new(move |t, x, u| {
            let hedge = rho * xi * (for_policy.at(t, 1) + for_policy.at(t, 2) * x[1]);
            u[0] = stated.whole(x[0]) * (x[1] + hedge) / (gamma * sigma);
        }),
        value_function: Box::new(move |t, x| {
            let exponent = for_value.at(t, 0) + x[1] * (for_value.at(t, 1) + 0.5 * x[1] * for_value.at(t, 2));
            -utility.of(x[0]) * exponent.exp()
        }),
        value_scale: None,
    })
}
