use ndarray::{Array1, Array3, ArrayViewMut2, s};
use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Batch, Policy, Result};
use ppgm_numerics::Block;

use crate::stepper::Stepper;
use crate::walker::Walker;

/// Simulated paths. The arrays are indexed by path, time and coordinate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Paths {
    /// The times, from 0 to the horizon.
    pub times: Array1<f64>,
    /// The state at each time.
    pub states: Array3<f64>,
    /// The control during each step, or its mean over a step that breakpoints cut.
    pub controls: Array3<f64>,
    /// The Brownian increments of each step.
    pub increments: Array3<f64>,
    /// The total cost of each path.
    pub costs: Array1<f64>,
    /// The time at which each path left or was stopped, or infinity. From then on its state stays, and its control is 0.
    pub ends: Array1<f64>,
}

fn add(mut out: ArrayViewMut2<f64>, weight: f64, batch: Batch) {
    out.indexed_iter_mut().for_each(|((path, index), value)| *value += weight * batch.row(index)[path]);
}

impl Paths {
    pub(crate) fn zeros(problem: Parts, mesh: &Mesh, paths: usize) -> Self {
        let steps = mesh.steps();
        Self {
            times: Array1::from(mesh.times().to_vec()),
            states: Array3::zeros((paths, steps + 1, problem.n)),
            controls: Array3::zeros((paths, steps, problem.m)),
            increments: Array3::zeros((paths, steps, problem.noises)),
            costs: Array1::zeros(paths),
            ends: Array1::zeros(paths),
        }
    }

    /// Runs a block to the horizon, and stores it as the paths from `first` on.
    pub(crate) fn record(
        &mut self,
        first: usize,
        (problem, mesh): (Parts, &Mesh),
        mut walker: Walker,
        policy: &dyn Policy,
        mut draw: impl FnMut(f64) -> Block,
    ) -> Result<()> {
        let paths = first..first + walker.cost.len();
        add(self.states.slice_mut(s![paths.clone(), 0, ..]), 1.0, walker.state.view());
        let breakpoints = problem.breakpoints();
        for step in 0..mesh.steps() {
            for piece in mesh.pieces_of(step, &breakpoints) {
                let increments = draw(piece.dt);
                let decision = walker.step(Stepper::euler(problem, piece), policy, increments.view())?;
                add(self.controls.slice_mut(s![paths.clone(), step, ..]), piece.dt / mesh.dt(step), decision.u.view());
                add(self.increments.slice_mut(s![paths.clone(), step, ..]), 1.0, increments.view());
            }
            add(self.states.slice_mut(s![paths.clone(), step + 1, ..]), 1.0, walker.shown_state().view());
        }
        walker.finish_under(policy)?;
        for (index, path) in paths.clone().enumerate() {
            self.ends[path] = walker.end_of(index);
            let first_idle = mesh.times().partition_point(|&t| t < self.ends[path] * (1.0 - 1e-12)).min(mesh.steps());
            self.controls.slice_mut(s![path, first_idle.., ..]).fill(0.0);
        }
        self.costs.slice_mut(s![paths]).assign(&ndarray::aview1(&walker.cost));
        Ok(())
    }
}
