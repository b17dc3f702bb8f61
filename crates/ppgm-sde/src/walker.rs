use ppgm_core::internal::{ClosedLoop, Edge, Parts, check_finite, validate};
use ppgm_core::{Batch, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use crate::events::{Contact, Move, Tracker};
use crate::root_edge::{NormalStep, root_edges};
use crate::stepper::{Decision, Scheme, Stepper};

/// Paths in a block: enough to hide the cost of a call, few enough to stay in cache.
pub const BLOCK_PATHS: usize = 256;

/// A block of paths that move forward in time and pay their costs. It fails with the part that is not finite.
#[doc(hidden)]
pub struct Walker<'a> {
    problem: Parts<'a>,
    root_edges: Vec<Edge>,
    tracker: Option<Box<Tracker<'a>>>,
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
            tracker: None,
            state: Block::copy_of(start),
            cost: Scratch::zeros(start.paths()),
        }
    }

    /// One that also follows the problem's events and its discount, through [`step`](Self::step) and
    /// [`finish_under`](Self::finish_under). Walkers with the same `key` meet the same events.
    pub fn with_events(problem: Parts<'a>, start: Batch, key: u64) -> Self {
        Self { tracker: Tracker::new(problem, start, key).map(Box::new), ..Self::new(problem, start) }
    }

    /// The contacts since the last call. They are kept from the first call on.
    pub fn take_contacts(&mut self) -> Vec<Contact> {
        self.tracker.as_mut().and_then(|tracker| tracker.ledger.contacts.replace(Vec::new())).unwrap_or_default()
    }

    /// What each path has paid before it is finished.
    pub fn paid(&self) -> &[f64] {
        self.tracker.as_ref().map_or(&self.cost, |tracker| &tracker.ledger.cost)
    }

    /// For paths that are not [finished](Self::finish_under), which checks this too.
    pub fn require_kept_limits(&self) -> Result<()> {
        self.tracker.as_ref().map_or(Ok(()), |tracker| tracker.require_kept_limits())
    }

    pub(crate) fn was_held_by_limit(&self) -> bool {
        self.tracker.as_ref().is_some_and(|tracker| tracker.was_held_by_limit())
    }

    /// The states, with each path that has ended where it did.
    pub(crate) fn shown_state(&self) -> Block {
        self.tracker
            .as_ref()
            .map_or_else(|| Block::copy_of(self.state.view()), |tracker| tracker.shown(self.state.view()))
    }

    /// The time at which a path ended, or infinity.
    pub fn end_of(&self, path: usize) -> f64 {
        self.tracker.as_ref().map_or(f64::INFINITY, |tracker| tracker.ledger.ends[path])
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
        if let Some(mut tracker) = self.tracker.take() {
            let decision = self.step_with_events(&mut tracker, stepper, policy, increments);
            self.tracker = Some(tracker);
            return decision;
        }
        let decision = self.decide(stepper, policy)?;
        self.apply(stepper, &decision.u, increments).map(|()| decision)
    }

    fn step_with_events(
        &mut self,
        tracker: &mut Tracker,
        stepper: Stepper,
        policy: &dyn Policy,
        increments: Batch,
    ) -> Result<Decision> {
        let x = self.state.view();
        if tracker.is_over() {
            return Ok(Decision { at: Block::copy_of(x), u: Block::zeros(self.problem.m, x.paths()) });
        }
        tracker.stop(policy, x)?;
        let decision = self.decide(stepper, policy)?;
        let step = Move { t: stepper.t, dt: stepper.dt, from: x, u: decision.u.view() };
        let free_end = self.free_end(stepper, x, step.u, increments)?;
        tracker.leave_and_pay(&step, policy, free_end.view())?;
        self.state = tracker.arrive(&step, policy, free_end)?;
        Ok(decision)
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

    /// Pays the terminal cost, unless the path has ended or the policy stops it.
    pub fn finish_under(&mut self, policy: &dyn Policy) -> Result<()> {
        let Some(tracker) = &mut self.tracker else { return self.finish() };
        tracker.finish(policy, self.state.view()).map(|cost| self.cost.copy_from_slice(cost))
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
