//! The traits from closures, for models too small to deserve a type.

use std::fmt;

use ndarray::Ix1;

use crate::internal::{to_vec, validate};
use crate::{Convexity, Dynamics, IntoArray, Policy, Prox, Result, RunningCost, TerminalCost};

fn checked_breakpoints(times: impl IntoArray<Ix1>) -> Result<Vec<f64>> {
    let times = to_vec(times);
    validate::vector("breakpoints", &times, times.len())?;
    Ok(times)
}

/// A [`RunningCost`] from two closures.
#[derive(Clone)]
pub struct FnCost<C, G> {
    cost: C,
    gradient: G,
    breakpoints: Vec<f64>,
    convexity: Option<Convexity>,
}

impl<C, G> FnCost<C, G>
where
    C: Fn(f64, &[f64], &[f64]) -> f64,
    G: Fn(f64, &[f64], &[f64], &mut [f64], &mut [f64]),
{
    /// Takes `|t, x, u| cost` and `|t, x, u, grad_x, grad_u|`.
    pub fn new(cost: C, gradient: G) -> Self {
        Self { cost, gradient, breakpoints: Vec::new(), convexity: None }
    }

    /// Declares how convex the cost is at all times: see [`RunningCost::convexity`].
    #[must_use]
    pub fn with_convexity(self, convexity: Convexity) -> Self {
        Self { convexity: Some(convexity), ..self }
    }

    /// Declares the times at which the cost jumps or bends: see [`RunningCost::breakpoints`].
    ///
    /// # Errors
    /// If a time is not finite.
    pub fn with_breakpoints(self, times: impl IntoArray<Ix1>) -> Result<Self> {
        Ok(Self { breakpoints: checked_breakpoints(times)?, ..self })
    }
}

impl<C, G> RunningCost for FnCost<C, G>
where
    C: Fn(f64, &[f64], &[f64]) -> f64 + Send + Sync,
    G: Fn(f64, &[f64], &[f64], &mut [f64], &mut [f64]) + Send + Sync,
{
    fn cost(&self, t: f64, x: &[f64], u: &[f64]) -> f64 {
        (self.cost)(t, x, u)
    }

    fn gradient(&self, t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        (self.gradient)(t, x, u, grad_x, grad_u);
    }

    fn convexity(&self, _t: f64) -> Option<Convexity> {
        self.convexity.clone()
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.breakpoints.clone()
    }
}

/// A [`TerminalCost`] from two closures.
#[derive(Clone)]
pub struct FnTerminal<C, G> {
    cost: C,
    gradient: G,
    convexity: Option<Convexity>,
}

impl<C: Fn(&[f64]) -> f64, G: Fn(&[f64], &mut [f64])> FnTerminal<C, G> {
    /// Takes `|x| cost` and `|x, grad_x|`.
    pub fn new(cost: C, gradient: G) -> Self {
        Self { cost, gradient, convexity: None }
    }

    /// Declares how convex the cost is: see [`TerminalCost::convexity`].
    #[must_use]
    pub fn with_convexity(self, convexity: Convexity) -> Self {
        Self { convexity: Some(convexity), ..self }
    }
}

impl<C, G> TerminalCost for FnTerminal<C, G>
where
    C: Fn(&[f64]) -> f64 + Send + Sync,
    G: Fn(&[f64], &mut [f64]) + Send + Sync,
{
    fn cost(&self, x: &[f64]) -> f64 {
        (self.cost)(x)
    }

    fn gradient(&self, x: &[f64], grad_x: &mut [f64]) {
        (self.gradient)(x, grad_x);
    }

    fn convexity(&self) -> Option<Convexity> {
        self.convexity.clone()
    }
}

/// A [`Prox`] from the projection onto a closed convex set.
#[derive(Clone)]
pub struct FnProx<P> {
    project: P,
    breakpoints: Vec<f64>,
}

impl<P: Fn(f64, &mut [f64])> FnProx<P> {
    /// Takes `|t, u|`, which moves `u` to the nearest point of the set at time `t`.
    pub fn new(project: P) -> Self {
        Self { project, breakpoints: Vec::new() }
    }

    /// Declares the times at which the set jumps or bends: see [`Prox::breakpoints`].
    ///
    /// # Errors
    /// If a time is not finite.
    pub fn with_breakpoints(self, times: impl IntoArray<Ix1>) -> Result<Self> {
        Ok(Self { breakpoints: checked_breakpoints(times)?, ..self })
    }
}

impl<P: Fn(f64, &mut [f64]) + Send + Sync> Prox for FnProx<P> {
    fn prox(&self, t: f64, _step: f64, u: &mut [f64]) {
        (self.project)(t, u);
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.breakpoints.clone()
    }
}

/// A [`Policy`] from a closure.
#[derive(Clone)]
pub struct FnPolicy<C> {
    state_dim: usize,
    control_dim: usize,
    control: C,
}

impl<C: Fn(f64, &[f64], &mut [f64])> FnPolicy<C> {
    /// Takes `|t, x, u|`, which writes the control.
    pub fn new(state_dim: usize, control_dim: usize, control: C) -> Self {
        Self { state_dim, control_dim, control }
    }
}

impl<C: Fn(f64, &[f64], &mut [f64]) + Send + Sync> Policy for FnPolicy<C> {
    fn state_dim(&self) -> usize {
        self.state_dim
    }

    fn control_dim(&self) -> usize {
        self.control_dim
    }

    fn write_control(&self, t: f64, x: &[f64], u: &mut [f64]) {
        (self.control)(t, x, u);
    }
}

/// [`Dynamics`] from four closures, with the arguments of the trait's methods.
#[derive(Clone)]
pub struct FnDynamics<B, S, BV, SV> {
    dims: [usize; 3],
    drift: B,
    diffusion: S,
    drift_vjp: BV,
    diffusion_vjp: SV,
    breakpoints: Vec<f64>,
    is_affine: bool,
}

impl<B, S, BV, SV> FnDynamics<B, S, BV, SV>
where
    B: Fn(f64, &[f64], &[f64], &mut [f64]),
    S: Fn(f64, &[f64], &[f64], &[f64], &mut [f64]),
    BV: Fn(f64, &[f64], &[f64], &[f64], &mut [f64], &mut [f64]),
    SV: Fn(f64, &[f64], &[f64], &[f64], &[f64], &mut [f64], &mut [f64]),
{
    /// Takes `|t, x, u, out|`, `|t, x, u, w, out|`, `|t, x, u, y, grad_x, grad_u|` and
    /// `|t, x, u, w, y, grad_x, grad_u|`.
    pub fn new(
        state_dim: usize,
        control_dim: usize,
        noise_dim: usize,
        drift: B,
        diffusion: S,
        drift_vjp: BV,
        diffusion_vjp: SV,
    ) -> Self {
        let dims = [state_dim, control_dim, noise_dim];
        Self { dims, drift, diffusion, drift_vjp, diffusion_vjp, breakpoints: Vec::new(), is_affine: false }
    }

    /// Declares that the drift and the diffusion are affine: see [`Dynamics::is_affine`].
    #[must_use]
    pub fn affine(self) -> Self {
        Self { is_affine: true, ..self }
    }

    /// Declares the times at which a coefficient jumps or bends: see [`Dynamics::breakpoints`].
    ///
    /// # Errors
    /// If a time is not finite.
    pub fn with_breakpoints(self, times: impl IntoArray<Ix1>) -> Result<Self> {
        Ok(Self { breakpoints: checked_breakpoints(times)?, ..self })
    }
}

impl<B, S, BV, SV> Dynamics for FnDynamics<B, S, BV, SV>
where
    B: Fn(f64, &[f64], &[f64], &mut [f64]) + Send + Sync,
    S: Fn(f64, &[f64], &[f64], &[f64], &mut [f64]) + Send + Sync,
    BV: Fn(f64, &[f64], &[f64], &[f64], &mut [f64], &mut [f64]) + Send + Sync,
    SV: Fn(f64, &[f64], &[f64], &[f64], &[f64], &mut [f64], &mut [f64]) + Send + Sync,
{
    fn state_dim(&self) -> usize {
        self.dims[0]
    }

    fn control_dim(&self) -> usize {
        self.dims[1]
    }

    fn noise_dim(&self) -> usize {
        self.dims[2]
    }

    fn is_affine(&self) -> bool {
        self.is_affine
    }

    fn drift(&self, t: f64, x: &[f64], u: &[f64], out: &mut [f64]) {
        (self.drift)(t, x, u, out);
    }

    fn diffusion(&self, t: f64, x: &[f64], u: &[f64], w: &[f64], out: &mut [f64]) {
        (self.diffusion)(t, x, u, w, out);
    }

    fn drift_vjp(&self, t: f64, x: &[f64], u: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        (self.drift_vjp)(t, x, u, y, grad_x, grad_u);
    }

    fn diffusion_vjp(
        &self,
        t: f64,
        x: &[f64],
        u: &[f64],
        w: &[f64],
        y: &[f64],
        grad_x: &mut [f64],
        grad_u: &mut [f64],
    ) {
        (self.diffusion_vjp)(t, x, u, w, y, grad_x, grad_u);
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.breakpoints.clone()
    }
}

macro_rules! opaque_debug {
    ($($name:ident<$($parameter:ident),+>),+) => {$(
        impl<$($parameter),+> fmt::Debug for $name<$($parameter),+> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )+};
}

opaque_debug!(FnCost<C, G>, FnTerminal<C, G>, FnProx<P>, FnPolicy<C>, FnDynamics<B, S, BV, SV>);
