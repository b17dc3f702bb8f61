//! A number for each path of a policy, whose mean is at least the policy's excess over the optimum. It is gathered
//! forwards, so no path is stored.

use ppgm_core::internal::{Mesh, Parts, check_finite};
use ppgm_core::{Policy, Result};
use ppgm_numerics::linalg::Matrix;
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{Increments, Stepper, Stream, Walker};

use super::envelope::Envelope;
use super::maps::times;
use super::multiplier::Departure;
use super::sampling::{OnPaths, TILTED};
use super::spread::spreads;
use super::stages::{Stage, stages};
use crate::policy::Slices;
use crate::step::Next;

pub struct Certificate<'a> {
    problem: Parts<'a>,
    mesh: &'a Mesh,
    envelope: Option<Envelope>,
    stages: Vec<Stage>,
    spreads: Vec<Matrix>,
}

/// What is carried along the paths.
struct Ledger {
    bound: Scratch,
    /// ξ: where the best change of control, given the mismatches so far, has moved the state.
    response: Block,
}

impl Ledger {
    /// Pays for a mismatch e of the multiplier's equation, `½ e'S e − e·ξ`, and lets the response follow it.
    fn pay(&mut self, mismatch: &Block, spread: &Matrix) {
        let pull = times(spread, mismatch);
        kernels::add_path_dots(&mut self.bound, 0.5, mismatch, &pull);
        kernels::add_path_dots(&mut self.bound, -1.0, mismatch, &self.response);
        kernels::add_scaled(&mut self.response, -1.0, &pull);
    }
}

impl<'a> Certificate<'a> {
    /// `None` unless the cost with its `envelope` is known to be strongly convex. The dynamics must be affine.
    pub fn new(problem: Parts<'a>, mesh: &'a Mesh, envelope: Option<Envelope>) -> Option<Self> {
        let stages = stages(problem, mesh, envelope.as_ref())?;
        Some(Self { problem, mesh, envelope, spreads: spreads(&stages)?, stages })
    }

    /// The policy must be feasible. The `adjoint` may be anything.
    pub fn on_paths(&self, policy: &dyn Policy, adjoint: &Slices, paths: usize, stream: Stream) -> Result<OnPaths> {
        let Self { problem, mesh, .. } = *self;
        let mut walker = Walker::new(problem, Block::repeat(problem.start, paths).view());
        let mut ledger = Ledger { bound: Scratch::zeros(paths), response: Block::zeros(problem.n, paths) };
        let mut last: Option<Block> = None;
        let mut noise = Increments::tilted(problem, policy, mesh, (paths, TILTED), stream);

        for (step, stage) in self.stages.iter().enumerate() {
            let (t, dt) = (mesh.middle(step), stage.dt);
            let increments = noise.of_step(step);
            // The step pays too, since a gradient can be finite outside the cost's domain.
            let decision = walker.step(Stepper::euler(problem, mesh.piece(step)), policy, increments.view())?;
            let (x, u) = (decision.at.view(), decision.u.view());
            let next =
                if step + 1 < mesh.steps() { Next::Between(adjoint, mesh.time(step + 1)) } else { Next::Horizon };
            let multiplier =
                Departure { problem, t, dt, x, u, next }.multiplier(&stage.maps, &increments, noise.stream())?;

            let (mut in_state, mut gradient) = (multiplier.noise_in_state, multiplier.noise_in_control);
            problem.dynamics.add_drift_vjp(t, x, u, multiplier.mean.view(), in_state.view_mut(), gradient.view_mut());
            problem.running.add_gradient(t, x, u, in_state.view_mut(), gradient.view_mut());
            if let Some(envelope) = &self.envelope {
                envelope.add_to(step, dt, &decision.u, &mut gradient, &mut ledger.bound);
            }
            self.add_subgradient(step, &decision.u, &mut gradient, &mut ledger.bound);

            // No control moves the first state, so its equation need not hold.
            if let Some(last) = &last {
                let gain = kernels::Weights::new(stage.gain.as_slice().expect("it is by rows"), problem.m, problem.n);
                kernels::add_product(in_state.view_mut(), 1.0, gain.transposed(), gradient.view());
                kernels::zip2(&mut in_state, &multiplier.mean, last, |rate, mean, last| dt * rate + (mean - last));
                ledger.pay(&in_state, &self.spreads[step]);
            }
            let newton = times(&stage.inverse_curvature, &gradient);
            kernels::add_path_dots(&mut ledger.bound, 0.5 * dt, &gradient, &newton);
            ledger.response = respond(stage, &ledger.response, &newton, &increments);

            last = Some(multiplier.value);
        }

        walker.finish()?;
        let mut mismatch = Next::Horizon.at(problem, walker.state.view())?;
        kernels::add_scaled(&mut mismatch, -1.0, &last.expect("a mesh has a step"));
        ledger.pay(&mismatch, &self.spreads[mesh.steps()]);
        check_finite("gap", problem.horizon, walker.state.view(), &ledger.bound)?;
        Ok(OnPaths { values: ledger.bound, costs: walker.cost, weights: noise.weights() })
    }

    /// Adds to `gradient` the subgradient s that a prox step finds, and to `bound` how far s is from being one at `u`.
    fn add_subgradient(&self, step: usize, u: &Block, gradient: &mut Block, bound: &mut [f64]) {
        let (prox, t, dt) = (self.problem.prox, self.mesh.middle(step), self.mesh.dt(step));
        let diagonal = self.stages[step].curvature.diag();
        let shared = diagonal.len() as f64 / diagonal.sum();
        let steps: Vec<f64> =
            diagonal.iter().map(|entry| if prox.is_separable() { 1.0 / entry } else { shared }).collect();
        let steps = Block::repeat(&steps, bound.len());

        let mut subgradient = Block::copy_of(u.view());
        kernels::zip2(&mut subgradient, gradient, &steps, |u, slope, step| u - step * slope);
        let mut landing = Block::copy_of(subgradient.view());
        prox.prox_batch(t, steps.view(), landing.view_mut());
        kernels::zip2(&mut subgradient, &landing, &steps, |before, after, step| (before - after) / step);
        kernels::add_scaled(gradient, 1.0, &subgradient);

        prox.add_penalty(t, u.view(), dt, bound);
        prox.add_penalty(t, landing.view(), -dt, bound);
        kernels::add_scaled(&mut landing, -1.0, u);
        kernels::add_path_dots(bound, dt, &subgradient, &landing);
    }
}

/// The response after a step in which the control changes by `K ξ − newton`.
fn respond(stage: &Stage, response: &Block, newton: &Block, increments: &Block) -> Block {
    let mut joint = Block::new(response.view().dim() + newton.view().dim(), response.view().paths());
    let (state, control) = joint.split_at_mut(response.len());
    state.copy_from_slice(response);
    kernels::zip2(control, &times(&stage.gain, response), newton, |_, feedback, newton| feedback - newton);
    stage.maps.advance(&joint, stage.dt, increments)
}
