//! The discrete Hamiltonian of a group of nodes, as a function of their controls.

use ppgm_core::internal::descent::{Objective, select};
use ppgm_core::{Batch, Prox};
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

pub struct AxisMotion {
    pub drift: Scratch,
    pub variance: Scratch,
    /// The part of the variance that moves along the diagonals instead.
    pub shared: Scratch,
}

pub struct IndexMotion {
    pub axes: Vec<AxisMotion>,
    /// Those that are not zero, each with its pair's number and its two axes.
    pub covariances: Vec<(usize, [usize; 2], Scratch)>,
}

/// What is added to half the variance, so that neither rate along an axis is negative after `taken` is taken from the two.
#[inline(always)]
pub fn added_diffusion(taken: f64, variance: f64) -> f64 {
    let shortfall = 0.5 * (taken - variance);
    if shortfall > 0.0 { shortfall } else { 0.0 }
}

impl Motion {
    fn noises(&self) -> usize {
        self.diffusion.view().dim() / self.drift.view().dim()
    }

    fn covariance(&self, first: usize, second: usize) -> Scratch {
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

    /// The motion in terms of the nodes' indices.
    pub fn of_indices(&self, motion: &Motion) -> IndexMotion {
        let continuous = &self.stage.grid.continuous;
        let along_axis = |(slot, &state): (usize, &usize)| {
            let (mut drift, mut variance) =
                (Scratch::copy_of(motion.drift.row(state)), motion.covariance(state, state));
            kernels::zip(&mut variance, self.row(slot, Row::VarianceScale), |variance, scale| variance * scale);
            kernels::zip(&mut drift, self.row(slot, Row::DriftScale), |drift, scale| drift * scale);
            kernels::zip2(&mut drift, &variance, self.row(slot, Row::Bend), |drift, variance, bend| {
                drift - variance * bend
            });
            AxisMotion { shared: Scratch::zeros(drift.len()), drift, variance }
        };
        let mut found =
            IndexMotion { axes: continuous.iter().enumerate().map(along_axis).collect(), covariances: Vec::new() };
        for (pair, (first, second)) in pairs(continuous.len()).enumerate() {
            let mut covariance = motion.covariance(continuous[first], continuous[second]);
            if covariance.iter().any(|&covariance| covariance != 0.0) {
                kernels::zip(
                    &mut covariance,
                    self.differences.row(row_of_pair(continuous.len(), pair)),
                    |covariance, scale| covariance * scale,
                );
                [first, second].into_iter().for_each(|slot| {
                    kernels::zip(&mut found.axes[slot].shared, &covariance, |sum, covariance| sum + covariance.abs())
                });
                found.covariances.push((pair, [first, second], covariance));
            }
        }
        found
    }

    /// The running cost, and the terms of the drift and the noise.
    pub fn of_diffusion(&self, motion: &IndexMotion, u: Batch) -> Scratch {
        let count = self.nodes.len();
        let mut sum = Scratch::zeros(count);
        self.stage.problem.running.add_cost(self.stage.t, self.x.view(), u, 1.0, &mut sum);
        for (slot, axis) in motion.axes.iter().enumerate() {
            let rows = [Row::Slope, Row::Curvature, Row::KeptRising, Row::KeptFalling, Row::KeptAcross];
            let [slope, curvature, rising, falling, across] = rows.map(|row| &self.row(slot, row)[..count]);
            let (sum, [drift, variance, shared]) =
                (&mut sum[..count], [&axis.drift, &axis.variance, &axis.shared].map(|row| &row[..count]));
            for k in 0..count {
                let of_drift = added_diffusion(drift[k].abs(), variance[k]);
                let of_correlation = added_diffusion(drift[k].abs() + shared[k], variance[k]) - of_drift;
                let kept = of_drift * if drift[k] > 0.0 { rising[k] } else { falling[k] } + of_correlation * across[k];
                sum[k] += drift[k] * slope[k] + 0.5 * variance[k] * curvature[k] + kept;
            }
        }
        for (pair, _, covariance) in &motion.covariances {
            let [positive, negative] =
                [1, 2].map(|row| self.differences.row(row_of_pair(motion.axes.len(), *pair) + row));
            kernels::zip2(&mut sum, covariance, positive, |sum, covariance, cross| sum + covariance.max(0.0) * cross);
            kernels::zip2(&mut sum, covariance, negative, |sum, covariance, cross| sum - covariance.min(0.0) * cross);
        }
        sum
    }
}

impl Objective for Hamiltonian<'_> {
    fn prox(&self) -> &dyn Prox {
        self.stage.problem.prox
    }

    fn time(&self) -> f64 {
        self.stage.t
    }

    /// All that depends on the control, but the prox's penalty. It is infinite where the model is not defined.
    fn smooth(&self, u: Batch) -> Scratch {
        let motion = self.motion(u);
        let mut sum = self.of_diffusion(&self.of_indices(&motion), u);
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

    fn select(&self, columns: &[usize]) -> Self {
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
}
