//! The linear equation for the adjoint `Y = a x` of a gain, and the policy gradient that it gives.

use std::sync::Arc;

use ndarray::Array2;
use ppgm_core::Result;
use ppgm_core::internal::Augmented;
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix, flat, flat_mut, view, view_mut};

use crate::LinearPolicy;
use crate::gain::MeasuredGain;
use crate::model::{self, ClosedLoop, Model, close_loop, square, square_mut};
use crate::ode::{Instant, MatrixOde};

/// Whether the adjoint holds the control process fixed, as in the paper, or the feedback. They agree where the gradient
/// is zero. The first can be exponentially sensitive to the gain on a long horizon with unstable modes. The second is
/// the policy's value, and with it a preconditioned step is Newton's.
#[derive(Clone, Copy, PartialEq)]
pub enum Adjoint {
    OpenLoop,
    ClosedLoop,
}

impl Adjoint {
    /// What multiplies the adjoint from the left, given a coefficient on `(x, u)` and its closed loop.
    fn left_factor<'a>(self, open: &'a Matrix, closed: &'a Matrix) -> faer::MatRef<'a, f64> {
        view(if self == Self::OpenLoop { open } else { closed }).subcols(0, closed.ncols()).transpose()
    }
}

pub struct AdjointOde<'a> {
    pub adjoint: Adjoint,
    pub model: &'a Model<'a>,
    pub policy: &'a LinearPolicy,
    /// Far from the answer the curvature may pass through zero, and refining the mesh there would be wasted.
    pub resolve_gain: bool,
}

pub struct AdjointNode {
    model: Arc<Augmented>,
    gain: Matrix,
    closed: ClosedLoop,
    /// The running cost's gradient in `(x, u)`, as a map of `x`.
    cost_gradient: Matrix,
    /// The equation's constant term, where that is not the gradient in `x`.
    closed_cost: Option<Matrix>,
    /// `Z = a (C + D α)` for each Brownian motion.
    z: Vec<Matrix>,
}

/// What one iteration learns at one node.
pub struct Gradient {
    pub gain: Matrix,
    /// `B'a + ΣD'Z + Rα + S`.
    pub plain: Matrix,
    /// The symmetric part of `R + ΣD'aD`.
    pub curvature: Matrix,
    pub definite: bool,
    /// The gradient divided by the curvature.
    pub scaled: Matrix,
    /// The gain after a full step along `scaled`.
    pub target: MeasuredGain,
}

impl MatrixOde for AdjointOde<'_> {
    type Node = AdjointNode;
    type Output = Gradient;

    fn node(&self, at: Instant) -> Result<AdjointNode> {
        let (model, gain) = (self.model.at(at)?, self.policy.matrix(at, self.model.horizon, self.model.states())?);
        let closed = ClosedLoop::new(&model, &gain);
        let z = closed.noises.iter().map(|noise| Array2::zeros(noise.dim())).collect();
        let cost_gradient = close_loop(view(&model.cost), &gain);
        let closed_cost =
            (self.adjoint == Adjoint::ClosedLoop).then(|| close_loop(view(&cost_gradient).transpose(), &gain));
        Ok(AdjointNode { cost_gradient, closed_cost, model, gain, closed, z })
    }

    fn slope(&self, node: &mut AdjointNode, a: &[f64], out: &mut [f64]) -> bool {
        let n = node.model.states();
        out.copy_from_slice(&flat(node.closed_cost.as_ref().unwrap_or(&node.cost_gradient))[..n * n]);
        let (a, mut out) = (square(a, n), square_mut(out, n));
        linalg::add_matmul(out.as_mut(), 1.0, a, view(&node.closed.drift));
        linalg::add_matmul(out.as_mut(), 1.0, self.adjoint.left_factor(&node.model.drift, &node.closed.drift), a);
        for ((z, open), closed) in node.z.iter_mut().zip(&node.model.noises).zip(&node.closed.noises) {
            linalg::set_matmul(view_mut(z), a, view(closed));
            linalg::add_matmul(out.as_mut(), 1.0, self.adjoint.left_factor(open, closed), view(z));
        }
        true
    }

    fn linearisation(&self, node: &AdjointNode) -> [Matrix; 2] {
        [linalg::to_matrix(self.adjoint.left_factor(&node.model.drift, &node.closed.drift)), node.closed.drift.clone()]
    }

    fn term_sizes(&self, node: &AdjointNode, a: &[f64]) -> Vec<f64> {
        model::term_sizes(a, &node.closed.drift, &node.model.cost)
    }

    fn output(&self, node: &mut AdjointNode, a: &[f64]) -> Gradient {
        let (m, n) = node.gain.dim();
        let mut plain = linalg::to_matrix(view(&node.cost_gradient).subrows(n, m));
        let mut curvature = linalg::to_matrix(view(&node.model.cost).submatrix(n, n, m, m));
        linalg::add_matmul(view_mut(&mut plain), 1.0, view(&node.model.drift).subcols(n, m).transpose(), square(a, n));
        for (noise, z) in node.model.noises.iter().zip(&node.z) {
            let d = view(noise).subcols(n, m);
            linalg::add_matmul(view_mut(&mut plain), 1.0, d.transpose(), view(z));
            linalg::add_matmul(view_mut(&mut curvature), 1.0, d.transpose(), view(&linalg::product(square(a, n), d)));
        }
        linalg::symmetrise(&mut curvature);
        let (mut factor, mut scaled) = (curvature.clone(), plain.clone());
        let pivot_ratio = linalg::cholesky(&mut factor);
        if pivot_ratio.is_some() {
            linalg::cholesky_solve(&factor, flat_mut(&mut scaled));
        } else {
            // No minimum to aim for yet: descend as far as the size of the curvature's terms allows.
            let size = kernels::norm(flat(&curvature)) + view(&node.model.cost).submatrix(n, n, m, m).norm_l2();
            scaled *= if size > 0.0 { 1.0 / size } else { 0.0 };
        }
        let target = MeasuredGain::new(
            &node.gain - &scaled,
            curvature.diag().into_iter().copied(),
            a,
            self.model.horizon,
            pivot_ratio.unwrap_or(1.0),
        );
        Gradient {
            gain: std::mem::take(&mut node.gain),
            plain,
            curvature,
            definite: pivot_ratio.is_some(),
            scaled,
            target,
        }
    }

    fn output_error(&self, outputs: &[Gradient], tolerance: f64) -> f64 {
        if self.resolve_gain && outputs.iter().all(|output| output.definite) {
            return MeasuredGain::interpolation_error(outputs, |output| &output.target, tolerance);
        }
        0.0
    }
}
