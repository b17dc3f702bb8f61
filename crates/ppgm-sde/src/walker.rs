use ppgm_core::internal::{ClosedLoop, Edge, Parts, check_finite, validate};
use ppgm_core::{Batch, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use crate::root_edge::{NormalStep, root_edges};
use crate::stepper::{Decision, Scheme, Stepper};

/// Paths in a block: enough to hide the cost of a call, few enough to stay in cache.
pub const BLOCK_PATHS: usize = 256;

/// A block of paths that move forward in time and pay their costs. It fails with the part that is not finite.
#[doc(hidden)]
pub struct Walker<'a> {
    problem: Parts<'a>,
    root_edges: Vec<Edge>,
    pub state: Block,
    /// The cost of each path so far.
    pub cost: Scratch,
}

#[doc(hidden)]
impl<'a> Walker<'a> {
    pub fn new(problem: Parts<'a>, start: Batch) -> Self {
        Self {
            problem,
            root_edges: root_edges(problem),
            state: Block::copy_of(start),
            cost: Scratch::zeros(start.paths()),
        }
    }

    pub fn decide(&self, stepper: Stepper, policy: &dyn Policy) -> Result<Decision> {
        self.problem.check_halt()?;
        let decision = stepper.decide(policy, self.state.view());
        if stepper.scheme == Scheme::Midpoint {
            check_finite("drift", stepper.t, self.state.view(), &decision.at)?;
        }
        check_finite("control", stepper.t, decision.at.view(), &decision.u)?;
        Ok(decision)
    }

    /// Moves the state by one step under the controls `u`, without paying for it.
    pub fn advance(&mut self, stepper: Stepper, u: &Block, increments: Batch) -> Result<()> {
        self.advance_through(stepper, &stepper.middle(self.state.view(), u.view()), u.view(), increments)
    }

    /// Pays the running cost and the penalty of one step, and takes it.
    pub fn apply(&mut self, stepper: Stepper, u: &Block, increments: Batch) -> Result<()> {
        let Stepper { t, dt, .. } = stepper;
        let middle = stepper.middle(self.state.view(), u.view());
        self.problem.running.add_cost(t, middle.view(), u.view(), dt, &mut self.cost);
        self.problem.prox.add_penalty(t, u.view(), dt, &mut self.cost);
        check_finite("running cost", t, middle.view(), &self.cost)?;
        self.advance_through(stepper, &middle, u.view(), increments)
    }

    fn advance_through(&mut self, stepper: Stepper, middle: &Block, u: Batch, increments: Batch) -> Result<()> {
        self.state = stepper.arrive(self.state.view(), self.free_end(stepper, middle.view(), u, increments)?);
        Ok(())
    }

    /// Where a step ends before the domain holds it back.
    pub(crate) fn free_end(&self, stepper: Stepper, middle: Batch, u: Batch, increments: Batch) -> Result<Block> {
        let (x, Stepper { problem, t, dt, .. }) = (self.state.view(), stepper);
        let mut next = stepper.free_end(x, middle, u, increments);
        if let Err(of_diffusion) = check_finite("diffusion", t, middle, &next) {
            check_finite("drift", t, middle, &stepper.centre(x, middle, u))?;
            return Err(of_diffusion);
        }
        if !self.root_edges.is_empty() {
            let centre = stepper.centre(x, middle, u);
            NormalStep { problem, t, dt, x: middle, u, centre: centre.view() }
                .keep_moments(&self.root_edges, next.view_mut());
        }
        Ok(next)
    }

    /// Decides, and applies the decision.
    pub fn step(&mut self, stepper: Stepper, policy: &dyn Policy, increments: Batch) -> Result<Decision> {
        let decision = self.decide(stepper, policy)?;
        self.apply(stepper, &decision.u, increments).map(|()| decision)
    }

    /// The same for Euler's step, by the closed loop if there is one and it can be trusted.
    pub fn step_closed(
        &mut self,
        closed: &mut Option<ClosedLoop>,
        stepper: Stepper,
        policy: &dyn Policy,
        increments: Batch,
    ) -> Result<()> {
        let Stepper { t, dt, .. } = stepper;
        let mut rate = Scratch::new(self.cost.len());
        let (x, mut next) = (self.state.view(), Block::new(self.problem.n, rate.len()));
        if !closed.as_mut().is_some_and(|closed| closed.step(t, dt, x, increments, &mut rate, &mut next)) {
            return self.step(stepper, policy, increments).map(drop);
        }
        kernels::add_scaled(&mut self.cost, dt, &rate);
        self.state = stepper.arrive(x, next);
        Ok(())
    }

    /// Pays the terminal cost.
    pub fn finish(&mut self) -> Result<()> {
        self.problem.terminal.add_cost(self.state.view(), &mut self.cost);
        check_finite("terminal cost", self.problem.horizon, self.state.view(), &self.cost)
    }
}

/// Checks that a policy fits a problem.
#[doc(hidden)]
pub fn check_policy(problem: Parts, policy: &dyn Policy) -> Result<()> {
    validate::same_dims("policy", (policy.state_dim(), policy.control_dim()), (problem.n, problem.m))?;
    validate::require(problem.horizon <= policy.horizon() * (1.0 + 1e-12), "policy", || {
        format!("it ends at t = {}, before the horizon {}", policy.horizon(), problem.horizon)
    })
}
