//! What a user's policy costs above the solver's, path by path on the same noise.

use ppgm_core::internal::{Mesh, Parts, Short};
use ppgm_core::{Error, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{ControlVariate, Increments, Stepper, Stream, Walker};

use super::sampling::{OnPaths, TILTED};
use crate::policy::{Slices, project};

/// A control may leave its set by this share of its size, and by this much at a corner that is zero: that is only rounding.
const FEASIBLE: f64 = 1e-7;
const FEASIBLE_AT_ZERO: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    pub problem: Parts<'a>,
    pub mesh: &'a Mesh,
    pub given: &'a dyn Policy,
    pub reference: &'a dyn Policy,
    /// Its integral against the noise has mean zero, and takes most of the variance off each cost.
    pub adjoint: Option<&'a Slices>,
}

impl Comparison<'_> {
    pub fn on_paths(&self, paths: usize, stream: Stream) -> Result<OnPaths> {
        let mut noise = Increments::tilted(self.problem, self.given, self.mesh, (paths, TILTED), stream);
        let start = Block::repeat(self.problem.start, paths);
        let mut given = Walker::new(self.problem, start.view());
        let mut reference = Walker::new(self.problem, start.view());
        let mut values = Scratch::zeros(paths);
        let gradient = self.adjoint.filter(|_| self.problem.noises > 0).map(Slices::as_gradient);
        let variate = gradient.as_ref().map(|gradient| ControlVariate { gradient, is_second_order: false });
        for step in 0..self.mesh.steps() {
            let stepper = Stepper::euler(self.problem, self.mesh.piece(step));
            let increments = noise.of_step(step);
            let of_given = given.decide(stepper, self.given)?;
            self.require_feasible(stepper.t, &of_given.u)?;
            let of_reference = reference.decide(stepper, self.reference)?;
            for (walker, decision, sign) in [(&mut given, of_given, -1.0), (&mut reference, of_reference, 1.0)] {
                variate.iter().for_each(|it| it.add_step(&mut values, sign, stepper, &decision, increments.view()));
                walker.apply(stepper, &decision.u, increments.view())?;
            }
        }
        given.finish()?;
        reference.finish()?;
        kernels::zip2(&mut values, &given.cost, &reference.cost, |variate, given, reference| {
            variate + (given - reference)
        });
        Ok(OnPaths { values, costs: given.cost, weights: noise.weights() })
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
