//! Where the chain spends its time, from the transposes of the matrices that gave its value.

use ppgm_core::internal::Parts;
use ppgm_numerics::kernels;

use crate::grid::Grid;
use crate::scheme::{Fault, lets_escape};
use crate::sparse::{LinearSolver, Matrix, System};
use crate::table::Table;

/// What one time of a first-order solve leaves behind.
#[derive(Clone)]
pub struct Record {
    pub t: f64,
    /// One over its time step, or zero on an infinite horizon.
    pub shift: f64,
    pub matrix: Matrix,
    /// Whether each node is inside and not stopped.
    pub is_moving: Vec<bool>,
    pub faults: Vec<(usize, Fault)>,
}

/// The discounted time at each node.
pub struct Occupation {
    /// Each time, with the shares of the whole at its nodes.
    slices: Vec<(f64, Vec<f64>)>,
    /// The share at the nodes with each fault.
    pub faults: Vec<(Fault, f64)>,
}

impl Occupation {
    /// `records` run forwards in time. `None` if no path moves at all.
    pub fn of(problem: Parts, grid: &Grid, starts: &[Vec<f64>], records: &[Record]) -> Option<Self> {
        let mut arriving = vec![0.0; grid.len];
        for (node, weight) in starts.iter().flat_map(|start| grid.corners(grid.locate(start))) {
            arriving[node] += weight;
        }
        let (mut slices, weights) = (Vec::new(), vec![1.0; grid.len]);
        for record in records {
            let system =
                System { matrix: &record.matrix.transposed(), right: &arriving, weights: &weights, accuracy: 1e-8 };
            let mut times = LinearSolver::new(true).solve(system)?;
            times
                .iter_mut()
                .zip(&record.is_moving)
                .for_each(|(time, &is_moving)| *time = if is_moving { time.max(0.0) } else { 0.0 });
            arriving = times.iter().map(|time| time * record.shift).collect();
            slices.push((record.t, times));
        }
        let total: f64 = slices.iter().map(|slice| kernels::sum(&slice.1)).sum();
        slices.iter_mut().for_each(|slice| kernels::map(&mut slice.1, |time| time / total));
        // The terminal cost makes the last states count as much as all the time before.
        if problem.horizon.is_finite() {
            let paths = starts.len() as f64;
            slices.push((problem.horizon, arriving.iter().map(|mass| mass / paths).collect()));
        }

        let mut faults: Vec<(Fault, f64)> = Vec::new();
        for (record, (_, shares)) in records.iter().zip(&slices) {
            for &(node, fault) in &record.faults {
                match faults.iter_mut().find(|known| known.0 == fault) {
                    Some(known) => known.1 += shares[node],
                    None => faults.push((fault, shares[node])),
                }
            }
        }
        (total > 0.0 && total.is_finite()).then_some(Self { slices, faults })
    }

    /// Paths that escape, or that only wait, would fill any grid, but matter only while something is left to pay. So their
    /// time at each node is weighed by the size of its value, if any is not zero.
    pub fn discard_idle_time(&mut self, problem: Parts, table: &Table) {
        if !(lets_escape(problem) || problem.m == 0 && problem.events.stopping.is_some()) {
            return;
        }
        // Without a cap, a perpetual value that grows with a price would draw the core to the grid's end.
        let is_capped = problem.horizon.is_infinite() && problem.discount > 0.0;
        let cap = if is_capped { table.cost(problem.start).abs() } else { f64::INFINITY };
        for (_, shares) in &mut self.slices {
            let total: f64 = shares.iter().zip(&table.values).map(|(share, value)| share * value.abs().min(cap)).sum();
            if total > 0.0 {
                kernels::zip(shares, &table.values, |share, value| share * value.abs().min(cap) / total);
            }
        }
    }

    /// The values of a state beyond which lies the share `tail` on each side.
    pub fn range(&self, grid: &Grid, state: usize, tail: f64) -> [f64; 2] {
        let axis = &grid.axes[state];
        let mut marginal = vec![0.0; axis.nodes.len()];
        for (_, shares) in &self.slices {
            shares.iter().enumerate().for_each(|(node, share)| marginal[grid.index(node, state)] += share);
        }
        let least = tail * kernels::sum(&marginal);
        let first_beyond = |order: &mut dyn Iterator<Item = usize>| {
            let mut sum = 0.0;
            let mut passed = order.skip_while(|&index| {
                sum += marginal[index];
                sum < least
            });
            axis.nodes[passed.next().unwrap_or(0)]
        };
        [first_beyond(&mut (0..marginal.len())), first_beyond(&mut (0..marginal.len()).rev())]
    }

    /// Times and nodes before the horizon, each of which stands for the same share of the time.
    pub fn sample(&self, horizon: f64, count: usize) -> Vec<(f64, usize)> {
        let (mut sum, mut sample) = (0.0, Vec::new());
        for (t, shares) in self.slices.iter().filter(|slice| slice.0 < horizon) {
            for (node, share) in shares.iter().enumerate() {
                sum += share * count as f64;
                while sum > sample.len() as f64 + 0.5 {
                    sample.push((*t, node));
                }
            }
        }
        sample
    }
}
