//! One pass from the horizon back to 0. At each time the prox steps use the adjoint that was just fitted.

use ppgm_core::internal::Mesh;
use ppgm_core::{Batch, Error, Result};
use ppgm_numerics::linalg::Matrix;
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose, Stream};
use rayon::prelude::*;

use super::chains::{Chains, Link, Minima, Setting, before_prox, extrapolate};
use super::departure::departures;
use super::sample::{PathBlock, Sample};
use crate::context::Context;
use crate::fit::{Data, Examples, Fitter, Quantity, Role};
use crate::network::Shallow;
use crate::policy::{Applied, Controls, Slices};
use ppgm_sde::internal::Stepper;

/// Up to this share of a block may be left out of a fit, because its states are so far out that its targets fail.
const MOST_LEFT_OUT: f64 = 0.25;
/// The error of a fit that is not worth more training, as a share of the tolerance.
const GOOD_ENOUGH: f64 = 0.01;

/// What a pass gives.
pub struct Swept<'a> {
    pub chains: Chains<'a>,
    pub controls: Controls,
    pub adjoint: Slices,
    /// The fits' mean squared errors, as shares of their targets' squares.
    pub adjoint_loss: f64,
    pub control_loss: f64,
}

/// What is fitted at a time of the coarse mesh, for continuous time.
struct Slice {
    adjoint: Shallow,
    control: Shallow,
    step_sizes: Vec<f64>,
}

struct Pass<'a> {
    chains: Chains<'a>,
    sample: &'a Sample,
    /// From the horizon backwards.
    slices: Vec<Slice>,
}

/// `coarse` is the mesh of the new policy, and that of the `chains` its halves.
pub fn sweep<'a>(chains: Chains<'a>, coarse: &Mesh, mut fitter: Fitter, sample: &'a Sample) -> Result<Swept<'a>> {
    let (context, fine) = (chains.context, chains.mesh);
    let mut pass = Pass { chains, sample, slices: Vec::new() };
    let mut adjoint_loss = 0.0;
    let mut control_loss = 0.0;

    for index in (0..fine.steps()).rev() {
        let (scatter, setting) = context.workers.agree(pass.setting(index))?;
        let quantities = pass.quantities(index, &setting);
        let data = pass.data(index, &scatter, &setting, &quantities)?;
        let overflow = || Error::diverged(Some(fine.time(index)), "the fitted adjoint overflows");
        let mut fitted = fitter.fit(&data, &quantities, &setting.frame)?.ok_or_else(overflow)?.into_iter();

        let of_fine = fitted.next().expect("the fine adjoint is always fitted");
        adjoint_loss += of_fine.error / fine.steps() as f64;
        let of_coarse = fitted.next().map(|fitted| context.backend.load(&fitted.network)).transpose()?;
        if let Some((adjoint, control)) = fitted.next().zip(fitted.next()) {
            control_loss += control.error / coarse.steps() as f64;
            let step_sizes = pass.chains.step_sizes(&setting);
            pass.slices.push(Slice { adjoint: adjoint.network, control: control.network, step_sizes });
        }
        let loaded = context.backend.load(&of_fine.network)?;
        pass.chains.links.push(Link {
            setting,
            error: of_fine.error.sqrt(),
            network: of_fine.network,
            fine: loaded,
            coarse: of_coarse,
        });
    }

    pass.slices.reverse();
    let step_sizes =
        Matrix::from_shape_fn((coarse.steps(), context.problem.m), |(step, j)| pass.slices[step].step_sizes[j]);
    let (adjoints, controls) = pass.slices.into_iter().map(|slice| (slice.adjoint, slice.control)).unzip();
    let controls = Controls::new(context.problem.prox, Slices { mesh: coarse.clone(), networks: controls }, step_sizes);
    let adjoint = Slices { mesh: coarse.clone(), networks: adjoints };
    Ok(Swept { chains: pass.chains, controls, adjoint, adjoint_loss, control_loss })
}

impl<'a> Pass<'a> {
    fn stream(&self, index: usize, block: &PathBlock) -> Stream {
        self.chains.context.stream(Purpose::Probes, block.index * self.chains.mesh.steps() + index)
    }

    /// The control of the next time, which is nearly the best at this one.
    fn first_controls(&self, index: usize, x: Batch) -> Block {
        let (problem, t) = (self.chains.context.problem, self.chains.mesh.middle(index));
        let Some(later) = self.slices.last() else { return Applied(problem, self.chains.policy).controls(t, x) };
        let mut u = Block::new(problem.m, x.paths());
        later.control.forward(x, u.view_mut());
        problem.prox.prox_batch(t, Block::repeat(&later.step_sizes, x.paths()).view(), u.view_mut());
        u
    }

    /// The controls that the pilot paths will about have. At the horizon there is no later control to tell.
    fn likely_controls(&self, index: usize, x: Batch) -> Result<Block> {
        let first = self.first_controls(index, x);
        if !self.slices.is_empty() {
            return Ok(first);
        }
        let stream = self.stream(index, &self.sample.pilot);
        let setting = self.chains.setting(index, x, first.view(), &mut stream.clone())?;
        let best = self.chains.minima(index, &setting, x, Block::copy_of(first.view()), &stream)?.fine;
        Ok(if kernels::all_finite(&best.adjoint) { best.control } else { first })
    }

    /// The sample's own scatter, or more if the new controls would take the states further from the old paths.
    fn scatter(&self, index: usize) -> Result<Vec<f64>> {
        let Chains { context, mesh, .. } = self.chains;
        let (x, stepper) = (self.sample.pilot.at(index), Stepper::midpoint(context.problem, mesh, index));
        let old = Applied(context.problem, self.chains.policy).controls(stepper.t, x);
        let new = self.likely_controls(index, x)?;
        let stream = self.stream(index, &self.sample.pilot);
        let departures = departures(stepper, &context.presolve.logged, x, [&old, &new], stream);
        Ok(departures
            .into_iter()
            .zip(self.sample.scatter.row(index))
            .map(|(departure, own)| own.max(departure))
            .collect())
    }

    /// The scatter of the states at time `index`, and the setting there.
    fn setting(&self, index: usize) -> Result<(Vec<f64>, Setting)> {
        let scatter = self.scatter(index)?;
        let x = self.sample.pilot.scattered(self.chains.context, index, &scatter);
        let u = self.likely_controls(index, x.view())?;
        let setting = self.chains.setting(index, x.view(), u.view(), &mut self.stream(index, &self.sample.pilot))?;
        Ok((scatter, setting))
    }

    /// The fine adjoint; and at a time of the coarse mesh, the coarse adjoint, their limit and the control's.
    fn quantities(&self, index: usize, setting: &Setting) -> Vec<Quantity> {
        let Context { problem, tolerance, .. } = self.chains.context;
        let (n, frame) = (problem.n, &setting.frame);
        let typical_distance = |state: usize| frame.edge_of(state).map_or(1.0, |_| frame.centre[state].exp());
        let units: Vec<f64> = (0..n).map(|state| frame.scale(state) * typical_distance(state)).collect();
        let adjoint = |k: usize, good_enough| Quantity {
            rows: k * n..(k + 1) * n,
            role: Role::Adjoint,
            units: units.clone(),
            signs: Vec::new(),
            good_enough,
        };
        let good_enough = GOOD_ENOUGH * tolerance;
        // The adjoint's errors add up over the steps.
        let fine = adjoint(0, Some(good_enough / (self.chains.mesh.steps() as f64).sqrt()));
        if !index.is_multiple_of(2) {
            return vec![fine];
        }
        let units = setting.curvature.mean_roots(1).to_vec();
        let control = Quantity {
            rows: 3 * n..3 * n + problem.m,
            role: Role::Control,
            units,
            signs: self.chains.context.presolve.idle.0.clone(),
            good_enough: Some(good_enough),
        };
        vec![fine, adjoint(1, None), adjoint(2, None), control]
    }

    fn data(&self, index: usize, scatter: &[f64], setting: &Setting, quantities: &[Quantity]) -> Result<Data<'a>> {
        let context = self.chains.context;
        let blocks: Vec<Result<Examples>> =
            self.sample.blocks.par_iter().map(|block| self.examples(index, scatter, setting, block)).collect();
        let blocks = context.workers.agree(blocks.into_iter().collect())?;
        let outputs = quantities.iter().map(|quantity| quantity.rows.len()).sum();
        Ok(self.sample.data(context, blocks, outputs))
    }

    fn examples(&self, index: usize, scatter: &[f64], setting: &Setting, block: &PathBlock) -> Result<Examples> {
        let states = block.scattered(self.chains.context, index, scatter);
        let x = states.view();
        let Minima { fine, coarse } =
            self.chains.minima(index, setting, x, self.first_controls(index, x), &self.stream(index, block))?;
        let mut rows = fine.adjoint.to_vec();
        if let Some(coarse) = &coarse {
            rows.extend_from_slice(&coarse.adjoint);
            rows.extend_from_slice(&extrapolate(&fine.adjoint, &coarse.adjoint));
            rows.extend_from_slice(&before_prox(&fine, coarse, &self.chains.path_steps(index, setting, &fine)));
        }
        let mut examples = Examples { x: Block::copy_of(x), targets: Block::copy_of(Batch::new(&rows, BLOCK_PATHS)) };
        if kernels::all_finite(&rows) {
            return Ok(examples);
        }

        let is_whole = |&path: &usize| examples.targets.view().rows().all(|row| row[path].is_finite());
        let (whole, failed): (Vec<usize>, Vec<usize>) = (0..BLOCK_PATHS).partition(is_whole);
        if failed.len() as f64 > MOST_LEFT_OUT * BLOCK_PATHS as f64 {
            let runaways = fine.runaways.max(coarse.map_or(0, |coarse| coarse.runaways));
            return Err(match 2 * runaways >= failed.len() {
                true => Error::diverged(
                    Some(self.chains.mesh.time(index)),
                    "the controls run away under the fitted adjoint",
                ),
                false => self.chains.blame(index, x, self.first_controls(index, x).view()),
            });
        }
        for rows in [&mut examples.x, &mut examples.targets] {
            for row in rows.view_mut().rows_mut() {
                failed.iter().for_each(|&path| row[path] = row[whole[path % whole.len()]]);
            }
        }
        Ok(examples)
    }
}
