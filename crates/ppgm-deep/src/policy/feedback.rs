use std::sync::Arc;

use ppgm_core::internal::Parts;
use ppgm_core::{Batch, BatchMut, Policy, Prox};
use ppgm_numerics::Block;

use super::slices::Controls;

/// A rule for controls that needs a prox to finish it.
pub trait Feedback: Send + Sync {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, u: BatchMut);

    /// `stops` arrives false.
    fn write_stops(&self, _t: f64, _x: Batch, _stops: &mut [bool]) {}

    /// Its networks, if they are all that it is.
    fn as_slices(&self) -> Option<&Controls> {
        None
    }
}

pub fn project(prox: &dyn Prox, t: f64, u: BatchMut) {
    if u.dim() > 0 {
        prox.prox_batch(t, Block::zeros(u.dim(), u.paths()).view(), u);
    }
}

/// A user's policy, made feasible.
impl Feedback for Arc<dyn Policy> {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, mut u: BatchMut) {
        self.write_control_batch(t, x, u.view_mut());
        project(prox, t, u);
    }

    fn write_stops(&self, t: f64, x: Batch, stops: &mut [bool]) {
        Policy::write_stops(&**self, t, x, stops);
    }
}

impl Feedback for Controls {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, mut u: BatchMut) {
        self.slices.write(t, x, u.view_mut());
        self.apply_prox(prox, t, u);
    }

    fn as_slices(&self) -> Option<&Controls> {
        Some(self)
    }
}

/// The same control everywhere, made feasible.
#[derive(Debug, Clone)]
pub struct Constant(pub Vec<f64>);

impl Feedback for Constant {
    fn write(&self, prox: &dyn Prox, t: f64, _: Batch, mut u: BatchMut) {
        u.rows_mut().zip(&self.0).for_each(|(row, &value)| row.fill(value));
        project(prox, t, u);
    }
}

/// A feedback finished by a problem's prox.
#[derive(Clone, Copy)]
pub struct Applied<'a>(pub Parts<'a>, pub &'a dyn Feedback);

impl Applied<'_> {
    pub fn controls(&self, t: f64, x: Batch) -> Block {
        let mut u = Block::new(self.0.m, x.paths());
        self.1.write(self.0.prox, t, x, u.view_mut());
        u
    }
}

impl Policy for Applied<'_> {
    fn state_dim(&self) -> usize {
        self.0.n
    }

    fn control_dim(&self) -> usize {
        self.0.m
    }

    fn write_control(&self, t: f64, x: &[f64], u: &mut [f64]) {
        self.write_control_batch(t, Batch::new(x, 1), BatchMut::new(u, 1));
    }

    fn write_control_batch(&self, t: f64, x: Batch, u: BatchMut) {
        self.1.write(self.0.prox, t, x, u);
    }

    fn write_stops(&self, t: f64, x: Batch, stops: &mut [bool]) {
        self.1.write_stops(t, x, stops);
    }
}
