//! The optimal control of each problem in the gallery, with the numbers of its file. `docs/gallery.md` states them.

/// The solution of `f' = rate · f − 1`, at `left` before a horizon at which it is `last`.
fn annuity(rate: f64, last: f64, left: f64) -> f64 {
    1.0 / rate + (last - 1.0 / rate) * (-rate * left).exp()
}

/// The solution of `dy/dτ = a y² + b y + c` from `first`, where the right side has two real roots.
fn riccati([a, b, c]: [f64; 3], first: f64, left: f64) -> f64 {
    let spread = (b * b - 4.0 * a * c).sqrt();
    let [stable, unstable] = [-spread, spread].map(|root| (root - b) / (2.0 * a));
    let ratio = (first - stable) / (first - unstable) * (-spread * left).exp();
    (stable - ratio * unstable) / (1.0 - ratio)
}

pub fn merton(left: f64, _x: &[f64]) -> Vec<f64> {
    let [r, premium, sigma, gamma, beta] = [0.02, 0.05, 0.2, 3.0, 0.04];
    let share = premium / (gamma * sigma * sigma);
    let rate = (beta - (1.0 - gamma) * (r + 0.5 * premium * share)) / gamma;
    vec![share, 1.0 / annuity(rate, 1.0, left)]
}

pub fn heston(left: f64, _x: &[f64]) -> Vec<f64> {
    let [premium, kappa, xi, rho, gamma] = [2.0, 2.0, 0.35, -0.7, 4.0];
    let k = (1.0 - gamma) / gamma;
    let coefficients =
        [0.5 * xi * xi * (1.0 + k * rho * rho), k * premium * rho * xi - kappa, 0.5 * k * premium * premium];
    vec![(premium + rho * xi * riccati(coefficients, 0.0, left)) / gamma]
}

pub fn execution(left: f64, x: &[f64]) -> Vec<f64> {
    let [impact, sigma, aversion, leftover] = [0.05, 0.3, 5.0, 2.0];
    vec![x[0] * riccati([-1.0 / impact, 0.0, aversion * sigma * sigma], leftover, left) / impact]
}

pub fn reinsurance(left: f64, _x: &[f64]) -> Vec<f64> {
    let [r, loading, claims, premium, sigma, gamma] = [0.05, 0.3, 0.52, 0.06, 0.25, 1.0];
    let tolerance = (-r * left).exp() / gamma;
    vec![(tolerance * loading / (claims * claims)).min(1.0), tolerance * premium / (sigma * sigma)]
}

pub fn pension(left: f64, x: &[f64]) -> Vec<f64> {
    let [r, premium, sigma, contribution, gamma] = [0.02, 0.04, 0.2, 0.1, 4.0];
    vec![premium / (gamma * sigma * sigma) * (x[0] + contribution * annuity(r, 0.0, left))]
}

pub fn growth(left: f64, x: &[f64]) -> Vec<f64> {
    let [alpha, delta, sigma, beta, bequest] = [0.4, 0.08, 0.1, 0.04, 2.0_f64];
    let rate = (beta + (1.0 - alpha) * (delta + 0.5 * alpha * sigma * sigma)) / alpha;
    vec![x[0] / annuity(rate, bequest.powf(1.0 / alpha), left)]
}

pub fn fishery(left: f64, _x: &[f64]) -> Vec<f64> {
    let [growth, beta, legacy] = [0.3, 0.05, 6.0];
    vec![1.0 / annuity(beta + growth, legacy, left)]
}

pub fn docking(left: f64, x: &[f64]) -> Vec<f64> {
    let [port, sigma, slack] = [1.0, 0.9, 0.4];
    let span = left + slack;
    vec![(port * (port * x[0] / (sigma * sigma * span)).tanh() - x[0]) / span]
}

/// The value is `p |L|² / 2`, since the coupling conserves `|L|`.
pub fn satellite(left: f64, x: &[f64]) -> Vec<f64> {
    let [error, fuel, rest] = [0.3, 0.5, 2.0];
    // dp/dτ = −p² / (fuel + error² p) gives τ as a falling, convex function of p, which Newton's method inverts.
    let time_left = |p: f64| fuel * (1.0 / p - 1.0 / rest) + error * error * (rest / p).ln();
    let gain = |p: f64| p / (fuel + error * error * p);
    let without_noise = 1.0 / (1.0 / rest + left / fuel);
    let p = (0..8).fold(without_noise, |p, _| p + (time_left(p) - left) * p * gain(p));
    x.iter().map(|momentum| -gain(p) * momentum).collect()
}

/// Each weight is known given the price of the budget that it shares, which is found by bisection.
pub fn mandate(_left: f64, x: &[f64]) -> Vec<f64> {
    let premia = [0.030 + 0.015 * x[1], 0.021 + 0.004 * x[1], 0.013 - 0.006 * x[1], 0.013 - 0.003 * x[1]];
    let variances = [0.25, 0.20, 0.18, 0.08].map(|volatility: f64| volatility * volatility);
    let weight = |asset: usize, price: f64| {
        let holding: f64 = [0.3, 0.25, 0.1, 0.35][asset];
        let net = |fee: f64| (premia[asset] - price + fee) / variances[asset];
        holding.clamp(net(-0.002), net(0.003)).clamp(0.0, 0.5)
    };
    let share_out = |assets: std::ops::Range<usize>, budget: f64| -> Vec<f64> {
        let (mut low, mut high) = (-1.0, 1.0);
        for _ in 0..45 {
            let price = 0.5 * (low + high);
            let is_overspent = assets.clone().map(|asset| weight(asset, price)).sum::<f64>() > budget;
            *(if is_overspent { &mut low } else { &mut high }) = price;
        }
        assets.map(|asset| weight(asset, low)).collect()
    };
    let free = share_out(0..4, 1.0);
    if free[0] + free[1] <= 0.7 { free } else { [share_out(0..2, 0.7), share_out(2..4, 0.3)].concat() }
}
