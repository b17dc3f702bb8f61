//! The discrete Hamiltonian of a group of nodes, as a function of their controls.

use ppgm_core::Batch;
use ppgm_numerics::{Block, Scratch, kernels};

use super::differences::{Row, differences, pairs, row_of, row_of_pair};
use super::jumps::for_each_landing;
use super::layout::Group;
use super::stage::Stage;

pub struct Hamiltonian<'a> {
    pub stage: &'a Stage<'a>,
    pub values: &'a [f64],
    pub nodes: Vec<usize>,
    pub x: Block,
    pub differences: Block,
    /// One for each barrier of the group.
    pub penalties: Vec<Penalty>,
}

/// The augmented Lagrangian of a barrier. Each block has a column for each node.
pub struct Penalty {
    /// Inwards, with a row for each state.
    pub normal: Block,
    /// The rows [`SPEED`], [`MULTIPLIER`], [`DRIFT_STIFFNESS`] and [`NOISE_STIFFNESS`].
    pub terms: Block,
}

/// The rate at which the barrier moves away.
pub const SPEED: usize = 0;
pub const MULTIPLIER: usize = 1;
pub const DRIFT_STIFFNESS: usize = 2;
pub const NOISE_STIFFNESS: usize = 3;

/// The drift and the diffusion matrix under some controls.
pub struct Motion {
    pub drift: Block,
    diffusion: Block,
}

pub fn select(block: Batch, columns: &[usize]) -> Block {
    let mut selected = Block::new(block.dim(), columns.len());
    for (to, from) in selected.view_mut().rows_mut().zip(block.rows()) {
        to.iter_mut().zip(columns).for_each(|(to, &column)| *to = from[column]);
    }
    selected
}

/// What upwind differences add to half the variance, so that neither rate of the chain is negative.
#[inline(always)]
pub fn added_diffusion(drift: f64, variance: f64) -> f64 {
    let shortfall = 0.5 * (drift.abs() - variance);
    if shortfall > 0.0 { shortfall } else { 0.0 }
}

impl Motion {
    fn noises(&self) -> usize {
        self.diffusion.view().dim() / self.drift.view().dim()
    }

    pub fn covariance(&self, first: usize, second: usize) -> Scratch {
        let (mut covariance, noises) = (Scratch::zeros(self.drift.view().paths()), self.noises());
        for noise in 0..noises {
            let [a, b] = [first, second].map(|state| self.diffusion.row(state * noises + noise));
            kernels::zip2(&mut covariance, a, b, |sum, a, b| sum + a * b);
        }
        covariance
    }

    /// The drift out across a barrier, and the variance across it.
    pub fn across(&self, penalty: &Penalty) -> [Scratch; 2] {
        let mut outflow = Scratch::copy_of(penalty.terms.row(SPEED));
        kernels::add_path_dots(&mut outflow, 1.0, &penalty.normal, &self.drift);
        kernels::map(&mut outflow, |inflow| -inflow);
        let (mut variance, noises) = (Scratch::zeros(outflow.len()), self.noises());
        for noise in 0..noises {
            let mut loading = Scratch::zeros(outflow.len());
            for (state, normal) in penalty.normal.view().rows().enumerate() {
                kernels::zip2(&mut loading, normal, self.diffusion.row(state * noises + noise), |sum, a, b| {
                    sum + a * b
                });
            }
            kernels::zip(&mut variance, &loading, |sum, loading| sum + loading * loading);
        }
        [outflow, variance]
    }
}

impl<'a> Hamiltonian<'a> {
    pub fn new(stage: &'a Stage, group: &Group, values: &'a [f64]) -> Self {
        let x = Block::copy_of(Batch::new(&group.points, group.nodes.len()));
        let differences = differences(stage, group, values);
        Self { stage, values, nodes: group.nodes.clone(), x, differences, penalties: Vec::new() }
    }

    /// That of some of its nodes.
    pub fn select(&self, columns: &[usize]) -> Self {
        let penalty = |penalty: &Penalty| Penalty {
            normal: select(penalty.normal.view(), columns),
            terms: select(penalty.terms.view(), columns),
        };
        Self {
            nodes: columns.iter().map(|&column| self.nodes[column]).collect(),
            x: select(self.x.view(), columns),
            differences: select(self.differences.view(), columns),
            penalties: self.penalties.iter().map(penalty).collect(),
            ..*self
        }
    }

    pub fn row(&self, slot: usize, row: Row) -> &[f64] {
        self.differences.row(row_of(slot, row))
    }

    pub fn motion(&self, u: Batch) -> Motion {
        let (problem, t, count) = (self.stage.problem, self.stage.t, self.nodes.len());
        let (mut drift, mut diffusion) =
            (Block::zeros(problem.n, count), Block::zeros(problem.n * problem.noises, count));
        problem.dynamics.add_drift(t, self.x.view(), u, 1.0, drift.view_mut());
        if problem.noises > 0 {
            problem.dynamics.add_diffusion_matrix(t, self.x.view(), u, diffusion.view_mut());
        }
        Motion { drift, diffusion }
    }

    /// The drift and the variance of the index of a continuous state.
    pub fn along_index(&self, motion: &Motion, slot: usize) -> [Scratch; 2] {
        let state = self.stage.grid.continuous[slot];
        let (mut drift, mut variance) = (Scratch::copy_of(motion.drift.row(state)), motion.covariance(state, state));
        kernels::zip(&mut variance, self.row(slot, Row::VarianceScale), |variance, scale| variance * scale);
        kernels::zip(&mut drift, self.row(slot, Row::DriftScale), |drift, scale| drift * scale);
        kernels::zip2(&mut drift, &variance, self.row(slot, Row::Bend), |drift, variance, bend| {
            drift - variance * bend
        });
        [drift, variance]
    }

    /// The running cost, and the terms of the drift and the noise.
    pub fn of_diffusion(&self, motion: &Motion, u: Batch) -> Scratch {
        let (continuous, count) = (&self.stage.grid.continuous, self.nodes.len());
        let mut sum = Scratch::zeros(count);
        self.stage.problem.running.add_cost(self.stage.t, self.x.view(), u, 1.0, &mut sum);
        for slot in 0..continuous.len() {
            let [drift, variance] = self.along_index(motion, slot);
            let rows = [Row::Slope, Row::Curvature, Row::KeptRising, Row::KeptFalling];
            let [slope, curvature, rising, falling] = rows.map(|row| &self.row(slot, row)[..count]);
            let (sum, drift, variance) = (&mut sum[..count], &drift[..count], &variance[..count]);
            for k in 0..count {
                let kept = if drift[k] > 0.0 { rising[k] } else { falling[k] };
                sum[k] += drift[k] * slope[k]
                    + 0.5 * variance[k] * curvature[k]
                    + added_diffusion(drift[k], variance[k]) * kept;
            }
        }
        for (pair, (first, second)) in pairs(continuous.len()).enumerate() {
            let covariance = motion.covariance(continuous[first], continuous[second]);
            let [positive, negative] =
                [0, 1].map(|sign| self.differences.row(row_of_pair(continuous.len(), pair) + sign));
            kernels::zip2(&mut sum, &covariance, positive, |sum, covariance, cross| sum + covariance.max(0.0) * cross);
            kernels::zip2(&mut sum, &covariance, negative, |sum, covariance, cross| sum - covariance.min(0.0) * cross);
        }
        sum
    }

    /// All that depends on the control, but the prox's penalty. It is infinite where the model is not defined.
    pub fn smooth(&self, u: Batch) -> Scratch {
        let motion = self.motion(u);
        let mut sum = self.of_diffusion(&motion, u);
        for jump in self.stage.problem.events.jumps.iter().filter(|jump| jump.uses_control()) {
            for_each_landing(self.stage, &**jump, self.x.view(), u, |landing| {
                let term = landing.term(self.stage, self.values, self.values[self.nodes[landing.column]]);
                // Such a control is never chosen. If there is no other, the rate is refused by name.
                sum[landing.column] += if landing.rate < 0.0 { f64::INFINITY } else { term };
            });
        }
        for penalty in &self.penalties {
            let [outflow, variance] = motion.across(penalty);
            let [multiplier, of_drift, of_noise] =
                [MULTIPLIER, DRIFT_STIFFNESS, NOISE_STIFFNESS].map(|row| penalty.terms.row(row));
            for (k, sum) in sum.iter_mut().enumerate() {
                let force = (multiplier[k] + of_drift[k] * outflow[k]).max(0.0);
                *sum += of_noise[k] * variance[k] + if force > 0.0 { 0.5 * force * (force / of_drift[k]) } else { 0.0 };
            }
        }
        kernels::map(&mut sum, |sum| if sum.is_finite() { sum } else { f64::INFINITY });
        sum
    }

    pub fn add_prox_penalty(&self, u: Batch, sum: &mut [f64]) {
        self.stage.problem.prox.add_penalty(self.stage.t, u, 1.0, sum);
    }

    /// Moves each control to the nearest feasible one.
    pub fn project(&self, u: &mut Block) {
        let steps = Block::zeros(u.view().dim(), u.view().paths());
        self.stage.problem.prox.prox_batch(self.stage.t, steps.view(), u.view_mut());
    }
}
