use ndarray::aview1;
use ppgm_core::internal::Mesh;
use ppgm_core::internal::kinks::{Kinks, Norm, Weighting, WithKinks};
use ppgm_core::{Batch, BatchMut, Prox};
use ppgm_numerics::linalg::Matrix;
use ppgm_numerics::{Block, kernels};

use crate::network::Shallow;

/// A network for the start of each step of a mesh. Outputs are linear in between.
#[derive(Debug, Clone, PartialEq)]
pub struct Slices {
    pub mesh: Mesh,
    pub networks: Vec<Shallow>,
}

impl Slices {
    pub fn write(&self, t: f64, x: Batch, mut out: BatchMut) {
        let mut part = Block::new(out.dim(), x.paths());
        out.as_mut_slice().fill(0.0);
        for (step, weight) in self.mesh.starts_around(t) {
            self.networks[step].forward(x, part.view_mut());
            kernels::add_scaled(out.as_mut_slice(), weight, &part);
        }
    }

    /// Adds to `gradient` that in the state of the sum of the outputs times `pulls`.
    pub fn add_pulled_back(&self, t: f64, x: Batch, pulls: Batch, gradient: &mut Block) {
        for (step, weight) in self.mesh.starts_around(t) {
            kernels::add_scaled(gradient, weight, &self.networks[step].pull_back(x, pulls));
        }
    }

    /// For a control variate, if these are the adjoint.
    pub fn as_gradient(&self) -> impl Fn(f64, Batch, &mut Block) + Sync {
        |t, x, out| self.write(t, x, out.view_mut())
    }

    pub fn has_ridges(&self) -> bool {
        self.networks[0].layer.splines.is_some()
    }

    /// The network that counts most at time `t`.
    pub fn nearest(&self, t: f64) -> &Shallow {
        let heaviest = self.mesh.starts_around(t).max_by(|a, b| a.1.total_cmp(&b.1));
        &self.networks[heaviest.map_or(0, |(step, _)| step)]
    }
}

/// The control is the prox of the slices' output. Unlike the control, that output has no kink where a constraint
/// starts to bind, so it is easier to learn.
#[derive(Debug, Clone, PartialEq)]
pub struct Controls {
    pub slices: Slices,
    /// The prox's step for each slice and control.
    pub step_sizes: Matrix,
    /// The kinks that were moved from the running cost into the prox.
    pub norms: Vec<Norm>,
    /// Their weight for each slice and norm.
    pub norm_weights: Matrix,
}

impl Controls {
    /// Slices that were fitted for this `prox`.
    pub fn new(prox: &dyn Prox, slices: Slices, step_sizes: Matrix) -> Self {
        let kinks = prox.with_kinks().map(|prox| prox.kinks);
        let norms = kinks.map_or_else(Vec::new, |kinks| kinks.norms.to_vec());
        let mut norm_weights = Matrix::zeros((slices.mesh.steps(), norms.len()));
        for (slice, mut row) in norm_weights.rows_mut().into_iter().enumerate() {
            kinks.iter().for_each(|kinks| row.assign(&aview1(&kinks.weights_at(slices.mesh.time(slice)))));
        }
        Self { slices, step_sizes, norms, norm_weights }
    }

    /// Replaces the slices' output by the control.
    pub fn apply_prox(&self, prox: &dyn Prox, t: f64, u: BatchMut) {
        let mut steps = Block::new(u.dim(), u.paths());
        for (control, row) in steps.view_mut().rows_mut().enumerate() {
            row.fill(self.blend(&self.step_sizes, t, control));
        }
        // A policy brings its own kinks, so that it is the same inside the solver and out.
        let stated = prox.with_kinks().map_or(prox, |prox| prox.stated);
        match self.norms.is_empty() {
            true => stated.prox_batch(t, steps.view(), u),
            false => {
                WithKinks { kinks: Kinks { norms: &self.norms, weights: self }, stated }.prox_batch(t, steps.view(), u)
            }
        }
    }

    fn blend(&self, table: &Matrix, t: f64, column: usize) -> f64 {
        self.slices.mesh.starts_around(t).map(|(step, weight)| weight * table[[step, column]]).sum::<f64>().max(0.0)
    }
}

impl Weighting for Controls {
    fn add_weights(&self, t: f64, weights: &mut [f64]) {
        weights.iter_mut().enumerate().for_each(|(norm, weight)| *weight += self.blend(&self.norm_weights, t, norm));
    }
}
