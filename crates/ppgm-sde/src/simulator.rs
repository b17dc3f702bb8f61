use ppgm_core::internal::{Block, Parts, Scratch, kernels, validate};
use ppgm_core::{Dynamics, Error, Policy, Problem, Prox, Result, RunningCost, TerminalCost, TimeGrid};

use crate::estimate::Moments;
use crate::random::{Purpose, Stream};
use crate::walker::{BLOCK_PATHS, Walker, check_policy};
use crate::{Estimate, ExtrapolatedCost, Paths, Workers};

const MOST_PATHS: usize = 1 << 31;
const MOST_STORED_NUMBERS: f64 = (1 << 29) as f64;

/// Monte Carlo settings. Everything but [`sample`](Self::sample) streams the paths in constant memory.
///
/// Every method fails if a setting is out of range or a policy does not fit the problem, and with the time and state
/// if a control, a cost or the state is not finite.
#[derive(Debug, Clone)]
#[must_use]
pub struct Simulator {
    paths: usize,
    steps: usize,
    seed: u64,
    antithetic: bool,
    from_start_box: bool,
    purpose: Purpose,
    workers: Workers,
}

impl Default for Simulator {
    fn default() -> Self {
        Self {
            paths: 10_000,
            steps: 100,
            seed: 0,
            antithetic: false,
            from_start_box: false,
            purpose: Purpose::Simulation,
            workers: Workers::default(),
        }
    }
}

impl Simulator {
    /// 10,000 independent paths of 100 steps from the problem's starting state, with seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of paths.
    pub fn paths(self, paths: usize) -> Self {
        Self { paths, ..self }
    }

    /// Sets the number of equal time steps.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// Sets the seed. The same settings give every policy the same noise.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Pairs each path with its mirror image. The number of paths must then be even.
    pub fn antithetic(self, antithetic: bool) -> Self {
        Self { antithetic, ..self }
    }

    /// Draws the starting states uniformly from the problem's start box.
    pub fn random_start(self, from_start_box: bool) -> Self {
        Self { from_start_box, ..self }
    }

    /// Sets who shares the work.
    pub fn workers(self, workers: Workers) -> Self {
        Self { workers, ..self }
    }

    #[doc(hidden)]
    pub fn purpose(self, purpose: Purpose) -> Self {
        Self { purpose, ..self }
    }

    /// The expected cost of a policy, the penalty included. The policy is not checked against the constraint.
    ///
    /// # Errors
    /// See [`Simulator`].
    pub fn cost(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
    ) -> Result<Estimate> {
        self.plan(problem.parts(), &[&policy])?.cost(&policy)
    }

    /// The expected cost without the first-order bias of the time step, from the same paths on the step and on half
    /// of it. It takes three times the work of [`cost`](Self::cost).
    ///
    /// # Errors
    /// See [`Simulator`].
    pub fn extrapolated_cost(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
    ) -> Result<ExtrapolatedCost> {
        self.extrapolated_cost_of(problem.parts(), &policy)
    }

    #[doc(hidden)]
    pub fn extrapolated_cost_of(&self, problem: Parts, policy: &dyn Policy) -> Result<ExtrapolatedCost> {
        self.plan(problem, &[policy])?.extrapolated_cost(policy)
    }

    /// The H² norm `E[∫ |u|² dt]^½` of a policy's control process.
    ///
    /// # Errors
    /// See [`Simulator`].
    pub fn norm(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
    ) -> Result<Estimate> {
        self.plan(problem.parts(), &[&policy])?.distance(&policy, None)
    }

    /// The H² distance between two control processes, each along its own state, on common random numbers.
    ///
    /// # Errors
    /// See [`Simulator`].
    pub fn distance(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        first: &(impl Policy + ?Sized),
        second: &(impl Policy + ?Sized),
    ) -> Result<Estimate> {
        self.plan(problem.parts(), &[&first, &second])?.distance(&first, Some(&second))
    }

    /// The paths behind [`cost`](Self::cost), computed on this thread.
    ///
    /// # Errors
    /// See [`Simulator`]; also if they would take more than 4 GiB.
    pub fn sample(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
        policy: &(impl Policy + ?Sized),
    ) -> Result<Paths> {
        self.plan(problem.parts(), &[&policy])?.sample(&policy)
    }

    fn plan<'a>(&'a self, problem: Parts<'a>, policies: &[&dyn Policy]) -> Result<Plan<'a>> {
        validate::within("paths", self.paths, 1, MOST_PATHS)?;
        validate::require(!self.antithetic || self.paths.is_multiple_of(2), "paths", || {
            format!("antithetic sampling needs an even number, found {}", self.paths)
        })?;
        validate::require(!self.from_start_box || problem.start_box.is_some(), "random_start", || {
            "the problem has no start box".into()
        })?;
        policies.iter().try_for_each(|&policy| check_policy(problem, policy))?;
        Ok(Plan { settings: self, problem, grid: TimeGrid::new(problem.horizon, self.steps)? })
    }
}

/// Checked settings, applied to one problem.
struct Plan<'a> {
    settings: &'a Simulator,
    problem: Parts<'a>,
    grid: TimeGrid,
}

/// The starting states and the noise of one block.
struct Draws {
    start: Block,
    stream: Stream,
}

impl Plan<'_> {
    fn blocks(&self) -> usize {
        self.settings.paths.div_ceil(BLOCK_PATHS)
    }

    fn draws(&self, block: usize) -> Draws {
        let paths = BLOCK_PATHS.min(self.settings.paths - block * BLOCK_PATHS);
        let mut stream = Stream::new(self.settings.seed, self.settings.purpose, 0, block);
        let start = match self.problem.start_box.filter(|_| self.settings.from_start_box) {
            Some((lower, upper)) => stream.points(lower, upper, paths),
            None => Block::repeat(self.problem.start, paths),
        };
        Draws { start, stream }
    }

    fn increments(&self, draws: &mut Draws, dt: f64) -> Block {
        draws.stream.increments(self.problem.noises, draws.start.view().paths(), dt, self.settings.antithetic)
    }

    fn moments(&self, values: &mut [f64]) -> [f64; 3] {
        Moments::of(values, self.settings.antithetic).0
    }

    /// Estimates `N` means from the moments of each block.
    fn estimate<const N: usize, const LEN: usize>(
        &self,
        block_moments: impl Fn(Draws) -> Result<[f64; LEN]> + Sync,
    ) -> Result<[Estimate; N]> {
        let least = if self.settings.antithetic { 4 } else { 2 };
        validate::within("paths, for a standard error", self.settings.paths, least, MOST_PATHS)?;
        let mut totals = [Moments::default(); N];
        let merge = |moments: [f64; LEN]| totals.iter_mut().zip(moments.as_chunks().0).for_each(|(a, &b)| a.merge(b));
        self.settings.workers.fold(self.blocks(), |block| block_moments(self.draws(block)), merge)?;
        let estimates = totals.map(|total| total.estimate(self.settings.paths));
        if estimates.iter().all(|estimate| estimate.standard_error.is_finite()) {
            return Ok(estimates);
        }
        Err(Error::diverged(None, "the simulated values overflow; try more time steps or a stabilising policy"))
    }

    fn cost(&self, policy: &dyn Policy) -> Result<Estimate> {
        let [cost] = self.estimate(|mut draws| {
            let mut walker = Walker::new(self.problem, draws.start.view());
            for step in 0..self.grid.steps() {
                let increments = self.increments(&mut draws, self.grid.dt());
                walker.step(policy, self.grid.time(step), self.grid.dt(), increments.view())?;
            }
            walker.finish()?;
            Ok(self.moments(&mut walker.cost))
        })?;
        Ok(cost)
    }

    fn extrapolated_cost(&self, policy: &dyn Policy) -> Result<ExtrapolatedCost> {
        let half = 0.5 * self.grid.dt();
        let [cost, bias] = self.estimate(|mut draws| {
            let [mut coarse, mut fine] = [(); 2].map(|()| Walker::new(self.problem, draws.start.view()));
            for t in (0..self.grid.steps()).map(|step| self.grid.time(step)) {
                let [mut first, second] = [(); 2].map(|()| self.increments(&mut draws, half));
                fine.step(policy, t, half, first.view())?;
                fine.step(policy, t + half, half, second.view())?;
                kernels::add_scaled(&mut first, 1.0, &second);
                coarse.step(policy, t, self.grid.dt(), first.view())?;
            }
            coarse.finish()?;
            fine.finish()?;
            kernels::add_scaled(&mut coarse.cost, -1.0, &fine.cost);
            kernels::add_scaled(&mut fine.cost, -1.0, &coarse.cost);
            let ([a, b, c], [d, e, f]) = (self.moments(&mut fine.cost), self.moments(&mut coarse.cost));
            Ok([a, b, c, d, e, f])
        })?;
        Ok(ExtrapolatedCost { cost, removed_bias: bias.mean })
    }

    /// Without a second policy, the distance from zero.
    fn distance(&self, first: &dyn Policy, second: Option<&dyn Policy>) -> Result<Estimate> {
        let dt = self.grid.dt();
        let [squared] = self.estimate(|mut draws| {
            let [mut walker, mut other] = [(); 2].map(|()| Walker::new(self.problem, draws.start.view()));
            let mut squares = Scratch::zeros(walker.cost.len());
            for t in (0..self.grid.steps()).map(|step| self.grid.time(step)) {
                let increments = self.increments(&mut draws, dt);
                walker.decide(first, t)?;
                walker.advance(t, dt, increments.view())?;
                if let Some(second) = second {
                    other.decide(second, t)?;
                    other.advance(t, dt, increments.view())?;
                    kernels::add_scaled(&mut walker.control, -1.0, &other.control);
                }
                kernels::add_path_dots(&mut squares, dt, &walker.control, &walker.control);
            }
            Ok(self.moments(&mut squares))
        })?;
        Ok(squared.root())
    }

    fn sample(&self, policy: &dyn Policy) -> Result<Paths> {
        let Parts { n, m, noises, .. } = self.problem;
        let numbers = self.settings.paths as f64 * (self.grid.steps() + 1) as f64 * (n + m + noises) as f64;
        validate::require(numbers <= MOST_STORED_NUMBERS, "paths", || {
            format!("storing them takes {:.1} GiB, and the limit is 4", numbers * 8.0 / f64::from(1 << 30))
        })?;
        let mut paths = Paths::zeros(self.problem, self.grid, self.settings.paths);
        for block in 0..self.blocks() {
            let mut draws = self.draws(block);
            let walker = Walker::new(self.problem, draws.start.view());
            paths.record(block * BLOCK_PATHS, walker, policy, self.grid, || {
                self.increments(&mut draws, self.grid.dt())
            })?;
        }
        Ok(paths)
    }
}
