//! The adjoint and the policy gradient of one Euler step, given the adjoint after it.

use ppgm_core::internal::{Block, Parts, check_finite, kernels};
use ppgm_core::{Batch, Error, Result};
use ppgm_sde::internal::{Purpose, Stream};

use crate::engine::Forward;
use crate::solver::Context;

/// Mirrored pairs of random increments, where the axes would be too many.
const RANDOM_PAIRS: usize = 2;

/// The increments over which a step's expectation is taken, each with its mirror image.
pub enum Probes {
    /// `√(d · dt)` along each of the `d` Brownian motions: exact for a linear adjoint.
    Axes,
    /// Their noise averages out in the fit, but would bias the minimisation over a control that moves the diffusion.
    Random(Vec<Block>),
}

pub struct EulerStep<'a> {
    pub problem: Parts<'a>,
    pub t: f64,
    pub dt: f64,
    /// The adjoint after the step; `None` at the horizon, where it is the terminal cost's gradient.
    pub next: Option<&'a dyn Forward>,
    pub random_probes: bool,
}

pub struct Slopes {
    /// Y at the start of the step.
    pub adjoint: Block,
    /// `∂ᵤH`.
    pub gradient: Block,
}

/// Whether there are so many Brownian motions that random probes pay, and the control does not move the noise at `x`.
pub fn random_probes_suffice(context: &Context, t: f64, x: Batch, u: Batch) -> bool {
    let Parts { dynamics, n, m, noises, .. } = context.problem;
    if noises <= 2 * RANDOM_PAIRS {
        return false;
    }
    let mut stream = Stream::new(context.settings.seed, Purpose::Probes, 0, 0);
    let [w, y] = [noises, n].map(|dim| stream.increments(dim, x.paths(), 1.0, false));
    let [mut grad_x, mut grad_u] = [n, m].map(|dim| Block::zeros(dim, x.paths()));
    // A noise like u² has no slope at u = 0, so a second point is tried beside each control.
    let mut beside = Block::copy_of(u);
    kernels::map(&mut beside, |u| u + 1e-3 * (1.0 + u.abs()));
    for u in [u, beside.view()] {
        dynamics.add_diffusion_vjp(t, x, u, w.view(), y.view(), grad_x.view_mut(), grad_u.view_mut());
    }
    grad_u.iter().all(|&slope| slope == 0.0)
}

impl EulerStep<'_> {
    pub fn overflow(&self) -> Error {
        Error::diverged(Some(self.t), "the adjoint overflows; the problem may be unbounded below")
    }

    pub fn probes(&self, paths: usize, stream: &mut Stream) -> Probes {
        let random = |_| {
            let mut signs = Block::new(self.problem.noises, paths);
            stream.fill_signs(self.dt.sqrt(), &mut signs);
            signs
        };
        if self.random_probes { Probes::Random((0..RANDOM_PAIRS).map(random).collect()) } else { Probes::Axes }
    }

    fn next_adjoint(&self, x: Batch) -> Result<Block> {
        let mut adjoint = Block::zeros(self.problem.n, x.paths());
        if let Some(network) = self.next {
            network.forward(x, adjoint.view_mut())?;
        } else {
            self.problem.terminal.add_gradient(x, adjoint.view_mut());
            check_finite("terminal cost's gradient", self.problem.horizon, x, &adjoint)?;
        }
        Ok(adjoint)
    }

    /// Differentiates `f dt + E[V(x + b dt + σ ΔW)]` in `x` and `u`, where `∇V` is the next adjoint.
    pub fn slopes(&self, x: Batch, u: Batch, probes: &Probes) -> Result<Slopes> {
        let (Parts { dynamics, running, n, m, noises, .. }, t, paths) = (self.problem, self.t, x.paths());
        let [mut grad_x, mut gradient] = [n, m].map(|dim| Block::zeros(dim, paths));
        let mut centre = Block::copy_of(x);
        dynamics.add_drift(t, x, u, self.dt, centre.view_mut());
        check_finite("drift", t, x, &centre)?;

        let mut mean = if noises == 0 { self.next_adjoint(centre.view())? } else { Block::zeros(n, paths) };
        let mut probe = |w: Batch, pairs: usize| -> Result<()> {
            let mut point = Block::copy_of(centre.view());
            dynamics.add_diffusion(t, x, u, w, point.view_mut());
            check_finite("diffusion", t, x, &point)?;
            let mut up = self.next_adjoint(point.view())?;
            kernels::zip(&mut point, &centre, |point, centre| 2.0 * centre - point);
            let (down, share) = (self.next_adjoint(point.view())?, 0.5 / pairs as f64);
            kernels::zip2(&mut mean, &up, &down, |mean, up, down| mean + share * (up + down));
            let share = share / self.dt;
            kernels::zip(&mut up, &down, |up, down| share * (up - down));
            dynamics.add_diffusion_vjp(t, x, u, w, up.view(), grad_x.view_mut(), gradient.view_mut());
            Ok(())
        };
        match probes {
            Probes::Random(increments) => increments.iter().try_for_each(|w| probe(w.view(), increments.len()))?,
            Probes::Axes => {
                let mut w = Block::zeros(noises, paths);
                for axis in 0..noises {
                    w.row_mut(axis).fill((noises as f64 * self.dt).sqrt());
                    probe(w.view(), noises)?;
                    w.row_mut(axis).fill(0.0);
                }
            }
        }
        dynamics.add_drift_vjp(t, x, u, mean.view(), grad_x.view_mut(), gradient.view_mut());
        [&grad_x, &gradient].iter().try_for_each(|values| check_finite("gradient of the dynamics", t, x, values))?;
        running.add_gradient(t, x, u, grad_x.view_mut(), gradient.view_mut());
        [&grad_x, &gradient].iter().try_for_each(|values| check_finite("running cost's gradient", t, x, values))?;
        kernels::add_scaled(&mut mean, self.dt, &grad_x);
        Ok(Slopes { adjoint: mean, gradient })
    }
}
