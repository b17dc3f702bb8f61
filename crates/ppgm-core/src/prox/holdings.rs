//! What it costs to move away from given holdings, and how far that is allowed.

use ndarray::Ix1;
use ppgm_numerics::kernels;

use super::programme::{Programme, Role, Row};
use super::{L1Ball, Prox, clamp};
use crate::internal::stated::{Value, json};
use crate::internal::{to_vec, validate};
use crate::{Batch, BatchMut, IntoArray, Result};

/// The penalty `Σ buyᵢ max(uᵢ − holdingᵢ, 0) + sellᵢ max(holdingᵢ − uᵢ, 0)`. Like every penalty, it is a rate: it is
/// paid for as long as the control is away from the holdings.
#[derive(Debug, Clone)]
pub struct Fee(Vec<Tariff>);

/// The fee on one control.
#[derive(Debug, Clone, Copy)]
struct Tariff {
    holding: f64,
    buy: f64,
    sell: f64,
}

/// The set `Σ |uᵢ − holdingᵢ| ≤ limit`. Purchases and sales both count.
#[derive(Debug, Clone)]
pub struct Turnover {
    holdings: Vec<f64>,
    limit: f64,
}

impl Tariff {
    /// Where the fee stops a trade, the result is exactly the holding.
    #[inline(always)]
    fn prox(self, u: f64, step: f64) -> f64 {
        if u.is_nan() { u } else { clamp(self.holding, u - step * self.buy, u + step * self.sell) }
    }

    #[inline(always)]
    fn price(self, u: f64) -> f64 {
        (u - self.holding) * if u > self.holding { self.buy } else { -self.sell }
    }
}

impl Fee {
    /// One holding, one rate for buying and one for selling, for each control.
    ///
    /// # Errors
    /// If the lengths differ, an entry is not finite, or a rate is negative.
    pub fn new(holdings: impl IntoArray<Ix1>, buy: impl IntoArray<Ix1>, sell: impl IntoArray<Ix1>) -> Result<Self> {
        let (holdings, buy, sell) = (to_vec(holdings), to_vec(buy), to_vec(sell));
        validate::vector("holdings", &holdings, holdings.len())?;
        for (name, rates) in [("fee for buying", &buy), ("fee for selling", &sell)] {
            validate::vector(name, rates, holdings.len())?;
            rates.iter().try_for_each(|&rate| validate::non_negative(name, rate))?;
        }
        let tariff = |index: usize| Tariff { holding: holdings[index], buy: buy[index], sell: sell[index] };
        Ok(Self((0..holdings.len()).map(tariff).collect()))
    }
}

impl Prox for Fee {
    fn prox(&self, _t: f64, step: f64, u: &mut [f64]) {
        u.iter_mut().zip(&self.0).for_each(|(u, tariff)| *u = tariff.prox(*u, step));
    }

    fn penalty(&self, _t: f64, u: &[f64]) -> f64 {
        u.iter().zip(&self.0).map(|(&u, tariff)| tariff.price(u)).sum()
    }

    fn contains(&self, _t: f64, _u: &[f64], _tolerance: f64) -> bool {
        true
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.0.len())
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn prox_batch(&self, _t: f64, steps: Batch, mut u: BatchMut) {
        for ((row, steps), tariff) in u.rows_mut().zip(steps.rows()).zip(&self.0) {
            kernels::zip(row, steps, |u, step| tariff.prox(u, step));
        }
    }

    fn add_penalty(&self, _t: f64, u: Batch, scale: f64, out: &mut [f64]) {
        for (row, tariff) in u.rows().zip(&self.0) {
            kernels::zip(out, row, |out, u| out + scale * tariff.price(u));
        }
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        let each = |entry: fn(&Tariff) -> f64| self.0.iter().map(entry).collect();
        Some(Programme::free(control_dim).with_row(Row {
            normal: each(|tariff| 0.5 * (tariff.buy - tariff.sell)),
            weights: each(|tariff| 0.5 * (tariff.buy + tariff.sell)),
            kinks: each(|tariff| tariff.holding),
            role: Role::Penalty,
        }))
    }

    fn as_description(&self) -> Option<Value> {
        let each = |entry: fn(&Tariff) -> f64| self.0.iter().map(entry).collect::<Value>();
        let [holdings, buy, sell] = [each(|it| it.holding), each(|it| it.buy), each(|it| it.sell)];
        Some(json!({ "kind": "fee", "holdings": holdings, "buy": buy, "sell": sell }))
    }
}

impl Turnover {
    /// Around holdings of zero it is an [`L1Ball`].
    ///
    /// # Errors
    /// If an argument is not finite or the limit is negative.
    pub fn new(holdings: impl IntoArray<Ix1>, limit: f64) -> Result<Self> {
        let holdings = to_vec(holdings);
        validate::vector("holdings", &holdings, holdings.len())?;
        validate::non_negative("limit", limit)?;
        Ok(Self { holdings, limit })
    }
}

impl Prox for Turnover {
    fn prox(&self, t: f64, step: f64, u: &mut [f64]) {
        if !self.contains(t, u, 0.0) {
            kernels::add_scaled(u, -1.0, &self.holdings);
            L1Ball { radius: self.limit }.prox(t, step, u);
            kernels::add_scaled(u, 1.0, &self.holdings);
        }
    }

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        kernels::sum_by(u, &self.holdings, |u, holding| (u - holding).abs()) <= self.limit + tolerance
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.holdings.len())
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        let trades = Row::absolute(vec![1.0; control_dim], self.holdings.clone(), Role::AtMost(self.limit));
        Some(Programme::free(control_dim).with_row(trades))
    }

    fn as_description(&self) -> Option<Value> {
        Some(json!({ "kind": "turnover", "holdings": self.holdings, "limit": self.limit }))
    }
}
