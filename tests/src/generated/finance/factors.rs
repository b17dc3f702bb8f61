//! Exponential utility, and an asset whose Sharpe ratio is a constant plus Ornstein–Uhlenbeck factors `x`.
//!
//! With `z = (1, x)`, the value is `exp(−α(t) w + ½ z'M(t) z)`, where `α(t)` is the aversion compounded to the horizon.

use ppgm::formula::{Model, ModelBuilder};
use ppgm::ndarray::Array1;

use super::setting::{Setting, Sketch, State};
use crate::generated::dice::Dice;
use crate::generated::draw::ControlGroup;
use crate::generated::ode::Backward;

/// The factors are independent of each other, and `rho` is the correlation with the asset.
#[derive(Clone, Copy)]
struct Factor {
    kappa: f64,
    xi: f64,
    rho: f64,
}

impl Factor {
    fn draw(dice: &mut Dice, count: usize) -> Self {
        let dilution = (count as f64).sqrt();
        let kappa = dice.log_uniform(0.1, 3.0);
        let deviation = dice.uniform(0.05, 0.25) / dilution;
        Self { kappa, xi: deviation * (2.0 * kappa).sqrt(), rho: dice.uniform(-0.9, 0.5) / dilution }
    }

    fn deviation(self) -> f64 {
        self.xi / (2.0 * self.kappa).sqrt()
    }
}

pub(super) fn draw(dice: &mut Dice, setting: &Setting) -> Option<Sketch> {
    let Setting { horizon, interest, sharpe, .. } = *setting;
    let count = dice.integer(1, 3);
    let size = count + 1;
    let factors: Vec<Factor> = (0..count).map(|_| Factor::draw(dice, count)).collect();
    let sigma = dice.uniform(0.1, 0.4);
    let final_aversion = setting.absolute_aversion();
    let aversion = move |t: f64| final_aversion * (interest * (horizon - t)).exp();

    let for_value = Backward::solve(horizon, Array1::zeros(size * size), |m| form_slope(&factors, sharpe, m))?;
    let for_policy = for_value.clone();

    let mut states = vec![setting.signed_wealth(0.0)];
    for factor in &factors {
        states.push(State::signed(factor.deviation() * dice.uniform(-1.0, 1.0), factor.deviation()));
    }
    Some(Sketch {
        name: format!("factors exponential γ={:.2} factors={count}", setting.aversion),
        model: model(&factors, sigma, setting),
        states,
        bounds: None,
        groups: vec![ControlGroup { controls: 0..1, size: 1.0 / final_aversion }],
        feedback: Box::new(move |t, x, u| {
            let term = |j| demand(&factors, sharpe, |entry| for_policy.at(t, entry), j) * lifted(x, j);
            u[0] = (0..size).map(term).sum::<f64>() / (aversion(t) * sigma);
        }),
        value_function: Box::new(move |t, x| {
            let term = |entry| for_value.at(t, entry) * lifted(x, entry / size) * lifted(x, entry % size);
            (0.5 * (0..size * size).map(term).sum::<f64>() - aversion(t) * x[0]).exp()
        }),
        value_scale: None,
    })
}

/// An entry of `z`, which has a 1 where the state has the wealth.
fn lifted(state: &[f64], index: usize) -> f64 {
    if index == 0 { 1.0 } else { state[index] }
}

/// The coefficient of `z[j]` in the Sharpe ratio plus the hedging demand. `form` gives the entries of `M` by rows.
fn demand(factors: &[Factor], sharpe: f64, form: impl Fn(usize) -> f64, j: usize) -> f64 {
    let size = factors.len() + 1;
    let hedge: f64 = (1..).zip(factors).map(|(i, factor)| factor.rho * factor.xi * form(i * size + j)).sum();
    hedge + if j == 0 { sharpe } else { 1.0 }
}

fn form_slope(factors: &[Factor], sharpe: f64, form: &Array1<f64>) -> Array1<f64> {
    let size = factors.len() + 1;
    let m = |i: usize, j: usize| form[i * size + j];
    let kappa = |i: usize| if i == 0 { 0.0 } else { factors[i - 1].kappa };
    let variance = |i: usize| factors[i - 1].xi.powi(2);
    let demand = |j: usize| demand(factors, sharpe, |entry| form[entry], j);
    let mut slope = Array1::from_shape_fn(size * size, |entry| {
        let j = entry / size;
        let k = entry % size;
        let noise: f64 = (1..size).map(|i| variance(i) * m(i, j) * m(i, k)).sum();
        noise - (kappa(j) + kappa(k)) * m(j, k) - demand(j) * demand(k)
    });
    slope[0] += (1..size).map(|i| variance(i) * m(i, i)).sum::<f64>();
    slope
}

fn model(factors: &[Factor], sigma: f64, setting: &Setting) -> ModelBuilder {
    let size = factors.len() + 1;
    let mut states = vec!["w".to_owned()];
    states.extend((1..size).map(|i| format!("x{i}")));
    let sharpe = format!("{} + {}", setting.sharpe, states[1..].join(" + "));
    let mut drift = vec![format!("{} * w + {sigma} * p * ({sharpe})", setting.interest)];
    let mut diffusion = vec![vec!["0".to_owned(); size]; size];
    let mut correlation = vec![vec![0.0; size]; size];
    diffusion[0][0] = format!("{sigma} * p");
    correlation[0][0] = 1.0;
    for (i, factor) in (1..).zip(factors) {
        drift.push(format!("-{} * x{i}", factor.kappa));
        diffusion[i][i] = factor.xi.to_string();
        correlation[i][i] = 1.0;
        correlation[i][0] = factor.rho;
        correlation[0][i] = factor.rho;
    }
    Model::builder(states, ["p"])
        .drift(drift)
        .diffusion(diffusion)
        .correlation(correlation)
        .terminal_cost(format!("exp(-{} * w)", setting.absolute_aversion()))
}
