//! The value, from its fitted gradient. Each slice's is the gradient's integral from the centre of its frame, plus a
//! level. The Hamilton–Jacobi–Bellman equation, averaged over the policy's paths, gives each level from the next.

use ppgm_core::internal::Parts;
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{Purpose, Stream};

use crate::context::Context;
use crate::network::{Frame, Shallow};
use crate::policy::{Applied, Learned, Slices};
use crate::step::{Next, Probes, Probing};
use crate::validation::{Walk, path_weights};

/// The equation holds at every state, so the paths only average the fit's errors.
const PATHS: usize = 64;
/// Gauss and Legendre's rule on [−1, 1]: the positive nodes, and their weights.
const LEGENDRE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// The value at `x` less that at the frame's centre, along the line that is straight in the frame's coordinates.
fn rise(network: &Shallow, x: Batch) -> Scratch {
    let Frame { logged, centre, .. } = &network.layer.frame;
    let centre = Block::repeat(centre, x.paths());
    let mut span = Frame::warp(logged, x);
    kernels::add_scaled(&mut span, -1.0, &centre);

    let mut rise = Scratch::zeros(x.paths());
    let mut slopes = Block::new(x.dim(), x.paths());
    for (node, weight) in LEGENDRE.into_iter().flat_map(|(node, weight)| [(-node, weight), (node, weight)]) {
        let mut point = Block::copy_of(centre.view());
        kernels::add_scaled(&mut point, 0.5 * (1.0 + node), &span);
        Frame::unwarp(logged, point.view_mut());
        network.forward(point.view(), slopes.view_mut());
        for edge in logged {
            kernels::zip(slopes.row_mut(edge.state), point.row(edge.state), |slope, x| slope * (x - edge.at));
        }
        kernels::add_path_dots(&mut rise, 0.5 * weight, &slopes, &span);
    }
    rise
}

/// The value at one point, given the slices' levels.
pub fn value_at(adjoint: &Slices, levels: &[f64], t: f64, x: &[f64]) -> f64 {
    let of_slice = |slice: usize| levels[slice] + rise(&adjoint.networks[slice], Batch::new(x, 1))[0];
    adjoint.mesh.starts_around(t).map(|(slice, weight)| weight * of_slice(slice)).sum()
}

/// `f + penalty + b · Y + ½ tr(σσ' ∂ₓY)` under the policy.
fn hamiltonian(policy: Applied, adjoint: &Slices, t: f64, x: Batch, probes: &Probes, dt: f64) -> Result<Scratch> {
    let problem = policy.0;
    let u = policy.controls(t, x);
    let gradient = |x: Batch| Next::Between(adjoint, t).at(problem, x);
    let mut rates = Scratch::zeros(x.paths());
    problem.running.add_cost(t, x, u.view(), 1.0, &mut rates);
    problem.prox.add_penalty(t, u.view(), 1.0, &mut rates);

    let mut drift = Block::zeros(problem.n, x.paths());
    problem.dynamics.add_drift(t, x, u.view(), 1.0, drift.view_mut());
    kernels::add_path_dots(&mut rates, 1.0, &drift, &gradient(x)?);

    let share = 0.25 * (1.0 - probes.centre) / (probes.pairs.len() as f64 * dt);
    probes.visit(problem, t, x, u.view(), |w| {
        let mut noise = Block::zeros(problem.n, x.paths());
        problem.dynamics.add_diffusion(t, x, u.view(), w, noise.view_mut());
        for side in [1.0, -1.0] {
            let mut point = Block::copy_of(x);
            kernels::add_scaled(&mut point, side, &noise);
            problem.stay_inside(x, point.view_mut());
            kernels::add_path_dots(&mut rates, side * share, &noise, &gradient(point.view())?);
        }
        Ok(())
    })?;
    Ok(rates)
}

/// Where the adjoint spans orders of magnitude so do its errors, and each path counts by their inverse square.
fn weighted_mean(values: &[f64], network: &Shallow, x: Batch) -> f64 {
    let mut adjoint = Block::new(x.dim(), x.paths());
    network.forward(x, adjoint.view_mut());
    let mut weights = path_weights(network, x, &adjoint, 1.0, &vec![1.0; x.paths()]);
    kernels::map(&mut weights, |weight| weight * weight);
    kernels::dot(values, &weights) / kernels::sum(&weights)
}

/// One for each slice of the adjoint.
pub fn levels(context: &Context, learned: &Learned, adjoint: &Slices) -> Result<Vec<f64>> {
    /// The probes' step, as a share of the mesh's: short enough for a derivative.
    const PROBE_SHARE: f64 = 1e-2;
    let presolve = context.presolve.under(context.problem, learned);
    let problem = presolve.restrict(context.problem);
    let Parts { noises, start, terminal, .. } = problem;
    let Slices { mesh, networks } = adjoint;
    let paths = if noises == 0 { 1 } else { PATHS };
    let stream = |block| Stream::new(context.seed, Purpose::Value, 0, block);
    let walk = Walk::new(problem, mesh, learned, Block::repeat(start, paths).view(), stream(0))?;

    let mut levels = vec![0.0; mesh.steps()];
    for (step, stride) in walk.steps.iter().enumerate().rev() {
        let (x, dt) = (stride.decision.at.view(), mesh.dt(step));
        let mut values = Scratch::zeros(paths);
        match networks.get(step + 1) {
            Some(later) => kernels::zip(&mut values, &rise(later, x), |_, rise| levels[step + 1] + rise),
            None => terminal.add_cost(x, &mut values),
        }
        kernels::add_scaled(&mut values, -1.0, &rise(&networks[step], x));

        let probing = Probing::exact(problem, mesh.middle(step), x, stride.decision.u.view());
        let probes = probing.probes(noises, PROBE_SHARE * dt, false, &mut stream(1), paths);
        // Gauss's two points in time.
        for side in [-1.0, 1.0] {
            let t = mesh.middle(step) + side * dt / 12.0_f64.sqrt();
            let rates = hamiltonian(Applied(problem, learned), adjoint, t, x, &probes, PROBE_SHARE * dt)?;
            kernels::add_scaled(&mut values, 0.5 * dt, &rates);
        }
        levels[step] = weighted_mean(&values, &networks[step], x);
    }
    Ok(levels)
}
