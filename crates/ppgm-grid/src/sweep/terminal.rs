//! The value at the horizon. It is averaged around each node, so that the error does not depend on where between two
//! nodes a payoff has its kink or its jump.

use ppgm_core::internal::scattered;
use ppgm_core::internal::{Parts, check_finite};
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, Scratch};

use crate::grid::Grid;
use crate::scheme::Layout;

/// The pairs of opposite points around a node, by the number of continuous states.
const PAIRS: [usize; 4] = [0, 32, 16, 8];

/// The terminal cost, and that of stopping or infinity.
fn costs(problem: Parts, x: Batch) -> [Scratch; 2] {
    let (mut terminal, mut stopping) = (Scratch::zeros(x.paths()), Scratch::zeros(x.paths()));
    problem.terminal.add_cost(x, &mut terminal);
    match &problem.events.stopping {
        Some(right) => right.add_cost(problem.horizon, x, &mut stopping),
        None => stopping.fill(f64::INFINITY),
    }
    [terminal, stopping]
}

/// Returns where stopping is cheaper than the terminal cost.
pub fn write(problem: Parts, grid: &Grid, layout: &Layout, values: &mut [f64]) -> Result<Vec<bool>> {
    let (mut stops, pairs) = (vec![false; grid.len], PAIRS[grid.continuous.len()]);
    for group in &layout.groups {
        let x = Batch::new(&group.points, group.nodes.len());
        let [terminal, stopping] = costs(problem, x);
        check_finite("terminal cost", problem.horizon, x, &terminal)?;
        let mut sums = Scratch::zeros(x.paths());
        for (pair, sign) in (0..pairs).flat_map(|pair| [(pair, -0.5), (pair, 0.5)]) {
            let mut moved = Block::copy_of(x);
            for (slot, (&state, indices)) in grid.continuous.iter().zip(group.indices.chunks(x.paths())).enumerate() {
                let share =
                    if slot == 0 { (pair as f64 + 0.5) / pairs as f64 } else { 2.0 * scattered(pair, slot) - 1.0 };
                let axis = &grid.axes[state];
                for (x, &index) in moved.row_mut(state).iter_mut().zip(indices) {
                    let index = index as usize;
                    if index > 0 && index < axis.last() {
                        *x += sign * share * axis.width(index).min(axis.width(index - 1));
                    }
                }
            }
            let [terminal, stopping] = costs(problem, moved.view());
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum += if stopping[k] < terminal[k] { stopping[k] } else { terminal[k] };
            }
        }
        for (k, &node) in group.nodes.iter().enumerate() {
            let mean = sums[k] / (2 * pairs) as f64;
            values[node] = if mean.is_finite() { mean } else { terminal[k].min(stopping[k]) };
            stops[node] = stopping[k] < terminal[k];
        }
    }
    Ok(stops)
}
