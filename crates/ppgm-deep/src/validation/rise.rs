//! What a new policy costs above an old one, on the same paths.

use ppgm_core::Result;
use ppgm_core::internal::Mesh;
use ppgm_numerics::kernels;
use ppgm_sde::internal::{Purpose, Stream};

use super::walk::{BLOCKS, Starts, Stride, Walk, unless_paths_fail};
use crate::context::Context;
use crate::policy::{Applied, Feedback};

/// Means over the paths.
#[derive(Debug, Clone, Copy)]
pub struct Rise {
    /// Of the new policy.
    pub cost: f64,
    /// It is −∞ if the old policy's paths fail.
    pub mean: f64,
    /// The standard error that the paths which fell would give. A few paths that explode must not pass for noise.
    noise: f64,
    /// The size of a path's cost under the old policy.
    pub old_size: f64,
    /// The H² distance between the policies, along the new one's paths.
    pub distance: f64,
}

impl Rise {
    pub const LEN: usize = 6;

    /// What a block adds to the sums, given its `walk` under the new policy with the noise of `stream`.
    pub fn sums(context: &Context, mesh: &Mesh, walk: &Walk, old: &dyn Feedback, stream: Stream) -> Result<[f64; Self::LEN]> {
        let presolve = context.presolve.under(context.problem, old);
        let problem = presolve.restrict(context.problem);
        let of_step = |(step, Stride { decision, .. }): (usize, &Stride)| {
            let controls = Applied(problem, old).controls(mesh.middle(step), decision.at.view());
            mesh.dt(step) * kernels::squared_distance(&decision.u, &controls)
        };
        let squared_distance: f64 = walk.steps.iter().enumerate().step_by(2).map(of_step).sum();
        let old = unless_paths_fail(Walk::new(problem, mesh, old, walk.steps[0].x.view(), stream))?.map(|old| old.costs);
        let (new, old) = (&*walk.costs, old.as_deref());
        let sum = |part: fn(f64, f64) -> f64| old.map_or(0.0, |old| kernels::sum_by(new, old, part));
        let falls = sum(|new, old| (new - old).min(0.0).powi(2));
        let old_size = sum(|_, old| old.abs());
        Ok([kernels::sum(new), sum(|new, old| new - old), falls, old_size, old.is_none().into(), 2.0 * squared_distance])
    }

    pub fn of_sums([cost, rise, falls, old_size, old_failures, distance]: [f64; Self::LEN], paths: f64) -> Self {
        let mean = if old_failures > 0.0 { f64::NEG_INFINITY } else { rise / paths };
        let squares = falls / paths - (rise / paths).min(0.0).powi(2);
        Self { cost: cost / paths, mean, noise: (2.0 * squares.max(0.0) / paths).sqrt(), old_size: old_size / paths, distance: (distance / paths).sqrt().min(f64::MAX) }
    }

    /// From the starts that must be served. `None` if the new policy's paths fail.
    pub fn measure(context: &Context, mesh: &Mesh, new: &dyn Feedback, old: &dyn Feedback) -> Result<Option<Self>> {
        let starts = Starts::served(context.problem);
        let paths = starts.paths(context.problem);
        let presolve = context.presolve.under(context.problem, new);
        let mut blocks: Vec<usize> = context.workers.share(BLOCKS).collect();
        let sums = context.workers.sum(&mut blocks, Self::LEN, |&mut block, sums| {
            let mut stream = context.stream(Purpose::Validation, 2 * block);
            let start = starts.draw(paths, &mut stream);
            let walk = Walk::new(presolve.restrict(context.problem), mesh, new, start.view(), stream.clone())?;
            sums.copy_from_slice(&Self::sums(context, mesh, &walk, old, stream)?);
            Ok(())
        });
        let of_sums = |sums: Vec<f64>| Self::of_sums(std::array::from_fn(|index| sums[index]), (BLOCKS * paths) as f64);
        Ok(unless_paths_fail(sums)?.map(of_sums))
    }

    /// Whether the new policy costs more, by more than the noise and what is `negligible`.
    pub fn is_up(&self, negligible: f64) -> bool {
        self.mean.is_nan() || self.mean > 3.0 * self.noise + negligible
    }

    pub fn is_down(&self, negligible: f64) -> bool {
        self.mean < -((3.0 * self.noise).min(self.old_size) + negligible)
    }
}
