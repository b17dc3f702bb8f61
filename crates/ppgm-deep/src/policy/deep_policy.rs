use std::sync::Arc;

use ppgm_core::prox::Unconstrained;
use ppgm_core::{Batch, BatchMut, Policy, Prox};

use super::feedback::Feedback;
use super::learned::Learned;

/// A learned feedback: a network followed by the prox, so every control is feasible. It needs no engine.
pub struct DeepPolicy<P = Unconstrained> {
    pub(crate) learned: Arc<Learned>,
    pub(crate) prox: Arc<P>,
}

impl<P> DeepPolicy<P> {
    /// Whether `x` lies in the box around the states that the policy was tried on near time `t`. Without a start
    /// box, those come from the widest neighbourhood of the start on which the policy proved accurate. Outside the box the
    /// control is feasible, but may be an extrapolation.
    pub fn covers(&self, t: f64, x: &[f64]) -> bool {
        self.learned.region.covers(t, x)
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

    fn stops(&self, t: f64, x: &[f64]) -> bool {
        let mut stops = [false];
        self.write_stops(t, Batch::new(x, 1), &mut stops);
        stops[0]
    }

    fn write_stops(&self, t: f64, x: Batch, stops: &mut [bool]) {
        stops.fill(false);
        self.learned.write_stops(t, x, stops);
    }

    fn as_learned(&self) -> Option<&dyn std::any::Any> {
        Some(&*self.learned)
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
