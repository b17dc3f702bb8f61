//! An iteration solves the problem on a finer basis and a fresh sample, and keeps the policy unless its cost rises.

use std::sync::Arc;

use ndarray::Array2;
use ppgm_archive::Archive;
use ppgm_core::internal::Parts;
use ppgm_core::internal::probes::Probes;
use ppgm_core::{Batch, Error, Iteration, Policy, Result, Status};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose};
use serde::{Deserialize, Serialize};

use super::backwards::times;
use super::design::{Design, MOST_FEATURES};
use super::hamiltonian::Moment;
use super::march::March;
use super::outlook::Outlook;
use super::pairs::Pair;
use super::sample::{Pool, Scatter};
use super::setting::{Setting, require_no_escape, time_scale};
use super::verdict::loss_of_value;
use super::walk::Walk;
use crate::basis::Basis;
use crate::context::Context;
use crate::inspection::jumping_payoff;
use crate::method::{Method, Outcome};
use crate::policy::{Applied, Layout, Learned, Slice, Valued};
use crate::residuals::Residuals;
use crate::validation::Loss;

/// The sample has so many points for each feature, within these numbers of blocks.
const POINTS_PER_FEATURE: usize = 10;
const BLOCKS: (usize, usize) = (8, 64);
/// From the starting state, and as many from the start box.
const VALIDATION_BLOCKS: (f64, f64) = (2.0, 16.0);
const LAST_LEVEL: usize = 6;
/// A level is tried again, at most so often in all, if its paths left the sample or pairs were added.
const MOST_RETRIES: usize = 4;
/// A state may approach a limit at so many times the pace of the paths.
const APPROACH: f64 = 100.0;
/// The share of the sample that is at each of its edges.
const FAR_SHARE: f64 = 0.01;
/// The share of the loss's allowance that the unexplained variance may take before pairs are added.
const NEGLIGIBLE: f64 = 0.4;
/// A value that leaves this share of the variance just before the horizon is rough.
const ROUGH: f64 = 1e-4;
/// Controls that change by more than this share have not settled, whatever they cost.
const RUNAWAY: f64 = 0.5;
/// Once the loss is small, the controls get so many more levels to settle.
const POLISHING_LEVELS: usize = 2;
/// But only while the features, times those of a point, times the time steps are fewer than this.
const CHEAP_WORK: usize = 600_000;

#[derive(Clone)]
pub struct Collocation {
    progress: Progress,
    /// Where the next sample is drawn.
    pool: Pool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Progress {
    level: usize,
    /// That of the best policy.
    best_level: usize,
    retries: usize,
    polished: usize,
    is_rough: bool,
    pairs: Vec<Pair>,
    /// The best policy's, from the starting state and from the start box.
    outlooks: Option<[Outlook; 2]>,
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
        apart += kernels::squared_distance(&u, &other);
        size += kernels::dot(&u, &u).max(kernels::dot(&other, &other));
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
        let times = if problem.horizon.is_finite() { times(problem, 0, false) } else { vec![0.0] };
        let (slices, rate) = (vec![slice; times.len()], problem.is_average().then_some(0.0));
        let is_rough = jumping_payoff(problem, &Applied(problem, &context.presolve.idle)).is_some();
        let valued = Valued { basis, layout, times, slices, rate, loss: None };
        Ok((
            Self { progress: Progress { is_rough, ..Progress::default() }, pool: Pool::default() },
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
    fn solve(
        &self,
        context: &Context,
        setting: &Setting,
        best: &Valued,
        guide: &dyn Policy,
    ) -> Result<(Valued, Vec<Pair>)> {
        let (problem, &Progress { level, outlooks, is_rough, .. }) = (context.problem, &self.progress);
        let frame = self.pool.frame(context);
        let bounds = &self.pool.bounds(problem.n, &frame);
        let draw =
            |block: usize| self.pool.scatter(problem, &frame, bounds, &mut context.stream(Purpose::Training, block));
        let mut sample: Vec<Scatter> = (0..BLOCKS.0).map(draw).collect();
        let (mut placed, horizon) = (Pool::default(), if problem.horizon.is_finite() { problem.horizon } else { 0.0 });
        for (block, scatter) in sample.iter().enumerate() {
            placed.add(scatter.confined(problem, &frame, horizon * block as f64 / (BLOCKS.0 - 1) as f64).0.view());
        }
        let x = placed.states(problem.n, BLOCKS.0 * BLOCK_PATHS);
        let ranges = x
            .view()
            .rows()
            .map(|row| row.iter().fold([f64::MAX, f64::MIN], |[low, high], &x| [low.min(x), high.max(x)]));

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
        let moment = Moment {
            problem,
            setting,
            basis: &basis,
            approach: APPROACH * pace,
            bounds,
            far,
            t: horizon,
            weights: &[],
        };
        let mut march = March::new(context, moment, layout(problem, setting, ranges.collect()), sample, guide);
        let valued = if problem.horizon.is_finite() {
            march.backwards(times(problem, level, is_rough))
        } else {
            march.stationary(last, pace)
        }?;
        let mut pairs = self.progress.pairs.clone();
        march.interactions.extend(&basis, &mut pairs);
        Ok((valued, pairs))
    }

    /// Whether a pool lies where this one does.
    fn covers(&self, context: &Context, pool: &Pool) -> bool {
        let (own, theirs) = (self.pool.frame(context), pool.frame(context));
        (0..own.dim()).all(|state| {
            let shift = (theirs.centre[state] - own.centre[state]).abs();
            shift + theirs.scale(state) < 2.0 * own.scale(state) && theirs.scale(state) > 0.25 * own.scale(state)
        })
    }

    /// Moves on to the next level, or tries this one again. Returns false if there is none.
    fn advance(&mut self, needs_retry: bool) -> bool {
        let Progress { level, retries, .. } = &mut self.progress;
        if needs_retry && *retries < MOST_RETRIES {
            *retries += 1;
            return true;
        }
        let has_next = *level < LAST_LEVEL;
        *level += usize::from(has_next);
        has_next
    }
}

impl Method for Collocation {
    fn iterate(&mut self, context: &Context, best: &Learned) -> Result<Outcome> {
        let (problem, earlier, allowed) = (context.problem, self.progress.outlooks, Loss::allowed(context.tolerance));
        let best_valued = best.as_valued().expect("this method keeps only its own policies");
        let guide = match context.start {
            Some(start) if earlier.is_none() => Applied(problem, start),
            _ => Applied(problem, best),
        };
        if self.pool.0.is_empty() {
            self.pool = context.workers.agree(Pool::of_pilot(context, &guide))?;
        }
        let (setting, mut pool) = (Setting::of(problem, context.presolve), Pool::default());
        let trial = self.solve(context, &setting, best_valued, &guide).and_then(|(valued, pairs)| {
            let wanted = earlier
                .map_or(0.0, |[own, _]| f64::from(own.is_trusted) * own.paths_for(0.5 * allowed) / BLOCK_PATHS as f64);
            let blocks = (wanted.clamp(VALIDATION_BLOCKS.0, VALIDATION_BLOCKS.1) as usize).next_multiple_of(2);
            let walk = Walk::new(context, &valued, Purpose::Validation, blocks);
            let outlooks = [walk.explore(&mut pool)?, Walk { is_spread: true, ..walk }.explore(&mut pool)?];
            Ok((valued, pairs, outlooks))
        });
        let mut line = Iteration::default();
        let (valued, pairs, outlooks) = match trial {
            Err(error @ (Error::NotFinite { .. } | Error::Diverged { .. })) => {
                if earlier.is_none() && self.progress.level > 1 {
                    return Err(error);
                }
                let finished = (!self.advance(false)).then_some(Status::Stalled);
                line.residual = best.residuals.of_fit();
                return Ok(Outcome { best: Arc::new(best.clone()), line, finished, validation: None });
            }
            trial => trial?,
        };

        // The change from the last level estimates that one's loss, which is a few times this one's.
        let rises = [0, 1].map(|k| {
            let (now, Some(before)) = (outlooks[k], earlier.map(|earlier| earlier[k])) else { return -f64::MAX };
            let (rise, noise) = (now.cost - before.cost, 2.0 * now.standard_error.hypot(before.standard_error));
            (rise - rise.clamp(-noise, noise)) / now.size()
        });
        let of_value = outlooks.iter().map(|outlook| loss_of_value(&valued, outlook)).fold(0.0, f64::max);
        let loss = 0.5 * kernels::max_abs(&rises) + of_value;
        // The time step leaves an error in a cost that grows with its value's bias.
        let doubt = earlier.map_or(0.0, |[own, _]| (own.bias.abs() - outlooks[0].bias.abs()).max(0.0) / own.size());
        let is_kept = match earlier {
            Some([own, _]) if own.is_trusted != outlooks[0].is_trusted => outlooks[0].is_trusted,
            _ => 0.5 * (rises[0] + rises[1]) < allowed + 0.1 * doubt.min(1.0),
        };
        let features = valued.basis.features();
        let is_dear = features * valued.basis.support() * valued.times.len() > CHEAP_WORK;
        let has_stopped_growing = features.min(best_valued.basis.features()) > MOST_FEATURES * 4 / 5;
        let change = distance(
            problem,
            [&Applied(problem, &valued), &guide],
            pool.usual(problem.n).states(problem.n, 4 * BLOCK_PATHS).view(),
        );
        // Controls that run away leave a value that solves its equation too, but they differ from one sample to the next.
        let loss = (earlier.is_some() && outlooks[0].is_trusted && change < RUNAWAY).then_some(loss);
        let residuals = Residuals { stationarity: change, bsde: outlooks[1].unexplained.sqrt(), time_step: None };
        let trial = Learned::of_value(Valued { loss, ..valued }, residuals);

        // A level that was only to polish the controls must not lose what the last one had.
        let was_accurate = self.progress.polished > 0 && best_valued.loss.is_some_and(|loss| loss <= allowed);
        let has_spoilt = was_accurate && !(is_kept && loss.is_some_and(|loss| loss <= allowed));
        let is_kept = is_kept && !has_spoilt;
        // A new sample at the same level says nothing of the error that the level leaves.
        let is_finer = self.progress.level > self.progress.best_level;
        let mut has_changed = is_kept && !self.covers(context, &pool);
        if is_kept {
            (self.progress.outlooks, self.progress.best_level, self.pool) = (Some(outlooks), self.progress.level, pool);
        }
        // The first basis lacks the directions of the controls, which may be all that is missing.
        if earlier.is_some() && outlooks.iter().any(|outlook| outlook.unexplained > NEGLIGIBLE * allowed) {
            has_changed |= pairs.len() > self.progress.pairs.len();
            self.progress.pairs = pairs;
        }
        self.progress.is_rough |=
            outlooks[1].is_trusted && outlooks[1].unexplained_late > ROUGH.max(0.5 * outlooks[1].unexplained);
        let is_accurate = is_kept && is_finer && loss.is_some_and(|loss| loss <= allowed);
        self.progress.polished += usize::from(is_accurate);
        let finished = match () {
            _ if has_spoilt => Some(Status::Converged),
            _ if is_accurate
                && (change <= 1.5 * context.tolerance || self.progress.polished > POLISHING_LEVELS || is_dear) =>
            {
                Some(Status::Converged)
            }
            _ if has_stopped_growing && !has_changed => {
                Some(if is_accurate { Status::Converged } else { Status::Stalled })
            }
            _ => (!self.advance(has_changed)).then_some(Status::Stalled),
        };
        (line.step_size, line.step_norm, line.cost) = (is_kept.into(), change, Some(outlooks[0].cost));
        (line.residual, line.adjoint_loss) = (trial.residuals.of_fit(), Some(outlooks[1].unexplained));
        Ok(Outcome { best: Arc::new(if is_kept { trial } else { best.clone() }), line, finished, validation: None })
    }

    fn store(&self, archive: &mut Archive) {
        archive.set("progress", &self.progress);
        archive.set_array("pool", Array2::from_shape_fn((self.pool.0.len(), 1), |(index, _)| self.pool.0[index]));
    }

    fn boxed_clone(&self) -> Box<dyn Method> {
        Box::new(self.clone())
    }
}
