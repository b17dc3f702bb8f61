//! A portfolio under Heston's variance `v`, with the premium `λv`. The value is `−U(w) exp(A + Bv)`.

use ppgm::formula::Model;
use ppgm::ndarray::array;

use super::setting::{Setting, Sketch, State};
use super::utility::{Isoelastic, Stated};
use crate::generated::dice::Dice;
use crate::generated::draw::ControlGroup;
use crate::generated::ode::Backward;

pub(super) fn draw(dice: &mut Dice, setting: &Setting) -> Option<Sketch> {
    let gamma = setting.aversion;
    let utility = Isoelastic { aversion: gamma };
    let stated = Stated::draw(dice);
    let kappa = dice.log_uniform(0.5, 5.0);
    let theta = dice.uniform(0.1, 0.35).powi(2);
    // Below Feller's bound, so that the variance stays positive.
    let xi = dice.uniform(0.3, 0.95) * (2.0 * kappa * theta).sqrt();
    let rho = dice.uniform(-0.9, 0.3);
    let lambda = setting.sharpe / theta.sqrt();

    let share = move |b: f64| (lambda + rho * xi * b) / gamma;
    let for_value = Backward::solve(setting.horizon, array![0.0, 0.0], |y| {
        let b = y[1];
        array![
            kappa * theta * b + (1.0 - gamma) * setting.interest,
            0.5 * (xi * b).powi(2) - kappa * b + 0.5 * (1.0 - gamma) * gamma * share(b).powi(2),
        ]
    })?;
    let for_policy = for_value.clone();

    let money = stated.money("p");
    let volatility = if setting.declares_domain { "sqrt(v)" } else { "sqrt(max(v, 0))" };
    let model = Model::builder(["w", "v"], ["p"])
        .drift([format!("{} * w + {lambda} * v * {money}", setting.interest), format!("{kappa} * ({theta} - v)")])
        .diffusion([[format!("{money} * {volatility}"), "0".into()], ["0".into(), format!("{xi} * {volatility}")]])
        .correlation([[1.0, rho], [rho, 1.0]])
        .terminal_cost(utility.cost("w"));
    Some(Sketch {
        name: format!("heston {} κ={kappa:.2} ρ={rho:.2} {}", utility.name(), stated.name()),
        model,
        states: vec![State::positive(setting.wealth), State::positive(theta * dice.log_uniform(0.5, 2.0))],
        bounds: None,
        groups: vec![ControlGroup { controls: 0..1, size: stated.whole(setting.wealth) }],
        feedback: Box::new(move |t, x, u| u[0] = stated.whole(x[0]) * share(for_policy.at(t, 1))),
        value_function: Box::new(move |t, x| {
            -utility.of(x[0]) * (for_value.at(t, 0) + for_value.at(t, 1) * x[1]).exp()
        }),
        value_scale: None,
    })
}
