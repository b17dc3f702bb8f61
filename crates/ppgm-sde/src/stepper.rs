//! The one time step that every path takes: in a simulation, in training and in a check. Paths whose cost counts
//! take it through a `Walker`, which also keeps its moments at a square-root edge.

use ppgm_core::internal::{Mesh, Parts, Piece};
use ppgm_core::{Batch, BatchMut, Policy};
use ppgm_numerics::{Block, kernels};

/// Where a step takes its coefficients.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum Scheme {
    /// At its start, as Euler and Maruyama do.
    Euler,
    /// Where the drift alone would be half way through. Plain Euler pumps energy into anything that swings, and so
    /// moves switching surfaces further than extrapolation can put back.
    Midpoint,
}

/// One step. Nothing is checked for being finite.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct Stepper<'a> {
    pub problem: Parts<'a>,
    pub scheme: Scheme,
    /// The time at which the model and the policy are asked.
    pub t: f64,
    pub dt: f64,
}

/// A policy's control for a step.
#[doc(hidden)]
pub struct Decision {
    /// Where the policy was asked.
    pub at: Block,
    pub u: Block,
}

#[doc(hidden)]
impl<'a> Stepper<'a> {
    pub fn euler(problem: Parts<'a>, piece: Piece) -> Self {
        Self { problem, scheme: Scheme::Euler, t: piece.time(), dt: piece.dt }
    }

    pub fn midpoint(problem: Parts<'a>, mesh: &Mesh, step: usize) -> Self {
        Self { problem, scheme: Scheme::Midpoint, t: mesh.middle(step), dt: mesh.dt(step) }
    }

    /// How long the drift is followed before the coefficients are taken.
    fn lead(&self) -> Option<f64> {
        (self.scheme == Scheme::Midpoint).then_some(0.5 * self.dt)
    }

    /// The state at which the coefficients are taken.
    pub fn middle(&self, x: Batch, u: Batch) -> Block {
        let mut middle = Block::copy_of(x);
        if let Some(lead) = self.lead() {
            self.problem.dynamics.add_drift(self.t, x, u, lead, middle.view_mut());
            self.problem.stay_inside(x, middle.view_mut());
        }
        middle
    }

    /// Where the step ends without noise.
    pub fn centre(&self, x: Batch, middle: Batch, u: Batch) -> Block {
        let mut centre = Block::copy_of(x);
        self.problem.dynamics.add_drift(self.t, middle, u, self.dt, centre.view_mut());
        centre
    }

    /// Where the step ends before the domain holds it back.
    pub(crate) fn free_end(&self, x: Batch, middle: Batch, u: Batch, increments: Batch) -> Block {
        let mut next = self.centre(x, middle, u);
        if self.problem.noises > 0 {
            self.problem.dynamics.add_diffusion(self.t, middle, u, increments, next.view_mut());
        }
        next
    }

    /// Applies what happens between `x` and the free end of a step.
    pub(crate) fn arrive(&self, x: Batch, mut next: Block) -> Block {
        self.problem.stay_inside(x, next.view_mut());
        next
    }

    pub fn advance(&self, x: Batch, u: Batch, increments: Batch) -> Block {
        self.arrive(x, self.free_end(x, self.middle(x, u).view(), u, increments))
    }

    /// Asks the policy where the coefficients will be taken, which its control at the start predicts.
    pub fn decide(&self, policy: &dyn Policy, x: Batch) -> Decision {
        let mut u = Block::new(self.problem.m, x.paths());
        if let Some(lead) = self.lead() {
            policy.write_control_batch(self.t - lead, x, u.view_mut());
        }
        let at = self.middle(x, u.view());
        policy.write_control_batch(self.t, at.view(), u.view_mut());
        Decision { at, u }
    }

    /// Turns slopes in the middle state into slopes in `x`, and adds what they make of the control's.
    pub fn pull_back(&self, x: Batch, u: Batch, in_state: &mut Block, in_control: BatchMut) {
        let Some(lead) = self.lead() else { return };
        let mut half_step = Block::copy_of(in_state.view());
        kernels::map(&mut half_step, |slope| lead * slope);
        self.problem.dynamics.add_drift_vjp(self.t, x, u, half_step.view(), in_state.view_mut(), in_control);
    }
}
