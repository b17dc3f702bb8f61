use std::sync::Arc;

use ppgm_core::internal::{Block, Parts};
use ppgm_core::prox::Unconstrained;
use ppgm_core::{Batch, BatchMut, Policy, Prox};

use crate::published::ControlNetwork;
use crate::region::Region;
use crate::sweep::Slices;

/// A learned feedback: a network followed by the prox, so every control is feasible. It needs no engine.
pub struct DeepPolicy<P = Unconstrained> {
    pub(crate) learned: Arc<Learned>,
    pub(crate) prox: Arc<P>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Learned {
    pub state_dim: usize,
    pub control_dim: usize,
    pub horizon: f64,
    pub network: Network,
    pub region: Region,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Network {
    Slices(Slices),
    Mlp(ControlNetwork),
}

/// A rule for controls that needs a prox to finish it.
pub(crate) trait Feedback: Send + Sync {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, u: BatchMut);
}

impl Feedback for Learned {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, u: BatchMut) {
        match &self.network {
            Network::Slices(slices) => slices.write(prox, t, x, u),
            Network::Mlp(network) => network.write(prox, t, x, u),
        }
    }
}

pub(crate) fn project(prox: &dyn Prox, t: f64, u: BatchMut) {
    prox.prox_batch(t, Block::zeros(u.dim(), u.paths()).view(), u);
}

/// The user's first policy, or zero, made feasible.
impl Feedback for Option<Arc<dyn Policy>> {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, mut u: BatchMut) {
        match self {
            Some(policy) => policy.write_control_batch(t, x, u.view_mut()),
            None => u.as_mut_slice().fill(0.0),
        }
        project(prox, t, u);
    }
}

/// A feedback finished by a problem's prox.
#[derive(Clone, Copy)]
pub(crate) struct Applied<'a>(pub Parts<'a>, pub &'a dyn Feedback);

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
}

impl<P> DeepPolicy<P> {
    /// Whether `x` lies in the box around the states that the policy was trained on near time `t`. Outside it the
    /// control is feasible, but an extrapolation.
    pub fn covers(&self, t: f64, x: &[f64]) -> bool {
        self.learned.region.covers(self.learned.horizon, t, x)
    }
}

impl<P: Prox> Policy for DeepPolicy<P> {
    fn state_dim(&self) -> usize {
        self.learned.state_dim
    }

    fn control_dim(&self) -> usize {
        self.learned.control_dim
    }

    fn horizon(&self) -> f64 {
        self.learned.horizon
    }

    fn write_control(&self, t: f64, x: &[f64], u: &mut [f64]) {
        self.write_control_batch(t, Batch::new(x, 1), BatchMut::new(u, 1));
    }

    fn write_control_batch(&self, t: f64, x: Batch, u: BatchMut) {
        self.learned.write(&*self.prox, t, x, u);
    }
}

impl<P> Clone for DeepPolicy<P> {
    fn clone(&self) -> Self {
        Self { learned: self.learned.clone(), prox: self.prox.clone() }
    }
}

impl<P> std::fmt::Debug for DeepPolicy<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Learned { state_dim, control_dim, horizon, .. } = &*self.learned;
        let mut fields = f.debug_struct("DeepPolicy");
        fields.field("state_dim", state_dim).field("control_dim", control_dim).field("horizon", horizon);
        fields.finish_non_exhaustive()
    }
}
