//! Parts that are known only by their prox, by Douglas and Rachford's splitting with Anderson's acceleration. Each part
//! has a copy of its controls, and is tied to the programme's by a spring until the two agree.

use ppgm_numerics::{Anderson, kernels};

use super::form::{Form, Objective};
use super::pricing::Pricing;
use super::terms::{Opaque, Programme};

/// The share of their size to which the copies must agree.
const ACCURACY: f64 = 1e-13;
/// The springs' force may be this many times less accurate, since it does not decide feasibility.
const FORCE_SLACK: f64 = 100.0;
/// Copies at zero have no size of their own, and take this share of the distance to the free minimum.
const LEAST_SIZE: f64 = 1e-2;
const ROUNDS: usize = 200;
const PASSES_PER_ROUND: usize = 40;
const MEMORY: usize = 10;
/// An accelerated pass goes at most this many times as far as a plain one.
const REACH: f64 = 1e4;
/// The most by which a round changes the stiffness.
const MOST_CHANGE: f64 = 10.0;

pub struct Splitting<'a> {
    inner: Pricing<'a>,
    parts: &'a [Opaque<'a>],
    t: f64,
    /// The control that each entry of the copies stands for.
    controls: Vec<usize>,
    /// Their prox gives the copies.
    anchors: Vec<f64>,
    copies: Vec<f64>,
    /// The controls less their copies.
    gaps: Vec<f64>,
    /// The springs' stiffness, over the objective's mean curvature.
    stiffness: f64,
    form: Form,
    linear: Vec<f64>,
}

impl<'a> Splitting<'a> {
    pub fn new(programme: &'a Programme<'a>, t: f64, guess: &[f64]) -> Self {
        let controls: Vec<usize> = programme.opaque.iter().flat_map(|part| part.controls.clone()).collect();
        let anchors: Vec<f64> = controls.iter().map(|&control| guess[control]).collect();
        Self {
            inner: Pricing::new(programme, guess),
            parts: &programme.opaque,
            t,
            controls,
            copies: anchors.clone(),
            gaps: anchors.clone(),
            anchors,
            stiffness: 1.0,
            form: Form::default(),
            linear: Vec::new(),
        }
    }

    /// Writes the minimum. `None` if no feasible point is found.
    pub fn solve(&mut self, objective: Objective, v: &mut [f64]) -> Option<()> {
        if self.parts.is_empty() {
            return self.inner.solve(objective, v);
        }
        let curvature = objective.form.trace() / v.len() as f64;
        let mut most_change = MOST_CHANGE;
        let mut was_stiffened = None;
        for round in 0..ROUNDS {
            let spring = self.stiffness * curvature;
            // Each round asks for a little less, since rounding can leave more than is hoped for.
            let accuracy = ACCURACY * 1e3_f64.powf(round as f64 / ROUNDS as f64);
            if self.round(objective, spring, accuracy, v)? {
                return Some(());
            }
            let wanted = self.imbalance(objective.step / spring);
            // The iteration converges at any fixed stiffness, but need not if that swings.
            let has_turned = was_stiffened.replace(wanted > 1.0) == Some(wanted <= 1.0);
            most_change = most_change.powf(if has_turned { 0.5 } else { 1.3 }).min(MOST_CHANGE);
            let change = wanted.max(most_change.recip()).min(most_change);
            self.stiffness *= change;
            kernels::zip(&mut self.anchors, &self.copies, |anchor, copy| copy + (anchor - copy) / change);
        }
        None
    }

    /// Passes at one stiffness. It says whether they reached the accuracy.
    fn round(&mut self, objective: Objective, spring: f64, accuracy: f64, v: &mut [f64]) -> Option<bool> {
        self.form.assign(objective.form);
        self.controls.iter().for_each(|&control| self.form.diagonal[control] += spring);
        let push = kernels::norm(objective.linear) / spring;

        let mut anderson = Anderson::new(vec![1.0], MEMORY);
        // Where the last plain pass would have led, and the gap before it, which a plain pass never widens.
        let mut plain = self.anchors.clone();
        let mut last_gap = f64::INFINITY;
        for pass in 0..PASSES_PER_ROUND {
            self.pass(Objective { is_new: pass == 0, ..objective }, spring, v)?;
            let gap = kernels::norm(&self.gaps);
            if self.is_settled(gap, kernels::norm(v), push, accuracy) {
                return Some(true);
            }
            if gap >= last_gap && self.anchors != plain {
                self.anchors.copy_from_slice(&plain);
                anderson = Anderson::new(vec![1.0], MEMORY);
                continue;
            }
            last_gap = gap;
            kernels::zip2(&mut plain, &self.anchors, &self.gaps, |_, anchor, gap| anchor + gap);
            anderson.advance(&mut self.anchors, &self.gaps);
            if kernels::squared_distance(&self.anchors, &plain).sqrt() > REACH * gap {
                self.anchors.copy_from_slice(&plain);
            }
        }
        self.anchors = plain;
        self.pass(Objective { is_new: false, ..objective }, spring, v).map(|()| false)
    }

    fn update_copies(&mut self, step: f64) {
        self.copies.copy_from_slice(&self.anchors);
        let mut rest = &mut self.copies[..];
        for part in self.parts {
            part.prox.prox(self.t, step, rest.split_off_mut(..part.controls.len()).unwrap_or_default());
        }
    }

    /// Finds the copies, the controls and the gaps from the anchors.
    fn pass(&mut self, objective: Objective, spring: f64, v: &mut [f64]) -> Option<()> {
        self.update_copies(objective.step / spring);
        objective.linear.clone_into(&mut self.linear);
        for (entry, &control) in self.controls.iter().enumerate() {
            self.linear[control] -= spring * (2.0 * self.copies[entry] - self.anchors[entry]);
        }
        self.inner.solve(Objective { form: &self.form, linear: &self.linear, ..objective }, v)?;
        for (entry, &control) in self.controls.iter().enumerate() {
            self.gaps[entry] = v[control] - self.copies[entry];
        }
        Some(())
    }

    /// `size` is the controls', and `push` how far the objective's slope would stretch the springs.
    fn is_settled(&self, gap: f64, size: f64, push: f64, accuracy: f64) -> bool {
        let is_feasible = gap <= accuracy * (size + LEAST_SIZE * push * self.stiffness.min(1.0));
        // Springs that are far too stiff leave no gap, because the objective is lost in their rounding.
        let is_balanced = gap + f64::EPSILON * size <= FORCE_SLACK * accuracy * (push + size / self.stiffness);
        is_feasible && is_balanced
    }

    /// Makes a plain pass, which closes the gap partly by moving the copies and partly by stretching the springs.
    /// Returns the factor on their stiffness at which it would do both equally.
    fn imbalance(&mut self, step: f64) -> f64 {
        let before = self.copies.clone();
        kernels::add_scaled(&mut self.anchors, 1.0, &self.gaps);
        self.update_copies(step);
        let moved = kernels::squared_distance(&self.copies, &before);
        let stretched: f64 = (0..before.len()).map(|k| (self.gaps[k] - self.copies[k] + before[k]).powi(2)).sum();
        let is_rounding = stretched.sqrt() <= 16.0 * f64::EPSILON * kernels::norm(&before);
        if is_rounding { 0.0 } else { (stretched / moved).powf(0.25) }
    }
}
