//! Prox steps on the control of each path, scaled by the curvature.

use ppgm_core::internal::{Block, Scratch, check_finite, kernels};
use ppgm_core::{Batch, Error, Result};

use super::curvature::Curvature;
use super::gradient::{EulerStep, Probes, Slopes};
use crate::policy::project;

const MOST_STEPS: usize = 6;

pub struct Improved {
    pub control: Block,
    /// A point whose prox, with the curvature's unit steps, is `control`. Unlike the control it has no kink where the
    /// constraint starts to bind, so it is what the network learns.
    pub before_prox: Block,
    /// The adjoint under the new control.
    pub adjoint: Block,
}

pub struct ProxStep<'a> {
    pub step: &'a EulerStep<'a>,
    pub curvature: &'a Curvature,
    /// At 1, steps go on until the control is stationary. Below it there is a single step of that share.
    pub share: f64,
    /// The relative change at which the control counts as stationary.
    pub accuracy: f64,
}

impl ProxStep<'_> {
    /// Corrects each path's factor on the mean curvature by the secant along its last move.
    fn update_factors(&self, factors: &mut [f64], moved: Batch, before: &Slopes, after: &Slopes, negligible: f64) {
        let (mut image, [mut expected, mut found]) =
            (Block::new(moved.dim(), moved.paths()), [(); 2].map(|()| Scratch::zeros(moved.paths())));
        kernels::set_product(image.view_mut(), self.curvature.prox.curvature(), moved);
        kernels::add_path_dots(&mut expected, 1.0, moved.as_slice(), &image);
        kernels::zip2(&mut image, &after.gradient, &before.gradient, |_, after, before| after - before);
        kernels::add_path_dots(&mut found, 1.0, moved.as_slice(), &image);
        kernels::zip2(factors, &found, &expected, |factor, found, expected| {
            if expected > negligible && found > 0.0 { (found / expected).max(0.25 * factor).max(0.01) } else { factor }
        });
    }

    /// Improves the control `u`, at which the slopes are `slopes`. Also returns each path's curvature over the mean.
    pub fn improve(&self, x: Batch, u: Batch, mut slopes: Slopes, probes: &Probes) -> Result<(Improved, Block)> {
        let (prox, t, paths) = (self.step.problem.prox, self.step.t, x.paths());
        let mut u = Block::copy_of(u);
        if let Some(escape) = &self.curvature.escape {
            kernels::add_scaled(&mut u, 1.0, &Block::repeat(escape, paths));
            project(prox, t, u.view_mut());
            slopes = self.step.slopes(x, u.view(), probes)?;
        }
        let mut factors = Block::repeat(&[1.0 / self.share], paths);
        let (mut target, mut moved) = (Block::new(u.view().dim(), paths), Block::new(u.view().dim(), paths));
        let (mut steps, mut failures) = (0, 0);
        loop {
            kernels::set_product(target.view_mut(), self.curvature.prox.inverse(), slopes.gradient.view());

            for (index, u) in u.view().rows().enumerate() {
                kernels::zip2(target.row_mut(index), u, &factors, |newton, u, factor| u - newton / factor);
            }
            let (control, subgradient) = self.curvature.prox.solve(prox, t, target.view(), &factors, self.accuracy);
            check_finite("prox", t, x, &control)?;
            kernels::zip2(&mut moved, &control, &u, |_, control, u| control - u);
            let size = self.curvature.squared_size(control.view());
            if self.curvature.squared_length(moved.view()) > self.accuracy * self.accuracy * size {
                let after = match self.step.slopes(x, control.view(), probes) {
                    Err(Error::NotFinite { .. }) if failures < 12 => {
                        failures += 1;
                        kernels::map(&mut factors, |factor| 4.0 * factor);
                        continue;
                    }
                    after => after?,
                };
                self.update_factors(&mut factors, moved.view(), &slopes, &after, 1e-14 * size / paths as f64);
                (slopes, steps) = (after, steps + 1);
                if steps < MOST_STEPS && self.share == 1.0 {
                    u = control;
                    continue;
                }
            }
            let mut before_prox = Block::copy_of(control.view());
            for (index, &size) in self.curvature.prox.unit_steps().iter().enumerate() {
                kernels::add_scaled(before_prox.row_mut(index), size, subgradient.row(index));
            }
            return Ok((Improved { control, before_prox, adjoint: slopes.adjoint }, factors));
        }
    }
}
