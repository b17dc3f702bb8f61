use ppgm_core::internal::{ClosedLoop, Parts, check_finite, validate};
use ppgm_core::{Batch, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};

/// Paths in a block: enough to hide the cost of a call, few enough to stay in cache.
pub const BLOCK_PATHS: usize = 256;

/// A block of paths moving forward in time by Euler–Maruyama steps.
#[doc(hidden)]
pub struct Walker<'a> {
    problem: Parts<'a>,
    pub state: Block,
    pub control: Block,
    /// The cost of each path so far.
    pub cost: Scratch,
}

#[doc(hidden)]
impl<'a> Walker<'a> {
    pub fn new(problem: Parts<'a>, start: Batch) -> Self {
        let paths = start.paths();
        Self {
            problem,
            state: Block::copy_of(start),
            control: Block::new(problem.m, paths),
            cost: Scratch::zeros(paths),
        }
    }

    /// Sets the control from the policy.
    pub fn decide(&mut self, policy: &dyn Policy, t: f64) -> Result<()> {
        policy.write_control_batch(t, self.state.view(), self.control.view_mut());
        check_finite("control", t, self.state.view(), &self.control)
    }

    /// Pays the running cost and the penalty for one step.
    pub fn pay(&mut self, t: f64, dt: f64) -> Result<()> {
        self.problem.check_halt()?;
        let (x, u) = (self.state.view(), self.control.view());
        self.problem.running.add_cost(t, x, u, dt, &mut self.cost);
        self.problem.prox.add_penalty(t, u, dt, &mut self.cost);
        check_finite("running cost", t, x, &self.cost)
    }

    /// What the noise adds to the state in one step.
    pub fn noise(&self, t: f64, increments: Batch) -> Block {
        let mut noise = Block::zeros(self.problem.n, self.cost.len());
        self.problem.dynamics.add_diffusion(t, self.state.view(), self.control.view(), increments, noise.view_mut());
        noise
    }

    /// Moves the state by one step.
    pub fn advance(&mut self, t: f64, dt: f64, increments: Batch) -> Result<()> {
        let (x, u) = (self.state.view(), self.control.view());
        let mut next = Block::copy_of(x);
        self.problem.dynamics.add_drift(t, x, u, dt, next.view_mut());
        check_finite("drift", t, x, &next)?;
        if self.problem.noises > 0 {
            self.problem.dynamics.add_diffusion(t, x, u, increments, next.view_mut());
            check_finite("diffusion", t, x, &next)?;
        }
        self.problem.stay_inside(x, next.view_mut());
        self.state = next;
        Ok(())
    }

    /// Decides, pays and advances.
    pub fn step(&mut self, policy: &dyn Policy, t: f64, dt: f64, increments: Batch) -> Result<()> {
        self.decide(policy, t)?;
        self.pay(t, dt)?;
        self.advance(t, dt, increments)
    }

    /// The same step, by the closed loop if there is one and it can be trusted.
    pub fn step_closed(
        &mut self,
        closed: &mut Option<ClosedLoop>,
        policy: &dyn Policy,
        t: f64,
        dt: f64,
        increments: Batch,
    ) -> Result<()> {
        let mut rate = Scratch::new(self.cost.len());
        let (x, mut next) = (self.state.view(), Block::new(self.problem.n, rate.len()));
        if !closed.as_mut().is_some_and(|closed| closed.step(t, dt, x, increments, &mut rate, &mut next)) {
            return self.step(policy, t, dt, increments);
        }
        kernels::add_scaled(&mut self.cost, dt, &rate);
        self.problem.stay_inside(x, next.view_mut());
        self.state = next;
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
