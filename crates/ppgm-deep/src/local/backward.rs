//! The backward pass: a Riccati recursion along a trajectory, with the control's limits at every step.

use ppgm_core::internal::Parts;
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, kernels, linalg};

use super::expansion::{Hessian, Quadratic};
use super::runge_kutta::RungeKutta;
use super::sizes::Sizes;
use super::subproblem::{Law, Subproblem};
use super::trajectory::Trajectory;
use crate::step::geometric_mean;

/// A cost that the controls bring to zero is known only to this share of their benefit.
const ROUNDING: f64 = 1e-8;

/// What the pass finds for one step.
pub struct Stage {
    pub law: Law,
    /// The cost to go at the start of the step.
    pub value: Quadratic,
    /// Of the state after the step in the state and the control, transposed.
    pub jacobian: Block,
}

pub struct Pass {
    pub stages: Vec<Stage>,
    /// The cost to go at the end.
    pub terminal: Quadratic,
    /// What a full step would gain, by the quadratic model.
    pub gain: f64,
    /// What a loss of cost is measured against.
    pub scale: f64,
    /// The part of the benefit of control that is due to the curvature.
    pub curved: f64,
    /// Each control's typical curvature, without the proximal term.
    pub curvatures: Vec<f64>,
}

impl Pass {
    /// The cost to go at a time of the mesh.
    pub fn value(&self, index: usize) -> &Quadratic {
        self.stages.get(index).map_or(&self.terminal, |stage| &stage.value)
    }

    /// For each control, the curvature under which the mean slope against its limits would carry it across its range.
    pub fn slopes_over_ranges(&self, trajectory: &Trajectory, sizes: &Sizes) -> impl Iterator<Item = f64> {
        sizes.ranges.iter().enumerate().map(|(control, range)| {
            let pressure =
                |(step, stage): (usize, &Stage)| trajectory.mesh.dt(step) * stage.law.subgradient(control).abs();
            let slope = self.stages.iter().enumerate().map(pressure).sum::<f64>() / trajectory.mesh.horizon();
            if *range > 0.0 { slope / range } else { 0.0 }
        })
    }
}

pub struct Backward<'a> {
    pub problem: Parts<'a>,
    pub trajectory: &'a Trajectory,
    pub sizes: &'a Sizes,
    pub hessian: Hessian,
    /// Of the idle control, or −∞ if that is not known.
    pub idle_cost: f64,
    /// The weight of each control in the proximal term `½ Σ weight (u − ū)² dt`.
    pub proximal: &'a [f64],
}

/// The part of a matrix from this row and column on.
fn corner(matrix: &Block, (row, column): (usize, usize), (rows, columns): (usize, usize), factor: f64) -> Block {
    let mut corner = Block::new(rows, columns);
    for (index, own) in corner.view_mut().rows_mut().enumerate() {
        own.iter_mut().zip(&matrix.row(row + index)[column..]).for_each(|(own, entry)| *own = factor * entry);
    }
    corner
}

impl Backward<'_> {
    /// `None` if the model is not convex in the controls that are free, or not finite.
    pub fn run(&self) -> Result<Option<Pass>> {
        let Self { problem, trajectory, sizes, .. } = *self;
        let steps = trajectory.mesh.steps();
        let terminal = Quadratic::of_terminal_cost(problem, trajectory.state(steps), sizes);
        let mut stages: Vec<Stage> = Vec::with_capacity(steps);
        for step in (0..steps).rev() {
            problem.check_halt()?;
            let Some(stage) = self.stage(step, stages.last().map_or(&terminal, |later| &later.value)) else {
                return Ok(None);
            };
            stages.push(stage);
        }
        stages.reverse();

        let total = |part: fn(&Self, usize, &Law) -> f64| -> f64 {
            stages.iter().enumerate().map(|(step, stage)| trajectory.mesh.dt(step) * part(self, step, &stage.law)).sum()
        };
        let gain = total(Self::gain_rate);
        // On a singular arc the model is flat, and only the saving on the idle control shows the benefit.
        let benefit = total(Self::benefit_rate).max(self.idle_cost - trajectory.cost);
        let curvatures = (0..problem.m).map(|control| self.typical_curvature(&stages, control)).collect();
        let scale = benefit.min(trajectory.gross_cost.max(ROUNDING * total(Self::benefit_rate)));
        // A prox rounds in proportion to its argument, even where it returns zero.
        let pressure = total(|_, _, law| (0..law.point.len()).map(|j| (law.point[j] * law.subgradient(j)).abs()).sum());
        let scale = scale.max(ROUNDING * ROUNDING * (pressure + trajectory.gross_cost));
        let curved = total(|_, _, law| 0.5 * squared_length(&law.curvature, &law.control));
        Ok(gain.is_finite().then_some(Pass { stages, terminal, gain, scale, curved, curvatures }))
    }

    fn stage(&self, step: usize, later: &Quadratic) -> Option<Stage> {
        let Self { problem, trajectory, sizes, .. } = *self;
        let Parts { prox, n, m, .. } = problem;
        let integrator = RungeKutta::new(problem, &trajectory.mesh, step);
        let control = trajectory.control(step);
        let (model, jacobian) = later.before(integrator, trajectory.state(step), control, sizes, self.hessian);

        let rate = integrator.dt.recip();
        let slope = corner(&model.gradient, (n, 0), (m, 1), rate);
        let coupling = corner(&model.hessian, (n, 0), (m, n), rate);
        let mut hessian = corner(&model.hessian, (n, n), (m, m), rate);
        hessian.iter_mut().step_by(m + 1).zip(self.proximal).for_each(|(entry, weight)| *entry += weight);
        let (t, sizes) = (integrator.middle(), &sizes.typical[n..]);
        let law = Subproblem { prox, t, control, sizes, slope: &slope, coupling: coupling.view() }.solve(&hessian)?;

        let mut value = Quadratic {
            gradient: corner(&model.gradient, (0, 0), (n, 1), 1.0),
            hessian: corner(&model.hessian, (0, 0), (n, n), 1.0),
        };
        for (j, old) in control.iter().enumerate() {
            kernels::add_scaled(&mut value.gradient, integrator.dt * (law.control[j] - old), coupling.row(j));
        }
        let through_control = coupling.as_weights().transposed();
        kernels::add_product(value.hessian.view_mut(), integrator.dt, through_control, law.gain.view());
        linalg::symmetrise_entries(&mut value.hessian, n);
        (kernels::all_finite(&value.gradient) && kernels::all_finite(&value.hessian)).then_some(Stage {
            law,
            value,
            jacobian,
        })
    }

    /// The model's curved and straight parts of the loss of the control `other`, beside the best.
    fn loss_rate(&self, step: usize, law: &Law, other: &[f64]) -> f64 {
        let (prox, t) = (self.problem.prox, self.trajectory.mesh.middle(step));
        let mut back = Block::copy_of(law.control.view());
        kernels::add_scaled(&mut back, -1.0, other);
        let pressed: f64 = (0..back.len()).map(|j| law.subgradient(j) * back[j]).sum();
        let mut fees = [0.0];
        prox.add_penalty(t, Batch::new(other, 1), 1.0, &mut fees);
        prox.add_penalty(t, law.control.view(), -1.0, &mut fees);
        0.5 * squared_length(&law.curvature, &back) + (pressed + fees[0]).abs()
    }

    fn gain_rate(&self, step: usize, law: &Law) -> f64 {
        self.loss_rate(step, law, self.trajectory.control(step))
    }

    /// What the feasible control nearest to zero would lose.
    fn benefit_rate(&self, step: usize, law: &Law) -> f64 {
        let mut least = Block::zeros(self.problem.m, 1);
        self.problem.prox.prox(self.trajectory.mesh.middle(step), 0.0, &mut least);
        self.loss_rate(step, law, &least)
    }

    fn typical_curvature(&self, stages: &[Stage], control: usize) -> f64 {
        let own = |Stage { law, .. }: &Stage| law.curvature.row(control)[control] - self.proximal[control];
        geometric_mean(stages.iter().map(own).filter(|&own| own > 1e-99)).unwrap_or(0.0)
    }
}

/// `v' matrix v`.
pub fn squared_length(matrix: &Block, v: &[f64]) -> f64 {
    matrix.view().rows().zip(v).map(|(row, entry)| entry * row.iter().zip(v).map(|(a, b)| a * b).sum::<f64>()).sum()
}
