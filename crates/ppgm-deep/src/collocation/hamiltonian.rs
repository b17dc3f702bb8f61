//! The terms of the generator that depend on the control, under a given value.

use ppgm_core::internal::Parts;
use ppgm_core::internal::descent::{Objective, select};
use ppgm_core::{Batch, Jump, Prox};
use ppgm_numerics::{Block, Scratch, kernels};

use super::coefficients::{diffusion, drift, steering};
use super::generator::{Landing, Quadrature, jump_rates};
use super::margin::Margin;
use super::setting::Setting;
use crate::basis::{Basis, Points};
use crate::policy::{Barrier, LimitedProx};

/// The share of a state's spread by which it is moved to differentiate the gradient.
const BUMP: f64 = 1e-6;
/// A state may approach a limit at so many times the pace of the paths.
const APPROACH: f64 = 100.0;

/// The problem and the value at one time.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub problem: Parts<'a>,
    pub setting: &'a Setting,
    pub basis: &'a Basis,
    /// The rate at which the paths move by their spread.
    pub pace: f64,
    /// The box that the sample fills, if it fills one.
    pub bounds: &'a [[f64; 2]],
    /// The values of the envelope beyond which a point is at the edge of the sample.
    pub far: [f64; 2],
    /// Whether the value is taken to have kinks that no noise rounds off.
    pub has_fronts: bool,
    pub t: f64,
    pub weights: &'a [f64],
}

pub struct Hamiltonian<'a> {
    moment: Moment<'a>,
    quadrature: &'a Quadrature,
    x: Block,
    margin: Margin,
    value: Block,
    gradient: Block,
    /// The Hessian's row for each state whose noise is steered.
    hessian: Vec<Block>,
    /// Of each jump whose rate alone is steered.
    costs_of_jumps: Vec<Option<Block>>,
    pub barriers: Vec<Barrier>,
}

impl Moment<'_> {
    /// Linear in the control around `u`.
    pub fn barriers(&self, x: Batch, u: Batch) -> Vec<Barrier> {
        let Self { problem, setting, t, .. } = *self;
        let barrier = |&(index, _): &(usize, _)| {
            let limit = &problem.events.boundaries[index];
            let (mut normal, mut slack) = (Block::zeros(problem.n, x.paths()), Scratch::zeros(x.paths()));
            limit.add_gradient(t, x, normal.view_mut());
            limit.add_level(t, x, &mut slack);
            let (mut later, moment) = (Scratch::zeros(x.paths()), 1e-7 * problem.span());
            limit.add_level(t + moment, x, &mut later);
            kernels::zip(&mut slack, &later, |now, later| APPROACH * self.pace * now + (later - now) / moment);

            let slopes = steering(problem, t, x, u, normal.view());
            kernels::add_path_dots(&mut slack, 1.0, &normal, &drift(problem, t, x, u));
            kernels::add_path_dots(&mut slack, -1.0, &slopes, u.as_slice());
            Barrier { slack, slopes }
        };
        setting.limits.iter().map(barrier).collect()
    }
}

impl<'a> Hamiltonian<'a> {
    pub fn new(moment: Moment<'a>, quadrature: &'a Quadrature, points: &Points, value: Block, u: Batch) -> Self {
        let (x, gradient) = (points.x.view(), points.gradient(moment.weights));
        let row_of_hessian = |&state: &usize| {
            let (mut moved, stretch) = (Block::copy_of(x), points.stretch(state));
            kernels::zip(moved.row_mut(state), &stretch, |x, stretch| x + BUMP / stretch);
            let mut row = moment.basis.at(moved.view()).gradient(moment.weights);
            for (entries, base) in row.view_mut().rows_mut().zip(gradient.view().rows()) {
                kernels::zip2(entries, base, &stretch, |moved, base, stretch| (moved - base) * stretch / BUMP);
            }
            row
        };
        let hessian = moment.setting.steered_noises.iter().map(row_of_hessian).collect();
        let (x, barriers, margin) = (Block::copy_of(x), moment.barriers(x, u), Margin::at(points, moment.bounds));
        let own =
            Self { moment, quadrature, x, margin, value, gradient, hessian, costs_of_jumps: Vec::new(), barriers };
        let jumps = moment.problem.events.jumps.iter().zip(&moment.setting.steered_landings);
        let costs =
            jumps.map(|(jump, is_steered)| (jump.uses_control() && !is_steered).then(|| own.cost_of_jump(&**jump, u)));
        Self { costs_of_jumps: costs.collect(), ..own }
    }

    fn add_noise(&self, u: Batch, sum: &mut [f64]) {
        let Moment { problem, setting, t, .. } = self.moment;
        let mut diffusion = diffusion(problem, t, self.x.view(), u);
        self.margin.fade_noise(&mut diffusion, problem.noises);
        let noises = || diffusion.chunks(problem.noises * sum.len()).enumerate();
        let mut total = Scratch::zeros(sum.len());
        for ((_, own), row) in noises().filter(|(state, _)| setting.steered_noises.contains(state)).zip(&self.hessian) {
            for (other, theirs) in noises() {
                let mut covariance = Scratch::zeros(sum.len());
                kernels::add_path_dots(&mut covariance, 1.0, own, theirs);
                let share = if setting.steered_noises.contains(&other) { 0.5 } else { 1.0 };
                kernels::add_path_dots(&mut total, share, &covariance, row.row(other));
            }
        }
        kernels::add_scaled(sum, 1.0, &total);
    }

    /// What one jump is expected to cost, with the change of the value.
    fn cost_of_jump(&self, jump: &dyn Jump, u: Batch) -> Block {
        let (Moment { problem, basis, t, weights, .. }, x) = (self.moment, self.x.view());
        let (mut sum, ones) = (Block::zeros(1, x.paths()), vec![1.0; x.paths()]);
        for Landing { rates, lasting, mut costs, targets } in
            Landing::all((problem, self.quadrature), jump, (t, x, u), &ones)
        {
            for edge in &basis.frame.logged {
                kernels::zip(&mut costs, targets.row(edge.state), |cost, x| {
                    if edge.distance(x) > 0.0 { cost } else { f64::INFINITY }
                });
            }
            kernels::add_scaled(&mut costs, -1.0, &self.value);
            kernels::zip2(
                &mut sum,
                &rates,
                &costs,
                |sum, rate, cost| if rate == 0.0 { sum } else { sum + rate * cost },
            );
            kernels::add_path_dots(&mut sum, 1.0, &lasting, &basis.values(weights, targets.view()));
        }
        sum
    }

    fn add_jumps(&self, u: Batch, sum: &mut [f64]) {
        let Moment { problem, t, .. } = self.moment;
        for (jump, known) in
            problem.events.jumps.iter().zip(&self.costs_of_jumps).filter(|(jump, _)| jump.uses_control())
        {
            let costs =
                known.as_ref().map_or_else(|| self.cost_of_jump(&**jump, u), |known| Block::copy_of(known.view()));
            kernels::zip2(sum, &jump_rates(&**jump, t, self.x.view(), u), &costs, |sum, rate, cost| match rate {
                0.0 => sum,
                ..0.0 => f64::INFINITY,
                _ => sum + rate * cost,
            });
        }
    }
}

impl Objective for Hamiltonian<'_> {
    fn prox(&self) -> &dyn Prox {
        self.moment.problem.prox
    }

    fn time(&self) -> f64 {
        self.moment.t
    }

    fn smooth(&self, u: Batch) -> Scratch {
        let (Moment { problem, t, .. }, x) = (self.moment, self.x.view());
        let mut sum = Scratch::zeros(x.paths());
        problem.running.add_cost(t, x, u, 1.0, &mut sum);
        let mut drift = drift(problem, t, x, u);
        self.margin.fade_drift(&mut drift);
        kernels::add_path_dots(&mut sum, 1.0, &self.gradient, &drift);
        if !self.hessian.is_empty() {
            self.add_noise(u, &mut sum);
        }
        self.add_jumps(u, &mut sum);
        kernels::map(&mut sum, |sum| if sum.is_finite() { sum } else { f64::INFINITY });
        sum
    }

    fn select(&self, columns: &[usize]) -> Self {
        let part = |block: &Block| select(block.view(), columns);
        Self {
            x: part(&self.x),
            margin: self.margin.select(columns),
            value: part(&self.value),
            gradient: part(&self.gradient),
            hessian: self.hessian.iter().map(part).collect(),
            costs_of_jumps: self.costs_of_jumps.iter().map(|costs| costs.as_ref().map(part)).collect(),
            barriers: self.barriers.iter().map(|barrier| barrier.select(columns)).collect(),
            ..*self
        }
    }

    fn confine(&self, target: &mut Block, plain_step: impl FnOnce() -> [Block; 2]) {
        LimitedProx { prox: self.prox(), t: self.time(), barriers: &self.barriers }.confine(target, plain_step);
    }
}
