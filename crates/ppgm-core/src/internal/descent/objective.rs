use ppgm_numerics::{Block, Scratch};

use crate::{Batch, Prox};

/// A function of the control at each of many points, plus the function behind a prox.
pub trait Objective: Sized {
    fn prox(&self) -> &dyn Prox;

    /// The time at which the prox is asked.
    fn time(&self) -> f64;

    /// Without the prox's penalty. It is infinite where the model is not defined.
    fn smooth(&self, u: Batch) -> Scratch;

    /// That of some of its points.
    fn select(&self, columns: &[usize]) -> Self;

    /// Mends the `target` of each point that breaks a constraint beside the prox's. `plain_step` gives the steps and the
    /// argument of a plain prox step.
    fn confine(&self, _target: &mut Block, _plain_step: impl FnOnce() -> [Block; 2]) {}

    /// Moves each control to the nearest one that the prox allows.
    fn project(&self, u: &mut Block) {
        let steps = Block::zeros(u.view().dim(), u.view().paths());
        self.prox().prox_batch(self.time(), steps.view(), u.view_mut());
    }
}

pub fn select(block: Batch, columns: &[usize]) -> Block {
    let mut selected = Block::new(block.dim(), columns.len());
    for (to, from) in selected.view_mut().rows_mut().zip(block.rows()) {
        to.iter_mut().zip(columns).for_each(|(to, &column)| *to = from[column]);
    }
    selected
}
