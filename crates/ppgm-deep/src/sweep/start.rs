//! The local solve as a first policy.

use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Batch, BatchMut, Error, Result, Status};
use ppgm_numerics::Block;
use ppgm_sde::internal::spectral_radius;

use super::cause::paths_of;
use crate::context::Context;
use crate::local::{MOST_GUESSES, Optimum, Search};
use crate::policy::{Applied, Feedback, Learned};
use crate::step::control_moves_noise;
use crate::validation::{Contest, Rise, Stride, negligible_share, unless_paths_fail};

pub struct LocalStart {
    pub learned: Learned,
    pub rise: Rise,
    /// The rates that the sweeps must resolve, in each step of this mesh.
    pub mesh: Mesh,
    pub rates: Vec<f64>,
}

pub fn has_one_path(problem: Parts) -> bool {
    problem.noises == 0 && problem.start_box.is_none()
}

/// A time, a state and a control at which to look at the problem.
fn probe(context: &Context) -> (f64, Block, Block) {
    let (t, x) = (0.5 * context.problem.horizon, Block::repeat(context.problem.start, 1));
    let u = Applied(context.problem, &context.presolve.idle).controls(t, x.view());
    (t, x, u)
}

/// Whether the running cost curves upwards in every control, which rules out a singular arc.
pub fn controls_have_own_costs(context: &Context) -> bool {
    let Parts { running, n, m, .. } = context.problem;
    let (t, x, u) = probe(context);
    let slope = |control: usize, share: f64| {
        let mut moved = u.to_vec();
        moved[control] += share * if u[control] == 0.0 { 1.0 } else { u[control].abs() };
        let mut slopes = vec![0.0; m];
        running.gradient(t, &x, &moved, &mut vec![0.0; n], &mut slopes);
        slopes[control]
    };
    (0..m).all(|control| slope(control, 1e-3) > slope(control, 0.0))
}

/// Without noise, nothing restrains a control that pays only through the risk that it takes, as a portfolio's does.
fn is_restrained_by_noise(context: &Context) -> bool {
    let (problem, (t, x, u)) = (context.problem, probe(context));
    problem.noises > 0
        && control_moves_noise(problem, t, x.view(), u.view(), 0..problem.n)
        && !controls_have_own_costs(context)
}

/// A guess costs the cube of the states. With many, and noise, there is time for just one pair of random ones.
fn affordable_guesses(problem: Parts) -> usize {
    const FEW_STATES: f64 = 8.0;
    let share = if problem.noises == 0 { 1.0 } else { (FEW_STATES / problem.n as f64).powi(3) };
    ((share * MOST_GUESSES as f64) as usize).clamp(4, MOST_GUESSES)
}

/// The optima of the problem without its noise, the best first. The first guess is the solver's `own` policy, or the user's.
pub fn local_optima(context: &Context, own: Option<&Learned>, tolerance: f64) -> Result<Vec<Optimum>> {
    if is_restrained_by_noise(context) {
        return Ok(Vec::new());
    }
    let problem = context.presolve.restrict(context.problem);
    let search = Search {
        problem,
        idle: &context.presolve.idle,
        start: own.map(|own| own as &dyn Feedback).or(context.start.map(|start| start as &dyn Feedback)),
        rate: context.presolve.rate,
        tolerance,
        most_guesses: affordable_guesses(problem),
    };
    context.workers.agree(search.run())
}

impl LocalStart {
    /// Tries the optimum's feedback with the noise. `None` unless it costs no more than the `best`.
    pub fn at(context: &Context, optimum: &Optimum, best: &Learned) -> Result<Option<Self>> {
        let problem = context.presolve.restrict(context.problem);
        let learned = optimum.learned(problem);
        let mesh = optimum.trajectory.mesh.clone();
        let adjoint = learned.adjoint.as_ref().expect("a local solve gives one");
        let fine = &mesh.halved();
        let contest = Contest { context, mesh: fine, new: &learned, old: best, adjoint, benefit: optimum.pass.scale };
        let rise = unless_paths_fail(contest.run())?;
        if optimum.status == Status::Diverged {
            let is_borne_out = rise.is_some_and(|rise| rise.cost < 0.5 * optimum.trajectory.cost);
            return if is_borne_out { Err(unbounded(optimum.trajectory.cost)) } else { Ok(None) };
        }
        let Some(rise) = rise.filter(|rise| !rise.is_up(negligible_share(context.tolerance))) else { return Ok(None) };

        // A feedback needs only a step in the time of its fastest mode, since it is solved for within the step.
        let mut rates: Vec<f64> =
            optimum.closed_loop_rates().iter().map(|rate| (0.5 * rate).max(context.presolve.rate)).collect();
        if !has_one_path(problem) {
            let walk = unless_paths_fail(context.workers.agree(paths_of(context, fine, &learned)))?;
            for (step, stride) in walk.iter().flat_map(|walk| walk.steps.iter().step_by(2)).enumerate() {
                rates[step] = rates[step].max(fastest_rate_among(problem, mesh.time(step), stride));
            }
        }
        Ok(Some(Self { learned, rise, mesh, rates }))
    }
}

/// The rate of the drift's fastest mode, on the path where it is fastest.
fn fastest_rate_among(problem: Parts, t: f64, Stride { x, decision, .. }: &Stride) -> f64 {
    let paths = x.view().paths();
    let mut unused = Block::zeros(problem.m, paths);
    spectral_radius(x.len(), |y, image| {
        let (y, image) = (Batch::new(y, paths), BatchMut::new(image, paths));
        problem.dynamics.add_drift_vjp(t, x.view(), decision.u.view(), y, image, unused.view_mut());
    })
}

fn unbounded(cost: f64) -> Error {
    let reason = format!(
        "the cost fell by many orders, to {cost:.1e}, with no sign of a floor; bound the controls, raise their cost, or \
         shorten the horizon"
    );
    Error::diverged(None, reason)
}
