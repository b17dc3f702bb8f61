//! Lowers the Hamiltonian of each point from its present control.

use ppgm_numerics::{Block, Scratch, kernels};

use super::newton;
use super::objective::{Objective, select};

const MOST_SHORTENINGS: usize = 10;
const SHORTENING: f64 = 0.25;
/// A move below this share of a control's size changes the Hamiltonian by no more than rounding.
const NEGLIGIBLE_MOVE: f64 = 1e-8;
/// A control near zero is measured against this share of its typical size.
const LEAST_SIZE: f64 = 1e-3;

/// No control goes beyond so many times its typical size. Where the value is concave, more noise is always better, and a
/// chain that moves without limit would leave only rounding in the value's differences.
const LARGEST_SIZE: f64 = 1e4;

/// The best controls so far.
pub struct Best {
    pub u: Block,
    /// The Hamiltonian under them, without and with the prox's penalty.
    smooth: Scratch,
    pub total: Scratch,
}

#[derive(Clone, Copy)]
pub struct Effort<'a> {
    /// The usual size of each control.
    pub typical: &'a [f64],
    pub most_steps: usize,
    /// A point is done after a step below this share of its control, which leaves an error of about the square.
    pub last_step: f64,
}

impl Best {
    pub fn new(hamiltonian: &impl Objective, u: Block) -> Self {
        let smooth = hamiltonian.smooth(u.view());
        let mut total = Scratch::copy_of(&smooth);
        hamiltonian.prox().add_penalty(hamiltonian.time(), u.view(), 1.0, &mut total);
        Self { u, smooth, total }
    }

    /// Tries controls for the points in these `columns`, whose Hamiltonian is `theirs`. Tells which were kept.
    pub fn offer(&mut self, theirs: &impl Objective, columns: &[usize], trial: Block) -> Vec<bool> {
        let trial = Self::new(theirs, trial);
        let keep = |(k, &column): (usize, &usize)| {
            let is_better = trial.total[k] < self.total[column];
            if is_better {
                self.take(column, &trial, k);
            }
            is_better
        };
        columns.iter().enumerate().map(keep).collect()
    }

    /// Gives a column the control of the trial's column `k`.
    pub(super) fn take(&mut self, column: usize, trial: &Self, k: usize) {
        (self.smooth[column], self.total[column]) = (trial.smooth[k], trial.total[k]);
        self.u.view_mut().rows_mut().zip(trial.u.view().rows()).for_each(|(to, from)| to[column] = from[k]);
    }

    /// Offers those of all the points' `trial` controls that are further than `apart` from the best.
    pub fn offer_if_apart(&mut self, hamiltonian: &impl Objective, trial: &Block, typical: &[f64], apart: f64) {
        let distances = relative_distances(&self.u, trial, typical, 1.0);
        let columns: Vec<usize> = (0..distances.len()).filter(|&column| distances[column] > apart).collect();
        if !columns.is_empty() {
            self.offer(&hamiltonian.select(&columns), &columns, select(trial.view(), &columns));
        }
    }

    /// Takes damped Newton steps. A point drops out once it is done.
    pub fn descend(&mut self, hamiltonian: &impl Objective, effort: Effort) {
        let mut active: Vec<usize> = (0..self.total.len()).filter(|&column| self.total[column].is_finite()).collect();
        for _ in 0..effort.most_steps {
            if active.is_empty() {
                return;
            }
            let selected = (active.len() < self.total.len()).then(|| hamiltonian.select(&active));
            active = self.step(selected.as_ref().unwrap_or(hamiltonian), &active, effort);
        }
    }

    /// Returns the columns that moved far.
    fn step(&mut self, theirs: &impl Objective, columns: &[usize], effort: Effort) -> Vec<usize> {
        let u = select(self.u.view(), columns);
        let at_u: Vec<f64> = columns.iter().map(|&column| self.smooth[column]).collect();
        let (mut trial, mut is_capped) = (newton::target(theirs, &u, &at_u, effort.typical), false);
        for ((trial, u), typical) in trial.view_mut().rows_mut().zip(u.view().rows()).zip(effort.typical) {
            let largest = LARGEST_SIZE * typical;
            is_capped |= trial.iter().any(|trial| trial.abs() > largest);
            kernels::zip(trial, u, |trial, u| {
                if trial.abs() > largest.max(u.abs()) { largest.max(u.abs()).copysign(trial) } else { trial }
            });
        }
        if is_capped {
            theirs.project(&mut trial);
        }
        let mut lengths = relative_distances(&u, &trial, effort.typical, LEAST_SIZE);
        let (mut pending, mut moved): (Vec<usize>, _) = ((0..columns.len()).collect(), Vec::new());
        for shortening in 0..MOST_SHORTENINGS {
            let least = if shortening == 0 { NEGLIGIBLE_MOVE } else { effort.last_step.powi(2) * SHORTENING };
            pending.retain(|&k| lengths[k] > least);
            if pending.is_empty() {
                break;
            }
            let selected = (pending.len() < columns.len()).then(|| theirs.select(&pending));
            let own: Vec<usize> = pending.iter().map(|&k| columns[k]).collect();
            let kept = self.offer(selected.as_ref().unwrap_or(theirs), &own, select(trial.view(), &pending));
            let is_far = |k: usize| lengths[k] > effort.last_step || shortening > 0;
            moved.extend(pending.iter().zip(&kept).filter(|&(&k, &kept)| kept && is_far(k)).map(|(&k, _)| columns[k]));
            pending = pending.into_iter().zip(kept).filter(|(_, kept)| !kept).map(|(k, _)| k).collect();
            kernels::zip(&mut trial, &u, |trial, u| u + SHORTENING * (trial - u));
            kernels::map(&mut lengths, |length| SHORTENING * length);
        }
        moved.sort_unstable();
        moved
    }
}

/// The largest change of a control at each point, as a share of its size or of `floor` times the typical one.
fn relative_distances(from: &Block, to: &Block, typical: &[f64], floor: f64) -> Scratch {
    let mut distances = Scratch::zeros(from.view().paths());
    for ((from, to), typical) in from.view().rows().zip(to.view().rows()).zip(typical) {
        kernels::zip2(&mut distances, from, to, |most, from, to| {
            most.max((to - from).abs() / from.abs().max(floor * typical))
        });
    }
    distances
}
