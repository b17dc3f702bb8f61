//! Tries a new policy on fresh paths of its own, beside the policy that it would replace, and says where its error
//! comes from: the control's fit, the adjoint's fit, or the mesh.

use ppgm_core::internal::Parts;
use ppgm_core::{Batch, Result};
use ppgm_numerics::linalg::flat_mut;
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Merge, Purpose, Stream};

use super::backward::Swept;
use super::chains::{Minima, before_prox};
use super::layer::layer_loss;
use crate::judge::{Audit, Findings, Guide, Subject, Walk, path_weights};
use crate::policy::{Applied, Feedback, Region, Slices};
use crate::step::{Landing, Next, Tally, negligible};

const BLOCKS: usize = 2;

/// Means over the paths, in units of cost.
pub struct Review {
    pub cost: f64,
    /// Over the old policy's cost, with its standard error. It is −∞ if the old policy's paths fail.
    pub rise: (f64, f64),
    /// The mean size of a path's cost under the old policy.
    old_size: f64,
    /// The H² distance from the old policy.
    pub step_norm: f64,
    /// One for each step of the coarse mesh.
    pub steps: Vec<Losses>,
    /// What is lost just before the horizon, where the policy is an extrapolation in time.
    pub layer: f64,
    pub audit: Findings,
    /// The sum over the steps of the relative error of the adjoint's fit.
    pub summed_fit_errors: f64,
    /// Whether the networks have hidden units.
    pub has_kinks: bool,
    pub region: Region,
}

/// What is lost in one step of the coarse mesh.
#[derive(Debug, Clone, Copy, Default)]
pub struct Losses {
    /// By the fitted control, against its target.
    pub fit: f64,
    /// By the old policy, against that target.
    pub old: f64,
    /// By the coarse chain's control, against the fine chain's.
    pub gap: f64,
    /// By the control that the slices on either side predict, which tells how far from linear in time it is.
    pub bend: f64,
    /// What the control has at stake; see [`Tally`].
    pub curved: f64,
    pub pressed: f64,
}

impl Losses {
    const LEN: usize = 6;

    fn to_array(self) -> [f64; Self::LEN] {
        [self.fit, self.old, self.gap, self.bend, self.curved, self.pressed]
    }

    fn from_array([fit, old, gap, bend, curved, pressed]: [f64; Self::LEN]) -> Self {
        Self { fit, old, gap, bend, curved, pressed }
    }
}

/// The cost, the rise, its square, the blocks on which the old policy fails, its costs' size, the squared distance,
/// and the loss in the last layer.
const TOTALS: usize = 7;

struct Reviewer<'a> {
    problem: Parts<'a>,
    swept: &'a Swept<'a>,
    old: &'a dyn Feedback,
    /// A factor for each step of the fine mesh.
    emphasis: Vec<f64>,
}

/// Factors that make the curvature the same at all times, so that no time's errors hide behind another's stake.
fn emphasis(swept: &Swept) -> Vec<f64> {
    let logs: Vec<f64> = swept.chains.links.iter().rev().map(|link| link.setting.curvature.log_size()).collect();
    let typical = kernels::sum(&logs) / logs.len() as f64;
    logs.iter().map(|log| (typical - log).exp()).collect()
}

impl Review {
    pub fn new(swept: &Swept, old: &dyn Feedback, [lower, upper]: &[Vec<f64>; 2]) -> Result<Self> {
        let (context, fine) = (swept.chains.context, swept.chains.mesh);
        let ground = context.ground.under(context.problem, &swept.controls);
        let reviewer = Reviewer { problem: ground.fence(context.problem), swept, old, emphasis: emphasis(swept) };
        let mut region = Region::empty(swept.adjoint.mesh.clone(), context.problem.n);

        let mut blocks: Vec<(usize, Vec<f64>)> =
            context.workers.share(BLOCKS).map(|block| (block, Vec::new())).collect();
        let len = TOTALS + Findings::LEN + Losses::LEN * region.mesh.steps();
        let mut means = context.workers.sum(&mut blocks, len, |(block, extents), sums| {
            let mut stream = context.stream(Purpose::Validation, 2 * *block);
            let start = stream.points(lower, upper, BLOCK_PATHS);
            let walk = Walk::new(reviewer.problem, fine, &swept.controls, start.view(), stream.clone())?;
            let old_costs = Walk::new(reviewer.problem, fine, old, start.view(), stream).map(|walk| walk.costs);

            *extents = vec![f64::MIN; region.extents.len()];
            let rows = extents.chunks_exact_mut(2 * context.problem.n);
            rows.zip(walk.steps.iter().step_by(2)).for_each(|(row, stride)| Region::extend(row, stride.x.view()));
            reviewer.add_block(
                &walk,
                old_costs.as_deref().ok(),
                context.stream(Purpose::Validation, 2 * *block + 1),
                sums,
            )
        })?;
        let extents = context.workers.reduce(&mut blocks, region.extents.len(), Merge::Max, |(_, own), extents| {
            extents.copy_from_slice(own);
            Ok(())
        })?;
        flat_mut(&mut region.extents).copy_from_slice(&extents);

        let paths = (BLOCKS * BLOCK_PATHS) as f64;
        kernels::map(&mut means, |sum| sum / paths);
        let (&[cost, rise, squared_rise, old_failures, old_size, squared_distance, layer], rest) =
            means.split_first_chunk().expect("they come first");
        let (findings, steps) = rest.split_at(Findings::LEN);
        let noise = ((squared_rise - rise * rise).max(0.0) / paths).sqrt();
        Ok(Self {
            cost,
            rise: if old_failures > 0.0 { (f64::NEG_INFINITY, 0.0) } else { (rise, noise) },
            old_size,
            step_norm: squared_distance.sqrt(),
            steps: steps.as_chunks().0.iter().map(|&losses| Losses::from_array(losses)).collect(),
            layer,
            audit: Findings::read(findings),
            summed_fit_errors: swept.chains.links.iter().map(|link| link.error).sum(),
            has_kinks: !swept.adjoint.networks[0].layer.hidden.is_empty(),
            region,
        })
    }

    /// The change of cost that could be noise, or that is too small a share of the stake to judge by.
    fn margin(&self, tolerance: f64) -> f64 {
        let (_, noise) = self.rise;
        // Paths that explode raise the stake and the noise along with the cost, but not the old cost.
        let stake = self.total(|losses| losses.curved + losses.pressed);
        (3.0 * noise).min(self.old_size) + tolerance * stake.min(self.old_size).max(tolerance * stake)
    }

    pub fn is_worse(&self, tolerance: f64) -> bool {
        self.rise.0.is_nan() || self.rise.0 > self.margin(tolerance)
    }

    pub fn is_better(&self, tolerance: f64) -> bool {
        self.rise.0 < -self.margin(tolerance)
    }

    pub fn total(&self, part: impl Fn(&Losses) -> f64) -> f64 {
        self.steps.iter().map(part).sum()
    }
}

impl Reviewer<'_> {
    fn add_block(&self, walk: &Walk, old_costs: Option<&[f64]>, mut stream: Stream, sums: &mut [f64]) -> Result<()> {
        let (chains, mesh) = (&self.swept.chains, self.swept.chains.mesh);
        let (totals, rest) = sums.split_at_mut(TOTALS);
        let (findings, steps) = rest.split_at_mut(Findings::LEN);

        let mut squared_distance = 0.0;
        for (step, sums) in steps.as_chunks_mut().0.iter_mut().enumerate() {
            let (losses, distance) = self.losses(step, walk.steps[2 * step].x.view(), &stream)?;
            *sums = losses.to_array();
            squared_distance += distance;
        }
        let rise = old_costs.map_or(0.0, |old| kernels::sum_by(&walk.costs, old, |new, old| new - old));
        let squared_rise = old_costs.map_or(0.0, |old| kernels::squared_distance(&walk.costs, old));
        let old_size = old_costs.map_or(0.0, |old| kernels::sum_by(old, old, |cost, _| cost.abs()));
        let last = mesh.steps() - 1;
        let layer = layer_loss(
            chains,
            &self.swept.controls,
            walk.steps[last].x.view(),
            self.emphasis[last],
            &mut stream.clone(),
        )?;
        totals.copy_from_slice(&[
            kernels::sum(&walk.costs),
            rise,
            squared_rise,
            old_costs.is_none().into(),
            old_size,
            squared_distance,
            layer,
        ]);

        let guides = chains
            .links
            .iter()
            .rev()
            .map(|link| Guide { adjoint: Next::Network(&link.network), network: &link.network });
        let guides: Vec<Guide> = guides.collect();
        let audit = Audit {
            problem: self.problem,
            mesh,
            policy: &self.swept.controls,
            guides: &guides,
            subject: Subject::Fits(&self.emphasis),
        };
        audit.run(walk, &mut stream).map(|audit| audit.write(findings))
    }

    /// The losses in a step of the coarse mesh, and the squared distance from the old policy.
    fn losses(&self, step: usize, x: Batch, stream: &Stream) -> Result<(Losses, f64)> {
        let Swept { chains, controls, .. } = self.swept;
        let (prox, t, dt) = (self.problem.prox, controls.slices.mesh.time(step), controls.slices.mesh.dt(step));
        let link = chains.link(2 * step).expect("every time has been fitted");
        let u = Applied(self.problem, controls).controls(t, x);
        let old = Applied(self.problem, self.old).controls(t, x);

        let Minima { fine, coarse } = chains.minima(2 * step, &link.setting, x, Block::copy_of(u.view()), stream)?;
        let coarse = coarse.expect("both chains have a step from this time");
        let steps = chains.path_steps(2 * step, &link.setting, &fine);
        let target = self.landing(t, before_prox(&fine, &coarse, &steps), &steps);

        let adjoint = Next::Network(&link.network).at(self.problem, x)?;
        let weights = path_weights(&link.network, x, &adjoint, dt * self.emphasis[2 * step]);
        let tally =
            |best| Tally { prox, t, best, curvature: &link.setting.curvature, roots: &fine.roots, weights: &weights };
        let negligible = kernels::dot(&negligible(&link.setting.frame, x, &adjoint, self.problem.horizon), &weights);

        // The chains' controls are feasible at other times than this one, so they are compared through the prox.
        let [of_fine, of_coarse] = [&fine, &coarse].map(|one| self.landing(t, before_prox(one, one, &steps), &steps));
        let own_steps = Block::repeat(&controls.step_sizes.row(step).to_vec(), x.paths());
        let own = Landing { control: Block::copy_of(u.view()), subgradient: Block::zeros(u.view().dim(), x.paths()) };
        let losses = Losses {
            fit: tally(&target).loss(&u),
            old: tally(&target).loss(&old),
            gap: tally(&of_fine).loss(&of_coarse.control),
            bend: tally(&own).curved_loss(&self.landing(t, self.predicted(step, x), &own_steps).control),
            curved: tally(&target).curved_stake() + negligible,
            pressed: tally(&target).pressed_stake(),
        };
        Ok((losses, dt * kernels::squared_distance(&u, &old)))
    }

    fn landing(&self, t: f64, point: Block, steps: &Block) -> Landing {
        let mut control = Block::copy_of(point.view());
        self.problem.prox.prox_batch(t, steps.view(), control.view_mut());
        let mut subgradient = point;
        kernels::zip2(&mut subgradient, &control, steps, |before, after, step| (before - after) / step);
        Landing { control, subgradient }
    }

    /// The output of slice `step` as the slices on either side predict it. The first and the last predict themselves.
    fn predicted(&self, step: usize, x: Batch) -> Block {
        let Slices { mesh, networks } = &self.swept.controls.slices;
        let output = |slice: usize| {
            let mut output = Block::new(self.problem.m, x.paths());
            networks[slice].forward(x, output.view_mut());
            output
        };
        if step == 0 || step + 1 == mesh.steps() {
            return output(step);
        }
        let position = mesh.dt(step - 1) / (mesh.dt(step - 1) + mesh.dt(step));
        let mut predicted = output(step - 1);
        kernels::zip(&mut predicted, &output(step + 1), |early, late| early + position * (late - early));
        predicted
    }
}
