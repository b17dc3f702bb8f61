use std::sync::Arc;

use ppgm_core::internal::validate;
use ppgm_core::prox::Unconstrained;
use ppgm_core::{Batch, BatchMut, Policy, Prox, Result};
use ppgm_numerics::{Block, Scratch};

use crate::table::Table;

/// The decisions at a grid's nodes, interpolated linearly and projected onto the constraint. Beyond the grid they are
/// those of its nearest point.
pub struct GridPolicy<P = Unconstrained> {
    pub(crate) table: Arc<Table>,
    /// For each state, the values within which the grid is fine.
    pub(crate) region: Vec<[f64; 2]>,
    pub(crate) prox: Arc<P>,
}

impl<P> GridPolicy<P> {
    /// Whether a state is in the box around the policy's paths, where the grid is fine and its cuts are far.
    pub fn covers(&self, _t: f64, x: &[f64]) -> bool {
        x.len() == self.region.len() && x.iter().zip(&self.region).all(|(x, [low, high])| (low..=high).contains(&x))
    }

    pub(crate) fn last_time(&self) -> f64 {
        if let [_, .., last] = self.table.times[..] { last } else { f64::INFINITY }
    }

    pub(crate) fn check_point(&self, t: f64, x: &[f64]) -> Result<()> {
        validate::time(t, self.last_time())?;
        validate::vector("state", x, self.region.len())?;
        let broken = self.table.grid.axes.iter().zip(x).position(|(axis, x)| axis.is_whole && x.fract() != 0.0);
        validate::require(broken.is_none(), "state", || format!("entry {} must be a whole number", broken.unwrap_or(0)))
    }
}

impl<P: Prox> Policy for GridPolicy<P> {
    fn state_dim(&self) -> usize {
        self.region.len()
    }

    fn control_dim(&self) -> usize {
        self.table.control_dim
    }

    fn horizon(&self) -> f64 {
        self.last_time()
    }

    fn write_control(&self, t: f64, x: &[f64], u: &mut [f64]) {
        let (decision, cell) = (self.table.decisions_at(t), self.table.grid.locate(x));
        u.iter_mut().enumerate().for_each(|(control, u)| *u = decision(control, cell));
        self.prox.prox(t, 0.0, u);
    }

    fn write_control_batch(&self, t: f64, x: Batch, mut u: BatchMut) {
        if self.control_dim() == 0 {
            return;
        }
        let (decision, mut point) = (self.table.decisions_at(t), Scratch::new(x.dim()));
        for path in 0..x.paths() {
            x.read_path(path, &mut point);
            let cell = self.table.grid.locate(&point);
            u.rows_mut().enumerate().for_each(|(control, row)| row[path] = decision(control, cell));
        }
        self.prox.prox_batch(t, Block::zeros(u.dim(), x.paths()).view(), u);
    }

    fn control(&self, t: f64, x: &[f64]) -> Result<Vec<f64>> {
        self.check_point(t, x)?;
        let mut u = vec![0.0; self.control_dim()];
        self.write_control(t, x, &mut u);
        Ok(u)
    }

    fn stops(&self, t: f64, x: &[f64]) -> bool {
        let mut stops = [false];
        self.write_stops(t, Batch::new(x, 1), &mut stops);
        stops[0]
    }

    fn write_stops(&self, t: f64, x: Batch, stops: &mut [bool]) {
        let (decision, mut point) = (self.table.decisions_at(t), Scratch::new(x.dim()));
        for (path, stops) in stops.iter_mut().enumerate() {
            x.read_path(path, &mut point);
            *stops = self.table.can_stop && decision(self.control_dim(), self.table.grid.locate(&point)) > 0.5;
        }
    }
}

impl<P> Clone for GridPolicy<P> {
    fn clone(&self) -> Self {
        Self { table: self.table.clone(), region: self.region.clone(), prox: self.prox.clone() }
    }
}

impl<P> std::fmt::Debug for GridPolicy<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GridPolicy")
            .field("nodes", &self.table.grid.len)
            .field("region", &self.region)
            .finish_non_exhaustive()
    }
}
