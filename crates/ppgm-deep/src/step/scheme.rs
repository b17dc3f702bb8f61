//! The time step that the method trains on: Euler's, with the coefficients taken where the drift alone would be half
//! way through. Plain Euler pumps energy into anything that swings, and so moves switching surfaces far enough that
//! extrapolation cannot put them back.

use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::{Block, kernels};

use crate::policy::{Applied, Feedback};

/// One step. Nothing is checked for being finite.
#[derive(Clone, Copy)]
pub struct Scheme<'a> {
    pub problem: Parts<'a>,
    /// The middle of the step.
    pub t: f64,
    pub dt: f64,
}

/// A policy's control for a step.
pub struct Decision {
    /// Where the policy was asked.
    pub at: Block,
    pub u: Block,
}

impl<'a> Scheme<'a> {
    pub fn new(problem: Parts<'a>, mesh: &Mesh, step: usize) -> Self {
        Self { problem, t: mesh.middle(step), dt: mesh.dt(step) }
    }

    /// Where the coefficients are taken.
    pub fn middle(&self, x: Batch, u: Batch) -> Block {
        let mut middle = Block::copy_of(x);
        self.problem.dynamics.add_drift(self.t, x, u, 0.5 * self.dt, middle.view_mut());
        self.problem.stay_inside(x, middle.view_mut());
        middle
    }

    /// Where the step ends without noise.
    pub fn centre(&self, x: Batch, middle: &Block, u: Batch) -> Block {
        let mut centre = Block::copy_of(x);
        self.problem.dynamics.add_drift(self.t, middle.view(), u, self.dt, centre.view_mut());
        centre
    }

    pub fn advance(&self, x: Batch, u: Batch, increments: Batch) -> Block {
        let middle = self.middle(x, u);
        let mut next = self.centre(x, &middle, u);
        if self.problem.noises > 0 {
            self.problem.dynamics.add_diffusion(self.t, middle.view(), u, increments, next.view_mut());
        }
        self.problem.stay_inside(x, next.view_mut());
        next
    }

    /// Asks the policy in the middle of the step, which its control at the start predicts.
    pub fn decide(&self, policy: &dyn Feedback, x: Batch) -> Decision {
        let policy = Applied(self.problem, policy);
        let at = self.middle(x, policy.controls(self.t - 0.5 * self.dt, x).view());
        Decision { u: policy.controls(self.t, at.view()), at }
    }

    /// Turns slopes in the middle state into slopes in `x`, and adds what they make of the control's.
    pub fn pull_back(&self, x: Batch, u: Batch, in_state: &mut Block, in_control: BatchMut) {
        let mut half_step = Block::copy_of(in_state.view());
        kernels::map(&mut half_step, |slope| 0.5 * self.dt * slope);
        self.problem.dynamics.add_drift_vjp(self.t, x, u, half_step.view(), in_state.view_mut(), in_control);
    }
}
