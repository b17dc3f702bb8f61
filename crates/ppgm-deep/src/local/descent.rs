//! Proximal Newton steps on one mesh, each followed by a line search.

use ppgm_core::internal::Parts;
use ppgm_core::{Result, Status};

use super::backward::{Backward, Pass};
use super::expansion::Hessian;
use super::sizes::Sizes;
use super::trajectory::Trajectory;

const MOST_ITERATIONS: usize = 150;
/// The line search tries a full step and its halvings at once, as the paths of one batch.
const STEP_LENGTHS: usize = 8;
/// The proximal term's weight, as a multiple of the typical curvature, moves by factors of ten within this range. Below
/// it there is none.
const PROXIMAL_RANGE: (f64, f64) = (1e-4, 1e10);
/// A path that needs a greater weight is no optimum.
const SADDLE: f64 = 0.5;
/// Iterations in a row that may gain nothing.
const PATIENCE: usize = 5;
/// The feedback takes a control across its range while its slope changes by at least this share of the mean.
const SWITCHING_LAYER: f64 = 0.02;
/// A cost that falls to this many times its first size has no floor.
const RUNAWAY: f64 = 1e9;

/// A trajectory that no small change improves, if its status is `Converged`.
pub struct Optimum {
    pub trajectory: Trajectory,
    /// Along the trajectory.
    pub pass: Pass,
    pub sizes: Sizes,
    pub status: Status,
    /// In cost: what more steps on this mesh could gain, and the mesh's own error, which is infinite until it is measured.
    pub left_to_gain: f64,
    pub mesh_error: f64,
    pub iterations: usize,
}

#[derive(Clone, Copy)]
pub struct Descent<'a> {
    pub problem: Parts<'a>,
    /// The least and the greatest value of each control.
    pub limits: &'a [Vec<f64>; 2],
    /// Of the idle control, or −∞ if that is not known.
    pub idle_cost: f64,
    /// Whether the problem is known to have only one optimum.
    pub is_convex: bool,
    /// The share of the cost that is not worth gaining.
    pub tolerance: f64,
}

/// How boldly the next step is taken.
struct Trust {
    hessian: Hessian,
    proximal: f64,
    metric: Vec<f64>,
}

impl Trust {
    fn lower(&mut self) {
        self.proximal = (10.0 * self.proximal).max(100.0 * PROXIMAL_RANGE.0);
    }

    fn raise(&mut self) {
        self.proximal = Some(0.1 * self.proximal).filter(|&weight| weight >= PROXIMAL_RANGE.0).unwrap_or(0.0);
    }
}

impl Descent<'_> {
    /// `None` if the problem's derivatives are not finite along the trajectory. `first` is the Hessian to begin with.
    pub fn run(&self, mut trajectory: Trajectory, first: Hessian) -> Result<Option<Optimum>> {
        let mut floor = 0.0;
        let mut trust = Trust { hessian: first, proximal: 0.0, metric: Vec::new() };
        let mut last: Option<Optimum> = None;
        let mut idle = 0;
        for iterations in 1..=MOST_ITERATIONS {
            floor = if floor < 0.0 { floor } else { -RUNAWAY * trajectory.gross_cost };
            let sizes = Sizes::along(self.problem, self.limits, &trajectory);
            let Some(pass) = self.convex_pass(&trajectory, &sizes, &mut trust)? else { break };
            let negligible = self.tolerance * pass.scale;
            // A proximal term shortens the step, and the gain with it. At a saddle it is all that makes the model convex.
            let own = if trust.proximal > SADDLE { f64::INFINITY } else { pass.gain * (1.0 + trust.proximal) };
            let left_to_gain = last.as_ref().filter(|_| idle > 0).map_or(own, |last| own.min(last.left_to_gain));
            let is_done = (pass.gain <= negligible && trust.proximal == 0.0) || idle >= PATIENCE;
            let status = if trajectory.cost < floor { Status::Diverged } else { Status::Stalled };
            let best = last.insert(Optimum {
                trajectory,
                pass,
                sizes,
                status,
                left_to_gain,
                mesh_error: f64::INFINITY,
                iterations,
            });
            if is_done || status == Status::Diverged {
                break;
            }

            let trial = self.line_search(best).filter(|(trial, _)| trial.cost < best.trajectory.cost);
            match trial {
                Some((_, 0)) => trust.raise(),
                _ if best.pass.gain <= negligible => trust.raise(),
                Some((_, 1 | 2)) => {}
                _ => trust.lower(),
            }
            trust.hessian = if matches!(trial, Some((_, 0 | 1))) { Hessian::Exact } else { Hessian::GaussNewton };
            trajectory = trial.map_or_else(|| best.trajectory.clone(), |(trial, _)| trial);
            idle = if best.trajectory.cost - trajectory.cost <= negligible { idle + 1 } else { 0 };
        }
        last.map(|optimum| self.with_finite_gains(optimum, trust.hessian)).transpose()
    }

    /// A control that enters linearly has a gain that grows without end as the steps shrink. A proximal term bounds it.
    fn with_finite_gains(&self, mut optimum: Optimum, hessian: Hessian) -> Result<Optimum> {
        let Optimum { trajectory, sizes, pass, .. } = &optimum;
        let shortfall = |(least, own): (f64, &f64)| (SWITCHING_LAYER * least - own).max(0.0);
        let proximal: Vec<f64> =
            pass.slopes_over_ranges(trajectory, sizes).zip(&pass.curvatures).map(shortfall).collect();
        if proximal.iter().any(|&weight| weight > 0.0)
            && let Some(damped) = (Backward {
                problem: self.problem,
                idle_cost: self.idle_cost,
                trajectory,
                sizes,
                hessian,
                proximal: &proximal,
            })
            .run()?
        {
            optimum.pass.stages = damped.stages;
        }
        Ok(optimum)
    }

    /// Drops the dynamics' curvature, and then adds to the proximal term, until the model is convex.
    fn convex_pass(&self, trajectory: &Trajectory, sizes: &Sizes, trust: &mut Trust) -> Result<Option<Pass>> {
        if trust.metric.is_empty() {
            let natural =
                |size: &f64| trajectory.gross_cost.max(f64::EPSILON) / (trajectory.mesh.horizon() * size * size);
            trust.metric = sizes.typical[self.problem.n..].iter().map(natural).collect();
        }
        while trust.proximal <= PROXIMAL_RANGE.1 {
            let proximal: Vec<f64> = trust.metric.iter().map(|entry| trust.proximal * entry).collect();
            let backward = Backward {
                problem: self.problem,
                idle_cost: self.idle_cost,
                trajectory,
                sizes,
                hessian: trust.hessian,
                proximal: &proximal,
            };
            if let Some(pass) = backward.run()? {
                let found = pass.slopes_over_ranges(trajectory, sizes).zip(&pass.curvatures).map(|(a, &b)| a.max(b));
                let known = trust.metric.iter_mut().zip(found).filter(|(_, found)| found.is_normal());
                known.for_each(|(entry, found)| *entry = found);
                return Ok(Some(pass));
            }
            match trust.hessian {
                Hessian::Exact => trust.hessian = Hessian::GaussNewton,
                Hessian::GaussNewton => trust.lower(),
            }
        }
        Ok(None)
    }

    /// The cheapest trial, and how often its step was halved.
    fn line_search(&self, Optimum { trajectory, pass, .. }: &Optimum) -> Option<(Trajectory, usize)> {
        Trajectory::cheapest(self.problem, &trajectory.mesh, STEP_LENGTHS, |step, x| {
            let law = &pass.stages[step].law;
            let mut u = trajectory.corrected_control(step, &law.gain, x);
            for (j, row) in u.view_mut().rows_mut().enumerate() {
                let change = law.control[j] - trajectory.control(step)[j];
                row.iter_mut().enumerate().for_each(|(halvings, u)| *u += change / f64::from(1 << halvings));
            }
            u
        })
    }
}
