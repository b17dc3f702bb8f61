//! One feature each.

use serde_json::{Value, json};

/// The value of the regulator `dx = u dt` with the cost `(x² + u²) / 2`, at a discount of ½, is this times `x² / 2`.
fn regulator() -> f64 {
    0.5 * (4.25_f64.sqrt() - 0.5)
}

/// Hopf and Cole's transformation makes the equation linear.
pub fn exit([a, b, _]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": "inf", "parameters": { "b": b }, "initial": { "x0": [0.3] },
        "model": { "states": ["x"], "controls": ["u"], "drift": ["u"], "diffusion": [[a]], "running_cost": "u^2 / 2 + b" },
        "boundary": [{ "kind": "exit", "inside": "x > -1" }, { "kind": "exit", "inside": "x < 1" }],
    });
    let decay = (2.0 * b).sqrt() / (a * a);
    (tables, a * a * (decay.cosh() / (0.3 * decay).cosh()).ln())
}

pub fn reflection([a, b, c]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": "inf", "discount": 0.5, "initial": { "x0": [0.5] },
        "model": { "states": ["x"], "controls": [], "drift": [-b], "diffusion": [[a]], "running_cost": "x" },
        "boundary": [{ "kind": "reflect", "inside": "x >= 0", "cost": c }],
    });
    let decay = (b.hypot(a) - b) / (a * a);
    (tables, 1.0 - 4.0 * b + (2.0 + c) / decay * (-0.5 * decay).exp())
}

/// The state comes to rest at the limit before the horizon.
pub fn limit([_, b, _]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": 3, "parameters": { "b": b }, "initial": { "x0": [1] },
        "model": { "states": ["x"], "controls": ["u"], "drift": ["u"], "running_cost": "u^2 / 2 + b * x" },
        "boundary": [{ "kind": "limit", "inside": "x >= 0" }],
    });
    (tables, 2.0 / 3.0 * (2.0 * b).sqrt())
}

/// The worth of a perpetual put at a price of 1.
pub fn put(strike: f64, rate: f64, volatility: f64) -> f64 {
    let power = 2.0 * rate / (volatility * volatility);
    let threshold = strike * power / (1.0 + power);
    (strike - threshold) * threshold.powf(power)
}

pub fn stopping([a, b, _]: [f64; 3]) -> (Value, f64) {
    let (rate, volatility) = (0.05 * b, 0.3 * a);
    let tables = json!({
        "horizon": "inf", "discount": rate, "parameters": { "r": rate, "sigma": volatility }, "initial": { "x0": [1] },
        "model": { "states": ["x"], "controls": [], "drift": ["r * x"], "diffusion": [["sigma * x"]] },
        "stopping": { "cost": "-max(1 - x, 0)" },
    });
    (tables, -put(1.0, rate, volatility))
}

pub fn jumps([a, b, c]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": "inf", "discount": 0.5, "parameters": { "c": c }, "initial": { "x0": [1] },
        "model": {
            "states": ["x"], "controls": ["u"], "drift": ["u"], "diffusion": [[a]], "running_cost": "(x^2 + u^2) / 2",
            "jumps": [{ "rate": b, "size": ["c * mark"], "cost": "mark^2" }],
        },
    });
    (tables, regulator() * (0.5 + a * a + b * c * c) + 2.0 * b)
}

pub fn regimes([a, b, c]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": "inf", "discount": 0.5, "initial": { "x0": [1, 0] },
        "model": { "states": ["x"], "controls": ["u"], "drift": ["u"], "diffusion": [["sigma"]], "running_cost": "(x^2 + u^2) / 2" },
        "regimes": { "rates": [[0, b], [c, 0]], "values": { "sigma": [0, a] } },
    });
    (tables, regulator() * (0.5 + a * a * b / (0.5 + b + c)))
}

/// The relative value is `x⁴ / 4`.
pub fn average([a, b, _]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": "inf", "is_rate": true, "parameters": { "a": a, "b": b }, "initial": { "x0": [0.5] },
        "model": {
            "states": ["x"], "controls": ["u"], "drift": ["u"], "diffusion": [[a]],
            "running_cost": "(u^2 + x^6 - 3 * a^2 * x^2) / 2 + 4 * b",
        },
    });
    (tables, 4.0 * b)
}

pub fn correlation([a, b, c]: [f64; 3]) -> (Value, f64) {
    let (noise, correlation) = (0.4 * a, 0.9 * (4.0 * b).sin());
    let tables = json!({
        "horizon": 1, "discount": c, "initial": { "x0": [0.2, 0.1] },
        "model": {
            "states": ["x", "y"], "controls": [], "drift": [0, 0], "diffusion": [[noise, 0], [0, noise]],
            "correlation": [[1, correlation], [correlation, 1]], "terminal_cost": "cos(x + y)",
        },
    });
    (tables, (-c - (1.0 + correlation) * noise * noise).exp() * 0.3_f64.cos())
}

pub fn three_states([a, b, c]: [f64; 3]) -> (Value, f64) {
    let tables = json!({
        "horizon": "inf", "discount": 0.5, "initial": { "x0": [1, 0, 0] },
        "model": {
            "states": ["x", "y", "z"], "controls": ["u", "v", "w"], "drift": ["u + y", "v - x", "w"],
            "diffusion": [[a, 0, 0], [0, b, 0], [0, 0, c]], "running_cost": "(x^2 + y^2 + z^2 + u^2 + v^2 + w^2) / 2",
        },
    });
    (tables, regulator() * (0.5 + a * a + b * b + c * c))
}
