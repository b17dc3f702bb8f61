//! What the next iteration should be. Four principles decide:
//!
//! 1. A trial that costs more gets a shorter step. Only steps that gain little call for a dearer iteration.
//! 2. The error then comes from the fit or the mesh. Spend on whichever is large.
//! 3. Spend much to reach the tolerance, and ever less on the way to a tenth of it.
//! 4. Stop spending on what has stopped paying.

use ppgm_core::internal::{Mesh, Parts};
use ppgm_numerics::Block;
use ppgm_sde::internal::BLOCK_PATHS;
use serde::{Deserialize, Serialize};

use super::errors::Errors;
use crate::fit::Width;
use crate::network::Layer;
use crate::step::Probing;
use crate::validation::Loss;

/// The error to aim for while that is cheap, as a share of the tolerance.
const AIM: f64 = 0.1;
/// The multiplications that are worth spending on an iteration at that aim, which is about half a second on two cores.
/// They grow with the error, up to the most for a policy within the tolerance, for one whose cost is still falling, and
/// for one that is not within it.
const CHEAP_WORK: f64 = 5e9;
const MOST_POLISH: f64 = 4e10;
const MOST_DESCENT: f64 = 1.5e11;
const MOST_WORK: f64 = 4e11;
/// 1 GiB of training states.
const MOST_STORED_STATES: usize = 1 << 27;
/// A change pays if it leaves less than this share of the error.
const PAYS: f64 = 0.8;
/// The fit is given up after this many changes in a row that did not pay.
const PATIENCE: usize = 3;
/// A fit that is this many tolerances off will not be mended by one level of width.
const FAR: f64 = 2.5;
/// Iterations in a row that may fail.
const MOST_FAILURES: usize = 8;
const FEWEST_STEPS: usize = 8;
/// A stiffer model is left to the refinement, which heeds the budget.
const MOST_FIRST_STEPS: f64 = 4096.0;
/// The mesh's error is measured through the fits, so it cannot be told from zero below this share of theirs.
const MESH_FLOOR: f64 = 0.15;
/// A fit counts as exact below this share of the aim.
const EXACT: f64 = 0.25;
/// A new mesh is made for this share of its goal, so that it does not just miss.
const MARGIN: f64 = 0.7;
/// The most by which one iteration shortens a step, since the estimate that asks for more is not to be trusted.
const MOST_PARTS: f64 = 4.0;
/// The share of the mesh's goal that the layer at the horizon gets, and the least share of the last step that one
/// iteration leaves. Each halving there adds only one step.
const LAYER_SHARE: f64 = 0.5;
const LEAST_KEPT: f64 = 1.0 / 32.0;

#[derive(Debug, Clone, PartialEq)]
pub struct Schedule {
    /// The coarse mesh.
    pub mesh: Mesh,
    pub counters: Counters,
}

#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub struct Counters {
    /// The level of the networks' width.
    level: usize,
    /// That of the best policy.
    best_level: usize,
    /// The least error of the fit so far.
    least_fit: Option<f64>,
    /// Changes in a row that did not pay.
    unpaid: usize,
    failures: usize,
    /// The times that a validation has called for a finer mesh.
    doubts: usize,
    /// Of the step size: two more after a failure, and one fewer after a success.
    #[serde(default)]
    halvings: usize,
    #[serde(default)]
    is_sum_of_parts: bool,
    /// Whether the best policy has a ridge for each state and no more, as the next is then likely to.
    #[serde(default)]
    has_fewest_ridges: bool,
}

/// The first level with at least so many units, or else the widest.
fn level_for(problem: Parts, units: usize, is_sum_of_parts: bool) -> usize {
    let widths: Vec<Width> = (0..).map_while(|level| Width::new(level, problem, is_sum_of_parts)).collect();
    widths.iter().position(|width| width.units() >= units).unwrap_or(widths.len() - 1)
}

impl Schedule {
    /// Networks as wide as the first policy's `units`, and two steps in the time of the fastest mode. `rates` are those of
    /// the modes in the steps of a mesh.
    pub fn new(problem: Parts, units: usize, (mesh, rates): (&Mesh, &[f64])) -> Self {
        let horizon = problem.horizon;
        let density = |rate: f64| (2.0 * rate * horizon).clamp(FEWEST_STEPS as f64, MOST_FIRST_STEPS) / horizon;
        let parts: Vec<f64> = rates.iter().enumerate().map(|(step, &rate)| density(rate) * mesh.dt(step)).collect();
        let last_step = density(rates[rates.len() - 1]).recip();

        // Between breakpoints, two steps show whether the control bends.
        let ends: Vec<f64> = [0.0].into_iter().chain(problem.breakpoints()).chain([horizon]).collect();
        let mut times: Vec<f64> =
            ends.windows(2).flat_map(|piece| [piece[0], 0.5 * (piece[0] + piece[1])]).skip(1).collect();
        // Controls often change fastest near the horizon.
        times.extend([1.0, 0.5, 0.25].map(|share| horizon - share * last_step));
        times.sort_by(f64::total_cmp);
        let level = level_for(problem, units, false);
        Self { mesh: mesh.subdivided(&times, &parts), counters: Counters { level, ..Counters::default() } }
    }

    /// For a sum of parts, whose first policy has so many `units`.
    pub fn begin_with_ridges(&mut self, problem: Parts, units: usize) {
        self.counters.is_sum_of_parts = true;
        self.counters.level = level_for(problem, units.max(1), true);
    }

    /// Notes the hidden units of a policy that is kept.
    pub fn note_layer(&mut self, layer: &Layer) {
        self.counters.has_fewest_ridges =
            layer.splines.is_some() && !layer.radial && layer.hidden.nrows() == layer.frame.dim();
    }

    pub fn step_size(&self) -> f64 {
        0.5_f64.powi(self.counters.halvings as i32)
    }

    /// Whether the next iteration is worth a validation that might spare it. Small residuals leave it a larger budget.
    pub fn is_dear(&self, problem: Parts, has_small_residuals: bool) -> bool {
        self.work(problem) > if has_small_residuals { MOST_DESCENT } else { CHEAP_WORK }
    }

    /// `None` if the mesh or a count is out of range. A level that does not exist is lowered to one that does.
    pub fn restore(mesh: Mesh, counters: Counters, (n, m): (usize, usize)) -> Option<Self> {
        // Release 2 had more levels for many states.
        let has_width = |&level: &usize| Width::of_size(level, (n, m), counters.is_sum_of_parts).is_some();
        let counters = Counters { level: (0..=counters.level.min(1 << 8)).rfind(has_width)?, ..counters };
        let counts = [counters.unpaid, counters.failures, counters.doubts, counters.halvings];
        let is_in_range = counts.iter().all(|&count| count < 1 << 20);
        (mesh.steps() >= FEWEST_STEPS && is_in_range).then_some(Self { mesh, counters })
    }

    pub fn width(&self, problem: Parts) -> Width {
        Width::new(self.counters.level, problem, self.counters.is_sum_of_parts)
            .expect("only levels that exist are reached")
    }

    /// The ratio of the hidden units to the best policy's, if that has some, but fewer.
    pub fn widening(&self, problem: Parts) -> Option<f64> {
        let best = Width::new(self.counters.best_level, problem, self.counters.is_sum_of_parts)?.units();
        let units = self.width(problem).units();
        (1..units).contains(&best).then(|| units as f64 / best as f64)
    }

    /// About the multiplications in an iteration, or infinity if its sample would not fit in memory. Unlike a clock,
    /// it gives a seed the same result on any machine.
    fn work(&self, problem: Parts) -> f64 {
        let width = self.width(problem);
        let width = if self.counters.has_fewest_ridges { width.with_ridges(problem.n, false) } else { width };
        let states = self.mesh.steps() * width.blocks() * BLOCK_PATHS;
        if 2 * states * problem.n > MOST_STORED_STATES {
            return f64::INFINITY;
        }
        let x = Block::repeat(problem.start, 1);
        let probes = Probing::choose(problem, 0.0, x.view(), Block::zeros(problem.m, 1).view()).count(problem.noises);
        let evaluations = 10 * probes * (width.features() + 20) * (2 * problem.n + 10);
        let fits = width.fitting_work();
        let prox_steps = 300 * problem.m * problem.m.min(20);
        // More states are allowed more work, in proportion.
        states as f64 * (evaluations + fits + prox_steps) as f64 / (problem.n as f64 / 10.0).max(1.0)
    }

    fn wider(&self, problem: Parts) -> Option<Self> {
        let counters = Counters { level: self.counters.level + 1, ..self.counters };
        Width::new(counters.level, problem, self.counters.is_sum_of_parts)
            .map(|_| Self { counters, mesh: self.mesh.clone() })
    }

    fn with_parts(&self, problem: Parts, parts: &[f64]) -> Self {
        Self { mesh: self.mesh.subdivided(&problem.breakpoints(), parts), counters: self.counters }
    }

    fn doubled(&self, problem: Parts) -> Self {
        self.with_parts(problem, &vec![2.0; self.mesh.steps()])
    }

    /// The fewest steps that bring the mesh's error, which is of second order, to `goal`. A step is cut into at most
    /// `most_parts`, unless it is one of the few that need far more than the rest.
    fn finer(&self, problem: Parts, errors: &Errors, goal: f64, most_parts: f64) -> Self {
        let needs: Vec<f64> = errors.by_step.iter().map(|square| square.powf(0.2)).collect();
        let total: f64 = needs.iter().sum();
        let mean = total / needs.len() as f64;
        let scale = (total / (goal * goal)).powf(0.25);
        // An error shows at earlier times than it is made, so no step is left far behind the rest.
        let least = (0.5 * scale * mean).clamp(1.0, 2.0);
        let parts =
            |&need: &f64| (scale * need).clamp(least, if need > 3.0 * mean { 2.0 * MOST_PARTS } else { most_parts });
        let finer = self.with_parts(problem, &needs.iter().map(parts).collect::<Vec<_>>());

        // At worst the layer's error is the same all over the last step, so that its square falls with that step.
        let kept = (LAYER_SHARE * goal.max(errors.fit) / errors.layer).powi(2).max(LEAST_KEPT);
        Self { mesh: finer.mesh.graded_to(kept * self.mesh.dt(self.mesh.steps() - 1)), ..finer }
    }

    /// Takes the first of these that costs no more than `budget`, and says whether there was one.
    fn take_first(&mut self, problem: Parts, budget: f64, options: impl IntoIterator<Item = Option<Self>>) -> bool {
        let first = options.into_iter().flatten().find(|option| option.work(problem) <= budget);
        first.map(|first| *self = first).is_some()
    }

    /// After an iteration that failed or did worse. It is tried again with a shorter step, if there is a policy to stay
    /// near. If that fails too, the step was not to blame. Says whether another is worth trying.
    pub fn retreat(&mut self, problem: Parts, can_shorten: bool, fits_well: bool, is_accurate: bool) -> bool {
        self.counters.failures += if can_shorten { 1 } else { 2 };
        let (budget, patience) = if is_accurate { (MOST_POLISH, PATIENCE) } else { (MOST_WORK, MOST_FAILURES) };
        if self.counters.failures > patience {
            return false;
        }
        if !self.counters.failures.is_multiple_of(2) {
            self.counters.halvings += 2;
            return self.work(problem) <= budget;
        }

        self.counters.halvings = 0;
        let much_finer = Some(self.with_parts(problem, &vec![MOST_PARTS - 1.0; self.mesh.steps()]));
        let wider = self.wider(problem);
        // Steps that are too long also spoil the fits, so the two remedies take turns.
        let blames_mesh = fits_well != self.counters.failures.is_multiple_of(4);
        self.take_first(problem, budget, if blames_mesh { [much_finer, wider] } else { [wider, much_finer] })
    }

    /// After a policy that passed its validation, with this much error that the residuals do not explain. Says whether
    /// a finer mesh is worth trying.
    pub fn polish(&mut self, problem: Parts, tolerance: f64, unexplained: f64) -> bool {
        self.counters.doubts += 1;
        let is_worth = unexplained > AIM * tolerance && self.counters.doubts <= PATIENCE;
        is_worth && self.take_first(problem, CHEAP_WORK, [Some(self.doubled(problem))])
    }

    /// After a policy that failed its validation, although its own residuals were small: they must have missed something.
    pub fn distrust(&mut self, problem: Parts) -> bool {
        self.counters.doubts += 1;
        let doubled = self.doubled(problem);
        let both = doubled.wider(problem).filter(|_| self.counters.doubts > 1);
        self.counters.doubts <= PATIENCE && self.take_first(problem, MOST_WORK, [both, Some(doubled)])
    }

    /// After an iteration that was kept, and clearly lowered the cost by the share `gain`. The best policy
    /// `is_accurate` if a validation has shown so. Says whether another is worth trying.
    pub fn advance(&mut self, problem: Parts, tolerance: f64, errors: &Errors, gain: f64, is_accurate: bool) -> bool {
        // While the policy is still finding its paths, a new sample does more than new units, and costs less.
        let has_gained = gain > self.step_size() * tolerance;
        let was_short = self.counters.halvings > 0;
        let is_travelling = has_gained && (was_short || (errors.has_moved_far() && self.counters.level <= 1));
        self.counters.record(errors.fit, is_travelling);
        if was_short && has_gained {
            self.counters.halvings -= 1;
            return !is_accurate || self.work(problem) <= MOST_POLISH;
        }
        self.counters.halvings = 0;

        let aim = AIM * tolerance;
        let residual = errors.residuals.combined();
        // The residual forgives errors at a limit and the distance does not, so polishing goes by their mean.
        let error = (residual * errors.fit.max(errors.mesh)).sqrt();
        let most = if gain > Loss::allowed(tolerance) { MOST_DESCENT } else { MOST_POLISH };
        let (budget, patience) = match residual <= tolerance || is_accurate {
            true => ((CHEAP_WORK * (error / aim).powf(1.5)).min(most), 1),
            false => (MOST_WORK, PATIENCE),
        };
        if was_short && residual <= tolerance {
            return self.work(problem) <= MOST_POLISH;
        }
        let mends_fit = errors.fit > aim && self.counters.unpaid <= patience;
        let is_far = errors.residuals.of_fit() > FAR * tolerance && self.counters.level > 0 && !is_travelling;

        // A fit that is exact leaves only the mesh, whose error is cheap to cut further.
        let goal =
            if errors.fit < EXACT * aim && errors.mesh < aim { EXACT * aim } else { aim.max(MESH_FLOOR * errors.fit) };
        let most_parts = if errors.mesh > errors.fit { MOST_PARTS } else { 2.0 };
        let finer = (errors.mesh > goal).then(|| self.finer(problem, errors, MARGIN * goal, most_parts));

        // From the most thorough to the cheapest.
        let base = finer.as_ref().unwrap_or(self);
        let both = if is_travelling { Some(base.clone()) } else { base.wider(problem) }.filter(|_| mends_fit);
        let leap = both.as_ref().filter(|_| is_far).and_then(|both| both.wider(problem));
        let wider = self.wider(problem).filter(|_| mends_fit && errors.fit > errors.mesh);
        let finer = finer.filter(|_| 2.0 * errors.mesh > errors.fit);
        let halfway = finer.as_ref().map(|_| self.finer(problem, errors, 0.5 * MARGIN * errors.mesh, 2.0));
        self.take_first(problem, budget, [leap, both, wider, finer, halfway])
    }
}

impl Counters {
    /// Notes a policy that was kept, with the error of its fit.
    fn record(&mut self, fit: f64, is_travelling: bool) {
        let has_paid = is_travelling || self.least_fit.is_none_or(|least| fit < PAYS * least);
        self.unpaid = if has_paid { 0 } else { self.unpaid + 1 };
        // Errors on other paths do not compare.
        self.least_fit = (!is_travelling).then(|| self.least_fit.map_or(fit, |least| least.min(fit)));
        self.failures = 0;
        self.best_level = self.level;
    }
}
