//! The time steps.

/// A short stretch between breakpoints gets at least this share of the steps, so that it is refined with the rest.
const LEAST_SHARE: f64 = 1.0 / 16.0;

/// About `steps` of them. They shorten towards the horizon and each breakpoint, before which the value changes fastest.
/// They do so faster before a payoff that jumps, whose error is the root of the last step.
pub fn mesh(horizon: f64, breakpoints: &[f64], steps: f64, payoff_jumps: bool) -> Vec<f64> {
    let mut times = vec![0.0];
    for &end in breakpoints.iter().chain([&horizon]) {
        let length = end - times[times.len() - 1];
        let count = (steps * (length / horizon).max(LEAST_SHARE)).round().max(1.0) as usize;
        let shares = (0..count).rev().map(|left| left as f64 / count as f64);
        let power = if payoff_jumps && end == horizon { 4.0 } else { 2.0 };
        times.extend(shares.map(|share: f64| end - length * share.powf(power) * (power - (power - 1.0) * share)));
    }
    times.dedup_by(|later, earlier| later <= earlier);
    times
}
