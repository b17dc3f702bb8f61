//! What a policy loses against the minimum of its own Hamiltonian, `E ∫ [H(u) − min H] dt`.
//!
//! The adjoint is differentiated backwards along each path, through the policy, so it is unbiased whatever was fitted
//! and does not grow on an unstable plant. The fitted adjoint only takes the noise out of it: at each step its part
//! is replaced by its conditional mean, and just the difference is carried along the path.

use ppgm_core::internal::{Block, Mesh, Parts, Scratch, kernels};
use ppgm_core::{Batch, Result};
use ppgm_sde::internal::Stream;

use super::signal::signal;
use super::walk::{Stride, Walk};
use crate::network::{Frame, Shallow};
use crate::policy::{Applied, Feedback};
use crate::step::{Curvature, Step, Next, Probes, Tally, negligible};

/// The difference's effect through the diffusion has a variance of 1/dt, so it is averaged over this share of the horizon.
const WINDOW: f64 = 0.125;
/// The share of a state's spread by which it is moved to differentiate the policy.
const BUMP: f64 = 1e-4;
/// The curvature only scales the loss, so it is measured at one step in this many.
const CURVATURE_STRIDE: usize = 4;
const PROX_ACCURACY: f64 = 1e-4;

/// The fitted adjoint at one time.
#[derive(Clone, Copy)]
pub struct Guide<'a> {
    pub adjoint: Next<'a>,
    /// The network nearest in time, for its frame and form.
    pub network: &'a Shallow,
}

pub struct Audit<'a> {
    pub problem: Parts<'a>,
    pub mesh: &'a Mesh,
    pub policy: &'a dyn Feedback,
    /// One for the start of each step.
    pub guides: &'a [Guide<'a>],
    pub subject: Subject<'a>,
}

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    /// The policy, in cost.
    Policy,
    /// The fits of guides that were made for this mesh. What the policy loses by not being made for it is left out.
    /// Each step counts by its factor, and each path as a typical one would.
    Fits(&'a [f64]),
}

/// Sums over the paths, in units of cost.
#[derive(Debug, Clone, Copy, Default)]
pub struct Findings {
    pub loss: f64,
    /// The part of the loss that the fitted adjoint does not see.
    pub unseen: f64,
    /// The same with all of the pathwise correction, which overstates it.
    pub unseen_with_noise: f64,
    /// See [`Tally`].
    pub curved: f64,
    pub pressed: f64,
}

impl Findings {
    pub const LEN: usize = 5;

    pub fn write(self, sums: &mut [f64]) {
        sums.copy_from_slice(&[self.loss, self.unseen, self.unseen_with_noise, self.curved, self.pressed]);
    }

    pub fn read(sums: &[f64]) -> Self {
        Self { loss: sums[0], unseen: sums[1], unseen_with_noise: sums[2], curved: sums[3], pressed: sums[4] }
    }
}

/// `dt` on every path, unless the adjoint spans orders of magnitude: then each path counts as if it were typical.
pub fn path_weights(network: &Shallow, x: Batch, adjoint: &Block, dt: f64) -> Scratch {
    let mut weights = network.layer.frame.variation(x, adjoint.view());
    let typical = (kernels::sum_by(&weights, &weights, |variation, _| variation.ln()) / x.paths() as f64).exp();
    match network.sizes.is_some() && typical.is_normal() {
        true => kernels::map(&mut weights, |variation| dt * typical / variation),
        false => weights.fill(dt),
    }
    weights
}

fn plus(first: &Block, second: &Block) -> Block {
    let mut sum = Block::copy_of(first.view());
    kernels::add_scaled(&mut sum, 1.0, second);
    sum
}

impl Audit<'_> {
    pub fn run(&self, walk: &Walk, stream: &mut Stream) -> Result<Findings> {
        let Parts { n, m, noises, horizon, .. } = self.problem;
        let paths = walk.costs.len();
        let mut findings = Findings::default();
        let mut difference = Block::zeros(n, paths);
        let mut through_noise = Block::zeros(m, paths);
        let mut curvature: Option<Curvature> = None;

        for (index, stride) in walk.steps.iter().enumerate().rev() {
            let (x, u) = (stride.x.view(), stride.decision.u.view());
            let (t, dt) = (self.mesh.middle(index), self.mesh.dt(index));
            let Guide { adjoint, network } = self.guides[index];
            let next = self.guides.get(index + 1).map_or(Next::Horizon, |guide| guide.adjoint);
            let is_random = Probes::random_ones_suffice(self.problem, t, x, u);
            let probes = Probes::new(noises, dt, next.is_horizon(), is_random.then_some((&mut *stream, paths)));
            let step = Step { problem: self.problem, t, dt, next, logged: &network.layer.frame.logged, probes: &probes };
            let slopes = step.slopes(x, u)?;
            if !kernels::all_finite(&slopes.faults()) {
                return Err(step.blame(x, u));
            }

            let (mut pathwise, by_drift, by_noise) = self.pull_back(&step, stride, &difference);
            let share = (dt / (WINDOW * horizon)).min(1.0);
            kernels::zip(&mut through_noise, &by_noise, |mean, new| mean + share * (new - mean));
            let correction = plus(&by_drift, &through_noise);

            let current = match curvature.take() {
                Some(recent) if (index + 1) % CURVATURE_STRIDE != 0 => recent,
                recent => Curvature::measure(&step, x, u, &recent.map_or(vec![1.0; m], |recent| recent.sizes))?,
            };
            let roots = current.roots(&step, x, u, &slopes)?;
            let weights = match self.subject {
                Subject::Fits(emphasis) => path_weights(network, x, &slopes.adjoint, dt * emphasis[index]),
                Subject::Policy => Scratch::copy_of(&vec![dt; paths]),
            };
            let minimum = |gradient: &Block| current.metric.step(self.problem.prox, t, u, gradient, &roots, PROX_ACCURACY);
            let signal = signal(&correction, &network.layer.frame, (&stride.x, &stride.decision.u), &roots, &weights);
            let best = minimum(&plus(&slopes.gradient, &signal));
            let seen = minimum(&slopes.gradient);
            let noisy = minimum(&plus(&slopes.gradient, &correction));
            let tally = Tally { prox: self.problem.prox, t, best: &best, metric: &current.metric, roots: &roots, weights: &weights };
            findings.loss += tally.loss(&stride.decision.u);
            findings.unseen += tally.loss(&seen.control);
            findings.unseen_with_noise += Tally { best: &noisy, ..tally }.loss(&seen.control);
            findings.curved += tally.curved_stake();
            findings.curved += kernels::dot(&negligible(&network.layer.frame, x, &slopes.adjoint, horizon), &weights);
            findings.pressed += tally.pressed_stake();
            curvature = Some(current);

            let mut gradient = plus(&by_drift, &by_noise);
            let implied = match self.subject {
                Subject::Policy => {
                    kernels::add_scaled(&mut gradient, 1.0, &slopes.gradient);
                    slopes
                }
                Subject::Fits(_) => Some(step.slopes(x, seen.control.view())?).filter(|at_best| kernels::all_finite(&at_best.adjoint)).unwrap_or(slopes),
            };
            kernels::add_scaled(&mut pathwise, 1.0, &implied.adjoint);
            self.add_feedback(&step, stride, &network.layer.frame, &gradient, &mut pathwise);
            kernels::add_scaled(&mut pathwise, -1.0, &adjoint.at(self.problem, x)?);
            difference = pathwise;
        }
        Ok(findings)
    }

    /// Takes an adjoint back through the step that was made. Also gives its slopes in the control, per unit of time,
    /// through the drift and through the diffusion.
    fn pull_back(&self, step: &Step, stride: &Stride, adjoint: &Block) -> (Block, Block, Block) {
        let Parts { dynamics, n, m, noises, .. } = self.problem;
        let (x, u) = (stride.x.view(), stride.decision.u.view());
        let middle = step.scheme().middle(x, u);
        let mut rates = Block::zeros(n, x.paths());
        let mut by_drift = Block::zeros(m, x.paths());
        dynamics.add_drift_vjp(step.t, middle.view(), u, adjoint.view(), rates.view_mut(), by_drift.view_mut());

        let mut by_noise = Block::zeros(m, x.paths());
        if noises > 0 {
            let mut w = Block::copy_of(stride.increments.view());
            kernels::map(&mut w, |increment| increment / step.dt);
            dynamics.add_diffusion_vjp(step.t, middle.view(), u, w.view(), adjoint.view(), rates.view_mut(), by_noise.view_mut());
        }
        step.scheme().pull_back(x, u, &mut rates, by_drift.view_mut());
        kernels::zip(&mut rates, adjoint, |rate, adjoint| adjoint + step.dt * rate);
        (rates, by_drift, by_noise)
    }

    /// Adds what a change of the state costs through the change of the control, whose slope is `gradient`.
    fn add_feedback(&self, step: &Step, stride: &Stride, frame: &Frame, gradient: &Block, adjoint: &mut Block) {
        let x = stride.decision.at.view();
        let mut bumps = frame.reach(x);
        kernels::map(&mut bumps, |reach| BUMP * reach);
        let mut moved = Block::copy_of(x);
        for state in (0..x.dim()).filter(|&state| frame.scale(state) > 0.0) {
            kernels::add_scaled(moved.row_mut(state), 1.0, bumps.row(state));
            let mut change = Applied(self.problem, self.policy).controls(step.t, moved.view());
            moved.row_mut(state).copy_from_slice(x.row(state));

            let mut rise = Scratch::zeros(x.paths());
            if matches!(self.subject, Subject::Policy) {
                self.problem.prox.add_penalty(step.t, change.view(), 1.0, &mut rise);
                self.problem.prox.add_penalty(step.t, stride.decision.u.view(), -1.0, &mut rise);
            }
            kernels::add_scaled(&mut change, -1.0, &stride.decision.u);
            kernels::add_path_dots(&mut rise, 1.0, &change, gradient);
            kernels::zip2(adjoint.row_mut(state), &rise, bumps.row(state), |sum, rise, bump| sum + step.dt * rise / bump);
        }
    }
}
