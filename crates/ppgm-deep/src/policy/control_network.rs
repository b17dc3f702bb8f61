use ppgm_core::{Batch, BatchMut, Prox};
use ppgm_numerics::Block;

use super::feedback::{Feedback, project};
use crate::network::{Mlp, standardise};

/// Takes the time and the start box to [−1, 1].
#[derive(Debug, Clone, PartialEq)]
pub struct Inputs {
    pub centre: Vec<f64>,
    pub inverse_scale: Vec<f64>,
}

impl Inputs {
    pub fn at(&self, t: f64, x: Batch) -> Block {
        let mut inputs = Block::new(1 + x.dim(), x.paths());
        inputs.row_mut(0).fill((t - self.centre[0]) * self.inverse_scale[0]);
        standardise(&mut inputs[x.paths()..], x, &self.centre[1..], &self.inverse_scale[1..]);
        inputs
    }
}

/// The published control is the network itself; the projection makes up for the error of its fit.
#[derive(Debug, Clone, PartialEq)]
pub struct ControlNetwork {
    pub inputs: Inputs,
    pub network: Mlp,
}

impl Feedback for ControlNetwork {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, mut u: BatchMut) {
        self.network.forward(self.inputs.at(t, x), u.view_mut());
        project(prox, t, u);
    }
}
