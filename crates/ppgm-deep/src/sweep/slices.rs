use ppgm_core::internal::{Block, kernels};
use ppgm_core::{Batch, BatchMut, Prox};

use crate::network::Shallow;
use crate::policy::Feedback;

/// The control at one time is the prox, with `step_sizes`, of the network's output.
#[derive(Debug, Clone, PartialEq)]
pub struct Slice {
    pub network: Shallow,
    pub step_sizes: Vec<f64>,
}

/// A slice for the start of each of at least two equal time steps. Outputs and step sizes are linear in between, and
/// the last two slices extend to the horizon.
#[derive(Debug, Clone, PartialEq)]
pub struct Slices {
    pub horizon: f64,
    pub slices: Vec<Slice>,
}

impl Slices {
    /// The slices that make up time `t`, with their weights.
    pub fn around(&self, t: f64) -> impl Iterator<Item = (&Slice, f64)> {
        let position = (t / self.horizon).clamp(0.0, 1.0) * self.slices.len() as f64;
        // A grid time needs one network, not two.
        let position = if (position - position.round()).abs() < 1e-9 { position.round() } else { position };
        let first = (position as usize).min(self.slices.len() - 2);
        let share = position - first as f64;
        self.slices[first..].iter().zip([1.0 - share, share]).filter(|&(_, weight)| weight != 0.0)
    }

    /// Writes the output before the prox, and returns the step size of each control on each path.
    pub fn write_before_prox(&self, t: f64, x: Batch, mut out: BatchMut) -> Block {
        let (mut part, mut steps) = (Block::new(out.dim(), x.paths()), Block::zeros(out.dim(), x.paths()));
        out.as_mut_slice().fill(0.0);
        for (slice, weight) in self.around(t) {
            slice.network.forward(x, part.view_mut());
            kernels::add_scaled(out.as_mut_slice(), weight, &part);
            for (row, size) in steps.chunks_exact_mut(x.paths()).zip(&slice.step_sizes) {
                row.fill(row[0] + weight * size);
            }
        }
        kernels::map(&mut steps, |step| step.max(0.0));
        steps
    }
}

impl Feedback for Slices {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, mut u: BatchMut) {
        let steps = self.write_before_prox(t, x, u.view_mut());
        prox.prox_batch(t, steps.view(), u);
    }
}
