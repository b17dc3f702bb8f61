//! The local solve as a first policy.

use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Error, Result, Status};
use ppgm_numerics::Block;

use crate::local::Search;
use crate::context::Context;
use crate::policy::{Applied, Feedback, Learned};
use crate::step::control_moves_noise;
use crate::validation::Rise;

pub struct LocalStart {
    /// The policy, if it costs no more than the best.
    pub improved: Option<(Learned, Rise)>,
    /// The rate of the closed loop's fastest mode in each step of this mesh.
    pub mesh: Mesh,
    pub rates: Vec<f64>,
}

/// Without noise, nothing restrains a control that pays only through the risk that it takes, as a portfolio's does.
fn is_restrained_by_noise(context: &Context) -> bool {
    let problem @ Parts { running, n, m, noises, .. } = context.problem;
    let (t, x) = (0.5 * problem.horizon, Block::repeat(problem.start, 1));
    let u = Applied(problem, &context.presolve.idle).controls(t, x.view());
    let slope = |control: usize, share: f64| {
        let mut moved = u.to_vec();
        moved[control] += share * if u[control] == 0.0 { 1.0 } else { u[control].abs() };
        let mut slopes = vec![0.0; m];
        running.gradient(t, &x, &moved, &mut vec![0.0; n], &mut slopes);
        slopes[control]
    };
    let has_own_cost = |control: usize| slope(control, 1e-3) > slope(control, 0.0);
    noises > 0 && control_moves_noise(problem, t, x.view(), u.view(), 0..n) && !(0..m).all(has_own_cost)
}

/// Solves the problem without its noise to this `tolerance`, and tries the feedback with it. `None` if that tells
/// nothing.
pub fn local_start(context: &Context, best: &Learned, tolerance: f64) -> Result<Option<LocalStart>> {
    if is_restrained_by_noise(context) {
        return Ok(None);
    }
    let problem = context.presolve.restrict(context.problem);
    let is_own = best.adjoint.is_some();
    let start = if is_own { Some(best as &dyn Feedback) } else { context.start.map(|start| start as &dyn Feedback) };
    let search = Search { problem, idle: &context.presolve.idle, start, rate: context.presolve.rate, tolerance };
    let Some(optimum) = context.workers.agree(search.run())? else { return Ok(None) };

    let learned = optimum.learned(problem);
    let mesh = optimum.trajectory.mesh.clone();
    let rise = Rise::measure(context, &mesh.halved().halved(), &learned, best)?;
    if std::env::var("TRACE").is_ok() { eprintln!("local {:?} steps {} cost {:.5e} {rise:?}", optimum.status, mesh.steps(), optimum.trajectory.cost); }
    if optimum.status == Status::Diverged {
        let is_borne_out = rise.is_some_and(|rise| rise.cost < 0.5 * optimum.trajectory.cost);
        return if is_borne_out { Err(unbounded(optimum.trajectory.cost)) } else { Ok(None) };
    }
    let rise = rise.filter(|rise| !rise.is_up(context.tolerance.powi(2) * optimum.pass.scale));
    Ok(Some(LocalStart { improved: rise.map(|rise| (learned, rise)), rates: optimum.closed_loop_rates(), mesh }))
}

fn unbounded(cost: f64) -> Error {
    let reason = format!(
        "the cost fell by many orders, to {cost:.1e}, with no sign of a floor; bound the controls, raise their cost, or \
         shorten the horizon"
    );
    Error::diverged(None, reason)
}
