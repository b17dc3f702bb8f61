//! What the next iteration should be: a shorter step, the same again, wider networks, a finer grid, or nothing.

use ppgm_core::Status;
use ppgm_core::internal::Parts;
use ppgm_sde::internal::BLOCK_PATHS;
use serde::{Deserialize, Serialize};

use super::units::Width;
use super::validation::Validation;
use crate::Residuals;

pub const MOST_STEPS: usize = 2048;
/// 1 GiB of training states.
const MOST_STORED_STATES: usize = 1 << 27;
/// Networks up to this size are widened for accuracy beyond the tolerance.
const CHEAP_FEATURES: usize = 160;
/// Up to this many states, networks are widened to reach the tolerance even if the last widening did little.
const FEW_STATES: usize = 8;
const MOST_FEATURES: usize = 1200;
const SHORTEST_SHARE: f64 = 1e-4;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    pub steps: usize,
    /// The level of the networks' width.
    pub level: usize,
    /// The share of a full step to take.
    pub share: f64,
    /// How many coarser grids, each of half the steps, have been solved at this width.
    pub coarser_grids: usize,
    /// The residual of the last iteration with this grid and width.
    last_fit: Option<f64>,
    /// The residual at which the previous width settled.
    narrower_fit: Option<f64>,
    /// The size of the first cost that was not zero, to tell one that falls without end.
    first_cost: f64,
    /// Iterations in a row that met a value that is not finite.
    failures: usize,
}

/// What an accepted iteration leads to.
pub enum Next {
    Again,
    /// Keep this grid's policy to extrapolate from.
    FinerGrid,

    Finish(Status),
}

impl Schedule {
    pub fn new(steps: usize) -> Self {
        Self {
            steps,
            level: 0,
            share: 1.0,
            coarser_grids: 0,
            last_fit: None,
            narrower_fit: None,
            first_cost: 0.0,
            failures: 0,
        }
    }

    pub fn is_valid(&self) -> bool {
        (2..=MOST_STEPS).contains(&self.steps)
            && self.level <= Width::WIDEST_LEVEL
            && self.share > 0.0
            && self.share <= 1.0
    }

    pub fn width(&self, problem: Parts) -> Width {
        Width::new(self.level, problem.n, problem.m)
    }

    /// Blocks of training paths: enough for each feature to be fitted from many.
    pub fn blocks(&self, problem: Parts) -> usize {
        let features = self.width(problem).features();
        let paths = if self.level == 0 { (8 * features).max(1024) } else { (24 * features).max(4096) };
        2 * paths.div_ceil(2 * BLOCK_PATHS)
    }

    fn fits_in_memory(&self, problem: Parts) -> bool {
        self.steps * self.blocks(problem) * BLOCK_PATHS * problem.n <= MOST_STORED_STATES
    }

    /// The same with wider networks, from the grid before this one so that the two can be compared again.
    fn wider(&self, problem: Parts) -> Option<Self> {
        let level = if self.level == 0 && problem.n <= 3 { 2 } else { self.level + 1 };
        let steps = if self.coarser_grids > 0 { self.steps / 2 } else { self.steps };
        let wider = Self { level, steps, coarser_grids: 0, last_fit: None, ..*self };
        (level <= Width::WIDEST_LEVEL
            && wider.width(problem).features() <= MOST_FEATURES
            && wider.fits_in_memory(problem))
        .then_some(wider)
    }

    fn finer(&self, problem: Parts) -> Option<Self> {
        let finer = Self { steps: 2 * self.steps, coarser_grids: self.coarser_grids + 1, last_fit: None, ..*self };
        (finer.steps <= MOST_STEPS && finer.fits_in_memory(problem)).then_some(finer)
    }

    /// After a step that was undone. Networks that cannot even hold the old policy make every step look bad, so a poor
    /// fit widens them instead. Returns false once the step is too short to matter.
    pub fn retreat(&mut self, problem: Parts, poor_fit: bool) -> bool {
        match self.wider(problem).filter(|_| poor_fit && (self.level == 0 || self.share < 0.1)) {
            Some(wider) => *self = wider,
            None => (self.share, self.last_fit) = (0.25 * self.share, None),
        }
        self.share >= SHORTEST_SHARE
    }

    /// The error of the best policy that is due to the time step. Extrapolation is of second order, so the finer of
    /// two extrapolated policies has a third of their difference; one alone is no worse than what it corrected.
    pub fn time_step_error(&self, validation: &Validation) -> Option<f64> {
        match self.coarser_grids {
            0 => None,
            _ if self.coarser_grids == 1 || self.last_fit.is_some() => Some(validation.extrapolation),
            _ => Some(validation.extrapolation.min(validation.change / 3.0)),
        }
    }

    /// After an iteration that met a value that is not finite. The second in a row blames the current policy rather
    /// than the step. Returns false once the step is too short to matter.
    pub fn fail(&mut self, problem: Parts) -> bool {
        self.failures += 1;
        // A linear adjoint can be far off on a nonlinear problem, and lead the state out of its domain.
        *self = self.wider(problem).filter(|_| self.level == 0).unwrap_or(*self);
        self.retreat(problem, false)
    }

    pub fn blames_policy(&self) -> bool {
        self.failures >= 2
    }

    /// Whether the cost has fallen by so many orders, and the policy is so far from stationary, that it has no floor.
    pub fn is_unbounded(&mut self, validation: &Validation, tolerance: f64) -> bool {
        if self.first_cost == 0.0 {
            self.first_cost = validation.old_cost.abs();
        }
        self.first_cost > 0.0 && validation.cost < -1e9 * self.first_cost && validation.stationarity > tolerance
    }

    /// After a step that was kept.
    pub fn advance(&mut self, problem: Parts, tolerance: f64, residuals: Residuals, validation: &Validation) -> Next {
        self.failures = 0;
        let (aim, fit) = (0.1 * tolerance, residuals.of_fit());
        if self.share < 1.0 && fit > aim {
            self.share = (2.0 * self.share).min(1.0);
            return Next::Again;
        }
        // The paths came from the old policy, so a fit is not at its best until the policy has stopped moving.
        let still_moving = validation.change > 0.1_f64.max(3.0 * fit.min(0.1));
        let still_improving = self.last_fit.replace(fit).is_none_or(|last| fit < 0.7 * last);
        let needs_hidden_units = self.level == 0 && residuals.bsde > 5.0 * tolerance;
        if fit > aim && still_moving && (still_improving || validation.change > 0.3) && !needs_hidden_units {
            return Next::Again;
        }

        let paid_off = |share: f64| self.level <= 2 || self.narrower_fit.is_none_or(|narrower| fit < share * narrower);
        let worthwhile = |wider: &Self| {
            (fit > tolerance && (paid_off(0.95) || problem.n <= FEW_STATES))
                || (fit > aim
                    && paid_off(0.8)
                    && self.coarser_grids == 0
                    && wider.width(problem).features() <= CHEAP_FEATURES)
        };
        if let Some(wider) = self.wider(problem).filter(worthwhile) {
            *self = Self { narrower_fit: Some(fit), ..wider };
            return Next::Again;
        }
        let bias = residuals.time_step.unwrap_or(f64::INFINITY);
        if let Some(finer) =
            self.finer(problem).filter(|_| bias > aim.max(0.5 * fit) && (fit <= tolerance || self.coarser_grids == 0))
        {
            *self = finer;
            return Next::FinerGrid;
        }
        Next::Finish(if fit.max(bias) <= tolerance { Status::Converged } else { Status::Stalled })
    }
}
