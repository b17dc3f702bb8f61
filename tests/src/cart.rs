//! A cart whose motor is noisier the harder it pushes.

use ppgm::{Dynamics, Prox, RunningCost, TerminalCost};

/// The state is position and velocity, and the control a force.
#[derive(Debug, Clone, Copy)]
pub struct Cart {
    /// The rate at which velocity decays.
    pub drag: f64,
    /// The noise for each unit of force.
    pub jitter: f64,
}

impl Dynamics for Cart {
    fn state_dim(&self) -> usize {
        2
    }

    fn control_dim(&self) -> usize {
        1
    }

    fn noise_dim(&self) -> usize {
        1
    }

    fn drift(&self, _t: f64, x: &[f64], u: &[f64], out: &mut [f64]) {
        out[0] = x[1];
        out[1] = u[0] - self.drag * x[1];
    }

    fn diffusion(&self, _t: f64, _x: &[f64], u: &[f64], w: &[f64], out: &mut [f64]) {
        out[1] = self.jitter * u[0] * w[0];
    }

    fn drift_vjp(&self, _t: f64, _x: &[f64], _u: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        grad_x[1] = y[0] - self.drag * y[1];
        grad_u[0] = y[1];
    }

    fn diffusion_vjp(&self, _t: f64, _x: &[f64], _u: &[f64], w: &[f64], y: &[f64], _: &mut [f64], grad_u: &mut [f64]) {
        grad_u[0] = self.jitter * w[0] * y[1];
    }
}

/// `½ weight · u²`, and a smoothed distance from the origin.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// The strong convexity μ.
    pub weight: f64,
}

impl RunningCost for Effort {
    fn cost(&self, _t: f64, x: &[f64], u: &[f64]) -> f64 {
        0.5 * self.weight * u[0] * u[0] + x[0].hypot(1.0)
    }

    fn gradient(&self, _t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        grad_x[0] = x[0] / x[0].hypot(1.0);
        grad_u[0] = self.weight * u[0];
    }
}

/// `log cosh` of the final position and velocity.
#[derive(Debug, Clone, Copy)]
pub struct Parked;

impl TerminalCost for Parked {
    fn cost(&self, x: &[f64]) -> f64 {
        x[0].cosh().ln() + x[1].cosh().ln()
    }

    fn gradient(&self, x: &[f64], grad_x: &mut [f64]) {
        grad_x[0] = x[0].tanh();
        grad_x[1] = x[1].tanh();
    }
}

/// The force is at most this, either way.
#[derive(Debug, Clone, Copy)]
pub struct Motor(pub f64);

impl Prox for Motor {
    fn prox(&self, _t: f64, _step: f64, u: &mut [f64]) {
        u[0] = u[0].clamp(-self.0, self.0);
    }
}
