//! What a user's policy costs above the solver's, path by path on the same noise.

use ppgm_core::internal::{Mesh, Parts, Short};
use ppgm_core::{Error, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{Stream, Walker};

use crate::policy::{Slices, project};

/// A control may leave its set by this share of its size, and by this much at a corner that is zero: that is only rounding.
const FEASIBLE: f64 = 1e-7;
const FEASIBLE_AT_ZERO: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Race<'a> {
    pub problem: Parts<'a>,
    pub mesh: &'a Mesh,
    pub rival: &'a dyn Policy,
    pub reference: &'a dyn Policy,
    /// Its integral against the noise has mean zero, and takes most of the variance off each cost.
    pub adjoint: Option<&'a Slices>,
}

impl Race<'_> {
    pub fn on_paths(&self, paths: usize, mut stream: Stream) -> Result<Scratch> {
        let start = Block::repeat(self.problem.start, paths);
        let mut rival = Walker::new(self.problem, start.view());
        let mut reference = Walker::new(self.problem, start.view());
        for step in 0..self.mesh.steps() {
            let (t, dt) = (self.mesh.middle(step), self.mesh.dt(step));
            let increments = stream.increments(self.problem.noises, paths, dt, false);
            rival.decide(self.rival, t)?;
            self.require_feasible(t, &rival.control)?;
            reference.decide(self.reference, t)?;
            for walker in [&mut rival, &mut reference] {
                self.remove_luck(walker, t, &increments);
                walker.pay(t, dt)?;
                walker.advance(t, dt, increments.view())?;
            }
        }
        rival.finish()?;
        reference.finish()?;
        kernels::add_scaled(&mut rival.cost, -1.0, &reference.cost);
        Ok(rival.cost)
    }

    fn remove_luck(&self, walker: &mut Walker, t: f64, increments: &Block) {
        let Some(adjoint) = self.adjoint.filter(|_| self.problem.noises > 0) else { return };
        let mut slopes = Block::new(self.problem.n, walker.cost.len());
        adjoint.nearest(t).forward(walker.state.view(), slopes.view_mut());
        let noise = walker.noise(t, increments.view());
        kernels::add_path_dots(&mut walker.cost, -1.0, &noise, &slopes);
    }

    /// A policy that breaks the constraint can cost less than the optimum.
    fn require_feasible(&self, t: f64, u: &Block) -> Result<()> {
        let mut nearest = Block::copy_of(u.view());
        project(self.problem.prox, t, nearest.view_mut());
        let allowed = FEASIBLE * kernels::max_abs(u.iter()) + FEASIBLE_AT_ZERO;
        let Some(place) = u.iter().zip(nearest.iter()).position(|(u, nearest)| (u - nearest).abs() > allowed) else {
            return Ok(());
        };
        let reason = format!(
            "it breaks the constraint at t = {}, where entry {} of its control is {} and the nearest feasible one has \
             {}; project it onto the set",
            Short(t),
            place / u.view().paths(),
            Short(u[place]),
            Short(nearest[place])
        );
        Err(Error::invalid("policy", reason))
    }
}
