//! The loops behind [`Simulator`].

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use ppgm_core::internal::{ClosedLoop, Mesh, Parts, Piece, validate};
use ppgm_core::{Error, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use crate::estimate::Moments;
use crate::group::{GROUP_BLOCKS, Group};
use crate::random::Stream;
use crate::simulator::Progress;
use crate::stepper::Stepper;
use crate::walker::{BLOCK_PATHS, Walker, check_policy};
use crate::{Estimate, Paths, Simulator};

const MOST_PATHS: usize = 1 << 31;
const MOST_STORED_NUMBERS: f64 = (1 << 29) as f64;

/// Checked settings, applied to one problem.
pub struct Plan<'a> {
    settings: &'a Simulator,
    problem: Parts<'a>,
    /// The settings' equal steps.
    mesh: Mesh,
    breakpoints: Vec<f64>,
}

/// The starting states and the noise of one block.
pub struct Draws {
    pub start: Block,
    stream: Stream,
    /// The seed of the block's events.
    key: u64,
}

impl Draws {
    pub fn walker<'a>(&self, problem: Parts<'a>) -> Walker<'a> {
        Walker::with_events(problem, self.start.view(), self.key)
    }
}

/// Uniform in the box, with whole numbers where they are due. A draw outside a boundary is tried again.
#[doc(hidden)]
pub fn random_starts(problem: Parts, (lower, upper): (&[f64], &[f64]), stream: &mut Stream, paths: usize) -> Block {
    const MOST_TRIES: usize = 100;
    if problem.events.first_kind().is_none() {
        return stream.points(lower, upper, paths);
    }
    let mut draw = || -> Vec<f64> {
        let entry = |state: usize| match problem.events.integers.contains(&state) {
            true => stream.uniform(lower[state], upper[state] + 1.0).floor().min(upper[state]),
            false => stream.uniform(lower[state], upper[state]),
        };
        (0..problem.n).map(entry).collect()
    };
    let mut starts = Block::new(problem.n, paths);
    for path in 0..paths {
        let inside = (0..MOST_TRIES).map(|_| draw()).find(|point| problem.events.contains(0.0, point));
        starts.view_mut().write_path(path, inside.as_deref().unwrap_or(problem.start));
    }
    starts
}

impl<'a> Plan<'a> {
    pub fn new(settings: &'a Simulator, problem: Parts<'a>, policies: &[&dyn Policy]) -> Result<Self> {
        problem.require_finite_horizon("a `Simulator`")?;
        validate::within("paths", settings.paths, 1, MOST_PATHS)?;
        validate::require(!settings.antithetic || settings.paths.is_multiple_of(2), "paths", || {
            format!("antithetic sampling needs an even number, found {}", settings.paths)
        })?;
        validate::require(!settings.from_start_box || problem.start_box.is_some(), "random_start", || {
            "the problem has no start box".into()
        })?;
        policies.iter().try_for_each(|&policy| check_policy(problem, policy))?;
        let mesh = Mesh::uniform(problem.horizon, settings.steps)?;
        Ok(Self { settings, problem, mesh, breakpoints: problem.breakpoints() })
    }

    pub fn pieces(&self) -> impl Iterator<Item = Piece> + Clone + Sync {
        (0..self.mesh.steps()).flat_map(|step| self.mesh.pieces_of(step, &self.breakpoints))
    }

    fn blocks(&self) -> usize {
        self.settings.paths.div_ceil(BLOCK_PATHS)
    }

    pub fn draws(&self, block: usize) -> Draws {
        let paths = BLOCK_PATHS.min(self.settings.paths - block * BLOCK_PATHS);
        let mut stream = Stream::new(self.settings.seed, self.settings.purpose, 0, block);
        let start = match self.problem.start_box.filter(|_| self.settings.from_start_box) {
            Some(corners) => random_starts(self.problem, corners, &mut stream, paths),
            None => Block::repeat(self.problem.start, paths),
        };
        Draws { start, stream, key: Stream::new(self.settings.seed, self.settings.purpose, 1, block).key() }
    }

    pub fn increments(&self, draws: &mut Draws, dt: f64) -> Block {
        draws.stream.increments(self.problem.noises, draws.start.view().paths(), dt, self.settings.antithetic)
    }

    pub fn moments(&self, values: &mut [f64]) -> [f64; 3] {
        Moments::of(values, self.settings.antithetic).0
    }

    pub fn closed_loop(&self, policy: &'a dyn Policy) -> Option<ClosedLoop<'a>> {
        ClosedLoop::new(self.problem, policy, self.settings.paths)
    }

    /// Only a closed loop has work to share. Otherwise a block is best left alone in the cache.
    pub fn group_size(&self, policy: &'a dyn Policy) -> usize {
        if self.closed_loop(policy).is_some() { GROUP_BLOCKS } else { 1 }
    }

    /// The draws of these blocks, with `N` walkers for each.
    pub fn group<const N: usize>(&self, blocks: Range<usize>) -> Group<([Walker<'a>; N], Draws)> {
        Group::new(blocks, |block| {
            let draws = self.draws(block);
            ([(); N].map(|()| draws.walker(self.problem)), draws)
        })
    }

    /// Estimates `N` means from the moments of each block.
    pub fn estimate<const N: usize, const LEN: usize>(
        &self,
        group_size: usize,
        write_moments: impl Fn(Range<usize>, &mut [[f64; LEN]]) -> Result<()> + Sync,
    ) -> Result<[Estimate; N]> {
        let least = if self.settings.antithetic { 4 } else { 2 };
        validate::within("paths, for a standard error", self.settings.paths, least, MOST_PATHS)?;
        let mut totals = [Moments::default(); N];
        let merge = |moments: [f64; LEN]| totals.iter_mut().zip(moments.as_chunks().0).for_each(|(a, &b)| a.merge(b));
        let (workers, done) = (&self.settings.workers, AtomicUsize::new(0));
        let write_and_report = |blocks: Range<usize>, moments: &mut [[f64; LEN]]| {
            let paths = blocks.len() * BLOCK_PATHS * workers.ranks();
            write_moments(blocks, moments)?;
            if let Some(Progress(report)) = &self.settings.progress {
                report(
                    (done.fetch_add(paths, Ordering::Relaxed) + paths).min(self.settings.paths),
                    self.settings.paths,
                );
            }
            Ok(())
        };
        workers.fold(self.blocks(), group_size, write_and_report, merge)?;
        let estimates = totals.map(|total| total.estimate(self.settings.paths));
        if estimates.iter().all(|estimate| estimate.standard_error.is_finite()) {
            return Ok(estimates);
        }
        Err(Error::diverged(None, "the simulated values overflow; try more time steps or a stabilising policy"))
    }

    pub fn cost(&self, policy: &'a dyn Policy) -> Result<Estimate> {
        let [cost] = self.estimate(self.group_size(policy), |blocks, moments| {
            let (mut group, mut closed) = (self.group(blocks), self.closed_loop(policy));
            for piece in self.pieces() {
                let stepper = Stepper::euler(self.problem, piece);
                group.step(|([walker], draws)| {
                    walker.step_closed(&mut closed, stepper, policy, self.increments(draws, piece.dt).view())
                });
            }
            group.finish(moments, |([mut walker], _)| {
                walker.finish_under(policy).map(|()| self.moments(&mut walker.cost))
            })
        })?;
        Ok(cost)
    }

    /// Without a second policy, the distance from zero.
    pub fn distance(&self, first: &dyn Policy, second: Option<&dyn Policy>) -> Result<Estimate> {
        self.problem.require_plain("the H² norm")?;
        let [squared] = self.estimate(1, |blocks, moments| {
            self.group(blocks).finish(moments, |([mut walker, mut other], mut draws)| {
                let mut squares = Scratch::zeros(walker.cost.len());
                for piece in self.pieces() {
                    let stepper = Stepper::euler(self.problem, piece);
                    let increments = self.increments(&mut draws, piece.dt);
                    let follow = |walker: &mut Walker, policy| {
                        let u = walker.decide(stepper, policy)?.u;
                        walker.advance(stepper, &u, increments.view()).map(|()| u)
                    };
                    let mut difference = follow(&mut walker, first)?;
                    if let Some(second) = second {
                        kernels::add_scaled(&mut difference, -1.0, &follow(&mut other, second)?);
                    }
                    kernels::add_path_dots(&mut squares, piece.dt, &difference, &difference);
                }
                Ok(self.moments(&mut squares))
            })
        })?;
        Ok(squared.root())
    }

    pub fn sample(&self, policy: &dyn Policy) -> Result<Paths> {
        let Parts { n, m, noises, .. } = self.problem;
        let numbers = self.settings.paths as f64 * (self.settings.steps as f64 + 1.0) * (n + m + noises) as f64;
        validate::require(numbers <= MOST_STORED_NUMBERS, "paths", || {
            format!("storing them takes {:.1} GiB, and the limit is 4", numbers * 8.0 / f64::from(1 << 30))
        })?;
        let mut paths = Paths::zeros(self.problem, &self.mesh, self.settings.paths);
        for block in 0..self.blocks() {
            let mut draws = self.draws(block);
            let walker = draws.walker(self.problem);
            let draw = |dt| self.increments(&mut draws, dt);
            paths.record(block * BLOCK_PATHS, (self.problem, &self.mesh), walker, policy, draw)?;
        }
        Ok(paths)
    }
}
