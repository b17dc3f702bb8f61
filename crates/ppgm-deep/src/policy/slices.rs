use ppgm_core::internal::Mesh;
use ppgm_core::{Batch, BatchMut, Prox};
use ppgm_numerics::linalg::Matrix;
use ppgm_numerics::{Block, kernels};

use super::feedback::Feedback;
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
}

impl Feedback for Controls {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, mut u: BatchMut) {
        self.slices.write(t, x, u.view_mut());
        let mut steps = Block::new(u.dim(), u.paths());
        for (control, row) in steps.view_mut().rows_mut().enumerate() {
            let parts = self.slices.mesh.starts_around(t);
            row.fill(parts.map(|(step, weight)| weight * self.step_sizes[[step, control]]).sum::<f64>().max(0.0));
        }
        prox.prox_batch(t, steps.view(), u);
    }
}
