//! Measures a policy on fresh paths, by Dynkin's formula. Its cost is its fitted value, plus the integral of what that
//! leaves of its equation, plus what it leaves of each condition that a path meets. That holds for any fitted value. A
//! good one leaves little, so few paths and long steps do.

mod average;

use ppgm_core::internal::check_finite;
use ppgm_core::internal::descent::select;
use ppgm_core::{Batch, BatchMut, Policy, Prox, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Contact, Scheme, Stepper, Stream, Walker};

use super::outlook::Tally;
use super::remainder::Remainder;
use super::reservoir::Reservoir;
use super::sample::{KINDS, Pool};
use super::setting::time_scale;
use crate::context::Context;
use crate::policy::{Applied, Feedback, Valued};

/// A step moves the paths by about this share of their spread.
const STEP: f64 = 0.2;
/// A path that may stop loses by being asked only at the steps, however good the value is.
const STEP_WITH_STOPPING: f64 = 0.05;
/// The steps grow from this share, or the residual at the starting state would count for a whole step on every path.
const FIRST_STEP: f64 = 1e-3;
const MOST_STEPS: usize = 3000;
/// An infinite horizon is cut once this share of the paths' weight is left. The value stands in for the rest.
const REMAINDER: f64 = 0.03;
/// The share of a finite horizon.
const LAST_STRETCH: f64 = 0.05;
/// The landings of jumps are checked at one in so many steps.
const CHECKED_STEPS: usize = 8;
/// The share of a push over which the value's slope is taken.
const CHORD: f64 = 1e-3;

/// What paths follow, and how.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub context: &'a Context<'a>,
    pub valued: &'a Valued,
    /// The steps are so many times as long as usual.
    pub coarseness: f64,
    /// The paths go on, and each pays the least that any time to stop would give it. That bounds the optimum from below.
    pub is_dual: bool,
}

/// A policy that never stops.
struct Waiting<'a>(&'a Valued);

impl Feedback for Waiting<'_> {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, u: BatchMut) {
        self.0.write(prox, t, x, u);
    }
}

/// A block of paths on its way.
pub struct Run<'a> {
    course: Course<'a>,
    policy: Applied<'a>,
    walker: Walker<'a>,
    stream: Stream,
    t: f64,
    steps: usize,
    pace: f64,
    /// The integral of the residual with the mismatches, and its least value so far had the path stopped.
    corrections: Scratch,
    least: Scratch,
    gross: f64,
    held: usize,
    unseen: f64,
    /// Of a long-run average, the share that the drift of the value's mean stands in for.
    drift: f64,
    /// The corrections before the last stretch of a finite horizon.
    early: Vec<f64>,
    /// The integrals of the pace and of one, discounted.
    paces: [f64; 2],
    reservoirs: [Reservoir; 2],
}

fn mean(values: &[f64]) -> f64 {
    kernels::sum(values) / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    kernels::sum_by(values, values, |value, _| (value - mean) * (value - mean)) / (values.len() - 1) as f64
}

impl<'a> Run<'a> {
    /// Follows a block of paths to their end. Also returns their states for a pool.
    pub fn follow(course: Course, starts: &Block, mut stream: Stream) -> Result<(Tally, Pool)> {
        let (problem, valued, waiting) = (course.context.problem, course.valued, Waiting(course.valued));
        let mut run = Run {
            course,
            policy: Applied(problem, if course.is_dual { &waiting } else { valued }),
            walker: Walker::with_events(problem, starts.view(), stream.key()),
            stream,
            t: 0.0,
            steps: 0,
            pace: 0.0,
            corrections: Scratch::zeros(BLOCK_PATHS),
            least: Scratch::copy_of(&[f64::INFINITY; BLOCK_PATHS]),
            gross: 0.0,
            held: 0,
            unseen: 0.0,
            drift: 0.0,
            early: vec![0.0; BLOCK_PATHS],
            paces: [0.0; 2],
            reservoirs: [starts.view(); 2].map(Reservoir::new),
        };
        let plain = run.run()?;

        kernels::add_scaled(&mut run.early, -1.0, &run.corrections);
        let (bias, shares_marks) = (mean(&run.corrections), problem.events.jumps.iter().any(|jump| jump.uses_mark()));
        let tally = Tally {
            fitted: valued.rate.unwrap_or_else(|| mean(&valued.values(0.0, starts.view()))),
            bias,
            variance: variance(&run.corrections),
            late_variance: if problem.horizon.is_finite() { variance(&run.early) } else { 0.0 },
            plain: mean(&plain),
            plain_variance: variance(&plain),
            gross: run.gross / BLOCK_PATHS as f64,
            unfinished: if problem.horizon.is_finite() || problem.is_average() { run.drift } else { run.unfinished() },
            unseen: run.unseen / BLOCK_PATHS as f64,
            shared_square: if shares_marks { bias * bias } else { 0.0 },
            pace: if run.paces[1] > 0.0 { run.paces[0] / run.paces[1] } else { run.pace },
            held: run.held as f64 / (BLOCK_PATHS * run.steps.max(1)) as f64,
            steps: run.steps as f64,
        };
        let (mut pool, [visited, hardest]) = (Pool::default(), &run.reservoirs);
        let kept: [_; KINDS] = [starts, &visited.states, &run.walker.state, &hardest.resampled()];
        kept.into_iter().for_each(|x| pool.add(x.view()));
        Ok((tally, pool))
    }

    fn discount(&self, t: f64) -> f64 {
        (-self.policy.0.discount * t).exp()
    }

    fn live(&self) -> Vec<usize> {
        (0..BLOCK_PATHS).filter(|&path| self.walker.end_of(path).is_infinite()).collect()
    }

    /// It also updates the pace.
    fn remainder(&mut self, t: f64, x: Batch, u: Batch) -> Result<Remainder> {
        let remainder = Remainder::at(self.policy.0, self.course.valued, (t, x, u), &mut self.stream)?;
        check_finite("value's equation", t, x, &remainder.residuals)?;
        self.pace = mean(&remainder.paces);
        if let Some(stopping) = &self.policy.0.events.stopping {
            // An infinite cost only forbids stopping.
            let mut costs = Scratch::zeros(x.paths());
            stopping.add_cost(t, x, &mut costs);
            kernels::map(&mut costs, |cost| if cost == f64::INFINITY { 0.0 } else { cost });
            check_finite("cost of stopping", t, x, &costs)?;
        }
        Ok(remainder)
    }

    /// A step ends at the next time of the value, and takes at most half the way between two of them.
    fn length(&self, last: f64) -> f64 {
        let (problem, Course { context, valued, .. }) = (self.policy.0, self.course);
        let share = if problem.events.stopping.is_some() { STEP_WITH_STOPPING } else { STEP };
        let dt = self.course.coarseness * share / (self.pace + 0.5 * context.presolve.rate);
        let later = valued.times.partition_point(|&time| time <= self.t);
        let Some(end) = valued.times.get(later) else { return dt.min(4.0 * last) };
        let longest = 0.5 * self.course.coarseness * (end - valued.times[later - 1]);
        let dt = dt.max(self.course.coarseness * problem.horizon / MOST_STEPS as f64).min(longest).min(4.0 * last);
        (end - self.t) / ((end - self.t) / dt - 1e-6).ceil().max(1.0)
    }

    fn settle_contacts(&mut self) {
        let (contacts, valued) = (self.walker.take_contacts(), self.course.valued);
        for group in contacts.chunk_by(|a, b| a.t == b.t || valued.times.len() == 1) {
            // A push is priced by the slope at its middle, which is on the boundary.
            let values = |side: f64| {
                let mut x = Block::new(self.policy.0.n, group.len());
                for (column, Contact { from, to, .. }) in group.iter().enumerate() {
                    let ends = from.iter().zip(to.as_ref().unwrap_or(from));
                    let point: Vec<f64> = ends.map(|(from, to)| from + (0.5 + side * CHORD) * (to - from)).collect();
                    x.view_mut().write_path(column, &point);
                }
                valued.values(group[0].t, x.view())
            };
            let (before, after) = (values(-0.5), values(0.5));
            for (column, Contact { path, t, from, to, cost }) in group.iter().enumerate() {
                // With hindsight, a path may stop just before an exit.
                let stopping = self.policy.0.events.stopping.as_ref().filter(|_| self.course.is_dual && to.is_none());
                let cost = stopping.map_or(*cost, |stopping| cost.min(stopping.cost(*t, from)));
                let change = if to.is_some() { (after[column] - before[column]) / CHORD } else { -before[column] };
                self.corrections[*path] += self.discount(*t) * (cost + change);
                self.gross += self.discount(*t) * cost.abs();
            }
        }
    }

    /// Lets each path that goes on end here, at the `costs`, if that is the best so far.
    fn try_ending(&mut self, add_costs: impl Fn(Batch, &mut [f64])) {
        let x = self.walker.state.view();
        let (mut costs, values) = (Scratch::zeros(BLOCK_PATHS), self.course.valued.values(self.t, x));
        add_costs(x, &mut costs);
        for path in self.live() {
            let correction = self.corrections[path] + self.discount(self.t) * (costs[path] - values[path]);
            self.least[path] = self.least[path].min(correction);
        }
    }

    fn try_stopping(&mut self) {
        if let Some(stopping) = self.policy.0.events.stopping.as_ref().filter(|_| self.course.is_dual) {
            let t = self.t;
            self.try_ending(|x, costs| stopping.add_cost(t, x, costs));
        }
    }

    fn step(&mut self, dt: f64) -> Result<()> {
        self.try_stopping();
        let (problem, live, x) = (self.policy.0, self.live(), Block::copy_of(self.walker.state.view()));
        let stepper = Stepper { problem, scheme: Scheme::Euler, t: self.t + 0.5 * dt, dt };
        let increments = self.stream.increments(problem.noises, BLOCK_PATHS, dt, false);
        let u = self.walker.step(stepper, &self.policy, increments.view())?.u;
        let remainder = self.remainder(stepper.t, select(x.view(), &live).view(), select(u.view(), &live).view())?;
        if (self.steps + 1).is_multiple_of(CHECKED_STEPS) {
            let stay = self.pace.recip().min(problem.horizon - self.t);
            let rate = remainder.unseen(problem, self.course.valued, (stepper.t, stay), &mut self.stream)?;
            self.unseen += self.discount(stepper.t) * CHECKED_STEPS as f64 * dt * rate;
        }
        let (residuals, paid) = (&remainder.residuals, &remainder.generator.source);

        let (discount, mut times, mut errors) =
            (self.discount(stepper.t), vec![0.0; BLOCK_PATHS], vec![0.0; BLOCK_PATHS]);
        for (column, &path) in live.iter().enumerate() {
            let lasted = dt.min(self.walker.end_of(path) - self.t).max(0.0);
            self.corrections[path] += discount * lasted * residuals[column];
            self.gross += discount * lasted * paid[column].abs();
            (times[path], errors[path]) = (discount.sqrt() * lasted, discount * lasted * residuals[column].abs());
        }
        for (reservoir, weights) in self.reservoirs.iter_mut().zip([times, errors]) {
            reservoir.offer(x.view(), weights.into_iter(), &mut self.stream);
        }
        self.held += problem.edges().map(|edge| edge.count_held(x.view(), self.walker.state.view())).sum::<usize>();
        let weight = discount * dt * live.len() as f64;
        self.paces = [self.paces[0] + weight * self.pace, self.paces[1] + weight];
        self.settle_contacts();
        if self.t < (1.0 - LAST_STRETCH) * problem.horizon {
            self.early = self.corrections.to_vec();
        }
        let next = self.course.valued.times.iter().find(|&&time| (time - self.t - dt).abs() < 1e-6 * dt);
        (self.t, self.steps) = (next.copied().unwrap_or(self.t + dt), self.steps + 1);
        Ok(())
    }

    /// The discounted values of the paths that go on.
    fn rests(&self) -> Scratch {
        let (values, mut rests) =
            (self.course.valued.values(self.t, self.walker.state.view()), Scratch::zeros(BLOCK_PATHS));
        self.live().into_iter().for_each(|path| rests[path] = self.discount(self.t) * values[path]);
        rests
    }

    fn unfinished(&self) -> f64 {
        let rest: f64 = self.rests().iter().map(|rest| rest.abs()).sum();
        if rest > 0.0 { rest / (rest + self.gross) } else { 0.0 }
    }

    fn is_over(&self) -> bool {
        let (problem, live) = (self.policy.0, self.live().len() as f64 / BLOCK_PATHS as f64);
        match problem.horizon {
            _ if live == 0.0 => true,
            f64::INFINITY => {
                self.steps == MOST_STEPS || live * self.discount(self.t) < REMAINDER && self.unfinished() < REMAINDER
            }
            horizon => self.t >= horizon,
        }
    }

    /// Returns each path's plain cost.
    fn run(&mut self) -> Result<Scratch> {
        let (problem, x) = (self.policy.0, Block::copy_of(self.walker.state.view()));
        let mut u = Block::new(problem.m, BLOCK_PATHS);
        self.policy.write_control_batch(0.0, x.view(), u.view_mut());
        self.remainder(0.0, x.view(), u.view())?;
        self.walker.take_contacts();

        let mut dt = FIRST_STEP * self.length(time_scale(problem, self.course.context.presolve));
        if problem.is_average() {
            return self.average(dt);
        }
        while !self.is_over() {
            dt = self.length(dt);
            self.step(dt)?;
        }
        if problem.horizon.is_finite() { self.finish() } else { self.totals() }
    }

    /// What each path has paid, with the value for the rest.
    fn totals(&self) -> Result<Scratch> {
        self.walker.require_kept_limits()?;
        let mut totals = self.rests();
        kernels::add_scaled(&mut totals, 1.0, self.walker.paid());
        Ok(totals)
    }

    fn finish(&mut self) -> Result<Scratch> {
        let problem = self.policy.0;
        self.t = problem.horizon;
        self.try_stopping();
        self.walker.finish_under(&self.policy)?;
        self.settle_contacts();
        self.try_ending(|x, costs| problem.terminal.add_cost(x, costs));
        let mut mismatches = [0.0; BLOCK_PATHS];
        for path in self.live() {
            mismatches[path] = (self.least[path] - self.corrections[path]).abs();
            self.corrections[path] = self.least[path];
        }
        self.reservoirs[1].offer(self.walker.state.view(), mismatches.into_iter(), &mut self.stream);
        self.gross += self.rests().iter().map(|rest| rest.abs()).sum::<f64>();
        kernels::zip(&mut self.corrections, &self.least, f64::min);
        Ok(Scratch::copy_of(&self.walker.cost))
    }
}
