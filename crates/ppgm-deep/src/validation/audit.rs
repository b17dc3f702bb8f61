//! What a policy loses against the minimum of its own Hamiltonian, `E ∫ [H(u) − min H] dt`.
//!
//! The adjoint is differentiated backwards along each path, through the policy, so it is unbiased whatever was fitted
//! and does not grow on an unstable plant. The fitted adjoint only takes the noise out of it: at each step its part
//! is replaced by its conditional mean, and just the difference is carried along the path.

use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::Stream;

use super::findings::Findings;
use super::kink::Subgradient;
use super::pathwise::{PulledBack, pull_back};
use super::signal::signal;
use super::walk::{Stride, Walk};
use crate::network::Shallow;
use crate::policy::{Applied, Feedback};
use crate::step::{Curvature, Next, Probing, Slopes, Step, Tally, add_feedback, negligible};

/// The difference's effect through the diffusion has a variance of 1/dt, so it is averaged over this share of the
/// horizon.
const WINDOW: f64 = 0.125;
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

/// What is carried from one step to the one before.
struct Carried<'a> {
    /// The walk's weights.
    likelihoods: &'a [f64],
    /// The pathwise adjoint less the fitted one.
    difference: Block,
    /// The running mean of its slope in the control through the diffusion.
    through_noise: Block,
    curvature: Option<Curvature>,
    findings: Findings,
    /// The squared residuals of the fitted adjoint's equation, and the part of them that random probes made.
    residuals: f64,
    probe_noise: f64,
}

/// `dt` times each path's `likelihood`. If the adjoint spans orders of magnitude, each counts as if it were typical.
pub fn path_weights(network: &Shallow, x: Batch, adjoint: &Block, dt: f64, likelihoods: &[f64]) -> Scratch {
    let mut weights = network.layer.frame.variation(x, adjoint.view());
    let typical =
        (kernels::sum_by(&weights, likelihoods, |variation, weight| weight * variation.ln()) / x.paths() as f64).exp();
    match network.sizes.is_some() && typical.is_normal() {
        true => kernels::zip(&mut weights, likelihoods, |variation, weight| weight * dt * typical / variation),
        false => kernels::zip(&mut weights, likelihoods, |_, weight| weight * dt),
    }
    weights
}

fn combined(first: &Block, factor: f64, second: &Block) -> Block {
    let mut sum = Block::copy_of(first.view());
    kernels::add_scaled(&mut sum, factor, second);
    sum
}

impl Audit<'_> {
    pub fn run(&self, walk: &Walk, stream: &mut Stream) -> Result<Findings> {
        let paths = walk.costs.len();
        let mut carried = Carried {
            likelihoods: &walk.weights,
            difference: Block::zeros(self.problem.n, paths),
            through_noise: Block::zeros(self.problem.m, paths),
            curvature: None,
            findings: Findings::default(),
            residuals: 0.0,
            probe_noise: 0.0,
        };
        for (index, stride) in walk.steps.iter().enumerate().rev() {
            self.step_back(index, stride, &mut carried, stream)?;
        }
        if carried.probe_noise > 0.0 {
            carried.findings.unseen_with_noise *= (1.0 - carried.probe_noise / carried.residuals).max(0.0);
        }
        Ok(carried.findings)
    }

    fn step_back(&self, index: usize, stride: &Stride, carried: &mut Carried, stream: &mut Stream) -> Result<()> {
        let problem = self.problem;
        let (x, u) = (stride.x.view(), stride.decision.u.view());
        let (t, dt) = (self.mesh.middle(index), self.mesh.dt(index));
        let Guide { adjoint, network } = self.guides[index];
        let frame = &network.layer.frame;

        let next = self.guides.get(index + 1).map_or(Next::Horizon, |guide| guide.adjoint);
        let probing = Probing::choose(problem, t, x, u).along_ridges(&network.layer, problem, t, x, u);
        let mut draw_probes = || probing.probes(problem.noises, dt, next.is_horizon(), stream, x.paths());
        let step = Step { problem, t, dt, next, logged: &frame.logged, probes: &draw_probes() };
        let slopes = step.slopes(x, u)?;
        if !kernels::all_finite(&slopes.faults()) {
            return Err(step.blame(x, u));
        }

        let PulledBack { in_state, by_drift, by_noise } = pull_back(step.stepper(), stride, &carried.difference);
        let share = (dt / (WINDOW * problem.horizon)).min(1.0);
        kernels::zip(&mut carried.through_noise, &by_noise, |mean, new| mean + share * (new - mean));
        let correction = combined(&by_drift, 1.0, &carried.through_noise);
        let seen = self.tally(index, &step, stride, (&slopes, &correction), carried)?;

        let mut gradient = combined(&by_drift, 1.0, &by_noise);
        let mut implied = slopes.adjoint;
        match self.subject {
            Subject::Policy => kernels::add_scaled(&mut gradient, 1.0, &slopes.gradient),
            Subject::Fits(_) => {
                let at_best = step.slopes(x, seen.view())?.adjoint;
                implied = if kernels::all_finite(&at_best) { at_best } else { implied };
            }
        }
        let residual = combined(&implied, -1.0, &adjoint.at(problem, x)?);
        if matches!(probing, Probing::Random(_)) && matches!(self.subject, Subject::Fits(_)) {
            let again = Step { probes: &draw_probes(), ..step }.slopes(x, seen.view())?.adjoint;
            let square = |gradient: &Block| {
                kernels::sum_by(&frame.variation(x, gradient.view()), carried.likelihoods, |size, weight| {
                    weight * size * size
                })
            };
            carried.residuals += square(&residual);
            carried.probe_noise += 0.5 * square(&combined(&implied, -1.0, &again));
        }

        carried.difference = combined(&in_state, 1.0, &residual);
        let policy = Applied(problem, self.policy);
        let pays_penalty = matches!(self.subject, Subject::Policy);
        add_feedback(
            step.stepper(),
            policy,
            (&stride.decision, frame),
            (&gradient, pays_penalty),
            &mut carried.difference,
        );
        Ok(())
    }

    /// Adds a step's losses to the findings, given the fitted slopes and the pathwise correction to them. Returns the
    /// control that is best by the fitted slopes alone.
    fn tally(
        &self,
        index: usize,
        step: &Step,
        stride: &Stride,
        (slopes, correction): (&Slopes, &Block),
        carried: &mut Carried,
    ) -> Result<Block> {
        let Parts { prox, m, horizon, .. } = self.problem;
        let (x, u) = (stride.x.view(), &stride.decision.u);
        let network = self.guides[index].network;
        let curvature = match carried.curvature.take() {
            Some(recent) if !(index + 1).is_multiple_of(CURVATURE_STRIDE) => recent,
            recent => Curvature::measure(step, x, u.view(), &recent.map_or(vec![1.0; m], |recent| recent.sizes))?,
        };
        let roots = &curvature.roots(step, x, u.view(), slopes)?;
        let weights = &match self.subject {
            Subject::Fits(emphasis) => {
                path_weights(network, x, &slopes.adjoint, step.dt * emphasis[index], carried.likelihoods)
            }
            Subject::Policy => {
                let mut weights = Scratch::copy_of(carried.likelihoods);
                kernels::map(&mut weights, |weight| weight * step.dt);
                weights
            }
        };

        let minimum = |gradient: &Block| curvature.metric.step(prox, step.t, u.view(), gradient, roots, PROX_ACCURACY);
        let signal = match self.problem.noises {
            0 if matches!(self.subject, Subject::Policy) => Block::copy_of(correction.view()),
            _ => signal(correction, &network.layer.frame, (&stride.x, u), roots, weights),
        };
        let mut gradient = Block::copy_of(slopes.gradient.view());
        let mut best = minimum(&combined(&gradient, 1.0, &signal));
        if matches!(self.subject, Subject::Policy)
            && let Some(Subgradient { shift, slack }) = Subgradient::across_kink(step, x, u, &best.control, roots)
        {
            kernels::add_scaled(&mut gradient, 1.0, &shift);
            best = minimum(&combined(&gradient, 1.0, &signal));
            carried.findings.loss += kernels::dot(&slack, weights);
        }
        let seen = minimum(&gradient);
        let noisy = minimum(&combined(&gradient, 1.0, correction));

        let tally = Tally { prox, t: step.t, best: &best, curvature: &curvature, roots, weights };
        let findings = &mut carried.findings;
        findings.loss += tally.loss(u);
        findings.unseen += tally.loss(&seen.control);
        findings.loss_with_noise += Tally { best: &noisy, ..tally }.loss(u);
        findings.unseen_with_noise += Tally { best: &noisy, ..tally }.loss(&seen.control);
        findings.curved += tally.curved_benefit();
        findings.curved += kernels::dot(&negligible(&network.layer.frame, x, &slopes.adjoint, horizon), weights);
        findings.pressed += tally.pressed_benefit();
        carried.curvature = Some(curvature);
        Ok(seen.control)
    }
}
