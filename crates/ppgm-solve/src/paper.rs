//! The problems of Section 4 of Davey and Zheng, *Convergence of Proximal Policy Gradient Method for Problems with
//! Control Dependent Diffusion Coefficients*, with its misprints corrected.
//!
//! Each has horizon 1, starts from a state of ones, and has the start box [−10, 10]ⁿ.

use ndarray::{Array2, array};
use ppgm_core::internal::validate;
use ppgm_core::prox::NonNegative;
use ppgm_core::{Dynamics, LinearDynamics, Noise, Problem, QuadraticCost, QuadraticTerminal, Result, RunningCost};
use ppgm_lq::LqProblem;
use ppgm_numerics::linalg;
use ppgm_sde::internal::{Purpose, Stream};

const VALID: &str = "the paper's data are valid";

fn assemble<F: RunningCost>(
    [a, b, c, d]: [Array2<f64>; 4],
    running: F,
    g: Array2<f64>,
) -> Result<Problem<LinearDynamics, F, QuadraticTerminal>> {
    let dynamics = LinearDynamics::builder(b).a(a).noise(Noise::new().c(c).d(d)).build()?;
    let n = dynamics.state_dim();
    Problem::new(dynamics, running, QuadraticTerminal::new(g)?, 1.0, vec![1.0; n])?
        .with_start_box(vec![-10.0; n], vec![10.0; n])
}

/// Section 4.1.1: convex, with a strongly convex running cost.
pub fn standard() -> LqProblem {
    let dynamics = [
        array![[0.041, 0.11], [-0.25, 0.099]],
        array![[-0.177, -0.204, -0.157], [0.077, 0.052, 0.019]],
        array![[0.04, 0.093], [-0.148, 0.189]],
        array![[-0.236, 0.085, 0.041], [0.029, -0.18, -0.151]],
    ];
    let r = [[1.217, 0.019, -0.236], [0.019, 0.809, 0.086], [-0.236, 0.086, 1.264]];
    let running = QuadraticCost::builder(2, 3).q([[0.2; 2]; 2]).r(r).build().expect(VALID);
    assemble(dynamics, running, Array2::eye(2)).expect(VALID)
}

/// Section 4.1.2: no running cost, and convex through the noise alone.
pub fn singular() -> LqProblem {
    let dynamics = [
        array![[0.292, 0.11], [-0.25, 0.234]],
        array![[-0.177, -0.204], [-0.157, 0.077]],
        array![[0.052, 0.019], [0.04, 0.093]],
        array![[0.852, 0.189], [-0.236, 1.085]],
    ];
    let running = QuadraticCost::builder(2, 2).build().expect(VALID);
    assemble(dynamics, running, array![[1.376, 0.01], [0.01, 0.539]]).expect(VALID)
}

/// Section 4.1.3: a concave value. The minus signs that the paper lost on entries below 0.1 are restored.
pub fn nonconvex() -> LqProblem {
    let dynamics = [
        array![[-0.083]],
        array![[0.22, -0.5, -0.198, -0.353, -0.408]],
        array![[-0.314]],
        array![[-0.154, -0.103, 0.039, -0.081, 0.185]],
    ];
    let r = [
        [0.868, 0.098, -0.147, -0.065, 0.084],
        [0.098, 0.839, -0.025, -0.007, 0.112],
        [-0.147, -0.025, 1.168, 0.173, -0.05],
        [-0.065, -0.007, 0.173, 0.82, -0.059],
        [0.084, 0.112, -0.05, -0.059, 1.083],
    ];
    let running = QuadraticCost::builder(1, 5).q([[0.2]]).s([[0.335], [-0.482], [0.25], [0.489], [0.248]]).r(r);
    assemble(dynamics, running.build().expect(VALID), array![[0.78]]).expect(VALID)
}

/// Section 4.1.4: [`nonconvex`] with non-negative controls.
pub fn cone() -> LqProblem<NonNegative> {
    nonconvex().with_prox(NonNegative).expect(VALID)
}

/// Section 4.1.5: random coefficients with `dim` states and controls. `control_weight` replaces R by that multiple of
/// the identity and leaves the rest as it is.
///
/// # Errors
/// If `dim` is not between 1 and 4,096, or the weight is not finite.
pub fn random(dim: usize, seed: u64, control_weight: Option<f64>) -> Result<LqProblem> {
    validate::within("dim", dim, 1, 4096)?;
    let mut stream = Stream::new(seed, Purpose::Weights, 0, 0);
    let mut uniform = |limit: f64| Array2::from_shape_simple_fn((dim, dim), || stream.uniform(-limit, limit));
    let near_identity = |noise: Array2<f64>| Array2::<f64>::eye(dim) + (&noise + &noise.t()) * 0.5;
    let dynamics = [(); 4].map(|()| uniform(0.25 / dim as f64));
    let (g, s, r) = (near_identity(uniform(0.5)), uniform(0.5), near_identity(uniform(0.5 / dim as f64)));
    let r = control_weight.map_or(r, |weight| Array2::eye(dim) * weight);
    assemble(dynamics, QuadraticCost::builder(dim, dim).q(Array2::from_elem((dim, dim), 0.2)).s(s).r(r).build()?, g)
}

/// The running cost `−Σ cos uᵢ` of [`cosine`].
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct CosineCost;

impl RunningCost for CosineCost {
    fn cost(&self, _t: f64, _x: &[f64], u: &[f64]) -> f64 {
        -u.iter().map(|u| u.cos()).sum::<f64>()
    }

    fn gradient(&self, _t: f64, _x: &[f64], u: &[f64], _grad_x: &mut [f64], grad_u: &mut [f64]) {
        grad_u.iter_mut().zip(u).for_each(|(slope, u)| *slope = u.sin());
    }
}

/// Section 4.2, with `C = −D⁻ᵀBᵀ` and `A = −½CᵀC`. The optimal control is 0, and the value `½|x|² − 3 (1 − t)`.
pub fn cosine() -> Problem<LinearDynamics, CosineCost, QuadraticTerminal> {
    let b = array![[0.013, 0.027, 0.062], [0.099, 0.126, -0.158], [0.057, 0.028, 0.02]];
    let d = array![[1.346, -0.11, 0.126], [-0.134, 1.474, 0.153], [0.011, 0.064, 1.439]];
    let transposed = |matrix: &Array2<f64>| matrix.t().as_standard_layout().into_owned();
    let c = -linalg::solve(&transposed(&d), &transposed(&b)).expect(VALID);
    assemble([c.t().dot(&c) * -0.5, b, c, d], CosineCost, Array2::eye(3)).expect(VALID)
}
