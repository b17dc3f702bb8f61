//! Controls that set the rates of jumps. A rate is often exponential in a price, so a poor value sends the control either to
//! where the rate overflows, or to where it vanishes and the Hamiltonian has no slope to come back by.

use ppgm_numerics::{Block, kernels};

use super::best::Best;
use super::objective::{Objective, select};
use crate::Batch;
use crate::internal::Events;

/// One improvement may raise a point's rate by this factor.
const MOST_GROWTH: f64 = 30.0;
const MOST_HALVINGS: usize = 16;
/// The Hamiltonian is flat in a control if this share of the control changes it by at most that share.
const FLAT: (f64, f64) = (0.01, 1e-8);

/// Shortens the moves `from` → `to` that raise the rate of jumping far above what it was, and above `usual`.
pub fn limit_growth_of_rates(events: &Events, (t, x): (f64, Batch), from: &Block, to: &mut Block, usual: f64) {
    let before = events.total_rates(t, x, from.view());
    for _ in 0..MOST_HALVINGS {
        let after = events.total_rates(t, x, to.view());
        let is_too_fast = |&path: &usize| after[path] > MOST_GROWTH * before[path].max(usual);
        let paths: Vec<usize> = (0..x.paths()).filter(is_too_fast).collect();
        if paths.is_empty() {
            return;
        }
        for (to, from) in to.view_mut().rows_mut().zip(from.view().rows()) {
            paths.iter().for_each(|&path| to[path] = 0.5 * (from[path] + to[path]));
        }
    }
}

/// The share of a point's control at which the Hamiltonian stops being flat lies between these.
#[derive(Clone, Copy)]
struct Bracket {
    column: usize,
    dearer: f64,
    flat: f64,
}

impl Best {
    /// Where the Hamiltonian is flat in a control, bisects between that and zero for a lower one.
    pub fn leave_plateaus(&mut self, hamiltonian: &impl Objective) {
        for control in 0..self.u.view().dim() {
            let columns: Vec<usize> = (0..self.total.len()).collect();
            let near = self.scaled(hamiltonian, control, &columns, &vec![1.0 - FLAT.0; columns.len()]);
            let is_flat =
                |&column: &usize| self.is_about(column, near.total[column]) && self.u.row(control)[column] != 0.0;
            let mut brackets: Vec<Bracket> =
                columns.into_iter().filter(is_flat).map(|column| Bracket { column, dearer: 0.0, flat: 1.0 }).collect();
            for _ in 0..MOST_HALVINGS {
                if !brackets.is_empty() {
                    brackets = self.bisect(hamiltonian, control, &brackets);
                }
            }
        }
    }

    /// Takes the middle of each bracket if it gains, and returns the halves that are left of the others.
    fn bisect(&mut self, hamiltonian: &impl Objective, control: usize, brackets: &[Bracket]) -> Vec<Bracket> {
        let (columns, middles): (Vec<usize>, Vec<f64>) =
            brackets.iter().map(|own| (own.column, 0.5 * (own.dearer + own.flat))).unzip();
        let (trial, mut left) = (self.scaled(&hamiltonian.select(&columns), control, &columns, &middles), Vec::new());
        for (k, &bracket) in brackets.iter().enumerate() {
            match trial.total[k] {
                total if self.is_about(bracket.column, total) => left.push(Bracket { flat: middles[k], ..bracket }),
                total if total < self.total[bracket.column] => self.take(bracket.column, &trial, k),
                _ => left.push(Bracket { dearer: middles[k], ..bracket }),
            }
        }
        left
    }

    fn is_about(&self, column: usize, total: f64) -> bool {
        total.is_finite() && (total - self.total[column]).abs() <= FLAT.1 * total.abs()
    }

    /// These columns, whose Hamiltonian is `theirs`, with these shares of one control.
    fn scaled(&self, theirs: &impl Objective, control: usize, columns: &[usize], shares: &[f64]) -> Self {
        let mut u = select(self.u.view(), columns);
        kernels::zip(u.row_mut(control), shares, |u, share| u * share);
        theirs.project(&mut u);
        Self::new(theirs, u)
    }
}
