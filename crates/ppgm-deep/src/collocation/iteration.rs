//! An iteration solves the problem on a finer basis and a fresh sample, and keeps the policy unless its cost rises.

use std::sync::Arc;

use ndarray::Array2;
use ppgm_archive::Archive;
use ppgm_core::internal::Parts;
use ppgm_core::internal::descent::select;
use ppgm_core::internal::probes::Probes;
use ppgm_core::{Batch, Error, Iteration, Policy, Result, Status};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose};

use super::design::Design;
use super::hamiltonian::Moment;
use super::march::March;
use super::margin::widen_if_held;
use super::pairs::Pair;
use super::progress::{Fit, LAST_LEVEL, Progress, Ruling, Trial, can_grow};
use super::sample::{Pool, Scatter};
use super::setting::{Setting, require_no_escape, time_scale};
use super::steps::{Steps, mesh};
use super::walk::Walk;
use crate::basis::Basis;
use crate::context::Context;
use crate::inspection::unseen_prizes;
use crate::method::{Method, Outcome};
use crate::policy::{Applied, Layout, Learned, Slice, Valued};
use crate::residuals::Residuals;
use crate::validation::{Loss, unless_paths_fail};

/// The sample has so many points for each feature, within these numbers of blocks.
const POINTS_PER_FEATURE: usize = 10;
const BLOCKS: (usize, usize) = (8, 64);
/// From the starting state, and as many from the start box.
const VALIDATION_BLOCKS: (f64, f64) = (2.0, 16.0);
/// A cost that is in doubt is measured again, on steps that are this share as long.
const RECHECK: f64 = 0.125;
/// The share of the sample that is at each of its edges.
const FAR_SHARE: f64 = 0.01;

#[derive(Clone)]
pub struct Collocation {
    progress: Progress,
    /// Where the next sample is drawn.
    pool: Pool,
}

fn layout(problem: Parts, setting: &Setting, ranges: Vec<[f64; 2]>) -> Layout {
    let barriers = setting.limits.iter().map(|(_, controls)| controls.clone()).collect();
    Layout { units: setting.units.clone(), barriers, can_stop: problem.events.stopping.is_some(), ranges }
}

/// The root mean square distance between two policies' controls, as a share of their size, or between their stops.
fn distance(problem: Parts, policies: [&dyn Policy; 2], x: Batch) -> f64 {
    let (mut apart, mut size, mut mismatches) = (0.0, f64::MIN_POSITIVE, 0);
    let times = [0.0, 0.3, 0.6, 0.85].map(|share| share * problem.span());
    for t in times {
        let [(u, stops), (other, other_stops)] = policies.map(|policy| {
            let (mut u, mut stops) = (Block::new(problem.m, x.paths()), vec![false; x.paths()]);
            policy.write_control_batch(t, x, u.view_mut());
            policy.write_stops(t, x, &mut stops);
            (u, stops)
        });
        let going: Vec<usize> = (0..x.paths()).filter(|&path| !stops[path] && !other_stops[path]).collect();
        if !going.is_empty() {
            let [u, other] = [u, other].map(|u| select(u.view(), &going));
            apart += kernels::squared_distance(&u, &other);
            size += kernels::dot(&u, &u).max(kernels::dot(&other, &other));
        }
        mismatches += stops.iter().zip(other_stops).filter(|(a, b)| *a != b).count();
    }
    (apart / size).max(mismatches as f64 / (times.len() * x.paths()) as f64).sqrt()
}

impl Collocation {
    /// With the idle control, which is in proportion to the state if it is an amount.
    pub fn begin(context: &Context) -> Result<(Self, Learned)> {
        let problem = context.problem;
        context.workers.agree(Probes::new(problem).check().and_then(|()| require_no_escape(problem)))?;
        let layout = Layout {
            barriers: Vec::new(),
            ..layout(problem, &Setting::of(problem, context.presolve), vec![[f64::MIN, f64::MAX]; problem.n])
        };
        let basis = Basis::affine(Pool(problem.start.to_vec()).frame(context), problem.events.regimes);
        let (features, units) = (basis.features(), layout.units_at(Batch::new(problem.start, 1)));
        let idle = context.presolve.idle.0.iter().zip(&*units).map(|(u, unit)| [0.0, u / unit, u / unit]);
        let slice = Slice {
            value: vec![0.0; features],
            decisions: vec![0.0; layout.decisions() * features],
            controls: idle.collect(),
        };
        let times = if problem.horizon.is_finite() { mesh(problem, 0) } else { vec![0.0] };
        let (slices, rate) = (vec![slice; times.len()], problem.is_average().then_some(0.0));
        let valued = Valued { basis, layout, times, slices, rate, loss: None };
        Ok((
            Self { progress: Progress::default(), pool: Pool::default() },
            Learned::of_value(valued, Residuals::UNKNOWN),
        ))
    }

    pub fn restore(archive: &Archive, n: usize) -> Result<Self> {
        let (progress, pool): (Progress, Array2<f64>) =
            (archive.get("progress")?, archive.array("pool", &[None, Some(1)])?);
        if progress.level > LAST_LEVEL
            || !pool.len().is_multiple_of(n)
            || progress.pairs.concat().iter().any(|weights| weights.len() > n)
        {
            return Err(archive.damaged("its progress does not fit its states"));
        }
        Ok(Self { progress, pool: Pool(pool.into_iter().collect()) })
    }

    /// Also returns the pairs that its residuals call for.
    fn solve(&self, context: &Context, best: &Valued, guide: &dyn Policy) -> Result<(Valued, Vec<Pair>)> {
        let (problem, &Progress { level, outlooks, .. }) = (context.problem, &self.progress);
        let (setting, frame) = (&Setting::of(problem, context.presolve), self.pool.frame(context));
        let bounds = &self.pool.bounds(problem.n, &frame);
        let draw =
            |block: usize| self.pool.scatter(problem, &frame, bounds, &mut context.stream(Purpose::Training, block));
        let mut sample: Vec<Scatter> = (0..BLOCKS.0).map(draw).collect();
        let (mut placed, horizon) = (Pool::default(), if problem.horizon.is_finite() { problem.horizon } else { 0.0 });
        for (block, scatter) in sample.iter().enumerate() {
            placed.add(scatter.confined(problem, &frame, horizon * block as f64 / (BLOCKS.0 - 1) as f64).0.view());
        }
        let x = placed.states(problem.n, BLOCKS.0 * BLOCK_PATHS);

        let last = outlooks.filter(|[own, _]| own.is_trusted).map(|_| best);
        let design =
            Design { problem, frame: frame.clone(), x: x.view(), policy: guide, last, pairs: &self.progress.pairs };
        let basis = design.basis(level);
        sample
            .extend((BLOCKS.0..(POINTS_PER_FEATURE * basis.features()).div_ceil(BLOCK_PATHS).min(BLOCKS.1)).map(draw));

        let of_start = time_scale(problem, context.presolve).recip();
        let pace = outlooks.map_or(of_start, |[_, spread]| spread.pace.max(0.01 * of_start));
        let mut envelopes = basis.at(x.view()).envelope.to_vec();
        envelopes.sort_by(f64::total_cmp);
        let far = [FAR_SHARE, 1.0 - FAR_SHARE].map(|share| envelopes[(share * envelopes.len() as f64) as usize]);
        // A stationary value is often smooth without noise, and is then found much sooner.
        let may_have_fronts = problem.horizon.is_finite() || self.progress.has_failed;
        let has_fronts = setting.has_quiet_state && !bounds.is_empty() && may_have_fronts;
        let moment =
            Moment { problem, setting, basis: &basis, pace, bounds, far, has_fronts, t: horizon, weights: &[] };
        let mut march =
            March::new(context, moment, layout(problem, setting, Pool::ranges(x.view())), sample, guide, level);
        let valued = if problem.horizon.is_finite() {
            march.backwards(Steps::new(problem, level))
        } else {
            march.stationary(last, pace, level)
        }?;
        let mut pairs = self.progress.pairs.clone();
        march.interactions.extend(&basis, &mut pairs);
        Ok((valued, pairs))
    }

    /// Starts from a rough solution without stopping, and returns its policy if that can be trusted. From a policy that stops at
    /// once, the news of a far gain would have to spread point by point.
    fn start_by_waiting(&mut self, context: &Context) -> Result<Option<Learned>> {
        let problem = context.problem;
        let Some(events) = &problem.events_of_waiting() else { return Ok(None) };
        let context = &Context { problem: Parts { events, ..problem }, start: None, ..*context };
        let (mut method, mut best) = Self::begin(context).map(|(method, first)| (method, Arc::new(first)))?;
        while method.progress.level == 0 {
            let outcome = method.iterate(context, &best)?;
            best = outcome.best;
            if outcome.finished.is_some() {
                break;
            }
        }
        (self.pool, self.progress.outlooks) = (method.pool, method.progress.outlooks.filter(|[own, _]| own.is_trusted));
        let trusted = best.as_valued().filter(|_| self.progress.outlooks.is_some());
        Ok(trusted.map(|valued| Learned::of_value(valued.never_stopping(), best.residuals)))
    }

    /// Whether a pool lies where this one does.
    fn covers(&self, context: &Context, pool: &Pool) -> bool {
        let (own, theirs) = (self.pool.frame(context), pool.frame(context));
        (0..own.dim()).all(|state| {
            let shift = (theirs.centre[state] - own.centre[state]).abs();
            shift + theirs.scale(state) < 2.0 * own.scale(state) && theirs.scale(state) > 0.25 * own.scale(state)
        })
    }

    /// Solves, and follows the policy's paths. Also returns their states.
    fn try_level(&self, context: &Context, best: &Valued, guide: &dyn Policy) -> Result<(Trial, Pool)> {
        let (problem, (valued, pairs)) = (context.problem, self.solve(context, best, guide)?);
        let precision = 0.5 * Loss::allowed(context.tolerance);
        let trusted = self.progress.outlooks.map(|[own, _]| own).filter(|own| own.is_trusted);
        let wanted = trusted.map_or(0.0, |own| own.paths_for(precision) / BLOCK_PATHS as f64);
        let blocks = (wanted.clamp(VALIDATION_BLOCKS.0, VALIDATION_BLOCKS.1) as usize).next_multiple_of(2);
        let (walk, mut pool) = (Walk::new(context, &valued, Purpose::Validation, blocks), Pool::default());
        let outlooks = [walk.explore(&mut pool)?, Walk { is_spread: true, ..walk }.explore(&mut pool)?];

        let usual = pool.usual(problem.n).states(problem.n, 4 * BLOCK_PATHS);
        let change = distance(problem, [&Applied(problem, &valued), guide], usual.view());
        // Paths that stop at once say nothing of where waiting would lead.
        if outlooks[usize::from(problem.start_box.is_some())].steps <= 1 {
            return Ok((Trial { valued, outlooks, pairs, change, fit: Fit::Covered }, self.pool.clone()));
        }
        let bounds = self.pool.bounds(problem.n, &valued.basis.frame);
        let fit = match widen_if_held(&mut pool, problem.n, &valued.basis, &bounds) {
            true => Fit::HeldBack,
            false if self.covers(context, &pool) => Fit::Covered,
            false => Fit::Elsewhere,
        };
        Ok((Trial { valued, outlooks, pairs, change, fit }, pool))
    }
}

impl Method for Collocation {
    fn iterate(&mut self, context: &Context, best: &Learned) -> Result<Outcome> {
        let (problem, is_first) = (context.problem, self.progress.outlooks.is_none());
        let start = context.start.filter(|_| is_first);
        let mut waiting = None;
        if self.pool.0.is_empty() {
            let guide = start.map_or(Applied(problem, best), |start| Applied(problem, start));
            let pilot = context.workers.agree(Pool::of_pilot(context, &guide))?;
            waiting = unless_paths_fail(self.start_by_waiting(context))?.flatten();
            self.pool.0.extend(pilot.0);
        }
        let best = waiting.as_ref().unwrap_or(best);
        let best_valued = best.as_valued().expect("this method keeps only its own policies");
        let guide = start.map_or(Applied(problem, best), |start| Applied(problem, start));
        let ranges = Pool::ranges(self.pool.all(problem.n).view());
        for (turn, prize) in unseen_prizes(problem, &guide, &ranges).iter().enumerate() {
            self.pool.reach_for(&prize.x, turn);
        }
        let mut line = Iteration::default();
        let (trial, pool) = match self.try_level(context, best_valued, &guide) {
            Err(Error::NotFinite { .. } | Error::Diverged { .. }) if !is_first || self.progress.level < 2 => {
                let finished = (!self.progress.refine()).then_some(Status::Stalled);
                line.residual = best.residuals.of_fit();
                return Ok(Outcome { best: Arc::new(best.clone()), line, finished, validation: None });
            }
            outcome => outcome?,
        };

        if self.progress.doubts_best(&trial, context.tolerance) {
            let walk = Walk::new(context, best_valued, Purpose::Validation, VALIDATION_BLOCKS.0 as usize);
            let [own, spread] =
                [false, true].map(|is_spread| Walk { is_spread, ..walk }.with_coarseness(RECHECK).outlook());
            self.progress.outlooks = Some([own?, spread?]);
        }
        let Ruling { is_kept, loss, finished } = self.progress.rule(&trial, best_valued, context.tolerance);
        let Trial { valued, outlooks: [own, spread], change, .. } = trial;
        let residuals = Residuals { stationarity: change, bsde: spread.unexplained.sqrt(), time_step: None };
        (line.step_size, line.step_norm, line.cost) = (is_kept.into(), change, Some(own.cost));
        (line.residual, line.adjoint_loss) = (residuals.of_fit(), Some(spread.unexplained));
        if is_kept {
            self.pool = pool;
        }
        let best = if is_kept { Learned::of_value(Valued { loss, ..valued }, residuals) } else { best.clone() };
        Ok(Outcome { best: Arc::new(best), line, finished, validation: None })
    }

    fn reopen(&mut self, best: &Learned, loss: f64) -> Option<Learned> {
        let valued = Valued { loss: Some(loss), ..best.as_valued()?.clone() };
        (can_grow(&valued) && self.progress.refine()).then(|| Learned::of_value(valued, best.residuals))
    }

    fn store(&self, archive: &mut Archive) {
        archive.set("progress", &self.progress);
        archive.set_array("pool", Array2::from_shape_fn((self.pool.0.len(), 1), |(index, _)| self.pool.0[index]));
    }

    fn boxed_clone(&self) -> Box<dyn Method> {
        Box::new(self.clone())
    }
}
