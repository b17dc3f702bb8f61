//! Cuts the steps of a mesh until a control that is constant in each loses next to nothing.

use ppgm_core::internal::Parts;
use ppgm_core::{Batch, Result, Status};
use ppgm_numerics::{Block, kernels};

use super::backward::squared_length;
use super::descent::{Descent, Optimum};
use super::expansion::Hessian;
use super::runge_kutta::RungeKutta;
use super::trajectory::Trajectory;
use crate::policy::{Applied, Feedback};
use ppgm_sde::internal::{Scheme, Stepper};

/// One round cuts a step into at most so many, since the estimate that asks for more is not to be trusted.
const MOST_PARTS: f64 = 6.0;
/// The feedback is linear in time between the steps. A bend may leave a relative error of the control that is this many
/// times the tolerance, which is of the cost. Its loss counts for more to that end, but by at most the given factor.
const CONTROL_ERROR: f64 = 10.0;
const MOST_WEIGHT: f64 = 1e3;
const MOST_ROUNDS: usize = 12;
const MOST_STEPS: usize = 1 << 15;

impl Optimum {
    /// What each step's length adds to the cost, or hides of it.
    pub fn step_errors(&self, problem: Parts, tolerance: f64) -> Vec<f64> {
        let breakpoints = problem.breakpoints();
        let mesh = &self.trajectory.mesh;
        let is_smooth_at = |index: usize| {
            (1..mesh.steps()).contains(&index)
                && breakpoints.binary_search_by(|t| t.total_cmp(&mesh.time(index))).is_err()
        };
        // The benefit of pressing against a limit must not hide the error of a control that is free.
        let hidden = (self.pass.scale / self.pass.curved).max(1.0);
        let bend_weight = (hidden / (CONTROL_ERROR * CONTROL_ERROR * tolerance)).min(MOST_WEIGHT);
        // Where the controls can do next to nothing, the cost need still be known only to a share of itself.
        let path_weight = (MOST_WEIGHT * self.pass.scale / self.trajectory.gross_cost).min(1.0);
        let feedback = self.controls(problem);
        let of_step = |step: usize| {
            let neighbours = [(step, step.wrapping_sub(1)), (step + 1, step + 1)].into_iter();
            let neighbours = neighbours.filter(|&(index, _)| is_smooth_at(index));
            let holding = neighbours.map(|(_, other)| self.holding_loss(step, other)).fold(0.0, f64::max);
            let mut centres = [step, step + 1, step.wrapping_sub(1)].into_iter();
            let centre = centres.find(|&centre| is_smooth_at(centre) && is_smooth_at(centre + 1));
            let bending = centre.map_or(0.0, |centre| bend_weight * self.bending_loss(step, centre));
            holding.max(bending).max(path_weight * self.feedback_error(problem, &feedback, step))
        };
        (0..mesh.steps()).map(of_step).collect()
    }

    /// What is lost by holding a step's control, if the best one moves towards that of the `other` step.
    fn holding_loss(&self, step: usize, other: usize) -> f64 {
        let mesh = &self.trajectory.mesh;
        let (law, neighbour) = (&self.pass.stages[step].law, &self.pass.stages[other].law);
        let share = mesh.dt(step) / (mesh.middle(other) - mesh.middle(step)).abs();
        let mut change = Block::copy_of(neighbour.control.view());
        kernels::add_scaled(&mut change, -1.0, &law.control);
        // A switch between limits may lie anywhere in the step.
        let switch: f64 = (0..change.len()).map(|j| change[j] * (neighbour.subgradient(j) - law.subgradient(j))).sum();
        mesh.dt(step) * (share * share * squared_length(&law.curvature, &change) + share * switch.abs()) / 24.0
    }

    /// What is lost in a step if its control is as far off as that of `centre` is from the line through its neighbours.
    fn bending_loss(&self, step: usize, centre: usize) -> f64 {
        let Self { trajectory, pass, .. } = self;
        let [early, middle, late] = [centre - 1, centre, centre + 1].map(|step| trajectory.mesh.middle(step));
        let share = (middle - early) / (late - early);
        let mut bend = Block::repeat(trajectory.control(centre), 1);
        kernels::add_scaled(&mut bend, share - 1.0, trajectory.control(centre - 1));
        kernels::add_scaled(&mut bend, -share, trajectory.control(centre + 1));
        // Longer neighbours exaggerate the bend within this step.
        let dt = trajectory.mesh.dt(step);
        let within = (dt * dt / ((middle - early) * (late - middle))).min(1.0);
        0.5 * dt * within * within * squared_length(&pass.stages[step].law.curvature, &bend)
    }

    /// How much the cost to go changes if the step is taken in two halves, under the feedback in continuous time.
    fn feedback_error(&self, problem: Parts, feedback: &dyn Feedback, step: usize) -> f64 {
        let [x, u] = [self.trajectory.state(step), self.trajectory.control(step)].map(|point| Batch::new(point, 1));
        let whole = RungeKutta::new(problem, &self.trajectory.mesh, step);
        let (mut coarse_cost, mut fine_cost) = ([0.0], [0.0]);
        let coarse = whole.advance(x, u, &mut coarse_cost);
        let halve = |x: Block, half: RungeKutta| {
            let stepper = Stepper { problem, scheme: Scheme::Midpoint, t: half.middle(), dt: half.dt };
            let decision = stepper.decide(&Applied(problem, feedback), x.view());
            half.advance(x.view(), decision.u.view(), &mut fine_cost)
        };
        let mut error = whole.halves().into_iter().fold(Block::copy_of(x), halve);
        kernels::add_scaled(&mut error, -1.0, &coarse);

        let value = self.pass.value(step + 1);
        let first_order = fine_cost[0] - coarse_cost[0] + kernels::dot(&value.gradient, &error);
        let error = first_order.abs() + 0.5 * squared_length(&value.hessian, &error).abs();
        if error.is_finite() { error } else { self.trajectory.gross_cost }
    }

    /// With the history of the `earlier` one that it was started from.
    fn after(self, earlier: &Self) -> Self {
        Self { iterations: earlier.iterations + self.iterations, mesh_error: earlier.mesh_error, ..self }
    }

    /// The same controls and feedback, with each step cut into its `parts`.
    fn subdivided(&self, problem: Parts, parts: &[f64]) -> Option<Trajectory> {
        let coarse = &self.trajectory.mesh;
        let mesh = coarse.subdivided(&coarse.times()[1..coarse.steps()], parts);
        let mut held = Block::zeros(problem.m, 1);
        let mut next = 0;
        Trajectory::under(problem, &mesh, |step, x| {
            if mesh.time(step) == coarse.time(next) {
                held = self.trajectory.corrected_control(next, &self.pass.stages[next].law.gain, x);
                next += 1;
            }
            Block::copy_of(held.view())
        })
    }
}

/// The fewest parts that bring errors of second order to `goal` in all.
fn parts(errors: &[f64], goal: f64) -> Vec<f64> {
    let needs: Vec<f64> = errors.iter().map(|error| error.cbrt()).collect();
    let factor = (kernels::sum(&needs) / goal).sqrt();
    let wanted = |step: usize| needs.get(step).map_or(1.0, |need| (factor * need).min(MOST_PARTS));
    // A switch may move into the next step.
    let graded = |step: usize| wanted(step).max(0.5 * wanted(step + 1)).max(0.5 * wanted(step.wrapping_sub(1)));
    (0..errors.len()).map(|step| graded(step).round().max(1.0)).collect()
}

/// Refines until the steps' errors are within the share `tolerance` of the cost, and sets the status. `None` if a finer
/// mesh shows that the trajectory is not finite.
pub fn refine(descent: Descent, mut optimum: Optimum, tolerance: f64) -> Result<Option<Optimum>> {
    let mut last_change = f64::INFINITY;
    for round in 0..=MOST_ROUNDS {
        let negligible = 0.1 * tolerance * optimum.pass.scale;
        let varied = if descent.is_convex { None } else { optimum.with_needles(descent.problem, negligible) };
        if let Some(varied) = varied.map(|varied| descent.run(varied, Hessian::GaussNewton)).transpose()?.flatten() {
            optimum = varied.after(&optimum);
        }
        let errors = optimum.step_errors(descent.problem, tolerance);
        let last_error = std::mem::replace(&mut optimum.mesh_error, kernels::sum(&errors));
        let goal = tolerance * optimum.pass.scale;
        let is_polished = optimum.left_to_gain <= descent.tolerance * optimum.pass.scale || round > 0;
        // A path that presses against the domain's edge is promised a gain that no mesh gives it.
        let is_blocked = last_change < tolerance * optimum.left_to_gain;
        let is_lost = optimum.left_to_gain > goal && (optimum.mesh_error > 0.5 * last_error || is_blocked);
        let parts = parts(&errors, 0.5 * goal);
        let is_spent = round == MOST_ROUNDS || kernels::sum(&parts) > MOST_STEPS as f64;
        if is_spent {
            // The estimate overstates the error of an optimum that is not unique, whose control need not be smooth.
            optimum.mesh_error = optimum.mesh_error.min(last_change);
        }
        if (optimum.mesh_error <= goal && is_polished) || is_lost || is_spent || optimum.status == Status::Diverged {
            break;
        }

        let Some(finer) = optimum.subdivided(descent.problem, &parts) else { return Ok(None) };
        let Some(finer) = descent.run(finer, Hessian::Exact)? else { return Ok(None) };
        last_change = (finer.trajectory.cost - optimum.trajectory.cost).abs();
        optimum = finer.after(&optimum);
    }
    if optimum.mesh_error.max(optimum.left_to_gain) <= tolerance * optimum.pass.scale {
        optimum.status = Status::Converged;
    }
    Ok(Some(optimum))
}
