//! Whether an iteration's policy is kept, and what is tried next.

use ppgm_core::Status;
use ppgm_numerics::kernels;
use serde::{Deserialize, Serialize};

use super::design::MOST_FEATURES;
use super::outlook::Outlook;
use super::pairs::Pair;
use super::verdict::loss_of_value;
use crate::policy::Valued;
use crate::validation::Loss;

pub const LAST_LEVEL: usize = 6;
/// A level is tried again, at most so often in all, if its paths left the sample or pairs were added.
const MOST_RETRIES: usize = 4;
/// And so often if the sample held them back.
const MOST_WIDENINGS: usize = 8;
/// The share of the loss's allowance that the unexplained variance may take before pairs are added.
const NEGLIGIBLE: f64 = 0.4;
/// Controls that change by more than this share have not settled, whatever they cost.
const RUNAWAY: f64 = 0.5;
/// Once the loss is small, the controls get so many more levels to settle.
const POLISHING_LEVELS: usize = 2;
/// But only while a solve takes less work than this.
const CHEAP_WORK: usize = 600_000;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    pub level: usize,
    /// That of the best policy.
    best_level: usize,
    retries: usize,
    #[serde(default)]
    widenings: usize,
    polished: usize,
    /// Whether some iteration has given a value that could not be trusted, or a worse policy.
    #[serde(default)]
    pub has_failed: bool,
    pub pairs: Vec<Pair>,
    /// The best policy's, from the starting state and from the start box.
    pub outlooks: Option<[Outlook; 2]>,
}

/// What one iteration has found.
pub struct Trial {
    pub valued: Valued,
    pub outlooks: [Outlook; 2],
    /// With those that its residuals call for.
    pub pairs: Vec<Pair>,
    /// How far its decisions are from the best policy's.
    pub change: f64,
    pub fit: Fit,
}

/// How the paths of a trial lie in its sample.
#[derive(Clone, Copy, PartialEq)]
pub enum Fit {
    Covered,
    Elsewhere,
    /// They end in its margin, so the sample and not the problem decides how far they go.
    HeldBack,
}

pub struct Ruling {
    pub is_kept: bool,
    pub loss: Option<f64>,
    pub finished: Option<Status>,
}

/// The features times those of a point times the time steps, and a factorisation in the same units.
fn work(Valued { basis, times, .. }: &Valued) -> usize {
    basis.features() * basis.support() * times.len() + basis.features().pow(3) / 1000
}

pub fn can_grow(valued: &Valued) -> bool {
    valued.basis.features() <= MOST_FEATURES * 4 / 5
}

impl Progress {
    /// Returns false if there is no finer level.
    pub fn refine(&mut self) -> bool {
        let has_next = self.level < LAST_LEVEL;
        self.level += usize::from(has_next);
        has_next
    }

    /// Whether a trial with a far better value seems to cost more. A policy that chatters can seem cheap on long steps.
    pub fn doubts_best(&self, trial: &Trial, tolerance: f64) -> bool {
        let (Some([best, _]), [own, _]) = (self.outlooks, trial.outlooks) else { return false };
        own.is_trusted && own.rise_from(&best) > Loss::allowed(tolerance) && own.bias.abs() < 0.5 * best.bias.abs()
    }

    /// Whether the trial is no worse than the best policy, and the share of the cost that it may lose.
    fn compare(&self, trial: &Trial, best: &Valued, allowed: f64) -> (bool, Option<f64>) {
        let (Some(earlier), [own, _]) = (self.outlooks, trial.outlooks) else { return (true, None) };
        let rises = [0, 1].map(|k| trial.outlooks[k].rise_from(&earlier[k]));
        // The time step leaves an error in a cost that grows with its value's bias.
        let doubt = (earlier[0].bias.abs() - own.bias.abs()).max(0.0) / earlier[0].size();
        let is_no_worse = match own.is_trusted == earlier[0].is_trusted {
            true => 0.5 * (rises[0] + rises[1]) < allowed + 0.1 * doubt.min(1.0),
            false => own.is_trusted,
        };

        // The change from the last level estimates that one's loss, which is a few times this one's.
        let of_value = trial.outlooks.map(|outlook| loss_of_value(&trial.valued, &outlook));
        let loss = 0.5 * kernels::max_abs(&rises) + kernels::max_abs(&of_value);
        // A new sample at the same level says nothing of the error that the level leaves.
        let loss = if self.level > self.best_level { Some(loss) } else { best.loss.map(|known| known.max(loss)) };
        // Controls that run away leave a value that solves its equation too, but they differ from one sample to the next.
        (is_no_worse, loss.filter(|_| own.is_trusted && trial.change < RUNAWAY && trial.fit != Fit::HeldBack))
    }

    /// Returns whether the next basis has more pairs.
    fn adapt_basis(&mut self, Trial { outlooks, pairs, .. }: &Trial, allowed: f64) -> bool {
        // The first basis lacks the directions of the controls, which may be all that is missing.
        // What is left near the horizon calls for finer splines, and not for pairs.
        let left = |own: &Outlook| own.unexplained - own.unexplained_late;
        let is_wanted = self.outlooks.is_some() && outlooks.iter().any(|outlook| left(outlook) > NEGLIGIBLE * allowed);
        is_wanted && std::mem::replace(&mut self.pairs, pairs.clone()).len() < pairs.len()
    }

    /// Chooses the next level. Returns false if nothing is left to try.
    fn go_on(&mut self, fit: Fit, has_more_pairs: bool, can_grow: bool) -> bool {
        if fit == Fit::HeldBack && self.widenings < MOST_WIDENINGS {
            self.widenings += 1;
            return true;
        }
        if (fit != Fit::Covered || has_more_pairs) && self.retries < MOST_RETRIES {
            self.retries += 1;
            return true;
        }
        can_grow && self.refine()
    }

    pub fn rule(&mut self, trial: &Trial, best: &Valued, tolerance: f64) -> Ruling {
        let allowed = Loss::allowed(tolerance);
        let is_small = |loss: Option<f64>| loss.is_some_and(|loss| loss <= allowed);
        let (is_kept, loss) = self.compare(trial, best, allowed);
        let is_accurate = is_kept && is_small(loss);
        // A level that was only to polish the controls must not lose what the last one had, unless it shows that to be less.
        let has_gained = is_kept && self.outlooks.is_some_and(|[own, _]| trial.outlooks[0].rise_from(&own) < -allowed);
        if is_small(best.loss) && !is_accurate && !has_gained && trial.fit != Fit::HeldBack {
            return Ruling { is_kept: false, loss, finished: Some(Status::Converged) };
        }

        self.has_failed |= !is_kept || !trial.outlooks[0].is_trusted;
        let has_more_pairs = self.adapt_basis(trial, allowed);
        if is_kept {
            (self.outlooks, self.best_level) = (Some(trial.outlooks), self.level);
        }
        self.polished += usize::from(is_accurate);
        // Behind a payoff that jumps, the controls that matter most act too briefly to show in their change.
        let has_settled = trial.change <= 1.5 * tolerance && trial.outlooks[0].unexplained_late <= allowed;
        let is_polished = has_settled || self.polished > POLISHING_LEVELS || work(&trial.valued) > CHEAP_WORK;
        if is_accurate && is_polished {
            return Ruling { is_kept, loss, finished: Some(Status::Converged) };
        }
        let can_grow = can_grow(&trial.valued) || can_grow(best);
        let goes_on = self.go_on(if is_kept { trial.fit } else { Fit::Covered }, has_more_pairs, can_grow);
        Ruling { is_kept, loss, finished: (!goes_on).then_some(Status::Stalled) }
    }
}
