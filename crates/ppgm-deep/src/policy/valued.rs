//! A value with the decisions that it leads to, on one basis. They need no model, only the prox.

use std::ops::Range;

use ppgm_core::internal::Edge;
use ppgm_core::{Batch, BatchMut, Prox};
use ppgm_numerics::{Block, Scratch, kernels};
use serde::{Deserialize, Serialize};

use super::feedback::Feedback;
use super::limits::{Barrier, LimitedProx};
use crate::basis::Basis;

#[derive(Debug, Clone, PartialEq)]
pub struct Valued {
    pub basis: Basis,
    pub layout: Layout,
    /// From 0 to the horizon. An infinite horizon has the one time 0.
    pub times: Vec<f64>,
    /// One for each time.
    pub slices: Vec<Slice>,
    /// The long-run cost per unit of time, if that is what counts.
    pub rate: Option<f64>,
    /// The share of the cost that the policy is estimated to lose, once it has been compared with a coarser one.
    pub loss: Option<f64>,
}

/// What the decisions are: the argument of the prox for each control, then each barrier's slack and slopes, and then a
/// number that is positive where the policy stops.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// For each control, the edge whose distance is its unit, as wealth is that of an amount to consume.
    pub units: Vec<Option<Edge>>,
    /// For each barrier, the controls that it has slopes in.
    pub barriers: Vec<Vec<usize>>,
    pub can_stop: bool,
    /// The range of each state in the sample. Beyond it the decisions are those of its nearest point.
    pub ranges: Vec<[f64; 2]>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Slice {
    /// The weights of the value, and those of one decision after another.
    pub value: Vec<f64>,
    pub decisions: Vec<f64>,
    /// For each control, the prox's step, and the least and the greatest argument.
    pub controls: Vec<[f64; 3]>,
}

impl Layout {
    pub fn decisions(&self) -> usize {
        self.units.len()
            + self.barriers.iter().map(|slopes| 1 + slopes.len()).sum::<usize>()
            + usize::from(self.can_stop)
    }

    /// Each control's unit at each point.
    pub fn units_at(&self, x: Batch) -> Block {
        let mut units = Block::repeat(&vec![1.0; self.units.len()], x.paths());
        for (row, unit) in units.view_mut().rows_mut().zip(&self.units) {
            unit.iter().for_each(|edge| kernels::zip(row, x.row(edge.state), |_, x| edge.distance(x).max(0.0)));
        }
        units
    }
}

impl Valued {
    /// The slice at the end of the step that holds `t`.
    fn later(&self, t: f64) -> usize {
        self.times.partition_point(|&time| time <= t).max(1).min(self.times.len() - 1)
    }

    /// The slices that make time `t`, with their weights.
    pub fn around(&self, t: f64) -> impl Iterator<Item = (&Slice, f64)> {
        let later = self.later(t);
        let (earlier, end) = (later.saturating_sub(1), self.times[later]);
        let share = if later == 0 { 1.0 } else { ((end - t) / (end - self.times[earlier])).clamp(0.0, 1.0) };
        [(&self.slices[earlier], share), (&self.slices[later], 1.0 - share)].into_iter().filter(|part| part.1 > 0.0)
    }

    /// The weights of the value at time `t`.
    pub fn weights(&self, t: f64) -> Scratch {
        let mut weights = Scratch::zeros(self.basis.features());
        self.around(t).for_each(|(slice, share)| kernels::add_scaled(&mut weights, share, &slice.value));
        weights
    }

    /// Their derivatives in time, if they have any.
    pub fn slopes_in_time(&self, t: f64) -> Option<Scratch> {
        let (later, mut slopes) = (self.later(t), Scratch::copy_of(&self.slices[self.later(t)].value));
        let dt = self.times[later] - self.times[later.checked_sub(1)?];
        kernels::zip(&mut slopes, &self.slices[later - 1].value, |later, earlier| (later - earlier) / dt);
        Some(slopes)
    }

    /// The same with a decision to stop, which it never takes.
    pub fn never_stopping(&self) -> Self {
        let mut valued = Self { loss: None, ..self.clone() };
        valued.layout.can_stop = true;
        valued.slices.iter_mut().for_each(|slice| slice.decisions.extend(vec![0.0; self.basis.features()]));
        valued
    }

    pub fn horizon(&self) -> f64 {
        if let [_, .., last] = self.times[..] { last } else { f64::INFINITY }
    }

    pub fn values(&self, t: f64, x: Batch) -> Block {
        self.basis.values(&self.weights(t), x)
    }

    fn nearest(&self, x: Batch) -> Block {
        let mut nearest = Block::copy_of(x);
        for (row, &[low, high]) in nearest.view_mut().rows_mut().zip(&self.layout.ranges) {
            kernels::map(row, |x| x.max(low).min(high));
        }
        nearest
    }

    fn decisions(&self, t: f64, x: Batch, which: Range<usize>) -> Block {
        let (rows, features) = (self.basis.at(x).plain_rows(), self.basis.features());
        let mut weights = Scratch::zeros(which.len() * features);
        self.around(t).for_each(|(slice, share)| {
            kernels::add_scaled(&mut weights, share, &slice.decisions[which.start * features..which.end * features])
        });
        rows.apply(&weights)
    }
}

impl Feedback for Valued {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, mut out: BatchMut) {
        let (layout, m, paths) = (&self.layout, out.dim(), x.paths());
        if m == 0 {
            return;
        }
        let (nearest, count) = (self.nearest(x), layout.decisions() - usize::from(layout.can_stop));
        let mut decisions = self.decisions(t, nearest.view(), 0..count);
        // A limit may lie beyond the sample.
        if count > m && *nearest != *x.as_slice() {
            decisions[m * paths..].copy_from_slice(&self.decisions(t, x, m..count));
        }
        let (mut fitted, mut argument, mut steps) = (decisions.view().rows(), layout.units_at(x), Block::new(m, paths));
        for (control, fitted) in fitted.by_ref().take(m).enumerate() {
            let [step, low, high] =
                [0, 1, 2].map(|k| self.around(t).map(|(slice, share)| share * slice.controls[control][k]).sum());
            kernels::zip(argument.row_mut(control), fitted, |unit, fitted| unit * fitted.max(low).min(high));
            steps.row_mut(control).fill(step);
        }
        let mut next = || fitted.next().expect("the layout counts the decisions");
        let barrier = |controls: &Vec<usize>| {
            let mut barrier = Barrier { slack: Scratch::copy_of(next()), slopes: Block::zeros(m, paths) };
            controls.iter().for_each(|&control| barrier.slopes.row_mut(control).copy_from_slice(next()));
            barrier
        };
        let barriers: Vec<Barrier> = layout.barriers.iter().map(barrier).collect();

        let mut u = Block::copy_of(argument.view());
        prox.prox_batch(t, steps.view(), u.view_mut());
        LimitedProx { prox, t, barriers: &barriers }.confine(&mut u, || [steps, argument]);
        out.as_mut_slice().copy_from_slice(&u);
    }

    fn write_stops(&self, t: f64, x: Batch, stops: &mut [bool]) {
        let count = self.layout.decisions();
        if self.layout.can_stop {
            stops
                .iter_mut()
                .zip(self.decisions(t, self.nearest(x).view(), count - 1..count).iter())
                .for_each(|(stops, &sign)| *stops = sign > 0.0);
        }
    }
}
