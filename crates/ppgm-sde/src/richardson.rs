//! Richardson's extrapolation of a cost, from the same paths on meshes that are each half the last. The finest two give
//! the answer, and a third tells how far it can be off.

use ppgm_core::internal::{ClosedLoop, Mesh, Parts, Piece};
use ppgm_core::{Batch, Error, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use crate::control_variate::{ControlVariate, Gradient};
use crate::group::Group;
use crate::plan::Plan;
use crate::stepper::Stepper;
use crate::walker::Walker;
use crate::{Estimate, ExtrapolatedCost, Simulator};

#[doc(hidden)]
pub struct Richardson<'a> {
    /// Extrapolation chooses its own steps, and does not use these settings' number.
    pub settings: Simulator,
    pub problem: Parts<'a>,
    /// It gives a control variate, which takes most of the variance off the cost.
    pub gradient: Option<Gradient<'a>>,
}

/// The paths on one mesh.
struct Level<'a> {
    walker: Walker<'a>,
    control_variate: Scratch,
}

/// What the meshes give.
pub(crate) struct Readings {
    pub cost: Estimate,
    pub removed_bias: Estimate,
    /// The coarser pair's extrapolation, less the finer pair's. It needs three meshes.
    pub disagreement: Estimate,
}

#[doc(hidden)]
impl<'a> Richardson<'a> {
    /// The cost with `mesh` as the coarsest.
    pub fn estimate(&self, policy: &dyn Policy, mesh: &Mesh) -> Result<ExtrapolatedCost> {
        self.read(policy, mesh).map(Readings::into_cost)
    }

    /// Halves the mesh, at most so many times, until the two extrapolations agree to a share `accuracy` of the cost
    /// or to their own noise. Also returns the mesh that was reached.
    pub fn settle(
        &self,
        policy: &dyn Policy,
        mut mesh: Mesh,
        accuracy: f64,
        halvings: usize,
    ) -> Result<(ExtrapolatedCost, Mesh)> {
        for _ in 0..halvings {
            match self.read(policy, &mesh) {
                Ok(readings) if readings.agree(accuracy) => return Ok((readings.into_cost(), mesh)),
                // Euler's scheme explodes on steps that are too long.
                Ok(_) | Err(Error::NotFinite { .. } | Error::Diverged { .. }) => mesh = mesh.halved(),
                Err(error) => return Err(error),
            }
        }
        Ok((self.estimate(policy, &mesh)?, mesh))
    }

    /// The cost on the settings' own steps, with nothing extrapolated.
    pub fn on_given_steps(&self, policy: &dyn Policy) -> Result<Estimate> {
        let plan = Plan::new(&self.settings, self.problem, &[policy])?;
        match self.gradient {
            Some(_) => self.read_levels::<1>(policy, plan.pieces()).map(|readings| readings.cost),
            None => plan.cost(policy),
        }
    }

    fn step(
        &self,
        level: &mut Level,
        closed: &mut Option<ClosedLoop>,
        piece: Piece,
        policy: &dyn Policy,
        w: Batch,
    ) -> Result<()> {
        let stepper = Stepper::euler(self.problem, piece);
        let Some(gradient) = self.gradient.filter(|_| self.problem.noises > 0) else {
            return level.walker.step_closed(closed, stepper, policy, w);
        };
        let decision = level.walker.decide(stepper, policy)?;
        ControlVariate { gradient, is_second_order: true }.add_step(
            &mut level.control_variate,
            1.0,
            stepper,
            &decision,
            w,
        );
        level.walker.apply(stepper, &decision.u, w)
    }

    /// On `mesh`, its halves and its quarters.
    pub(crate) fn read(&self, policy: &dyn Policy, mesh: &Mesh) -> Result<Readings> {
        self.read_levels::<3>(policy, (0..mesh.steps()).map(|step| mesh.piece(step)))
    }

    /// On up to three meshes, of which the coarsest has these `pieces`.
    pub(crate) fn read_levels<const LEVELS: usize>(
        &self,
        policy: &dyn Policy,
        pieces: impl Iterator<Item = Piece> + Clone + Sync,
    ) -> Result<Readings> {
        let plan = Plan::new(&self.settings, self.problem, &[policy])?;
        let finest_parts = 1 << (LEVELS - 1);
        let estimates: [Estimate; 6] = plan.estimate::<6, 18>(plan.group_size(policy), |blocks, results| {
            let mut group = Group::new(blocks, |block| {
                let draws = plan.draws(block);
                let start = draws.start.view();
                let level =
                    |()| Level { walker: draws.walker(self.problem), control_variate: Scratch::zeros(start.paths()) };
                ([(); LEVELS].map(level), draws)
            });
            // One for each part of a piece on each level, so that the blocks share them.
            let mut loops: Vec<_> = (1..2 * finest_parts).map(|_| plan.closed_loop(policy)).collect();
            let mut increments: Vec<Block> = Vec::with_capacity(finest_parts);
            for piece in pieces.clone() {
                group.step(|(levels, draws)| {
                    increments.clear();
                    increments
                        .extend((0..finest_parts).map(|_| plan.increments(draws, piece.dt / finest_parts as f64)));
                    for level in levels {
                        let parts = increments.len();
                        for (part, w) in increments.iter().enumerate() {
                            self.step(level, &mut loops[parts - 1 + part], piece.part(part, parts), policy, w.view())?;
                        }
                        (0..parts / 2).for_each(|k| increments[k] = summed(&increments[2 * k], &increments[2 * k + 1]));
                        increments.truncate(parts / 2);
                    }
                    Ok(())
                });
            }
            group.finish(results, |(mut levels, _)| moments(&plan, policy, &mut levels))
        })?;
        // A poor gradient would add noise. But if the two differ, the plain sample lacks its tail and only looks calmer.
        let (plain, helped) = (estimates[0], estimates[3]);
        let differ = (helped.mean - plain.mean).abs() > 3.0 * helped.standard_error;
        let first = if helped.standard_error < plain.standard_error || differ { 3 } else { 0 };
        Ok(Readings { cost: estimates[first], removed_bias: estimates[first + 1], disagreement: estimates[first + 2] })
    }
}

/// Those of each reading, without and then with the control variate. The finest level comes first.
fn moments(plan: &Plan, policy: &dyn Policy, levels: &mut [Level]) -> Result<[f64; 18]> {
    /// The weights on the levels' costs that give each of the readings.
    const COMBINATIONS: [[f64; 3]; 3] = [[2.0, -1.0, 0.0], [-1.0, 1.0, 0.0], [-2.0, 3.0, -1.0]];
    levels.iter_mut().try_for_each(|level| level.walker.finish_under(policy))?;
    let mut result = [0.0; 18];
    let combinations = if levels.len() == 1 { [[1.0; 3]; 3] } else { COMBINATIONS };
    let readings = [0.0, 1.0].into_iter().flat_map(|of_variate| combinations.map(|weights| (of_variate, weights)));
    for (moments, (of_variate, weights)) in result.as_chunks_mut().0.iter_mut().zip(readings) {
        let mut values = Scratch::zeros(levels[0].walker.cost.len());
        for (level, weight) in levels.iter().zip(weights) {
            kernels::add_scaled(&mut values, weight, &level.walker.cost);
            kernels::add_scaled(&mut values, -weight * of_variate, &level.control_variate);
        }
        *moments = plan.moments(&mut values);
    }
    Ok(result)
}

fn summed(first: &Block, second: &Block) -> Block {
    let mut sum = Block::copy_of(first.view());
    kernels::add_scaled(&mut sum, 1.0, second);
    sum
}

impl Readings {
    /// A coarse mesh that explodes has as much noise as error, so only noise like the cost's own is an excuse.
    fn noise(&self) -> f64 {
        3.0 * self.disagreement.standard_error.min(3.0 * self.cost.standard_error)
    }

    pub fn agree(&self, accuracy: f64) -> bool {
        // Extrapolation is of second order, so the finer pair's error is a third of the disagreement.
        self.disagreement.mean.abs() <= 3.0 * accuracy * self.cost.mean.abs() + self.noise().min(self.cost.mean.abs())
    }

    fn into_cost(self) -> ExtrapolatedCost {
        // All of the disagreement is given, since a kink lowers the order.
        let time_step_error = Some(self.disagreement.mean.abs());
        ExtrapolatedCost { cost: self.cost, removed_bias: self.removed_bias.mean, time_step_error }
    }
}
