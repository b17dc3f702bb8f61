//! A reference, a `Box` or an `Arc` of a part is that part, so parts can be shared, or chosen at run time.

use std::sync::Arc;

use crate::internal::kinks::Kinks;
use crate::internal::stated::{SplitRunning, SplitTerminal, Stated, Value};
use crate::internal::{Events, Switch};
use crate::prox::programme::Programme;
use crate::{
    Batch, BatchMut, Convexity, Dynamics, LinearDynamics, Policy, Prox, QuadraticCost, Result, RunningCost,
    TerminalCost,
};

macro_rules! forward {
    ($trait:ident $methods:tt) => {
        forward!(@one $trait for &T $methods);
        forward!(@one $trait for Box<T> $methods);
        forward!(@one $trait for Arc<T> $methods);
    };
    (@one $trait:ident for $pointer:ty { $(fn $method:ident($($name:ident: $type:ty),*) $(-> $output:ty)?;)+ }) => {
        impl<T: $trait + ?Sized> $trait for $pointer {
            $(fn $method(&self, $($name: $type),*) $(-> $output)? {
                (**self).$method($($name),*)
            })+
        }
    };
}

forward!(Dynamics {
    fn state_dim() -> usize;
    fn control_dim() -> usize;
    fn noise_dim() -> usize;
    fn drift(t: f64, x: &[f64], u: &[f64], out: &mut [f64]);
    fn diffusion(t: f64, x: &[f64], u: &[f64], w: &[f64], out: &mut [f64]);
    fn drift_vjp(t: f64, x: &[f64], u: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]);
    fn diffusion_vjp(t: f64, x: &[f64], u: &[f64], w: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]);
    fn breakpoints() -> Vec<f64>;
    fn is_affine() -> bool;
    fn add_drift(t: f64, x: Batch, u: Batch, scale: f64, out: BatchMut);
    fn add_diffusion(t: f64, x: Batch, u: Batch, w: Batch, out: BatchMut);
    fn add_diffusion_matrix(t: f64, x: Batch, u: Batch, out: BatchMut);
    fn add_drift_vjp(t: f64, x: Batch, u: Batch, y: Batch, grad_x: BatchMut, grad_u: BatchMut);
    fn add_diffusion_vjp(t: f64, x: Batch, u: Batch, w: Batch, y: Batch, grad_x: BatchMut, grad_u: BatchMut);
    fn switches() -> Option<&[Switch]>;
    fn as_stated() -> Option<&dyn Stated<LinearDynamics>>;
    fn events() -> Events;
    fn as_linear() -> Option<&LinearDynamics>;
});

forward!(RunningCost {
    fn cost(t: f64, x: &[f64], u: &[f64]) -> f64;
    fn gradient(t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]);
    fn fixed_state_dim() -> Option<usize>;
    fn fixed_control_dim() -> Option<usize>;
    fn breakpoints() -> Vec<f64>;
    fn convexity(t: f64) -> Option<Convexity>;
    fn add_cost(t: f64, x: Batch, u: Batch, scale: f64, out: &mut [f64]);
    fn add_gradient(t: f64, x: Batch, u: Batch, grad_x: BatchMut, grad_u: BatchMut);
    fn split_kinks() -> Option<(&dyn RunningCost, Kinks<'_>)>;
    fn switches() -> Option<&[Switch]>;
    fn as_stated() -> Option<&dyn Stated<SplitRunning>>;
    fn as_quadratic() -> Option<&QuadraticCost>;
});

forward!(TerminalCost {
    fn cost(x: &[f64]) -> f64;
    fn gradient(x: &[f64], grad_x: &mut [f64]);
    fn fixed_state_dim() -> Option<usize>;
    fn convexity() -> Option<Convexity>;
    fn add_cost(x: Batch, out: &mut [f64]);
    fn switches() -> Option<&[Switch]>;
    fn add_gradient(x: Batch, grad_x: BatchMut);
    fn as_stated() -> Option<&dyn Stated<SplitTerminal>>;
});

forward!(Prox {
    fn prox(t: f64, step: f64, u: &mut [f64]);
    fn penalty(t: f64, u: &[f64]) -> f64;
    fn contains(t: f64, u: &[f64], tolerance: f64) -> bool;
    fn fixed_control_dim() -> Option<usize>;
    fn is_separable() -> bool;
    fn is_cone() -> bool;
    fn breakpoints() -> Vec<f64>;
    fn prox_batch(t: f64, steps: Batch, u: BatchMut);
    fn add_penalty(t: f64, u: Batch, scale: f64, out: &mut [f64]);
    fn check_parts(control_dim: usize) -> Result<()>;
    fn programme(t: f64, control_dim: usize) -> Option<Programme<'_>>;
    fn has_closed_form() -> bool;
    fn as_description() -> Option<Value>;
});

forward!(Policy {
    fn state_dim() -> usize;
    fn control_dim() -> usize;
    fn write_control(t: f64, x: &[f64], u: &mut [f64]);
    fn horizon() -> f64;
    fn write_control_batch(t: f64, x: Batch, u: BatchMut);
    fn control(t: f64, x: &[f64]) -> Result<Vec<f64>>;
    fn stops(t: f64, x: &[f64]) -> bool;
    fn write_stops(t: f64, x: Batch, stops: &mut [bool]);
    fn as_learned() -> Option<&dyn std::any::Any>;
    fn write_linear(t: f64, out: &mut [f64]) -> bool;
});
