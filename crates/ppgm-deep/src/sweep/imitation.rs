//! A first policy as networks, so that it can be returned and saved if nothing better is found.

use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::prox::Unconstrained;
use ppgm_core::{Policy, Result};
use ppgm_numerics::linalg::Matrix;
use ppgm_numerics::{Block, kernels};

use super::cause::paths_of;
use super::sample::{Explorer, PathBlock};
use super::structure::fitter_and_sample;
use super::survey::Survey;
use crate::context::Context;
use crate::fit::{Examples, Quantity, Role, Width};
use crate::network::{Frame, Shallow};
use crate::policy::{Applied, Controls, Feedback, Learned, Network, Region, Slices};
use crate::validation::{Stride, unless_paths_fail};

const STEPS: usize = 64;
/// The levels of width that are tried in turn.
const LEVELS: [usize; 2] = [0, 2];

/// The user's start, or else the idle control. A policy of the default method is taken as it is if the prox allows, and
/// any other is fitted around its own paths.
pub fn first_policy(context: &Context) -> Result<Learned> {
    let horizon = context.problem.horizon;
    let own = context.start.and_then(|start| start.as_learned()?.downcast_ref::<Learned>());
    let controls = match (own, context.start) {
        (Some(own @ Learned { network: Network::Slices(controls), .. }), Some(start))
            if own.horizon == horizon && context.workers.agree(is_same_here(context, own, start))? =>
        {
            Some(controls.clone())
        }
        (_, Some(start)) => imitate(context, start, &**start)?,
        (_, None) => None,
    };
    Ok(controls.map_or_else(
        || constant_policy(context.problem, &context.presolve.idle.0),
        |controls| untrained(context.problem, controls),
    ))
}

pub fn constant_policy(problem: Parts, control: &[f64]) -> Learned {
    let Parts { n, m, horizon, .. } = problem;
    let network = Shallow::affine(&vec![0.0; n], &vec![1.0; n], control, Block::zeros(m, n).view());
    let mesh = Mesh::through(horizon, &[], STEPS / 2);
    untrained(problem, projected(Slices { networks: vec![network; mesh.steps()], mesh }, m))
}

fn untrained(problem: Parts, controls: Controls) -> Learned {
    let region = Region::empty(controls.slices.mesh.clone(), problem.n);
    Learned::of_slices(problem, controls, None, region)
}

/// Whether networks that were made for another prox give the `start`'s controls under this problem's.
fn is_same_here(context: &Context, own: &Learned, start: &dyn Feedback) -> Result<bool> {
    let mesh = &own.region.mesh;
    let Some(walk) = unless_paths_fail(paths_of(context, mesh, start))? else { return Ok(true) };
    let presolve = context.presolve.under(context.problem, own);
    let here = Applied(presolve.restrict(context.problem), own);
    let (mut distance, mut size) = (0.0, 0.0);
    for (step, Stride { decision, .. }) in walk.steps.iter().enumerate() {
        distance += kernels::squared_distance(&decision.u, &here.controls(mesh.middle(step), decision.at.view()));
        size += kernels::dot(&decision.u, &decision.u);
    }
    Ok(distance <= (0.1 * context.tolerance).powi(2) * size)
}

fn projected(slices: Slices, m: usize) -> Controls {
    let step_sizes = Matrix::zeros((slices.mesh.steps(), m));
    Controls::new(&Unconstrained, slices, step_sizes)
}

/// `None` if the policy is not finite around its paths.
fn imitate(context: &Context, feasible: &dyn Feedback, policy: &dyn Policy) -> Result<Option<Controls>> {
    let context = &Context { problem: context.presolve.restrict(context.problem), ..*context };
    let Parts { m, horizon, .. } = context.problem;
    let steps = (2.0 * context.presolve.rate * horizon).clamp(STEPS as f64, (STEPS * STEPS) as f64);
    let mesh = Mesh::through(horizon, &context.problem.breakpoints(), steps as usize);
    let survey = &Survey::new(context, feasible, &mesh);
    let aim = 0.1 * context.tolerance;

    let mut best = None;
    for width in LEVELS.into_iter().filter_map(|level| Width::new(level, context.problem, false)) {
        let explorer = Explorer { context, mesh: &mesh, survey, best: feasible };
        let (mut fitter, sample) = fitter_and_sample(&explorer, width, None)?;
        let mut networks = Vec::new();
        let mut squared_error = 0.0;
        for step in 0..mesh.steps() {
            let scatter = sample.scatter.row(step).to_vec();
            let examples = |block: &PathBlock| {
                let x = block.scattered(context, step, &scatter);
                let mut targets = Block::new(m, x.view().paths());
                policy.write_control_batch(mesh.time(step), x.view(), targets.view_mut());
                Examples { x, targets }
            };
            let pilot = examples(&sample.pilot);
            let units = Frame::around(&[], pilot.targets.view()).inverse_scale;
            let control =
                Quantity { rows: 0..m, role: Role::Control, units, signs: vec![0.0; m], good_enough: Some(aim) };
            let data = sample.data(context, sample.blocks.iter().map(examples).collect(), m);
            let frame = Frame::around(&context.presolve.logged, pilot.x.view());
            let Some(fitted) = fitter.fit(&data, &[control], &frame)?.and_then(|mut all| all.pop()) else {
                return Ok(best);
            };
            squared_error += fitted.error / mesh.steps() as f64;
            networks.push(fitted.network);
        }
        best = Some(projected(Slices { mesh: mesh.clone(), networks }, m));
        if squared_error <= aim * aim {
            break;
        }
    }
    Ok(best)
}
