use std::sync::Arc;

use ppgm_core::{Batch, BatchMut, RunningCost};

/// A running cost times a weight that depends on the time.
pub struct Weighted<W> {
    pub cost: Arc<dyn RunningCost>,
    pub weight: W,
    /// The time at which the weight jumps, if it does.
    pub jump: Option<f64>,
}

impl<W: Fn(f64) -> f64 + Send + Sync> RunningCost for Weighted<W> {
    fn cost(&self, t: f64, x: &[f64], u: &[f64]) -> f64 {
        (self.weight)(t) * self.cost.cost(t, x, u)
    }

    fn gradient(&self, t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        self.cost.add_gradient(
            t,
            Batch::new(x, 1),
            Batch::new(u, 1),
            BatchMut::new(grad_x, 1),
            BatchMut::new(grad_u, 1),
        );
        grad_x.iter_mut().chain(grad_u).for_each(|slope| *slope *= (self.weight)(t));
    }

    fn add_cost(&self, t: f64, x: Batch, u: Batch, scale: f64, out: &mut [f64]) {
        self.cost.add_cost(t, x, u, scale * (self.weight)(t), out);
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.cost.breakpoints().into_iter().chain(self.jump).collect()
    }
}
