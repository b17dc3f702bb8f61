//! How fast a model moves, as a first guess at the time step that it needs.

use ppgm_core::Policy;
use ppgm_core::internal::Parts;
use ppgm_numerics::kernels;

const TIMES: usize = 8;
const POWER_ITERATIONS: usize = 16;

/// About the largest eigenvalue, in size, of the drift's Jacobian at the start. The control is held, since a policy
/// may jump.
pub fn fastest_rate(problem: Parts, policy: &dyn Policy) -> f64 {
    let times = (0..TIMES).map(|index| problem.horizon * (index as f64 + 0.5) / TIMES as f64);
    times.map(|t| rate_at(problem, policy, t)).filter(|rate| rate.is_finite()).fold(0.0, f64::max)
}

fn rate_at(problem: Parts, policy: &dyn Policy, t: f64) -> f64 {
    let mut control = vec![0.0; problem.m];
    policy.write_control(t, problem.start, &mut control);
    let mut direction: Vec<f64> = (1..=problem.n).map(|index| (index as f64).sin()).collect();
    let mut log_growth = 0.0;
    for iteration in 0..2 * POWER_ITERATIONS {
        let mut image = vec![0.0; problem.n];
        problem.dynamics.drift_vjp(t, problem.start, &control, &direction, &mut image, &mut vec![0.0; problem.m]);
        let growth = kernels::norm(&image);
        // The first half only turns the direction towards the fastest mode.
        if iteration >= POWER_ITERATIONS {
            log_growth += growth.ln();
        }
        kernels::zip(&mut direction, &image, |_, image| image / growth);
    }
    (log_growth / POWER_ITERATIONS as f64).exp()
}
