//! A cost from the same paths on three meshes, each half the last. The finer two give the answer, and the coarser two
//! tell how far it can be off.

use ppgm_core::internal::{ClosedLoop, Mesh, Parts};
use ppgm_core::{Batch, Error, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use crate::plan::Plan;
use crate::walker::Walker;
use crate::{Estimate, ExtrapolatedCost, Simulator};

/// Writes the gradient of the cost to go at a time, or something near it.
pub type Gradient<'a> = &'a (dyn Fn(f64, Batch, &mut Block) + Sync);

#[doc(hidden)]
pub struct Ladder<'a> {
    /// Its number of steps is not used.
    pub settings: Simulator,
    pub problem: Parts<'a>,
    /// Its integral against the noise has mean zero, and takes most of the variance off the cost.
    pub gradient: Option<Gradient<'a>>,
}

/// The paths on one mesh.
struct Rung<'a> {
    walker: Walker<'a>,
    closed: Option<ClosedLoop<'a>>,
    /// The gradient's integral against the noise.
    luck: Scratch,
}

/// What three meshes give.
pub(crate) struct Readings {
    pub cost: Estimate,
    removed_bias: Estimate,
    /// The coarser pair's extrapolation, less the finer pair's.
    pub disagreement: Estimate,
}

#[doc(hidden)]
impl<'a> Ladder<'a> {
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

    fn step(&self, rung: &mut Rung, policy: &dyn Policy, t: f64, dt: f64, increments: &Block) -> Result<()> {
        let (middle, w) = (t + 0.5 * dt, increments.view());
        let Some(gradient) = self.gradient.filter(|_| self.problem.noises > 0) else {
            return rung.walker.step_closed(&mut rung.closed, policy, middle, dt, w);
        };
        rung.walker.decide(policy, middle)?;
        let x = rung.walker.state.view();
        let mut slopes = Block::new(x.dim(), x.paths());
        gradient(middle, x, &mut slopes);
        kernels::add_path_dots(&mut rung.luck, 1.0, &rung.walker.noise(middle, w), &slopes);

        rung.walker.pay(middle, dt)?;
        rung.walker.advance(middle, dt, w)
    }

    /// The rungs at the horizon, the coarsest first.
    fn walk<'p>(&self, plan: &Plan, policy: &'p dyn Policy, mesh: &Mesh, block: usize) -> Result<[Rung<'p>; 3]>
    where
        'a: 'p,
    {
        let mut draws = plan.draws(block);
        let paths = draws.start.view().paths();
        let mut rungs = [(); 3].map(|()| Rung {
            walker: Walker::new(self.problem, draws.start.view()),
            closed: ClosedLoop::new(self.problem, policy, paths),
            luck: Scratch::zeros(paths),
        });
        for step in 0..mesh.steps() {
            let mut increments: Vec<Block> =
                (0..4).map(|_| plan.increments(&mut draws, 0.25 * mesh.dt(step))).collect();
            for rung in rungs.iter_mut().rev() {
                let dt = mesh.dt(step) / increments.len() as f64;
                for (part, w) in increments.iter().enumerate() {
                    self.step(rung, policy, mesh.time(step) + part as f64 * dt, dt, w)?;
                }
                increments = increments.chunks_exact(2).map(|pair| summed(&pair[0], &pair[1])).collect();
            }
        }
        rungs.iter_mut().try_for_each(|rung| rung.walker.finish())?;
        Ok(rungs)
    }

    pub(crate) fn read(&self, policy: &dyn Policy, mesh: &Mesh) -> Result<Readings> {
        /// The weights on the three meshes' costs that give each of the readings.
        const COMBINATIONS: [[f64; 3]; 3] = [[0.0, -1.0, 2.0], [0.0, 1.0, -1.0], [-1.0, 3.0, -2.0]];
        let plan = Plan::new(&self.settings, self.problem, &[policy])?;
        let estimates: [Estimate; 6] = plan.estimate::<6, 18>(1, |blocks, results| {
            for (block, result) in blocks.zip(results) {
                let rungs = self.walk(&plan, policy, mesh, block)?;
                let readings =
                    [0.0, 1.0].into_iter().flat_map(|of_luck| COMBINATIONS.map(|weights| (of_luck, weights)));
                for (moments, (of_luck, weights)) in result.as_chunks_mut().0.iter_mut().zip(readings) {
                    let mut values = Scratch::zeros(rungs[0].luck.len());
                    for (rung, weight) in rungs.iter().zip(weights) {
                        kernels::add_scaled(&mut values, weight, &rung.walker.cost);
                        kernels::add_scaled(&mut values, -weight * of_luck, &rung.luck);
                    }
                    *moments = plan.moments(&mut values);
                }
            }
            Ok(())
        })?;
        // A poor gradient would add noise.
        let first = if estimates[3].standard_error < estimates[0].standard_error { 3 } else { 0 };
        Ok(Readings { cost: estimates[first], removed_bias: estimates[first + 1], disagreement: estimates[first + 2] })
    }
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
