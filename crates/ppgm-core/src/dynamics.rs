use ppgm_numerics::{Block, for_each_path, kernels};

use crate::internal::stated::Stated;
use crate::internal::{Events, Switch};
use crate::{Batch, BatchMut, LinearDynamics};

/// The state equation `dX = b(t, X, u) dt + σ(t, X, u) dW`, with any number of Brownian motions.
///
/// Output slices arrive filled with zeros. You need not form the diffusion matrix, only its product
/// with a vector. The batch methods call the one-point methods for each path; override them for speed.
#[diagnostic::on_unimplemented(note = "a `SymbolicDynamics` becomes `Dynamics` by `.differentiate()?`")]
pub trait Dynamics: Send + Sync {
    /// The length of the state `x`.
    fn state_dim(&self) -> usize;

    /// The length of the control `u`.
    fn control_dim(&self) -> usize;

    /// The number of independent Brownian motions, possibly zero.
    fn noise_dim(&self) -> usize;

    /// Writes `b(t, x, u)`.
    fn drift(&self, t: f64, x: &[f64], u: &[f64], out: &mut [f64]);

    /// Writes `σ(t, x, u) w`, where `w` has one entry for each Brownian motion.
    fn diffusion(&self, t: f64, x: &[f64], u: &[f64], w: &[f64], out: &mut [f64]);

    /// Writes the gradients of `y · b(t, x, u)` in `x` and in `u`.
    fn drift_vjp(&self, t: f64, x: &[f64], u: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]);

    /// Writes the gradients of `y · σ(t, x, u) w` in `x` and in `u`.
    fn diffusion_vjp(&self, t: f64, x: &[f64], u: &[f64], w: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]);

    /// The times, in any order, at which a coefficient jumps or bends. Time grids step onto them: a feature shorter than
    /// a step can be missed unless they mark its start and its end.
    fn breakpoints(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Whether the drift and the diffusion are both affine in `x` and `u` together. A gap is certified only if they are.
    fn is_affine(&self) -> bool {
        self.as_linear().is_some()
    }

    /// Adds `scale` times [`drift`](Self::drift) to `out`, for every path.
    fn add_drift(&self, t: f64, x: Batch, u: Batch, scale: f64, out: BatchMut) {
        for_each_path([x, u], scale, [out], |[x, u], [out]| self.drift(t, x, u, out));
    }

    /// Adds [`diffusion`](Self::diffusion) to `out`, for every path.
    fn add_diffusion(&self, t: f64, x: Batch, u: Batch, w: Batch, out: BatchMut) {
        for_each_path([x, u, w], 1.0, [out], |[x, u, w], [out]| self.diffusion(t, x, u, w, out));
    }

    /// Adds the matrix `σ(t, x, u)` to `out`, for every path. Entry `(i, j)` goes to row `i * noise_dim + j`.
    ///
    /// Unless you override it, it takes a call of [`add_diffusion`](Self::add_diffusion) for each Brownian motion. That
    /// matters if they are many.
    fn add_diffusion_matrix(&self, t: f64, x: Batch, u: Batch, out: BatchMut) {
        let mut w = Block::zeros(self.noise_dim(), x.paths());
        add_columns(x.dim(), out, |noise, column| {
            w.row_mut(noise).fill(1.0);
            self.add_diffusion(t, x, u, w.view(), column);
            w.row_mut(noise).fill(0.0);
        });
    }

    /// Adds [`drift_vjp`](Self::drift_vjp) to the gradients, for every path.
    fn add_drift_vjp(&self, t: f64, x: Batch, u: Batch, y: Batch, grad_x: BatchMut, grad_u: BatchMut) {
        for_each_path([x, u, y], 1.0, [grad_x, grad_u], |[x, u, y], [grad_x, grad_u]| {
            self.drift_vjp(t, x, u, y, grad_x, grad_u);
        });
    }

    /// Adds [`diffusion_vjp`](Self::diffusion_vjp) to the gradients, for every path.
    fn add_diffusion_vjp(&self, t: f64, x: Batch, u: Batch, w: Batch, y: Batch, grad_x: BatchMut, grad_u: BatchMut) {
        for_each_path([x, u, w, y], 1.0, [grad_x, grad_u], |[x, u, w, y], [grad_x, grad_u]| {
            self.diffusion_vjp(t, x, u, w, y, grad_x, grad_u);
        });
    }

    /// Where it may jump, if its derivatives were made by this library. `None` stands for a part written by hand.
    #[doc(hidden)]
    fn switches(&self) -> Option<&[Switch]> {
        None
    }

    /// What it is made of, if this library built it.
    #[doc(hidden)]
    fn as_stated(&self) -> Option<&dyn Stated<LinearDynamics>> {
        None
    }

    /// The events of the model that it is part of. They travel with it, so that no problem is built without them.
    #[doc(hidden)]
    fn events(&self) -> Events {
        Events::default()
    }

    #[doc(hidden)]
    fn as_linear(&self) -> Option<&LinearDynamics> {
        None
    }
}

/// Adds to a diffusion matrix the column that `add` makes for each Brownian motion.
pub(crate) fn add_columns(states: usize, mut matrix: BatchMut, mut add: impl FnMut(usize, BatchMut)) {
    let noises = matrix.dim() / states;
    for noise in 0..noises {
        let mut column = Block::zeros(states, matrix.paths());
        add(noise, column.view_mut());
        for (state, entries) in column.view().rows().enumerate() {
            kernels::add_scaled(matrix.row_mut(state * noises + noise), 1.0, entries);
        }
    }
}
