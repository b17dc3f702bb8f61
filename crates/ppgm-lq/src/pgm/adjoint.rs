//! The linear equation for the adjoint `Y = a x` of a gain, and the policy gradient that it gives.

use std::sync::Arc;

use ndarray::Array2;
use ppgm_core::Result;
use ppgm_core::internal::Augmented;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix, flat, flat_mut, view};
use ppgm_numerics::{Batch, BatchMut, Block};

use crate::LinearPolicy;
use crate::gain::MeasuredGain;
use crate::model::{self, ClosedLoop, Model, close_loop, close_rows, square};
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
    fn left_factor<'a>(self, open: &'a Matrix, closed: &'a Matrix) -> Weights<'a> {
        Weights::columns(if self == Self::OpenLoop { open } else { closed }, 0..closed.ncols()).transposed()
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

/// The symmetric part of `R + ΣD'aD`.
fn curvature(model: &Augmented, a: &[f64]) -> Matrix {
    let (n, m) = (model.states(), model.controls());
    let mut curvature = linalg::to_matrix(view(&model.cost).submatrix(n, n, m, m));
    let (entries, mut symmetric) = (flat_mut(&mut curvature), linalg::to_matrix(square(a, n)));
    linalg::symmetrise(&mut symmetric);
    for noise in &model.noises {
        let (d, mut image) = (Weights::columns(noise, n..n + m), Block::new(m, n));
        kernels::set_product(image.view_mut(), d.transposed(), Batch::new(flat(&symmetric), n));
        kernels::add_lower_product(entries, m, 0, 1.0, Weights::new(&image, m, n), d);
    }
    linalg::for_lower_triangle(m, |i, j| entries[j * m + i] = entries[i * m + j]);
    curvature
}

impl MatrixOde for AdjointOde<'_> {
    type Node = AdjointNode;
    type Output = Gradient;

    fn node(&self, at: Instant) -> Result<AdjointNode> {
        let (model, gain) = (self.model.at(at)?, self.policy.matrix(at, self.model.horizon, self.model.states())?);
        let closed = ClosedLoop::new(&model, &gain);
        let z = closed.noises.iter().map(|noise| Array2::zeros(noise.dim())).collect();
        let cost_gradient = close_loop(&model.cost, &gain);
        let closed_cost = (self.adjoint == Adjoint::ClosedLoop).then(|| close_rows(&cost_gradient, &gain));
        Ok(AdjointNode { cost_gradient, closed_cost, model, gain, closed, z })
    }

    fn slope(&self, node: &mut AdjointNode, a: &[f64], out: &mut [f64]) -> bool {
        let n = node.model.states();
        out.copy_from_slice(&flat(node.closed_cost.as_ref().unwrap_or(&node.cost_gradient))[..n * n]);
        let (a, drift) = (Weights::new(a, n, n), &node.closed.drift);
        kernels::add_block_product(out, a, Weights::columns(drift, 0..n));
        kernels::add_block_product(out, self.adjoint.left_factor(&node.model.drift, drift), a);
        for ((z, open), closed) in node.z.iter_mut().zip(&node.model.noises).zip(&node.closed.noises) {
            kernels::set_product(BatchMut::new(flat_mut(z), n), a, Batch::new(flat(closed), n));
            kernels::add_block_product(out, self.adjoint.left_factor(open, closed), Weights::columns(z, 0..n));
        }
        true
    }

    fn linearisation(&self, node: &AdjointNode) -> [Matrix; 2] {
        let left = if self.adjoint == Adjoint::OpenLoop { &node.model.drift } else { &node.closed.drift };
        [linalg::to_matrix(view(left).subcols(0, left.nrows()).transpose()), node.closed.drift.clone()]
    }

    fn term_sizes(&self, node: &AdjointNode, a: &[f64]) -> Vec<f64> {
        model::term_sizes(a, &node.closed.drift, &node.model.cost)
    }

    fn output(&self, node: &mut AdjointNode, a: &[f64]) -> Gradient {
        let (m, n) = node.gain.dim();
        let mut plain = linalg::to_matrix(view(&node.cost_gradient).subrows(n, m));
        let (b, adjoint) = (Weights::columns(&node.model.drift, n..n + m), Weights::new(a, n, n));
        kernels::add_block_product(flat_mut(&mut plain), b.transposed(), adjoint);
        for (noise, z) in node.model.noises.iter().zip(&node.z) {
            let d = Weights::columns(noise, n..n + m);
            kernels::add_block_product(flat_mut(&mut plain), d.transposed(), Weights::columns(z, 0..n));
        }
        let curvature = curvature(&node.model, a);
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
