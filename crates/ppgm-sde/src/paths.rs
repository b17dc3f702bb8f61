use ndarray::{Array1, Array3, ArrayViewMut2, s};
use ppgm_core::internal::{Block, Parts, TimeGrid};
use ppgm_core::{Batch, Policy, Result};

use crate::walker::Walker;

/// Simulated paths. The arrays are indexed by path, time and coordinate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Paths {
    /// The times, from 0 to the horizon.
    pub times: Array1<f64>,
    /// The state at each time.
    pub states: Array3<f64>,
    /// The control during each step.
    pub controls: Array3<f64>,
    /// The Brownian increments of each step.
    pub increments: Array3<f64>,
    /// The total cost of each path.
    pub costs: Array1<f64>,
}

fn store(mut out: ArrayViewMut2<f64>, batch: Batch) {
    out.indexed_iter_mut().for_each(|((path, index), value)| *value = batch.row(index)[path]);
}

impl Paths {
    pub(crate) fn zeros(problem: Parts, grid: TimeGrid, paths: usize) -> Self {
        let steps = grid.steps();
        Self {
            times: (0..=steps).map(|step| grid.time(step)).collect(),
            states: Array3::zeros((paths, steps + 1, problem.n)),
            controls: Array3::zeros((paths, steps, problem.m)),
            increments: Array3::zeros((paths, steps, problem.noises)),
            costs: Array1::zeros(paths),
        }
    }

    /// Runs a block to the horizon, and stores it as the paths from `first` on.
    pub(crate) fn record(
        &mut self,
        first: usize,
        mut walker: Walker,
        policy: &dyn Policy,
        grid: TimeGrid,
        mut draw: impl FnMut() -> Block,
    ) -> Result<()> {
        let paths = first..first + walker.cost.len();
        store(self.states.slice_mut(s![paths.clone(), 0, ..]), walker.state.view());
        for step in 0..grid.steps() {
            let increments = draw();
            walker.step(policy, grid.time(step), grid.dt(), increments.view())?;
            store(self.states.slice_mut(s![paths.clone(), step + 1, ..]), walker.state.view());
            store(self.controls.slice_mut(s![paths.clone(), step, ..]), walker.control.view());
            store(self.increments.slice_mut(s![paths.clone(), step, ..]), increments.view());
        }
        walker.finish()?;
        self.costs.slice_mut(s![paths]).assign(&ndarray::aview1(&walker.cost));
        Ok(())
    }
}
