//! What paths tell of a policy and its value.

use ppgm_sde::internal::BLOCK_PATHS;
use serde::{Deserialize, Serialize};

/// A value may be off by this share of the cost.
const TRUSTED: f64 = 0.2;
/// The paths' costs count as spread by at least this share of their size.
const LEAST_SPREAD: f64 = 1e-3;

/// Means over some paths. A path's correction is what Dynkin's formula adds to the fitted value.
#[derive(Default)]
pub struct Tally {
    pub fitted: f64,
    /// The mean and the variance of the corrections, and the variance of their part just before the horizon.
    pub bias: f64,
    pub variance: f64,
    pub late_variance: f64,
    /// The mean and the variance of what the paths paid.
    pub plain: f64,
    pub plain_variance: f64,
    pub gross: f64,
    pub unfinished: f64,
    pub unseen: f64,
    /// The square of the bias, if the paths share their marks. Its spread between blocks then tells its error.
    pub shared_square: f64,
    pub pace: f64,
    pub held: f64,
    pub steps: f64,
}

impl Tally {
    pub const LEN: usize = 13;

    pub fn entries(&mut self) -> [&mut f64; Self::LEN] {
        [
            &mut self.fitted,
            &mut self.bias,
            &mut self.variance,
            &mut self.late_variance,
            &mut self.plain,
            &mut self.plain_variance,
            &mut self.gross,
            &mut self.unfinished,
            &mut self.unseen,
            &mut self.shared_square,
            &mut self.pace,
            &mut self.held,
            &mut self.steps,
        ]
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Outlook {
    pub paths: usize,
    pub steps: usize,
    pub cost: f64,
    pub standard_error: f64,
    /// Otherwise the value is too far off to help, and the cost is the mean of what the paths paid.
    pub is_trusted: bool,
    /// The cost less the fitted value.
    pub bias: f64,
    /// The share of the variance of the paths' plain costs that the fitted value does not explain.
    pub unexplained: f64,
    /// The part of that which arises just before the horizon.
    pub unexplained_late: f64,
    /// What is paid, without signs.
    pub gross: f64,
    /// What the value stood in for, as a share of the whole.
    pub unfinished: f64,
    /// How far the cost may be off because jumps land beyond the sample.
    #[serde(default)]
    pub unseen: f64,
    /// The rate at which the paths move by their spread.
    pub pace: f64,
    /// The share of their steps that only the domain held back.
    pub held: f64,
}

impl Outlook {
    /// From the mean of the tallies of so many blocks.
    pub fn new(tally: Tally, blocks: usize) -> Self {
        let Tally { fitted, bias, variance, late_variance, plain, plain_variance, gross, .. } = tally;
        let (Tally { unfinished, unseen, shared_square, pace, held, steps, .. }, paths) = (tally, blocks * BLOCK_PATHS);
        // Where all paths cost nearly the same, there is no variance to explain.
        let share = |variance: f64| variance / (plain_variance + (LEAST_SPREAD * gross).powi(2)).max(f64::MIN_POSITIVE);
        let [unexplained, unexplained_late] = [variance, late_variance].map(share);
        let is_trusted = bias.abs() <= TRUSTED * plain.abs().max(0.25 * gross) && unexplained < 1.0;
        let (cost, variance) = if is_trusted { (fitted + bias, variance) } else { (plain, plain_variance) };
        let between_blocks = (shared_square - bias * bias) / (blocks - 1).max(1) as f64;
        let (standard_error, steps) = ((variance / paths as f64).max(between_blocks).sqrt(), steps as usize);
        Self {
            paths,
            steps,
            cost,
            standard_error,
            is_trusted,
            bias,
            unexplained,
            unexplained_late,
            gross,
            unfinished,
            unseen,
            pace,
            held,
        }
    }

    /// What errors of the cost are measured against. The cost itself may happen to be near zero.
    pub fn size(&self) -> f64 {
        self.cost.abs().max(0.05 * self.gross).max(f64::MIN_POSITIVE)
    }

    /// How much more it costs than another, beyond their noise and as a share of that size.
    pub fn rise_from(&self, other: &Self) -> f64 {
        let (rise, noise) = (self.cost - other.cost, 2.0 * self.standard_error.hypot(other.standard_error));
        (rise - rise.clamp(-noise, noise)) / self.size()
    }

    /// The paths that would give a standard error of this share of that size.
    pub fn paths_for(&self, share: f64) -> f64 {
        (self.standard_error / (share * self.size())).powi(2) * self.paths as f64
    }
}
