//! The function behind a prox at one time, as a sum of terms of a few kinds.

use std::ops::Range;

use ppgm_numerics::{Scratch, kernels};

use super::form::Form;
use crate::Prox;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// It is paid, times the step.
    Penalty,
    AtMost(f64),
    Equal(f64),
}

/// The function `normal · u + Σ weightᵢ |uᵢ − kinkᵢ|`. That of a constraint has entries of about 1 or less.
#[derive(Debug, Clone)]
pub struct Row {
    pub normal: Vec<f64>,
    /// Both are empty if the function is linear.
    pub weights: Vec<f64>,
    pub kinks: Vec<f64>,
    pub role: Role,
}

/// The set `(u − centre)' form (u − centre) ≤ bound`, where the bound is positive.
#[derive(Debug, Clone)]
pub struct Quadric {
    pub centre: Vec<f64>,
    pub form: Form,
    pub bound: f64,
}

/// A part that is known only by its prox.
pub struct Opaque<'a> {
    pub prox: &'a dyn Prox,
    pub controls: Range<usize>,
}

pub struct Programme<'a> {
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// The penalty `½ Σ ridgeᵢ uᵢ²`.
    pub(super) ridge: Vec<f64>,
    pub(super) rows: Vec<Row>,
    pub(super) quadrics: Vec<Quadric>,
    pub(super) opaque: Vec<Opaque<'a>>,
}

impl Row {
    pub fn linear(normal: Vec<f64>, role: Role) -> Self {
        Self { normal, weights: Vec::new(), kinks: Vec::new(), role }
    }

    pub fn absolute(weights: Vec<f64>, kinks: Vec<f64>, role: Role) -> Self {
        Self { normal: vec![0.0; weights.len()], weights, kinks, role }
    }

    pub(super) fn level(&self) -> f64 {
        match self.role {
            Role::Penalty => 0.0,
            Role::AtMost(level) | Role::Equal(level) => level,
        }
    }

    /// How far the function is above its level.
    pub(super) fn excess(&self, u: &[f64]) -> f64 {
        let kinked = self.weights.iter().zip(&self.kinks).zip(u).map(|((weight, kink), u)| weight * (u - kink).abs());
        kernels::dot(&self.normal, u) + kinked.sum::<f64>() - self.level()
    }

    /// How far an excess breaks the constraint, if it is positive.
    pub(super) fn violation(&self, excess: f64) -> f64 {
        match self.role {
            Role::Penalty => 0.0,
            Role::AtMost(_) => excess,
            Role::Equal(_) => excess.abs(),
        }
    }
}

impl Quadric {
    /// The distance of `u` from the centre, where the surface is at 1.
    pub fn gauge(&self, u: &[f64]) -> f64 {
        let mut offset = Scratch::copy_of(u);
        kernels::add_scaled(&mut offset, -1.0, &self.centre);
        let mut image = Scratch::zeros(u.len());
        self.form.add_image(&offset, &mut image);
        (kernels::dot(&offset, &image).abs() / self.bound).sqrt()
    }
}

impl<'a> Programme<'a> {
    /// With no terms yet.
    pub fn free(dim: usize) -> Self {
        Self {
            lower: vec![f64::NEG_INFINITY; dim],
            upper: vec![f64::INFINITY; dim],
            ridge: vec![0.0; dim],
            rows: Vec::new(),
            quadrics: Vec::new(),
            opaque: Vec::new(),
        }
    }

    pub fn non_negative(dim: usize) -> Self {
        Self { lower: vec![0.0; dim], ..Self::free(dim) }
    }

    pub fn of(prox: &'a dyn Prox, t: f64, dim: usize) -> Self {
        let whole = || Self { opaque: vec![Opaque { prox, controls: 0..dim }], ..Self::free(dim) };
        prox.programme(t, dim).unwrap_or_else(whole)
    }

    pub fn dim(&self) -> usize {
        self.lower.len()
    }

    /// Whether every term is known by its formula.
    pub fn is_explicit(&self) -> bool {
        self.opaque.is_empty()
    }

    pub fn within(mut self, lower: &[f64], upper: &[f64]) -> Self {
        (0..self.dim()).for_each(|control| self.bound(control, lower[control], upper[control]));
        self
    }

    /// A NaN stays, so that the prox reports it.
    fn bound(&mut self, control: usize, lower: f64, upper: f64) {
        if lower > self.lower[control] || lower.is_nan() {
            self.lower[control] = lower;
        }
        if upper < self.upper[control] || upper.is_nan() {
            self.upper[control] = upper;
        }
    }

    pub fn with_ridge(mut self, weight: f64) -> Self {
        kernels::map(&mut self.ridge, |ridge| ridge + weight);
        self
    }

    /// A linear constraint on a single control becomes a bound, which costs far less.
    pub fn with_row(mut self, row: Row) -> Self {
        let mut entries = row.normal.iter().enumerate().filter(|(_, entry)| **entry != 0.0);
        let single = entries.next().filter(|_| entries.next().is_none() && row.kinks.is_empty());
        match (single, row.role) {
            (Some((control, entry)), Role::Equal(level)) => self.bound(control, level / entry, level / entry),
            (Some((control, &entry)), Role::AtMost(level)) if entry > 0.0 => {
                self.bound(control, f64::NEG_INFINITY, level / entry);
            }
            // Adding zero turns −0 into 0.
            (Some((control, entry)), Role::AtMost(level)) => self.bound(control, level / entry + 0.0, f64::INFINITY),
            _ => self.rows.push(row),
        }
        self
    }

    pub fn with_quadric(mut self, quadric: Quadric) -> Self {
        self.quadrics.push(quadric);
        self
    }

    /// Adds the terms of `part`, whose controls begin at `first`.
    pub fn and(mut self, first: usize, part: Self) -> Self {
        let (dim, size) = (self.dim(), part.dim());
        for control in 0..size {
            self.bound(first + control, part.lower[control], part.upper[control]);
            self.ridge[first + control] += part.ridge[control];
        }

        // Zeros before and after, unless there is nothing between.
        let padded = |values: &[f64]| match values {
            [] => Vec::new(),
            _ => [&vec![0.0; first], values, &vec![0.0; dim - first - size]].concat(),
        };
        for Row { normal, weights, kinks, role } in part.rows {
            self.rows.push(Row { normal: padded(&normal), weights: padded(&weights), kinks: padded(&kinks), role });
        }
        for Quadric { centre, form, bound } in part.quadrics {
            let mut dense = vec![0.0; if form.dense.is_empty() { 0 } else { dim * dim }];
            for (row, control) in dense.chunks_exact_mut(dim).skip(first).zip(0..size) {
                row[first..first + size].copy_from_slice(form.dense_row(control));
            }
            let form = Form { diagonal: padded(&form.diagonal), dense };
            self.quadrics.push(Quadric { centre: padded(&centre), form, bound });
        }
        for Opaque { prox, controls } in part.opaque {
            self.opaque.push(Opaque { prox, controls: first + controls.start..first + controls.end });
        }
        self
    }

    /// Whether every control has room between its bounds. Bounds that touch may cross by rounding.
    pub(super) fn has_room(&self) -> bool {
        self.lower.iter().zip(&self.upper).all(|(&lower, &upper)| lower <= upper + 1e-9 * upper.abs())
    }

    /// Whether `u` is within the bounds, and within a `share` of its size of the other sets.
    pub(super) fn contains(&self, t: f64, u: &[f64], share: f64) -> bool {
        let tolerance = share * kernels::max_abs(u);
        (0..u.len()).all(|control| (self.lower[control]..=self.upper[control]).contains(&u[control]))
            && self.rows.iter().all(|row| row.role == Role::Penalty || row.violation(row.excess(u)) <= tolerance)
            && self.quadrics.iter().all(|quadric| quadric.gauge(u) <= 1.0 + share)
            && self.opaque.iter().all(|part| part.prox.contains(t, &u[part.controls.clone()], tolerance))
    }
}
