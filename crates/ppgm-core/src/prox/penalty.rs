use ndarray::Ix1;
use ppgm_numerics::kernels;

use super::programme::{Programme, Role, Row};
use super::{Prox, shrink};
use crate::internal::stated::{Value, json};
use crate::internal::{to_vec, validate};
use crate::{Batch, BatchMut, IntoArray, Result};

/// The penalty `Σ weightᵢ |uᵢ|`: proportional fees, and sparse controls.
#[derive(Debug, Clone)]
pub struct L1(Weights);

#[derive(Debug, Clone)]
enum Weights {
    Shared(f64),
    Each(Vec<f64>),
}

impl L1 {
    /// The same weight on every control.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn new(weight: f64) -> Result<Self> {
        validate::non_negative("weight", weight).map(|()| Self(Weights::Shared(weight)))
    }

    /// One weight for each control.
    ///
    /// # Errors
    /// If one is negative or not finite.
    pub fn weighted(weights: impl IntoArray<Ix1>) -> Result<Self> {
        let weights = to_vec(weights);
        weights.iter().try_for_each(|&weight| validate::non_negative("weight", weight))?;
        Ok(Self(Weights::Each(weights)))
    }

    fn weight(&self, index: usize) -> f64 {
        match &self.0 {
            Weights::Shared(weight) => *weight,
            Weights::Each(weights) => weights[index],
        }
    }
}

impl Prox for L1 {
    fn prox(&self, _t: f64, step: f64, u: &mut [f64]) {
        u.iter_mut().enumerate().for_each(|(index, u)| *u = shrink(*u, step * self.weight(index)));
    }

    fn penalty(&self, _t: f64, u: &[f64]) -> f64 {
        u.iter().enumerate().map(|(index, u)| self.weight(index) * u.abs()).sum()
    }

    fn contains(&self, _t: f64, _u: &[f64], _tolerance: f64) -> bool {
        true
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        match &self.0 {
            Weights::Shared(_) => None,
            Weights::Each(weights) => Some(weights.len()),
        }
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn prox_batch(&self, _t: f64, steps: Batch, mut u: BatchMut) {
        for (index, (row, steps)) in u.rows_mut().zip(steps.rows()).enumerate() {
            let weight = self.weight(index);
            kernels::zip(row, steps, |u, step| shrink(u, step * weight));
        }
    }

    fn add_penalty(&self, _t: f64, u: Batch, scale: f64, out: &mut [f64]) {
        for (index, row) in u.rows().enumerate() {
            let weight = scale * self.weight(index);
            kernels::zip(out, row, |out, u| out + weight * u.abs());
        }
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        let weights = (0..control_dim).map(|index| self.weight(index)).collect();
        Some(Programme::free(control_dim).with_row(Row::absolute(weights, vec![0.0; control_dim], Role::Penalty)))
    }

    fn as_description(&self) -> Option<Value> {
        let weight = match &self.0 {
            Weights::Shared(weight) => json!(weight),
            Weights::Each(weights) => json!(weights),
        };
        Some(json!({ "kind": "l1", "weight": weight }))
    }
}

/// The penalty `l1 · Σ |uᵢ| + ½ l2 · |u|²`.
#[derive(Debug, Clone, Copy)]
pub struct ElasticNet {
    l1: f64,
    l2: f64,
}

impl ElasticNet {
    /// The same weights on every control.
    ///
    /// # Errors
    /// If one is negative or not finite.
    pub fn new(l1: f64, l2: f64) -> Result<Self> {
        validate::non_negative("l1", l1)?;
        validate::non_negative("l2", l2)?;
        Ok(Self { l1, l2 })
    }

    #[inline(always)]
    fn scalar_prox(&self, u: f64, step: f64) -> f64 {
        shrink(u, step * self.l1) / (1.0 + step * self.l2)
    }
}

impl Prox for ElasticNet {
    fn prox(&self, _t: f64, step: f64, u: &mut [f64]) {
        u.iter_mut().for_each(|u| *u = self.scalar_prox(*u, step));
    }

    fn penalty(&self, _t: f64, u: &[f64]) -> f64 {
        u.iter().map(|u| self.l1 * u.abs() + 0.5 * self.l2 * u * u).sum()
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn prox_batch(&self, _t: f64, steps: Batch, mut u: BatchMut) {
        kernels::zip(u.as_mut_slice(), steps.as_slice(), |u, step| self.scalar_prox(u, step));
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        let l1 = Row::absolute(vec![self.l1; control_dim], vec![0.0; control_dim], Role::Penalty);
        Some(Programme::free(control_dim).with_row(l1).with_ridge(self.l2))
    }

    fn as_description(&self) -> Option<Value> {
        Some(json!({ "kind": "elastic-net", "l1": self.l1, "l2": self.l2 }))
    }
}

/// The penalty `weight · Σ |u_group|` over groups of controls, which switches whole groups off.
#[derive(Debug, Clone)]
pub struct GroupPenalty {
    sizes: Vec<usize>,
    weight: f64,
}

impl GroupPenalty {
    /// The groups are consecutive, with the given sizes.
    ///
    /// # Errors
    /// If a group is empty, or the weight is negative or not finite.
    pub fn new(sizes: impl Into<Vec<usize>>, weight: f64) -> Result<Self> {
        let sizes = sizes.into();
        sizes.iter().try_for_each(|&size| validate::within("group size", size, 1, 1 << 24))?;
        validate::non_negative("weight", weight).map(|()| Self { sizes, weight })
    }

    fn groups(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        self.sizes.iter().scan(0, |end, size| Some(std::mem::replace(end, *end + size)..*end))
    }
}

impl Prox for GroupPenalty {
    fn prox(&self, _t: f64, step: f64, u: &mut [f64]) {
        for group in self.groups() {
            let length = kernels::norm(&u[group.clone()]);
            if length > 0.0 {
                u[group].iter_mut().for_each(|u| *u *= shrink(length, step * self.weight) / length);
            }
        }
    }

    fn penalty(&self, _t: f64, u: &[f64]) -> f64 {
        self.weight * self.groups().map(|group| kernels::norm(&u[group])).sum::<f64>()
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.sizes.iter().sum())
    }

    fn as_description(&self) -> Option<Value> {
        Some(json!({ "kind": "group", "sizes": self.sizes, "weight": self.weight }))
    }
}
