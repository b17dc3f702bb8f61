//! The one estimate that decides the status: what a policy loses in cost, on fresh paths and another mesh.

use std::convert::identity;

use ppgm_core::Result;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_numerics::kernels;
use ppgm_sde::internal::Purpose;

use super::audit::{Audit, Guide, Subject};
use super::findings::{Findings, weighted_benefit};
use super::walk::{BLOCKS, Starts, Walk, unless_paths_fail, with_tails};
use crate::context::Context;
use crate::policy::{Feedback, Region, Slices};
use crate::step::Next;

/// A loss of this share of the tolerance is allowed. At the default tolerance that is 0.25%, the loss of a control that
/// is 5% off, which leaves room for the bias of the validation's own steps.
const ALLOWED_LOSS: f64 = 0.125;
/// A cost that the controls bring near zero still counts as this share of their benefit.
const LEAST_COST: f64 = 0.02;
/// And one that is zero whatever they do as this share.
const ROUNDING: f64 = 1e-6;
/// Without a start box, starts are tried at these shares of each state's scale from the starting state.
const NEIGHBOURHOODS: [f64; 2] = [0.1, 0.01];
/// The paths in a block, and those from a neighbourhood if there is no noise.
const PATHS: usize = 128;
const NEIGHBOURS: usize = 16;

/// Finer than `mesh` by a factor that is not whole, so that most of its times are new.
pub fn unrelated_mesh(problem: Parts, mesh: &Mesh) -> Mesh {
    mesh.subdivided(&problem.breakpoints(), &vec![std::f64::consts::SQRT_2; mesh.steps()])
}

/// What a policy loses from some starts.
#[derive(Debug, Clone, Copy)]
pub struct Loss {
    pub amount: f64,
    pub findings: Findings,
    /// What the loss is a share of: the size of the cost, or the benefit of control if that is less.
    pub scale: f64,
    /// On the paths that measured it.
    pub cost_variance: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Validation {
    pub from_start: Loss,
    /// That, or the loss from the start box if its share is more.
    pub worst: Loss,
}

impl Loss {
    pub fn share(&self) -> f64 {
        let share = if self.amount == 0.0 { 0.0 } else { self.amount / self.scale };
        if share >= 0.0 { share } else { f64::INFINITY }
    }

    /// The largest share that counts as converged.
    pub fn allowed(tolerance: f64) -> f64 {
        tolerance * tolerance.max(ALLOWED_LOSS)
    }

    pub fn is_within(&self, tolerance: f64) -> bool {
        self.share() <= Self::allowed(tolerance)
    }
}

pub struct Validator<'a> {
    pub context: &'a Context<'a>,
    pub policy: &'a dyn Feedback,
    /// It only takes the noise out of the estimate, and gives the mesh.
    pub adjoint: &'a Slices,
    /// The adjoint's residual, which bounds the error that can hide in the noise that is left.
    pub bsde: f64,
}

impl Validator<'_> {
    /// `None` if the paths fail.
    pub fn run(&self) -> Result<Option<Validation>> {
        let problem = self.context.problem;
        let Some(from_start) = self.loss_from_start()? else { return Ok(None) };
        if problem.start_box.is_none() {
            return Ok(Some(Validation { from_start, worst: from_start }));
        }
        let starts = Starts::served(problem);
        let from_box = self.loss(&starts, PATHS.min(starts.paths(problem)))?.map(|(loss, _)| loss);
        let worst = from_box.map(|from_box| if from_box.share() > from_start.share() { from_box } else { from_start });
        Ok(worst.map(|worst| Validation { from_start, worst }))
    }

    pub fn loss_from_start(&self) -> Result<Option<Loss>> {
        let starts = Starts::at(self.context.problem.start);
        Ok(self.loss(&starts, PATHS.min(starts.paths(self.context.problem)))?.map(|(loss, _)| loss))
    }

    /// The region of the paths from the widest neighbourhood of the start on which the loss is within the tolerance.
    pub fn served_neighbourhood(&self) -> Result<Option<Region>> {
        let problem = self.context.problem;
        let frame = &self.adjoint.networks[0].layer.frame;
        let size = |(state, x): (usize, &f64)| match frame.edge_of(state) {
            Some(edge) => edge.distance(*x),
            None if *x == 0.0 => frame.scale(state),
            None => x.abs(),
        };
        for share in NEIGHBOURHOODS {
            let reach: Vec<f64> = problem.start.iter().enumerate().map(|entry| share * size(entry)).collect();
            let starts = Starts::around(problem, &reach);
            let paths = if problem.noises == 0 { NEIGHBOURS } else { PATHS };
            if let Some((_, region)) =
                self.loss(&starts, paths)?.filter(|(loss, _)| loss.is_within(self.context.tolerance))
            {
                return Ok(Some(region));
            }
        }
        Ok(None)
    }

    /// On blocks of so many paths, with the region that they pass through.
    fn loss(&self, starts: &Starts, paths: usize) -> Result<Option<(Loss, Region)>> {
        let Self { context, policy, adjoint, bsde } = *self;
        let presolve = context.presolve.under(context.problem, policy);
        let problem = presolve.restrict(context.problem);
        let coarse = unrelated_mesh(problem, &adjoint.mesh);
        let mesh = coarse.halved();
        let guide = |step: usize| {
            let t = mesh.time(step);
            Guide { adjoint: Next::Between(adjoint, t), network: adjoint.nearest(t) }
        };
        let guides: Vec<Guide> = (0..mesh.steps()).map(guide).collect();
        let audit = Audit { problem, mesh: &mesh, policy, guides: &guides, subject: Subject::Policy };

        let count = if paths == 1 { 1 } else { BLOCKS };
        let empty = |block| (block, Region::empty(coarse.clone(), problem.n));
        let mut blocks: Vec<(usize, Region)> = context.workers.share(count).map(empty).collect();
        let sums = context.workers.sum(&mut blocks, 4 + Findings::LEN, |(block, region), sums| {
            let mut stream = context.stream(Purpose::Loss, 2 * *block);
            let start = starts.draw(paths, &mut stream);
            let walk = |walked| {
                Walk::along(problem, &mesh, walked, start.view(), with_tails(problem, &mesh, policy, paths, &stream))
            };
            let size = |walk: &Walk| walk.total(f64::abs);
            let own = walk(policy)?;
            own.extend_region(region);
            sums[0] = size(&own);
            let idle = unless_paths_fail(walk(&presolve.idle))?;
            sums[1] = idle.as_ref().map_or(f64::INFINITY, size);
            sums[2] = idle.map_or(0.0, |idle| idle.total(identity) - own.total(identity));
            let mean = own.total(identity) / paths as f64;
            sums[3] = own.total(|cost| (cost - mean).powi(2));
            let findings = audit.run(&own, &mut context.stream(Purpose::Loss, 2 * *block + 1))?;
            findings.write(&mut sums[4..]);
            Ok(())
        });
        let Some(mut means) = unless_paths_fail(sums)? else { return Ok(None) };
        kernels::map(&mut means, |sum| sum / (count * paths) as f64);

        let (own_size, idle_size, saving, findings) = (means[0], means[1], means[2], Findings::read(&means[4..]));
        let benefit = weighted_benefit(findings.curved, findings.pressed);
        // A bad fit could make the curvature anything, but not the idle control's cost.
        let size = own_size.max(LEAST_COST * idle_size.min(findings.curved + findings.pressed));
        // On a singular arc the Hamiltonian is flat, and only the saving on the idle control shows the benefit.
        let scale = benefit.max(saving).min(size.max(ROUNDING * benefit));
        let amount = findings.loss.max(findings.loss_with_noise.min(bsde * bsde * scale));
        let amount = if findings.loss.is_nan() { f64::INFINITY } else { amount };
        let region = Region::union(context.workers, Region::empty(coarse, problem.n), blocks)?;
        Ok(Some((Loss { amount, findings, scale, cost_variance: means[3] }, region)))
    }
}
