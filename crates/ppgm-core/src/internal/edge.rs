use ppgm_numerics::kernels;

use crate::{Batch, BatchMut};

/// The least share of its distance from an edge that a state keeps in one step.
const KEPT_DISTANCE: f64 = 0.01;

/// A bound that one state never crosses.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Edge {
    pub state: usize,
    pub at: f64,
    /// 1 if the state stays above, −1 if below.
    pub side: f64,
}

impl Edge {
    /// The finite sides of a box.
    pub fn of_box<'a>((lower, upper): (&'a [f64], &'a [f64])) -> impl Iterator<Item = Self> + 'a {
        let sides =
            move |state: usize| [(lower[state], 1.0), (upper[state], -1.0)].map(|(at, side)| Self { state, at, side });
        (0..lower.len()).flat_map(sides).filter(|edge| edge.at.is_finite())
    }

    /// How far inside the state's value `x` is.
    #[inline(always)]
    pub fn distance(&self, x: f64) -> f64 {
        self.side * (x - self.at)
    }

    /// The state's value at this distance inside.
    #[inline(always)]
    pub fn value_at(&self, distance: f64) -> f64 {
        self.at + self.side * distance
    }

    /// Whether the move `from` → `to` is not held back.
    #[inline(always)]
    pub fn allows(&self, from: f64, to: f64) -> bool {
        self.distance(to) >= KEPT_DISTANCE * self.distance(from)
    }

    /// Where a move from `from` is held back to.
    pub fn nearest_allowed(&self, from: f64) -> f64 {
        self.value_at(KEPT_DISTANCE * self.distance(from))
    }

    /// How many of the moves `from` → `to` were held back.
    pub fn count_held(&self, from: Batch, to: Batch) -> usize {
        let moves = from.row(self.state).iter().zip(to.row(self.state));
        moves.filter(|&(&from, &to)| to != from && to == self.nearest_allowed(from)).count()
    }

    /// Holds back the moves `from` → `to` that would reach the edge, which only the time step's error can do.
    pub fn stop_short(self, from: Batch, mut to: BatchMut) {
        kernels::zip(to.row_mut(self.state), from.row(self.state), |to, from| {
            let least = KEPT_DISTANCE * self.distance(from);
            if self.distance(to) < least { self.value_at(least) } else { to }
        });
    }
}
