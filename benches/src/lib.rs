//! The work that is timed, shared by the criterion benchmarks and the comparison with other libraries.

use ppgm::prelude::*;

/// Section 4.1.5 of the paper with `dim` states and controls.
pub fn random_problem(dim: usize) -> LqProblem {
    ppgm::paper::random(dim, 1, None).expect("the dimension is in range")
}

/// Algorithm 1 with a fixed step, so that another implementation can take the same steps.
pub fn lq_pgm() -> LqPgm {
    LqPgm::new().step_rule(StepRule::Fixed(LQ_PGM_STEP)).tolerance(1e-6)
}

/// The step of [`lq_pgm`].
pub const LQ_PGM_STEP: f64 = 0.5;

/// The optimal feedback, whose gain changes at every step.
///
/// # Errors
/// If there is none.
pub fn optimal_policy(problem: &LqProblem) -> ppgm::Result<LinearPolicy> {
    Ok(Riccati::new().solve(problem)?.policy().clone())
}
