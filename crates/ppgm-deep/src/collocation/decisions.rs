//! What the policy's network is fitted to. A control has kinks where a constraint binds, so the network gives the
//! argument of a prox step that lands on it, which is smooth.

use ppgm_core::Result;
use ppgm_core::internal::descent::slopes_and_curvatures;
use ppgm_numerics::{Block, Scratch, kernels};

use super::equation::{Choice, Conditions, Step};
use super::hamiltonian::Moment;
use super::sample::Place;
use super::site::Site;
use crate::policy::{Barrier, Layout};

/// Where the Hamiltonian is flat, a step goes so many times a control's size.
const LONGEST_STEP: f64 = 30.0;

/// The Hamiltonian around a block's best controls.
pub struct Optimum {
    slopes: Block,
    curvatures: Block,
    barriers: Vec<Barrier>,
    choice: Option<Choice>,
}

impl Optimum {
    pub fn find(moment: Moment, step: Step, site: &mut Site, typical: &[f64]) -> Result<Self> {
        let empty = || Block::new(0, site.points.paths());
        let mut optimum = Self { slopes: empty(), curvatures: empty(), barriers: Vec::new(), choice: None };
        if !typical.is_empty() {
            let (hamiltonian, u) = site.descend(moment, typical, true);
            [optimum.slopes, optimum.curvatures] = slopes_and_curvatures(&hamiltonian, &u, typical);
            optimum.barriers = moment.barriers(site.x(), u.view());
            site.u = u;
        }
        if moment.problem.events.stopping.is_some() {
            optimum.choice = Conditions::at(moment, step, site)?.choice;
        }
        Ok(optimum)
    }

    /// Adds each control's mean curvature, or the least that bounds its steps.
    pub fn add_stiffness(&self, typical: &[f64], sums: &mut [f64]) {
        let mean = |row: &[f64]| kernels::sum_by(row, row, |entry, _| entry.abs()) / row.len() as f64;
        for (control, typical) in typical.iter().enumerate() {
            let (curvatures, least) =
                (self.curvatures.row(control), mean(self.slopes.row(control)) / (LONGEST_STEP * typical));
            sums[control] += least.max(kernels::sum(curvatures) / curvatures.len() as f64);
        }
    }

    /// A set's projection does not depend on its step, so there each point takes Newton's.
    fn steps(&self, moment: Moment, usual: &[f64], typical: &[f64]) -> Block {
        let mut steps = Block::repeat(usual, self.slopes.view().paths());
        if moment.setting.has_penalty {
            return steps;
        }
        for (control, row) in steps.view_mut().rows_mut().enumerate() {
            kernels::zip2(row, self.curvatures.row(control), self.slopes.row(control), |usual, curvature, slope| {
                if curvature * LONGEST_STEP * typical[control] > slope.abs() { curvature.recip() } else { usual }
            });
        }
        if !moment.problem.prox.is_separable() && !usual.is_empty() {
            let mut least = Scratch::copy_of(steps.row(0));
            steps.view().rows().for_each(|row| kernels::zip(&mut least, row, f64::min));
            steps.view_mut().rows_mut().for_each(|row| row.copy_from_slice(&least));
        }
        steps
    }

    /// In the order of the layout. The policy stops only where that gains more than the value's `error`.
    pub fn targets(
        &self,
        moment: Moment,
        site: &Site,
        layout: &Layout,
        [steps, typical]: [&[f64]; 2],
        error: f64,
    ) -> Block {
        let mut arguments = Block::copy_of(site.u.view());
        kernels::zip2(&mut arguments, &self.steps(moment, steps, typical), &self.slopes, |u, step, slope| {
            u - step * slope
        });
        kernels::zip(&mut arguments, &layout.units_at(site.x()), |argument, unit| argument / unit);

        let mut targets = Block::new(layout.decisions(), site.points.paths());
        let of_barriers = self.barriers.iter().zip(&layout.barriers).flat_map(|(barrier, controls)| {
            [&*barrier.slack].into_iter().chain(controls.iter().map(|&control| barrier.slopes.row(control)))
        });
        targets
            .view_mut()
            .rows_mut()
            .zip(arguments.view().rows().chain(of_barriers))
            .for_each(|(to, from)| to.copy_from_slice(from));
        if let Some(Choice { stopping, waiting }) = &self.choice {
            for (path, sign) in targets.row_mut(layout.decisions() - 1).iter_mut().enumerate() {
                let against = stopping[path].max(0.0) + error * site.points.envelope[path];
                *sign = (waiting[path] - against) / (waiting[path].abs() + against);
            }
        }
        for row in targets.view_mut().rows_mut() {
            let unknown = row
                .iter_mut()
                .zip(&site.places)
                .filter(|(target, place)| !target.is_finite() || **place == Place::Void);
            unknown.for_each(|(target, _)| *target = 0.0);
        }
        targets
    }
}
