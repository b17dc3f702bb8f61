//! Several features at once, and boundaries that lean, curve or move.

use std::f64::consts::SQRT_2;

use serde_json::{Value, json};

use super::single;

/// One server, and room for eight.
pub fn queue([a, b, _]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": "inf", "is_rate": true, "initial": { "x0": [2] },
        "model": {
            "states": ["q"], "integers": ["q"], "controls": [], "drift": [0], "running_cost": "q",
            "jumps": [{ "rate": a, "size": [1] }, { "rate": b, "size": [-1] }],
        },
        "boundary": [{ "kind": "limit", "inside": "q >= 0" }, { "kind": "limit", "inside": "q <= 8" }],
    });
    let moment = |power: i32| (0..=8).map(|count| f64::from(count).powi(power) * (a / b).powi(count)).sum::<f64>();
    (tables, moment(1) / moment(0))
}

/// All above a barrier is paid out, until ruin.
pub fn dividends([a, b, _]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": "inf", "discount": 0.2, "initial": { "x0": [1] },
        "model": { "states": ["x"], "controls": [], "drift": [b], "diffusion": [[a]] },
        "boundary": [{ "kind": "exit", "inside": "x > 0" }, { "kind": "reflect", "inside": "x <= 2", "cost": -1 }],
    });
    let [up, down] = [1.0, -1.0].map(|sign: f64| (sign * (b * b + 0.4 * a * a).sqrt() - b) / (a * a));
    (tables, (down.exp() - up.exp()) / (up * (2.0 * up).exp() - down * (2.0 * down).exp()))
}

/// Cramér and Lundberg's chance of ruin, with exponential claims.
pub fn claims([a, b, _]: [f64; 3]) -> (Value, f64) {
    let (mean, rate) = (0.5 * a, 0.4 * b);
    let tables = json!({
        "horizon": "inf", "parameters": { "mean": mean }, "initial": { "x0": [0.5] },
        "model": {
            "states": ["x"], "controls": [], "drift": [1],
            "jumps": [{ "rate": rate, "size": ["mean * log(normal_cdf(mark))"] }],
        },
        "boundary": [{ "kind": "exit", "inside": "x > 0", "cost": 1 }],
    });
    (tables, rate * mean * (0.5 * (rate - mean.recip())).exp())
}

/// Browne's least chance of ruin, for a firm with a noisy income that may invest. Most paths are never ruined.
pub fn escape([a, b, c]: [f64; 3]) -> (Value, f64) {
    let (income, premium) = (0.3 * b, 0.4 * c);
    let tables = json!({
        "horizon": "inf", "parameters": { "income": income, "premium": premium }, "initial": { "x0": [1] },
        "model": { "states": ["x"], "controls": ["u"], "drift": ["income + premium * u"], "diffusion": [[a, "u"]] },
        "boundary": [{ "kind": "exit", "inside": "x > 0", "cost": 1 }],
    });
    (tables, (-(income + income.hypot(a * premium)) / (a * a)).exp())
}

/// A payment of 1 when a volatile price first falls to a half.
pub fn barrier([a, b, _]: [f64; 3]) -> (Value, f64) {
    let (rate, volatility) = (0.03 * b, 0.4 * a);
    let tables = json!({
        "horizon": "inf", "discount": rate, "parameters": { "r": rate, "sigma": volatility }, "initial": { "x0": [1] },
        "model": { "states": ["x"], "controls": [], "drift": ["r * x"], "diffusion": [["sigma * x"]] },
        "boundary": [{ "kind": "exit", "inside": "x > 0.5", "cost": 1 }],
    });
    (tables, 0.5_f64.powf(2.0 * rate / (volatility * volatility)))
}

/// A perpetual put on a share that may jump to nothing.
pub fn default([a, b, c]: [f64; 3]) -> (Value, f64) {
    let (rate, volatility, hazard) = (0.05 * b, 0.3 * a, 0.02 * c);
    let tables = json!({
        "horizon": "inf", "discount": rate, "parameters": { "mu": rate + hazard, "sigma": volatility }, "initial": { "x0": [1] },
        "model": {
            "states": ["x"], "controls": [], "drift": ["mu * x"], "diffusion": [["sigma * x"]],
            "jumps": [{ "rate": hazard, "size": ["-2 * x"] }],
        },
        "boundary": [{ "kind": "exit", "inside": "x > 0", "cost": -1 }],
        "stopping": { "cost": "-max(1 - x, 0)" },
    });
    let share = hazard / (rate + hazard);
    (tables, -share - single::put(1.0 - share, rate + hazard, volatility))
}

/// The value is `cos x + 2 + c · regime`.
pub fn reflected_regimes([a, b, c]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": "inf", "discount": 1, "parameters": { "a": a, "c": c }, "initial": { "x0": [1, 1] },
        "model": {
            "states": ["x"], "controls": ["u"], "drift": ["u"], "diffusion": [[a]],
            "running_cost": "(u^2 + sin(x)^2) / 2 + (1 + a^2 / 2) * cos(x) + 2 + c * weight",
        },
        "regimes": { "rates": [[0, b], [1, 0]], "values": { "weight": [-b, 2] } },
        "boundary": [{ "kind": "reflect", "inside": "x >= 0" }, { "kind": "reflect", "inside": "x <= pi" }],
    });
    (tables, 1.0_f64.cos() + 2.0 + c)
}

/// A count of arrivals is cashed in.
pub fn stopped_count([a, b, _]: [f64; 3]) -> (Value, f64) {
    let discount = 0.13 * b;
    let tables = json!({
        "horizon": "inf", "discount": discount, "initial": { "x0": [0] },
        "model": { "states": ["q"], "integers": ["q"], "controls": [], "drift": [0], "jumps": [{ "rate": a, "size": [1] }] },
        "stopping": { "cost": "-q" },
    });
    (tables, (0..200).map(|count| -f64::from(count) * (a / (a + discount)).powi(count)).fold(0.0, f64::min))
}

/// The value is `b (1 − r⁴) / 4`.
pub fn disc([a, b, _]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": "inf", "parameters": { "a": a, "b": b }, "definitions": { "r2": "x^2 + y^2" }, "initial": { "x0": [0.3, 0.4] },
        "model": {
            "states": ["x", "y"], "controls": ["u", "v"], "drift": ["u", "v"], "diffusion": [[a, 0], [0, a]],
            "running_cost": "(u^2 + v^2 + b^2 * r2^3) / 2 + 2 * a^2 * b * r2",
        },
        "boundary": [{ "kind": "exit", "inside": "r2 < 1" }],
    });
    (tables, 0.25 * b * (1.0 - 0.0625))
}

/// [`single::reflection`], turned by 30 degrees.
pub fn leaning_reflection([a, b, c]: [f64; 3]) -> (Value, f64) {
    let (sin, cos) = 30.0_f64.to_radians().sin_cos();
    let tables = json!({
        "horizon": "inf", "discount": 0.5, "parameters": { "b": b, "p": cos, "q": sin },
        "definitions": { "depth": "p * x + q * y", "along": "p * y - q * x" }, "initial": { "x0": [0.5 * cos, 0.5 * sin] },
        "model": {
            "states": ["x", "y"], "controls": [], "drift": ["q * along - b * p", "-p * along - b * q"],
            "diffusion": [[a, 0], [0, a]], "running_cost": "depth",
        },
        "boundary": [{ "kind": "reflect", "inside": "depth >= 0", "cost": c }],
    });
    (tables, single::reflection([a, b, c]).1)
}

/// [`single::limit`], turned by 45 degrees.
pub fn leaning_limit([a, b, c]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": 3, "parameters": { "b": b }, "initial": { "x0": [SQRT_2, 0] },
        "model": {
            "states": ["x", "y"], "controls": ["u", "v"], "drift": ["u", "v"],
            "running_cost": "(u^2 + v^2) / 2 + b * (x + y) / sqrt(2)",
        },
        "boundary": [{ "kind": "limit", "inside": "x + y >= 0" }],
    });
    (tables, single::limit([a, b, c]).1)
}

/// The value is `1 − exp(b s − x)`.
pub fn moving_exit([a, b, _]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": 1, "parameters": { "a": a, "b": b }, "initial": { "x0": [1] },
        "model": {
            "states": ["x"], "controls": [], "drift": [0], "diffusion": [[a]],
            "running_cost": "(b + a^2 / 2) * exp(b * s - x)", "terminal_cost": "1 - exp(b - x)",
        },
        "boundary": [{ "kind": "exit", "inside": "x > b * s" }],
    });
    (tables, 1.0 - (-1.0_f64).exp())
}
