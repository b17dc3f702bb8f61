//! The work that is timed, shared by the criterion benchmarks and the comparison with other libraries.

use std::time::Instant;

use ppgm::prelude::*;

/// The result, and the least time over a second.
///
/// # Errors
/// If the work fails.
pub fn timed<T>(work: impl Fn() -> ppgm::Result<T>) -> ppgm::Result<(T, f64)> {
    let (first, mut least) = (Instant::now(), f64::INFINITY);
    loop {
        let started = Instant::now();
        let result = work()?;
        least = least.min(started.elapsed().as_secs_f64());
        if first.elapsed().as_secs_f64() > 1.0 {
            return Ok((result, least));
        }
    }
}

/// Section 4.1.5 of the paper with `dim` states and controls.
pub fn random_problem(dim: usize) -> LqProblem {
    ppgm::paper::random(dim, 1, None).expect("the dimension is in range")
}

/// Algorithm 1 with a fixed step.
pub fn lq_pgm() -> LqPgm {
    LqPgm::new().step_rule(StepRule::Fixed(0.5)).tolerance(1e-6)
}

/// The optimal feedback, whose gain changes at every step.
///
/// # Errors
/// If there is none.
pub fn optimal_policy(problem: &LqProblem) -> ppgm::Result<LinearPolicy> {
    Ok(Riccati::new().solve(problem)?.policy().clone())
}
