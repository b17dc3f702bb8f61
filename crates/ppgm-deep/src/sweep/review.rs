//! Follows a new policy on fresh paths of its own, and says where its error comes from: the control's fit, the adjoint's
//! fit, or the mesh.

use ppgm_core::internal::Parts;
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose, Stream};

use super::backward::Swept;
use super::chains::{Minima, before_prox};
use super::layer::layer_loss;
use crate::policy::{Applied, Controls, Region, Slices};
use crate::step::{Landing, Next, Tally, negligible};
use crate::validation::{Audit, BLOCKS, Findings, Guide, Starts, Subject, Walk, path_weights, with_tails};

/// Means over the paths, in units of cost.
pub struct Review {
    /// One for each step of the coarse mesh.
    pub steps: Vec<Losses>,
    /// What is lost just before the horizon, where the policy is an extrapolation in time.
    pub layer: f64,
    pub audit: Findings,
    /// The sum over the steps of the relative error of the adjoint's fit.
    pub summed_fit_errors: f64,
    pub has_hidden_units: bool,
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
    /// The benefit of control; see [`Tally`].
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

struct Reviewer<'a> {
    problem: Parts<'a>,
    swept: &'a Swept<'a>,
    /// A factor for each step of the fine mesh.
    emphasis: Vec<f64>,
}

/// Factors that make the curvature the same at all times, so that no time's errors hide behind another's benefit of control.
fn emphasis(swept: &Swept) -> Vec<f64> {
    let logs: Vec<f64> = swept.chains.links.iter().rev().map(|link| link.setting.curvature.log_size()).collect();
    let typical = kernels::sum(&logs) / logs.len() as f64;
    logs.iter().map(|log| (typical - log).exp()).collect()
}

impl Review {
    pub fn new(swept: &Swept) -> Result<Self> {
        let (context, fine) = (swept.chains.context, swept.chains.mesh);
        let presolve = context.presolve.under(context.problem, &swept.controls);
        let reviewer = Reviewer { problem: presolve.restrict(context.problem), swept, emphasis: emphasis(swept) };
        let starts = Starts::served(context.problem);
        let empty = Region::empty(swept.adjoint.mesh.clone(), context.problem.n);

        let mut blocks: Vec<(usize, Region)> =
            context.workers.share(BLOCKS).map(|block| (block, empty.clone())).collect();
        let len = 1 + Findings::LEN + Losses::LEN * empty.mesh.steps();
        let mut means = context.workers.sum(&mut blocks, len, |(block, region), sums| {
            let mut stream = context.stream(Purpose::Validation, 2 * *block);
            let start = starts.draw(BLOCK_PATHS, &mut stream);
            let noise = with_tails(reviewer.problem, fine, &swept.controls, BLOCK_PATHS, &stream);
            let walk = Walk::along(reviewer.problem, fine, &swept.controls, start.view(), noise)?;
            walk.extend_region(region);
            reviewer.add_block(&walk, context.stream(Purpose::Validation, 2 * *block + 1), sums)
        })?;
        let region = Region::union(context.workers, empty, blocks)?;

        let paths = (BLOCKS * BLOCK_PATHS) as f64;
        kernels::map(&mut means, |sum| sum / paths);
        let (&layer, rest) = means.split_first().expect("it comes first");
        let (findings, steps) = rest.split_at(Findings::LEN);
        Ok(Self {
            steps: steps.as_chunks().0.iter().map(|&losses| Losses::from_array(losses)).collect(),
            layer,
            audit: Findings::read(findings),
            summed_fit_errors: swept.chains.links.iter().map(|link| link.error).sum(),
            has_hidden_units: !swept.adjoint.networks[0].layer.hidden.is_empty(),
            region,
        })
    }

    pub fn total(&self, part: impl Fn(&Losses) -> f64) -> f64 {
        self.steps.iter().map(part).sum()
    }
}

impl Reviewer<'_> {
    fn add_block(&self, walk: &Walk, mut stream: Stream, sums: &mut [f64]) -> Result<()> {
        let (chains, mesh) = (&self.swept.chains, self.swept.chains.mesh);
        let (layer, rest) = sums.split_at_mut(1);
        let (findings, steps) = rest.split_at_mut(Findings::LEN);

        for (step, sums) in steps.as_chunks_mut().0.iter_mut().enumerate() {
            *sums = self.losses(step, walk, &stream)?.to_array();
        }
        let last = mesh.steps() - 1;
        layer[0] = layer_loss(chains, &self.swept.controls, walk, self.emphasis[last], &mut stream.clone())?;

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

    /// The losses in a step of the coarse mesh.
    fn losses(&self, step: usize, walk: &Walk, stream: &Stream) -> Result<Losses> {
        let x = walk.steps[2 * step].x.view();
        let Swept { chains, controls, .. } = self.swept;
        let (prox, t, dt) = (self.problem.prox, controls.slices.mesh.time(step), controls.slices.mesh.dt(step));
        let link = chains.link(2 * step).expect("every time has been fitted");
        let u = Applied(self.problem, controls).controls(t, x);
        let old = Applied(self.problem, chains.policy).controls(t, x);

        let Minima { fine, coarse } = chains.minima(2 * step, &link.setting, x, Block::copy_of(u.view()), stream)?;
        let coarse = coarse.expect("both chains have a step from this time");
        let steps = chains.path_steps(2 * step, &link.setting, &fine);
        let target = self.landing(t, before_prox(&fine, &coarse, &steps), &steps);

        let adjoint = Next::Network(&link.network).at(self.problem, x)?;
        let weights = path_weights(&link.network, x, &adjoint, dt * self.emphasis[2 * step], &walk.weights);
        let tally =
            |best| Tally { prox, t, best, curvature: &link.setting.curvature, roots: &fine.roots, weights: &weights };
        let negligible = kernels::dot(&negligible(&link.setting.frame, x, &adjoint, self.problem.horizon), &weights);

        // The chains' controls are feasible at other times than this one, so they are compared through the prox.
        let [of_fine, of_coarse] = [&fine, &coarse].map(|one| self.landing(t, before_prox(one, one, &steps), &steps));
        let own = Landing { control: Block::copy_of(u.view()), subgradient: Block::zeros(u.view().dim(), x.paths()) };
        let losses = Losses {
            fit: tally(&target).loss(&u),
            old: tally(&target).loss(&old),
            gap: tally(&of_fine).loss(&of_coarse.control),
            bend: tally(&own).curved_loss(&self.predicted(step, x)),
            curved: tally(&target).curved_benefit() + negligible,
            pressed: tally(&target).pressed_benefit(),
        };
        Ok(losses)
    }

    fn landing(&self, t: f64, point: Block, steps: &Block) -> Landing {
        let mut control = Block::copy_of(point.view());
        self.problem.prox.prox_batch(t, steps.view(), control.view_mut());
        let mut subgradient = point;
        kernels::zip2(&mut subgradient, &control, steps, |before, after, step| (before - after) / step);
        Landing { control, subgradient }
    }

    /// The control of slice `step` as the slices on either side predict it. The first and the last predict themselves.
    fn predicted(&self, step: usize, x: Batch) -> Block {
        let Controls { slices: Slices { mesh, networks }, step_sizes, .. } = &self.swept.controls;
        let neighbours = match step == 0 || step + 1 == mesh.steps() {
            true => [(step, 1.0), (step, 0.0)],
            false => {
                let position = mesh.dt(step - 1) / (mesh.dt(step - 1) + mesh.dt(step));
                [(step - 1, 1.0 - position), (step + 1, position)]
            }
        };
        let [mut point, mut steps, mut output] = [(); 3].map(|()| Block::zeros(self.problem.m, x.paths()));
        for (slice, weight) in neighbours {
            networks[slice].forward(x, output.view_mut());
            kernels::add_scaled(&mut point, weight, &output);
            kernels::add_scaled(&mut steps, weight, &Block::repeat(&step_sizes.row(slice).to_vec(), x.paths()));
        }
        self.landing(mesh.time(step), point, &steps).control
    }
}
