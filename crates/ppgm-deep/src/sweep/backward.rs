//! One pass from the horizon back to 0. At each time the prox step uses the adjoint that was just fitted, and both
//! fits are linear least squares in the networks' output layers.

use std::sync::Arc;

use ndarray::{Array2, s};
use ppgm_core::internal::linalg::{self, Matrix};
use ppgm_core::internal::{Block, TimeGrid, check_finite, kernels};
use ppgm_core::{Batch, BatchMut, Policy, Result};
use ppgm_sde::internal::{Purpose, Stream};

use super::curvature::{self, Curvature};
use super::gradient::{EulerStep, random_probes_suffice};
use super::prox_step::{Improved, ProxStep};
use super::sample::{PathBlock, Sample};
use super::slices::Slice;
use super::units::{self, Width};
use super::{Slices, edges};
use crate::engine::Forward;
use crate::network::{Features, Shallow};
use crate::solver::Context;

/// Paths on which the curvature is measured.
const CURVATURE_PATHS: usize = 32;

/// The adjoint is differentiated, so it must follow its targets closely. The control is not, and is better off smooth
/// where paths are few.
const ADJOINT_RIDGE: f64 = 1e-9;
const CONTROL_RIDGE: f64 = 1e-3;

pub struct Pass<'a> {
    pub context: &'a Context<'a>,
    pub grid: TimeGrid,
    pub policy: &'a dyn Policy,
    pub width: Width,
    pub guide: &'a Slices,
    /// The optimum on the grid of half as many steps, to extrapolate from.
    pub coarse: Option<&'a Slices>,
    pub share: f64,
}

/// What is known about one time after its fit.
pub struct Stage {
    pub adjoint: Box<dyn Forward>,
    pub curvature: Curvature,
    pub random_probes: bool,
}

pub struct Fitted {
    pub stages: Vec<Stage>,
    /// The policy for this grid's Euler scheme.
    pub plain: Slices,
    /// The policy for continuous time: twice this grid's, less the coarse grid's.
    pub extrapolated: Option<Slices>,
    /// Mean squared errors of the fits.
    pub adjoint_loss: f64,
    pub control_loss: f64,
}

impl Fitted {
    pub fn euler_step<'a>(&'a self, context: &Context<'a>, grid: TimeGrid, index: usize) -> EulerStep<'a> {
        let next = self.stages.get(index + 1).map(|stage| &*stage.adjoint);
        EulerStep {
            problem: context.problem,
            t: grid.time(index),
            dt: grid.dt(),
            next,
            random_probes: self.stages[index].random_probes,
        }
    }
}

pub fn prox_step<'a>(context: &Context, step: &'a EulerStep, curvature: &'a Curvature, share: f64) -> ProxStep<'a> {
    ProxStep { step, curvature, share, accuracy: (0.015 * context.settings.tolerance).min(1e-3) }
}

impl Pass<'_> {
    pub fn run(&self, sample: &mut Sample) -> Result<Fitted> {
        let (problem, n, m) = (self.context.problem, self.context.problem.n, self.context.problem.m);
        let (mut stages, mut plain, mut extrapolated) = (Vec::<Stage>::new(), Vec::new(), Vec::new());
        let (mut adjoint_loss, mut control_loss, mut control_scales) = (0.0, 0.0, vec![1.0; m]);
        for index in (0..self.grid.steps()).rev() {
            let next = stages.last().map(|stage| &*stage.adjoint);
            let mut step =
                EulerStep { problem, t: self.grid.time(index), dt: self.grid.dt(), next, random_probes: false };
            let curvature = self.curvature(sample, index, &mut step, &mut control_scales)?;
            let features = Arc::new(units::features(self.context, sample, index, step.t, self.width, self.guide)?);
            // Linear networks have no trouble at the edges, and a short step must start from the old policy.
            let later = plain.last().filter(|_| self.share == 1.0 && !features.hidden.is_empty());
            let (weights, losses) =
                self.fit(sample, index, &prox_step(self.context, &step, &curvature, self.share), later, &features)?;

            let network = |rows: std::ops::Range<usize>| Shallow {
                features: features.clone(),
                weights: weights.slice(s![rows, ..]).to_owned(),
            };
            let slice = |first: usize| Slice {
                network: network(first..first + m),
                step_sizes: curvature.prox.unit_steps().to_vec(),
            };
            plain.push(slice(n));
            extrapolated.extend(self.coarse.map(|_| slice(n + m)));
            adjoint_loss += losses[..n].iter().sum::<f64>() / self.grid.steps() as f64;
            control_loss += losses[n..n + m].iter().sum::<f64>() / self.grid.steps() as f64;
            let stage = Stage {
                adjoint: self.context.backend.load(&network(0..n))?,
                random_probes: step.random_probes,
                curvature,
            };
            stages.push(stage);
        }
        stages.reverse();
        let forwards =
            |slices: Vec<Slice>| Slices { horizon: problem.horizon, slices: slices.into_iter().rev().collect() };
        Ok(Fitted {
            stages,
            plain: forwards(plain),
            extrapolated: self.coarse.map(|_| forwards(extrapolated)),
            adjoint_loss,
            control_loss,
        })
    }

    fn controls(&self, t: f64, x: Batch) -> Block {
        let mut u = Block::new(self.context.problem.m, x.paths());
        self.policy.write_control_batch(t, x, u.view_mut());
        u
    }

    fn probe_stream(&self, index: usize, block: &PathBlock) -> Stream {
        Stream::new(
            self.context.settings.seed,
            Purpose::Probes,
            self.context.iteration,
            block.index * self.grid.steps() + index,
        )
    }

    /// Measures the curvature on the first paths, and chooses the step's probes.
    fn curvature(
        &self,
        sample: &mut Sample,
        index: usize,
        step: &mut EulerStep,
        scales: &mut Vec<f64>,
    ) -> Result<Curvature> {
        let (m, owned) = (scales.len(), sample.blocks.iter().take_while(|block| block.index == 0).count());
        let measured = self.context.workers.sum(&mut sample.blocks[..owned], 1 + m + m * m + 1, |block, out| {
            let mut x = Block::new(step.problem.n, CURVATURE_PATHS);
            x.view_mut()
                .rows_mut()
                .zip(block.at(index).rows())
                .for_each(|(few, all)| few.copy_from_slice(&all[..CURVATURE_PATHS]));
            let u = self.controls(step.t, x.view());
            let step =
                EulerStep { random_probes: random_probes_suffice(self.context, step.t, x.view(), u.view()), ..*step };
            let (head, out) = out.split_at_mut(1 + m);
            head[0] = step.random_probes.into();
            head[1..].copy_from_slice(scales);
            let probes = step.probes(CURVATURE_PATHS, &mut self.probe_stream(index, block));
            curvature::measure(&step, x.view(), u.view(), &probes, &mut head[1..], out)
        })?;
        (step.random_probes, *scales) = (measured[0] > 0.0, measured[1..=m].to_vec());
        Curvature::new(step, &measured[1 + m..])
    }

    /// The adjoint, the control before the prox and, if there is a coarse policy, that control's extrapolation.
    fn targets(&self, prox_step: &ProxStep, later: Option<&Slice>, x: Batch, stream: &mut Stream) -> Result<Block> {
        let (step, paths) = (prox_step.step, x.paths());
        let probes = step.probes(paths, stream);
        let improved = match later {
            Some(later) => {
                let mut before_prox = Block::new(step.problem.m, paths);
                later.network.forward(x, before_prox.view_mut());
                let mut control = Block::copy_of(before_prox.view());
                step.problem.prox.prox_batch(
                    step.t,
                    Block::repeat(&later.step_sizes, paths).view(),
                    control.view_mut(),
                );
                let slopes = step.slopes(x, control.view(), &probes)?;
                let anchor = Improved { control, before_prox, adjoint: Block::copy_of(slopes.adjoint.view()) };
                let (mut improved, factors) = prox_step.improve(x, anchor.control.view(), slopes, &probes)?;
                edges::hold_back(prox_step, x, &anchor, &factors, &mut improved);
                improved
            }
            None => {
                let u = self.controls(step.t, x);
                prox_step.improve(x, u.view(), step.slopes(x, u.view(), &probes)?, &probes)?.0
            }
        };
        let mut targets = Block::new(self.target_count(), paths);
        let (adjoint, rest) = targets.split_at_mut(improved.adjoint.len());
        let (fine, extrapolated) = rest.split_at_mut(improved.control.len());
        adjoint.copy_from_slice(&improved.adjoint);
        fine.copy_from_slice(&improved.before_prox);
        if let Some(coarse) = self.coarse {
            let coarse_steps = coarse.write_before_prox(step.t, x, BatchMut::new(extrapolated, paths));
            let mut control = Block::copy_of(Batch::new(extrapolated, paths));
            step.problem.prox.prox_batch(step.t, coarse_steps.view(), control.view_mut());
            // The coarse output must first be restated for this slice's step sizes.
            for (j, row) in extrapolated.chunks_exact_mut(paths).enumerate() {
                let ratio = prox_step.curvature.prox.unit_steps()[j] / coarse_steps.row(j)[0];
                let ratio = if ratio.is_finite() { ratio } else { 1.0 };
                kernels::zip2(row, control.row(j), improved.before_prox.row(j), |coarse, u, fine| {
                    2.0 * fine - u - ratio * (coarse - u)
                });
            }
        }
        check_finite("adjoint", step.t, x, &targets).map(|()| targets)
    }

    fn target_count(&self) -> usize {
        self.context.problem.n + self.context.problem.m * (1 + usize::from(self.coarse.is_some()))
    }

    /// The output weights for all targets, and each one's mean squared error.
    fn fit(
        &self,
        sample: &mut Sample,
        index: usize,
        prox_step: &ProxStep,
        later: Option<&Slice>,
        features: &Features,
    ) -> Result<(Matrix, Vec<f64>)> {
        let (count, targets) = (features.count(), self.target_count());
        let mut sums =
            self.context.workers.sum(&mut sample.blocks, (count + targets) * count + targets, |block, sums| {
                let values = self.targets(prox_step, later, block.at(index), &mut self.probe_stream(index, block))?;
                let (gram, rest) = sums.split_at_mut(count * count);
                let (cross, squares) = rest.split_at_mut(targets * count);
                squares.iter_mut().zip(values.view().rows()).for_each(|(square, row)| *square = kernels::dot(row, row));
                self.context.backend.add_normal_equations(features, block.at(index), values.view(), gram, cross)
            })?;
        kernels::map(&mut sums, |sum| sum / sample.paths);
        let (gram, rest) = sums.split_at(count * count);
        let (cross, squares) = rest.split_at(targets * count);
        // With more states each direction has fewer, smoother units, which need larger weights.
        let control_ridge = CONTROL_RIDGE / (self.context.problem.n as f64).powi(2);
        let (for_adjoint, for_control) = cross.split_at(self.context.problem.n * count);
        let parts = [(for_adjoint, ADJOINT_RIDGE), (for_control, control_ridge)]
            .map(|(cross, ridge)| ridge_regression(gram, cross, features, ridge));
        let ([Some(mut weights), Some(control_weights)], true) = (parts, kernels::all_finite(&sums)) else {
            return Err(prox_step.step.overflow());
        };
        weights.append(ndarray::Axis(0), control_weights.view()).expect("both have a column for each feature");
        let explained = linalg::flat(&weights)
            .chunks(count)
            .zip(cross.chunks(count))
            .map(|(weights, cross)| kernels::dot(weights, cross));
        let losses = squares.iter().zip(explained).map(|(square, explained)| (square - explained).max(0.0)).collect();
        Ok((weights, losses))
    }
}

/// Solves the normal equations. Smooth units are nearly dependent, so they get the `ridge`; the linear part, which
/// carries most of each function, gets only what rounding needs.
fn ridge_regression(gram: &[f64], cross: &[f64], features: &Features, ridge: f64) -> Option<Matrix> {
    let (count, linear) = (features.count(), 1 + features.centre.len());
    let mut factor = Array2::from_shape_fn((count, count), |(i, j)| gram[i.max(j) * count + i.min(j)]);
    for (i, entry) in factor.diag_mut().iter_mut().enumerate() {
        *entry += if i < linear { 1e-12 } else { ridge + 1e-12 * *entry };
    }
    linalg::cholesky(&mut factor)?;
    let mut transposed = Array2::from_shape_fn((count, cross.len() / count), |(k, target)| cross[target * count + k]);
    linalg::cholesky_solve(&factor, linalg::flat_mut(&mut transposed));
    Some(transposed.t().as_standard_layout().into_owned())
}
