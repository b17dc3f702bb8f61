//! Ellipsoids, as quadratic costs whose multipliers are raised until they hold. The dual is concave, so each multiplier
//! is the root of a monotone function, inside which those after it are found.

use ppgm_numerics::kernels;

use super::active_set::ActiveSet;
use super::form::{Form, Objective};
use super::terms::{Programme, Quadric, Row};

/// The share of its radius by which a binding ellipsoid may be missed.
const ACCURACY: f64 = 1e-13;
const MOST_TRIES: usize = 200;
/// The most by which one try raises a multiplier.
const MOST_GROWTH: f64 = 100.0;
/// An ellipsoid that still does not hold at this many times a natural multiplier is out of reach.
const HOPELESS: f64 = 1e40;
/// The shares of the controls' size and of the slopes' by which a row may be broken.
const ROW_SLACKS: (f64, f64) = (1e-7, 1e-12);

pub struct Pricing<'a> {
    inner: ActiveSet<'a>,
    rows: &'a [Row],
    quadrics: &'a [Quadric],
    /// Each quadric's form times its centre.
    pulls: Vec<Vec<f64>>,
    multipliers: Vec<f64>,
    /// The last elasticity of each root search.
    elasticities: Vec<f64>,
    /// The objective with the quadrics in it, and whether its form is out of date.
    form: Form,
    linear: Vec<f64>,
    is_stale: bool,
}

/// The secant method, kept within a bracket. The room is `1 / gauge − 1`, which for a ball alone is linear in the
/// multiplier.
struct Search {
    /// The multiplier that would double the objective's curvature.
    unit: f64,
    /// That of `1 + room` with respect to `unit + multiplier`.
    elasticity: f64,
    too_low: Option<f64>,
    enough: f64,
    last: Option<(f64, f64)>,
    least_miss: f64,
    /// Tries in a row that did not halve the miss.
    poor_tries: usize,
}

impl Search {
    fn new(unit: f64, elasticity: f64) -> Self {
        let (enough, least_miss) = (f64::INFINITY, f64::INFINITY);
        Self { unit, elasticity, too_low: None, enough, last: None, least_miss, poor_tries: 0 }
    }

    /// The next multiplier to try, or `None` if this one will do.
    fn next(&mut self, multiplier: f64, room: f64) -> Option<f64> {
        if room < 0.0 {
            self.too_low = Some(multiplier);
        } else {
            self.enough = multiplier;
        }
        let low = self.too_low.unwrap_or(0.0);
        if room.abs() <= ACCURACY {
            return None;
        }
        if low >= self.enough * (1.0 - 4.0 * f64::EPSILON) {
            return (room < 0.0).then_some(self.enough);
        }

        let natural_slope = (1.0 + room) / (self.unit + multiplier);
        if let Some((before, room_before)) = self.last.replace((multiplier, room)) {
            let elasticity = (room - room_before) / (multiplier - before) / natural_slope;
            self.elasticity = if elasticity.is_normal() && elasticity > 0.0 { elasticity } else { self.elasticity };
        }
        self.poor_tries = if room.abs() < 0.5 * self.least_miss { 0 } else { self.poor_tries + 1 };
        self.least_miss = self.least_miss.min(room.abs());

        let highest = MOST_GROWTH * (self.unit + multiplier);
        let secant = multiplier - room / (self.elasticity * natural_slope);
        let is_trusted = self.poor_tries < 2 || self.poor_tries % 2 == 1;
        Some(match self.too_low {
            _ if is_trusted && low < secant && secant < self.enough => secant.min(highest),
            None => 0.0,
            Some(_) if self.enough.is_infinite() => highest,
            Some(low) if self.enough > MOST_GROWTH * (self.unit + low) => ((self.unit + low) * self.enough).sqrt(),
            Some(low) => 0.5 * (low + self.enough),
        })
    }
}

impl<'a> Pricing<'a> {
    pub fn new(programme: &'a Programme<'a>, guess: &[f64]) -> Self {
        let quadrics = &programme.quadrics[..];
        let pull = |quadric: &Quadric| {
            let mut pull = vec![0.0; guess.len()];
            quadric.form.add_image(&quadric.centre, &mut pull);
            pull
        };
        Self {
            inner: ActiveSet::new(programme, guess),
            rows: &programme.rows,
            quadrics,
            pulls: quadrics.iter().map(pull).collect(),
            multipliers: vec![0.0; quadrics.len()],
            elasticities: vec![1.0; quadrics.len()],
            form: Form::default(),
            linear: Vec::new(),
            is_stale: true,
        }
    }

    /// Writes the minimum. `None` if no point is feasible.
    pub fn solve(&mut self, objective: Objective, v: &mut [f64]) -> Option<()> {
        if self.quadrics.is_empty() {
            return self.inner.solve(objective, v);
        }
        self.is_stale |= objective.is_new;
        self.settle(0, objective, v)?;

        // The active set's slack grows with the multipliers, and these grow without end if the sets do not meet.
        let slack = ROW_SLACKS.0 * kernels::max_abs(&*v) + ROW_SLACKS.1 * kernels::max_abs(objective.linear);
        self.rows.iter().all(|row| row.violation(row.excess(v)) <= slack).then_some(())
    }

    /// Finds the multipliers from `first` on, with those before it held.
    fn settle(&mut self, first: usize, objective: Objective, v: &mut [f64]) -> Option<()> {
        let Some(quadric) = self.quadrics.get(first) else { return self.solve_priced(objective, v) };
        let mut search = Search::new(objective.form.trace() / quadric.form.trace(), self.elasticities[first]);
        for _ in 0..MOST_TRIES {
            self.settle(first + 1, objective, v)?;
            let Some(next) = search.next(self.multipliers[first], quadric.gauge(v).recip() - 1.0) else {
                self.elasticities[first] = search.elasticity;
                return Some(());
            };
            self.multipliers[first] = Some(next).filter(|&next| next < HOPELESS * search.unit)?;
            self.is_stale = true;
        }
        None
    }

    fn solve_priced(&mut self, objective: Objective, v: &mut [f64]) -> Option<()> {
        let is_new = std::mem::take(&mut self.is_stale);
        if is_new {
            self.form.assign(objective.form);
        }
        objective.linear.clone_into(&mut self.linear);
        for (index, &multiplier) in self.multipliers.iter().enumerate().filter(|(_, multiplier)| **multiplier > 0.0) {
            kernels::add_scaled(&mut self.linear, -multiplier, &self.pulls[index]);
            if is_new {
                self.form.add_scaled(multiplier, &self.quadrics[index].form);
            }
        }
        self.inner.solve(Objective { form: &self.form, is_new, linear: &self.linear, step: objective.step }, v)
    }
}
