//! What a new policy costs above an old one, on the same paths.

use std::ops::Range;

use ppgm_core::Result;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_numerics::{Scratch, kernels};
use ppgm_sde::internal::{ControlVariate, Purpose, Stepper};

use super::walk::{BLOCKS, Starts, Stride, Walk, unless_paths_fail, with_tails};
use crate::context::Context;
use crate::policy::{Applied, Feedback, Slices};

/// A change of cost is negligible if it is the loss of a control that is off by half the tolerance.
pub fn negligible_share(tolerance: f64) -> f64 {
    (0.5 * tolerance).powi(2)
}

/// The blocks that are drawn while it is not clear whether the cost has risen.
const MOST_BLOCKS: usize = 16;

/// Means over the paths.
#[derive(Debug, Clone, Copy)]
pub struct Rise {
    /// Of the new policy.
    pub cost: f64,
    /// It is −∞ if the old policy's paths fail.
    pub mean: f64,
    /// The standard error that the paths which fell would give. A few paths that explode must not pass for noise.
    noise: f64,
    /// What a change of cost is a share of: the size of a path's cost under the old policy, or the benefit of control.
    scale: f64,
    /// The H² distance between the policies, along the new one's paths.
    pub distance: f64,
}

pub struct Contest<'a> {
    pub context: &'a Context<'a>,
    pub mesh: &'a Mesh,
    pub new: &'a dyn Feedback,
    pub old: &'a dyn Feedback,
    /// Its integral against the noise is a control variate for both costs.
    pub adjoint: &'a Slices,
    /// What the new policy gains on the least control.
    pub benefit: f64,
}

/// Over the paths.
#[derive(Clone, Copy, Default)]
struct Sums {
    paths: f64,
    cost: f64,
    old_size: f64,
    old_failures: f64,
    squared_distance: f64,
    /// The rise, its square, and its square where it is negative: without and then with the control variate.
    rises: [[f64; 3]; 2],
}

impl Sums {
    const LEN: usize = 11;

    fn to_array(self) -> [f64; Self::LEN] {
        let Self { paths, cost, old_size, old_failures, squared_distance, rises: [[a, b, c], [d, e, f]] } = self;
        [paths, cost, old_size, old_failures, squared_distance, a, b, c, d, e, f]
    }

    fn from_array([paths, cost, old_size, old_failures, squared_distance, a, b, c, d, e, f]: [f64; Self::LEN]) -> Self {
        Self { paths, cost, old_size, old_failures, squared_distance, rises: [[a, b, c], [d, e, f]] }
    }

    fn rise(&self, benefit: f64) -> Rise {
        let [plain, helped] = self.rises.map(|sums| sums.map(|sum| sum / self.paths));
        // A poor adjoint would add noise.
        let [mean, _, falls] = if helped[1] - helped[0].powi(2) < plain[1] - plain[0].powi(2) { helped } else { plain };
        let old_size = self.old_size / self.paths;
        Rise {
            cost: self.cost / self.paths,
            mean: if self.old_failures > 0.0 { f64::NEG_INFINITY } else { mean },
            noise: (2.0 * (falls - mean.min(0.0).powi(2)).max(0.0) / self.paths).sqrt(),
            scale: if old_size > 0.0 { benefit.min(old_size) } else { benefit },
            distance: (self.squared_distance / self.paths).sqrt().min(f64::MAX),
        }
    }
}

impl Rise {
    /// Whether the new policy costs more, by more than the noise and this `share`.
    pub fn is_up(&self, share: f64) -> bool {
        self.mean.is_nan() || self.mean > 2.0 * self.noise + share * self.scale
    }

    /// Whether it costs less, by more than the noise and this `share` of its own cost.
    pub fn is_down(&self, share: f64) -> bool {
        self.mean < -2.0 * self.noise - share * self.cost.abs()
    }

    /// The most that the new policy may have gained, as a share.
    pub fn most_gain(&self) -> f64 {
        (self.noise - self.mean).max(self.noise) / self.scale
    }

    /// The most by which the two may differ, as a share.
    pub fn most_change(&self) -> f64 {
        (self.noise + self.mean.abs()) / self.scale
    }

    /// The share that it has gained beyond the noise, which may hide at most half.
    pub fn least_gain(&self) -> f64 {
        (-self.mean - self.noise.min(-0.5 * self.mean)).max(0.0) / self.scale
    }
}

impl Contest<'_> {
    /// From the starts that must be served, on as many paths as it takes to tell a rise that is not negligible.
    pub fn run(&self) -> Result<Rise> {
        let negligible = negligible_share(self.context.tolerance);
        let first = self.sums(0..BLOCKS)?;
        let rise = Sums::from_array(first).rise(self.benefit);
        if rise.is_up(negligible) || rise.mean + 2.0 * rise.noise <= negligible * rise.scale {
            return Ok(rise);
        }
        let mut all = self.sums(BLOCKS..MOST_BLOCKS)?;
        kernels::add_scaled(&mut all, 1.0, &first);
        Ok(Sums::from_array(all).rise(self.benefit))
    }

    fn sums(&self, blocks: Range<usize>) -> Result<[f64; Sums::LEN]> {
        let Context { problem, presolve, workers, .. } = *self.context;
        let presolves = [self.new, self.old].map(|policy| presolve.under(problem, policy));
        let problems = presolves.each_ref().map(|presolve| presolve.restrict(problem));
        let mut own: Vec<usize> = workers.share(blocks.len()).map(|index| blocks.start + index).collect();
        let sums = workers.sum(&mut own, Sums::LEN, |&mut block, sums| {
            self.of_block(problems, block).map(|own| sums.copy_from_slice(&own.to_array()))
        })?;
        Ok(std::array::from_fn(|index| sums[index]))
    }

    fn of_block(&self, [of_new, of_old]: [Parts; 2], block: usize) -> Result<Sums> {
        let mut stream = self.context.stream(Purpose::Contest, block);
        let starts = Starts::served(of_new);
        let start = starts.draw(starts.paths(of_new), &mut stream);
        let noise = || with_tails(of_new, self.mesh, self.new, start.view().paths(), &stream);
        let new = Walk::along(of_new, self.mesh, self.new, start.view(), noise())?;

        let mut sums = Sums { paths: new.costs.len() as f64, cost: new.total(|cost| cost), ..Sums::default() };
        for (step, stride) in new.steps.iter().enumerate().step_by(2) {
            let mut controls = Applied(of_old, self.old).controls(self.mesh.middle(step), stride.decision.at.view());
            kernels::zip(&mut controls, &stride.decision.u, |old, new| (new - old).powi(2));
            let squares = controls.view().rows().map(|row| kernels::dot(row, &new.weights));
            sums.squared_distance += 2.0 * self.mesh.dt(step) * squares.sum::<f64>();
        }
        let Some(old) = unless_paths_fail(Walk::along(of_old, self.mesh, self.old, start.view(), noise()))? else {
            return Ok(Sums { old_failures: 1.0, ..sums });
        };

        let powers = |rises: &[f64]| {
            let sum = |power: fn(f64) -> f64| kernels::sum_by(rises, &new.weights, |rise, weight| power(weight * rise));
            [sum(|rise| rise), sum(|rise| rise * rise), sum(|rise| rise.min(0.0).powi(2))]
        };
        let mut rises = Scratch::copy_of(&new.costs);
        kernels::add_scaled(&mut rises, -1.0, &old.costs);
        let plain = powers(&rises);
        self.add_control_variate(&new, -1.0, &mut rises);
        self.add_control_variate(&old, 1.0, &mut rises);
        let old_size = old.total(f64::abs);
        Ok(Sums { old_size, rises: [plain, powers(&rises)], ..sums })
    }

    fn add_control_variate(&self, walk: &Walk, factor: f64, out: &mut [f64]) {
        let problem = self.context.problem;
        let variate = ControlVariate { gradient: &self.adjoint.as_gradient(), is_second_order: false };
        for (step, Stride { decision, increments, .. }) in walk.steps.iter().enumerate().filter(|_| problem.noises > 0)
        {
            variate.add_step(out, factor, Stepper::midpoint(problem, self.mesh, step), decision, increments.view());
        }
    }
}
