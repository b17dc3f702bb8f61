use std::ops::Range;
use std::sync::Arc;

use super::Prox;
use super::programme::Programme;
use crate::internal::stated::{Value, json};
use crate::internal::validate;
use crate::{Batch, BatchMut, Result};

/// Any penalty inside any set, such as a [`Fee`](super::Fee) inside an [`Intersection`](super::Intersection).
///
/// If both are [separable](Prox::is_separable), the joint prox is the one followed by the other. Otherwise it is solved
/// for, as an intersection's is.
#[derive(Debug, Clone)]
pub struct Constrained<P, S> {
    penalty: P,
    set: S,
}

impl<P: Prox, S: Prox> Constrained<P, S> {
    /// `penalty` must allow every control, and `set` must carry no penalty.
    ///
    /// # Errors
    /// If their dimensions differ. Swapped arguments are refused here if either fixes the number of controls, and
    /// otherwise by [`Problem::with_prox`](crate::Problem::with_prox).
    pub fn new(penalty: P, set: S) -> Result<Self> {
        if let (Some(found), Some(expected)) = (penalty.fixed_control_dim(), set.fixed_control_dim()) {
            validate::same_shape("penalty", &[found], &[expected])?;
        }
        let this = Self { penalty, set };
        this.fixed_control_dim().map_or(Ok(()), |m| this.check_parts(m)).map(|()| this)
    }
}

impl<P: Prox, S: Prox> Prox for Constrained<P, S> {
    fn prox(&self, t: f64, step: f64, u: &mut [f64]) {
        if !self.is_separable() {
            return Programme::of(self, t, u.len()).prox(t, step, u);
        }
        self.penalty.prox(t, step, u);
        self.set.prox(t, step, u);
    }

    fn penalty(&self, t: f64, u: &[f64]) -> f64 {
        self.penalty.penalty(t, u)
    }

    fn contains(&self, t: f64, u: &[f64], tolerance: f64) -> bool {
        self.set.contains(t, u, tolerance) && self.penalty.contains(t, u, tolerance)
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        self.set.fixed_control_dim().or(self.penalty.fixed_control_dim())
    }

    fn is_separable(&self) -> bool {
        self.penalty.is_separable() && self.set.is_separable()
    }

    fn breakpoints(&self) -> Vec<f64> {
        [self.penalty.breakpoints(), self.set.breakpoints()].concat()
    }

    fn prox_batch(&self, t: f64, steps: Batch, mut u: BatchMut) {
        if !self.is_separable() {
            return Programme::of(self, t, u.dim()).prox_batch(t, steps.as_slice(), u);
        }
        self.penalty.prox_batch(t, steps, u.view_mut());
        self.set.prox_batch(t, steps, u);
    }

    fn add_penalty(&self, t: f64, u: Batch, scale: f64, out: &mut [f64]) {
        self.penalty.add_penalty(t, u, scale, out);
    }

    /// Swapped parts would silently drop the penalty from the cost.
    fn check_parts(&self, control_dim: usize) -> Result<()> {
        self.set.check_parts(control_dim)?;
        let in_order = [-1e100, 1e100].into_iter().all(|far| {
            let mut u = vec![far; control_dim];
            let allowed = self.penalty.contains(0.0, &u, 0.0);
            if self.set.has_closed_form() {
                self.set.prox(0.0, 0.0, &mut u);
            }
            allowed && self.set.penalty(0.0, &u) == 0.0
        });
        validate::require(in_order, "penalty with a constraint", || "expected a penalty and then a set".into())
    }

    fn programme(&self, t: f64, control_dim: usize) -> Option<Programme<'_>> {
        Some(Programme::of(&self.set, t, control_dim).and(0, Programme::of(&self.penalty, t, control_dim)))
    }

    fn has_closed_form(&self) -> bool {
        self.is_separable()
    }

    fn as_description(&self) -> Option<Value> {
        Some(
            json!({ "kind": "constrained", "penalty": self.penalty.as_description()?, "set": self.set.as_description()? }),
        )
    }
}

/// A different set or penalty for each run of consecutive controls.
#[derive(Clone, Default)]
pub struct Product(Vec<(Range<usize>, Arc<dyn Prox>)>);

impl Product {
    /// A product of no controls yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Applies `prox` to the next `size` controls.
    ///
    /// # Errors
    /// If `size` is zero, or `prox` is for another number of controls.
    pub fn then(mut self, size: usize, prox: impl Prox + 'static) -> Result<Self> {
        validate::within("size of a part", size, 1, 1 << 24)?;
        validate::prox_fits(&format!("part {} of the product", self.0.len()), &prox, size)?;
        let start = self.fixed_control_dim().unwrap_or(0);
        self.0.push((start..start + size, Arc::new(prox)));
        Ok(self)
    }
}

impl std::fmt::Debug for Product {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Product").field(&self.0.iter().map(|(range, _)| range).collect::<Vec<_>>()).finish()
    }
}

impl Prox for Product {
    fn prox(&self, t: f64, step: f64, u: &mut [f64]) {
        self.0.iter().for_each(|(range, part)| part.prox(t, step, &mut u[range.clone()]));
    }

    fn penalty(&self, t: f64, u: &[f64]) -> f64 {
        self.0.iter().map(|(range, part)| part.penalty(t, &u[range.clone()])).sum()
    }

    fn contains(&self, t: f64, u: &[f64], tolerance: f64) -> bool {
        self.0.iter().all(|(range, part)| part.contains(t, &u[range.clone()], tolerance))
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.0.last().map_or(0, |(range, _)| range.end))
    }

    fn is_separable(&self) -> bool {
        self.0.iter().all(|(_, part)| part.is_separable())
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.0.iter().flat_map(|(_, part)| part.breakpoints()).collect()
    }

    fn is_cone(&self) -> bool {
        self.0.iter().all(|(_, part)| part.is_cone())
    }

    fn prox_batch(&self, t: f64, steps: Batch, mut u: BatchMut) {
        let paths = u.paths();
        for (range, part) in &self.0 {
            let rows = range.start * paths..range.end * paths;
            let steps = Batch::new(&steps.as_slice()[rows.clone()], paths);
            part.prox_batch(t, steps, BatchMut::new(&mut u.as_mut_slice()[rows], paths));
        }
    }

    fn add_penalty(&self, t: f64, u: Batch, scale: f64, out: &mut [f64]) {
        for (range, part) in &self.0 {
            let rows = &u.as_slice()[range.start * u.paths()..range.end * u.paths()];
            part.add_penalty(t, Batch::new(rows, u.paths()), scale, out);
        }
    }

    fn programme(&self, t: f64, control_dim: usize) -> Option<Programme<'_>> {
        let parts = self.0.iter().map(|(range, part)| (range.start, Programme::of(&**part, t, range.len())));
        Some(parts.fold(Programme::free(control_dim), |whole, (first, part)| whole.and(first, part)))
    }

    fn has_closed_form(&self) -> bool {
        self.0.iter().all(|(_, part)| part.has_closed_form())
    }

    fn as_description(&self) -> Option<Value> {
        let parts =
            self.0.iter().map(|(range, part)| Some(json!({ "size": range.len(), "prox": part.as_description()? })));
        Some(json!({ "kind": "product", "parts": parts.collect::<Option<Value>>()? }))
    }
}
