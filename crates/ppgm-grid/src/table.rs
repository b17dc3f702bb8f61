//! The value and the decisions at every node and time.

use crate::grid::{Cell, Grid};

#[derive(Debug, Clone)]
pub struct Table {
    pub grid: Grid,
    /// They rise from 0 to the horizon. An infinite horizon has the one time 0.
    pub times: Vec<f64>,
    /// The times among them at which the model may jump. Decisions are not interpolated across one.
    pub breakpoints: Vec<f64>,
    /// By time, and then by node. It is discounted to that time, and relative to the start if the cost is a rate.
    pub values: Vec<f64>,
    /// By time, by decision and by node. The controls come first. A last 1 stands for stopping, if the problem has that.
    pub decisions: Vec<f64>,
    pub control_dim: usize,
    pub can_stop: bool,
    /// The long-run cost per unit of time, if that is what counts.
    pub rate: Option<f64>,
    /// The usual size of each control, for a finer grid to start from. It is not saved.
    pub typical: Vec<f64>,
}

impl Table {
    pub fn width(&self) -> usize {
        self.control_dim + usize::from(self.can_stop)
    }

    /// The time at or before `t`, and the share of the way to the next.
    fn locate(&self, t: f64) -> (usize, f64) {
        let slice = self.times.partition_point(|&time| time <= t).max(1) - 1;
        (
            slice,
            self.times
                .get(slice + 1)
                .map_or(0.0, |next| ((t - self.times[slice]) / (next - self.times[slice])).max(0.0)),
        )
    }

    pub fn values_at(&self, slice: usize) -> &[f64] {
        &self.values[slice * self.grid.len..][..self.grid.len]
    }

    pub fn value(&self, t: f64, x: &[f64]) -> f64 {
        let ((slice, share), cell) = (self.locate(t), self.grid.locate(x));
        let at = |slice: usize| self.grid.quadratic(self.values_at(slice), cell);
        if share == 0.0 { at(slice) } else { (1.0 - share) * at(slice) + share * at(slice + 1) }
    }

    /// From the starting state.
    pub fn cost(&self, start: &[f64]) -> f64 {
        self.rate.unwrap_or_else(|| self.value(0.0, start))
    }

    /// Gives a decision of any index in any cell at time `t`.
    pub fn decisions_at(&self, t: f64) -> impl Fn(usize, Cell) -> f64 {
        let (slice, share) = self.locate(t);
        let is_held = share == 0.0 || self.breakpoints.contains(&self.times[slice + 1]);
        move |decision, cell| {
            let at = |slice: usize| {
                self.grid.linear(&self.decisions[(slice * self.width() + decision) * self.grid.len..], cell)
            };
            if is_held { at(slice) } else { (1.0 - share) * at(slice) + share * at(slice + 1) }
        }
    }
}
