//! The last step of the mesh has no slice at its end, and that is where a kinked payoff or a cheap control makes the
//! policy change fastest. No fit is needed to check it there: one step to the horizon gives the best control.

use ppgm_core::Result;
use ppgm_core::internal::Mesh;
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{Scheme, Stepper, Stream};

use super::chains::Chains;
use crate::policy::{Applied, Feedback};
use crate::step::{Landing, Tally};
use crate::validation::{Walk, path_weights};

/// The times at which the policy is checked, and the share of the time to go that each leaves to the next.
const CHECKS: usize = 4;
const SHARE_LEFT: f64 = 1.0 / 3.0;

/// What `policy` loses in the last step of the `chains`, on the paths of the `walk`. It counts as that
/// step's losses do, whose factor is `emphasis`.
pub fn layer_loss(
    chains: &Chains,
    policy: &dyn Feedback,
    walk: &Walk,
    emphasis: f64,
    stream: &mut Stream,
) -> Result<f64> {
    let (problem, start) = (chains.context.problem, walk.steps[chains.mesh.steps() - 1].x.view());
    let last = &chains.links[0];
    let mut to_go = chains.mesh.dt(chains.mesh.steps() - 1);
    let mut x = Block::copy_of(start);
    let mut loss = 0.0;

    for _ in 0..CHECKS {
        let Some(mesh) = Mesh::from_times(vec![0.0, problem.horizon - to_go, problem.horizon]) else { break };
        let short = Chains { mesh: &mesh, links: Vec::new(), step_size: 1.0, ..*chains };
        let t = mesh.middle(1);
        let u = Applied(problem, policy).controls(t, x.view());
        let setting = short.setting(1, x.view(), u.view(), &mut stream.clone())?;
        let best = short.minima(1, &setting, x.view(), Block::copy_of(u.view()), stream)?.fine;
        if !kernels::all_finite(&best.adjoint) {
            break;
        }

        let dt = (1.0 - SHARE_LEFT) * to_go;
        let flattening = (last.setting.curvature.log_size() - setting.curvature.log_size()).exp();
        let weights = &path_weights(&last.network, x.view(), &best.adjoint, dt * emphasis * flattening, &walk.weights);
        let landing = Landing { control: best.control, subgradient: best.subgradient };
        let curvature = &setting.curvature;
        loss += Tally { prox: problem.prox, t, best: &landing, curvature, roots: &best.roots, weights }.loss(&u);

        let increments = stream.increments(problem.noises, start.paths(), dt, false);
        x = Stepper { problem, scheme: Scheme::Midpoint, t, dt }.advance(
            x.view(),
            landing.control.view(),
            increments.view(),
        );
        to_go -= dt;
    }
    // The checks span the second half of the policy's last step, and stand for all of it.
    Ok(2.0 * loss)
}
