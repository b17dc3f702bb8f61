//! Descends from several first guesses on a coarse mesh, and refines the best.

use std::cmp::Ordering;
use std::f64::consts::PI;

use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Convexity, Error, Result, Status};
use ppgm_numerics::{kernels, linalg};
use ppgm_sde::internal::{Purpose, Stream};
use rayon::prelude::*;

use super::crossover::crossover;
use super::descent::{Descent, Optimum};
use super::expansion::Hessian;
use super::far_gain::constant_below;
use super::refinement::refine;
use super::sizes::control_limits;
use super::trajectory::Trajectory;
use crate::policy::{Applied, Feedback};

/// The coarse mesh has a step in the time of the fastest mode, but within this range of steps.
const COARSE_STEPS: (f64, f64) = (24.0, 4096.0);
/// Optima on the coarse mesh count as the same if their costs are within this share.
const SAME_COST: f64 = 1e-3;
/// The coarse mesh overstates the cost of a good optimum by at most this share.
const MOST_ERROR: f64 = 0.05;
/// Random guesses are drawn until there are this many guesses for each optimum that competes with the best, up to the most.
const GUESSES_PER_OPTIMUM: usize = 4;
pub const MOST_GUESSES: usize = 16;

pub struct Search<'a> {
    pub problem: Parts<'a>,
    /// A control at which the problem is finite.
    pub idle: &'a dyn Feedback,
    pub start: Option<&'a dyn Feedback>,
    /// Of the fastest mode at the start.
    pub rate: f64,
    /// The share of the cost that may be left to gain.
    pub tolerance: f64,
    pub most_guesses: usize,
}

#[derive(Clone, Copy)]
enum Guess<'a> {
    Policy(&'a dyn Feedback),
    /// The optima of horizons that double, which keep an unstable plant from running away.
    Continuation,
    /// A smooth random control, and its mirror image at the next index.
    Random(usize),
}

impl Optimum {
    /// A path that its mesh does not resolve may owe its low cost to that.
    fn is_doubtful(&self) -> bool {
        self.mesh_error > MOST_ERROR * self.pass.scale && self.status != Status::Diverged
    }

    fn ranks(&self, other: &Self) -> Ordering {
        self.is_doubtful().cmp(&other.is_doubtful()).then(self.trajectory.cost.total_cmp(&other.trajectory.cost))
    }

    /// Joins optima of which the best is first.
    fn enter(self, optima: &mut Vec<Self>) {
        let is_best = optima.first().is_none_or(|best| self.ranks(best).is_lt());
        optima.insert(if is_best { 0 } else { optima.len() }, self);
    }
}

impl Search<'_> {
    /// The best optimum, and then the others, which may be rough. Empty if no guess has a finite cost and finite derivatives.
    pub fn run(&self) -> Result<Vec<Optimum>> {
        let problem = self.problem;
        let limits = &control_limits(problem);
        let is_convex = self.is_convex();
        let mut steps = (self.rate * problem.horizon).clamp(COARSE_STEPS.0, COARSE_STEPS.1);
        // The explicit steps explode on a plant that becomes stiffer than it starts.
        while steps <= COARSE_STEPS.1 {
            let mesh = Mesh::through(problem.horizon, &problem.breakpoints(), steps as usize);
            let idle_cost = self.follow(self.idle, &mesh).map_or(f64::NEG_INFINITY, |idle| idle.cost);
            let descent = Descent { problem, limits, idle_cost, is_convex, tolerance: 0.1 * SAME_COST };
            let mut optima = self.refine_best(descent, self.coarse_optima(descent, &mesh)?)?;
            if let Some(best) = optima.first() {
                if let Some(far) = self.far_gain(descent, &mesh, best)? {
                    far.enter(&mut optima);
                }
                return Ok(optima);
            }
            steps *= 4.0;
        }
        Ok(Vec::new())
    }

    fn is_convex(&self) -> bool {
        let Parts { dynamics, running, terminal, n, m, .. } = self.problem;
        let is_convex = |claim: Option<Convexity>, m: usize| {
            let range = claim.and_then(|claim| claim.floor(n, m)).map(|floor| linalg::eigen_range(&floor));
            range.is_some_and(|(least, greatest)| least >= -1e-12 * greatest)
        };
        dynamics.is_affine() && is_convex(running.convexity(0.0), m) && is_convex(terminal.convexity(), 0)
    }

    /// The distinct ones, from the cheapest up.
    fn coarse_optima(&self, descent: Descent, mesh: &Mesh) -> Result<Vec<Optimum>> {
        // Of optima that cost the same the first is kept, so a user's start decides between them.
        let first = self.start.map(Guess::Policy).into_iter().chain([Guess::Continuation, Guess::Policy(self.idle)]);
        let mut guesses = first.chain((0..).map(Guess::Random)).take(self.most_guesses);
        let mut optima: Vec<Optimum> = Vec::new();
        let mut tried = 0;
        loop {
            // One for each of two threads.
            let pair: Vec<Guess> = guesses.by_ref().take(2).collect();
            let descend = |&guess: &Guess| self.descend(descent, mesh, guess, optima.first());
            let found: Vec<Option<Optimum>> = pair.par_iter().map(descend).collect::<Result<_>>()?;
            tried += pair.len();
            let mut found: Vec<Optimum> = found.into_iter().flatten().collect();
            let all: Vec<&Optimum> = optima.iter().chain(&found).collect();
            if let Some(mixed) = crossover(self.problem, &all, SAME_COST) {
                found.extend(descent.run(mixed, Hessian::GaussNewton)?);
            }
            for new in found {
                let is_same = |known: &Optimum| {
                    (new.trajectory.cost - known.trajectory.cost).abs()
                        <= SAME_COST * known.pass.scale.min(new.pass.scale)
                };
                if !optima.iter().any(is_same) {
                    optima.insert(optima.partition_point(|known| known.trajectory.cost < new.trajectory.cost), new);
                }
            }

            let is_settled = |best: &Optimum| {
                let competes = |other: &&Optimum| other.trajectory.cost - best.trajectory.cost <= best.pass.scale;
                let is_explored = tried >= GUESSES_PER_OPTIMUM * optima.iter().filter(competes).count();
                descent.is_convex || best.status == Status::Diverged || is_explored
            };
            if tried == self.most_guesses || optima.first().is_some_and(is_settled) {
                return Ok(optima);
            }
        }
    }

    /// The optimum that a constant control leads to, if that control beats the `best`.
    fn far_gain(&self, descent: Descent, mesh: &Mesh, best: &Optimum) -> Result<Option<Optimum>> {
        if descent.is_convex || self.most_guesses == 1 || best.status == Status::Diverged {
            return Ok(None);
        }
        let target = best.trajectory.cost - MOST_ERROR * best.pass.scale;
        let Some(first) = constant_below(self.problem, mesh, target) else { return Ok(None) };
        Ok(self.refine_best(descent, descent.run(first, Hessian::GaussNewton)?.into_iter().collect())?.pop())
    }

    /// Refines each optimum that could be the best, given the errors of the coarse mesh, and puts the best first.
    fn refine_best(&self, descent: Descent, optima: Vec<Optimum>) -> Result<Vec<Optimum>> {
        let descent = Descent { tolerance: (0.01 * self.tolerance).min(descent.tolerance), ..descent };
        let mut kept: Vec<Optimum> = Vec::new();
        for optimum in optima {
            let trusted = kept.first().filter(|best| !best.is_doubtful());
            let is_beaten = |best: &Optimum| {
                let excess = optimum.trajectory.cost - best.trajectory.cost;
                excess > MOST_ERROR * best.pass.scale
                    || excess > kernels::sum(&optimum.step_errors(self.problem, self.tolerance))
            };
            if trusted.is_some_and(is_beaten) {
                kept.push(optimum);
            } else if let Some(refined) = refine(descent, optimum, self.tolerance)? {
                refined.enter(&mut kept);
            }
        }
        Ok(kept)
    }

    fn descend(&self, descent: Descent, mesh: &Mesh, guess: Guess, best: Option<&Optimum>) -> Result<Option<Optimum>> {
        let first = match guess {
            Guess::Policy(policy) => self.follow(policy, mesh),
            Guess::Continuation => return self.by_continuation(descent, mesh),
            Guess::Random(index) => self.random(descent.limits, mesh, index, best),
        };
        first.map_or(Ok(None), |first| descent.run(first, Hessian::GaussNewton))
    }

    fn follow(&self, policy: &dyn Feedback, mesh: &Mesh) -> Option<Trajectory> {
        Trajectory::under(self.problem, mesh, |step, x| Applied(self.problem, policy).controls(mesh.middle(step), x))
    }

    fn by_continuation(&self, descent: Descent, mesh: &Mesh) -> Result<Option<Optimum>> {
        let rough = Descent { tolerance: 10.0 * SAME_COST, idle_cost: f64::NEG_INFINITY, ..descent };
        let mut last: Option<Optimum> = None;
        // The horizons that are still to be reached, in steps, with the next one last.
        let mut horizons: Vec<usize> =
            (0..mesh.steps().ilog2().max(1)).map(|halvings| mesh.steps() >> halvings).collect();
        while let Some(&steps) = horizons.last() {
            let part = Mesh::from_times(mesh.times()[..=steps].to_vec()).expect("the start of a mesh is one");
            let first = last.as_ref().map_or_else(|| self.follow(self.idle, &part), |last| self.extend(last, &part));
            let descent = if steps == mesh.steps() { descent } else { rough };
            let reached = last.as_ref().map_or(0, |last| last.trajectory.mesh.steps());
            match first.map(|first| descent.run(first, Hessian::GaussNewton)).transpose()?.flatten() {
                Some(optimum) => {
                    last = Some(optimum);
                    horizons.pop();
                }
                // The plant blows up within this much more time.
                None if steps - reached > (reached / 8).max(1) => horizons.push(reached.midpoint(steps)),
                None => return Ok(None),
            }
        }
        Ok(last)
    }

    /// A shorter optimum on a longer mesh. It lingers under the feedback of one of its steps.
    fn extend(&self, Optimum { trajectory, pass, .. }: &Optimum, mesh: &Mesh) -> Option<Trajectory> {
        let steps = trajectory.mesh.steps();
        let lingering_at = |pause: usize| {
            Trajectory::under(self.problem, mesh, |step, x| {
                let own = step.min(pause).max(step.saturating_sub(mesh.steps() - steps));
                trajectory.corrected_control(own, &pass.stages[own].law.gain, x)
            })
        };
        [0, steps / 2, steps - 1].into_iter().filter_map(lingering_at).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// The same guesses whatever the seed, so that the optimum does not depend on it.
    fn random(&self, limits: &[Vec<f64>; 2], mesh: &Mesh, index: usize, best: Option<&Optimum>) -> Option<Trajectory> {
        const WAVES: usize = 4;
        const STEADY_PUSH: f64 = 2.0;
        let problem = self.problem;
        let mut amplitudes = Stream::new(0, Purpose::Guesses, 0, index / 2).increments(problem.m, WAVES, 1.0, false);
        // The first pair pushes every control steadily, to one side and then the other.
        if index < 2 {
            amplitudes.chunks_exact_mut(WAVES).for_each(|waves| waves[0] = STEADY_PUSH.copysign(waves[0]));
        }
        let side = if index.is_multiple_of(2) { 1.0 } else { -1.0 };
        Trajectory::under(problem, mesh, |step, x| {
            let t = mesh.middle(step);
            let mut u = Applied(problem, self.idle).controls(t, x);
            for (j, u) in u.iter_mut().enumerate() {
                let (lower, upper) = (limits[0][j], limits[1][j]);
                // A control of this size would cost as much as the best guess does.
                let costly =
                    best.map(|best| (best.trajectory.gross_cost / (problem.horizon * best.pass.curvatures[j])).sqrt());
                let size = costly.unwrap_or(f64::INFINITY).min(0.5 * (upper - lower));
                let size = if size.is_finite() { size } else { 1.0 };
                let wave = |(k, amplitude): (usize, &f64)| amplitude * (PI * k as f64 * t / problem.horizon).cos();
                let waves: f64 = amplitudes.row(j).iter().enumerate().map(wave).sum();
                *u = u.max(lower + size).min(upper - size) + 0.5 * side * size * waves;
            }
            u
        })
    }
}

/// Fails if the modes at the start are too fast for the most steps that a solve begins with.
pub fn require_explicit_steps(rate: f64, horizon: f64) -> Result<()> {
    if rate * horizon <= 2.0 * COARSE_STEPS.1 {
        return Ok(());
    }
    let reason = format!(
        "the plant is too stiff for explicit time steps: its fastest rate times the horizon is {:.1e}; shorten the \
         horizon, or replace the fastest modes by their equilibria",
        rate * horizon
    );
    Err(Error::diverged(None, reason))
}
