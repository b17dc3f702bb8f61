//! A part's value, from its Hamilton–Jacobi–Bellman equation by explicit finite differences.

use ppgm::formula::{Expr, Model};
use ppgm::prelude::*;

use super::part::Part;

/// Along each axis, and the times that are kept, for one state and for two.
const NODES: [usize; 2] = [801, 181];
const SLICES: [usize; 2] = [800, 100];

/// The horizon is 1.
pub struct Grid {
    part: Part,
    nodes: usize,
    spacing: f64,
    /// From the horizon backwards. The last state runs fastest.
    slices: Vec<Vec<f64>>,
}

/// A part's data at one node.
struct Node {
    drift: [f64; 2],
    running_cost: f64,
    terminal_cost: f64,
}

fn tabulate(part: &Part, points: impl Iterator<Item = Vec<f64>>) -> ppgm::Result<Vec<Node>> {
    let model = Model::draft();
    let states: Vec<Expr> = model.states("s", part.states()).to_vec();
    model.running_cost(part.running_cost(&states) + model.control("u"));
    model.terminal_cost(part.terminal_cost(&states));
    states.iter().zip(part.drift(&states)).for_each(|(&state, drift)| model.evolve(state, drift * model.dt()));
    let problem = model.build()?.problem(1.0, part.start.clone())?;
    let node = |x: Vec<f64>| {
        let mut drift = [0.0; 2];
        problem.dynamics().drift(0.0, &x, &[0.0], &mut drift[..x.len()]);
        let running_cost = problem.running_cost().cost(0.0, &x, &[0.0]);
        Node { drift, running_cost, terminal_cost: problem.terminal_cost().cost(&x) }
    };
    Ok(points.map(node).collect())
}

impl Grid {
    pub fn solve(part: &Part) -> ppgm::Result<Self> {
        let (nodes, slices) = (NODES[part.states() - 1], SLICES[part.states() - 1]);
        let spacing = 2.0 * part.reach / (nodes - 1) as f64;
        let mut grid = Self { part: part.clone(), nodes, spacing, slices: Vec::new() };
        let point =
            |node: usize| grid.strides().map(|stride| (node / stride % nodes) as f64 * spacing - part.reach).collect();
        let data = tabulate(part, (0..nodes.pow(part.states() as u32)).map(point))?;

        let mut values: Vec<f64> = data.iter().map(|node| node.terminal_cost).collect();
        let mut rates = values.clone();
        for _ in 0..slices {
            grid.slices.push(values.clone());
            let mut left = 1.0 / slices as f64;
            while left > 0.0 {
                let dt = grid.write_rates(&data, &values, &mut rates).min(left);
                values.iter_mut().zip(&rates).for_each(|(value, rate)| *value += dt * rate);
                left -= dt;
            }
        }
        grid.slices.push(values);
        Ok(grid)
    }

    fn strides(&self) -> impl Iterator<Item = usize> + use<> {
        [self.nodes, 1].into_iter().skip(2 - self.part.states())
    }

    fn control_for(&self, slope: f64) -> f64 {
        (-slope).clamp(-self.part.limit, self.part.limit)
    }

    /// Writes the Hamiltonian, and returns a stable step. Differences are central, with just enough added diffusion
    /// to keep the scheme monotone far out. At the ends, a state that would leave is held.
    fn write_rates(&self, data: &[Node], values: &[f64], rates: &mut [f64]) -> f64 {
        let (h, mut fastest) = (self.spacing, 0.0_f64);
        for (index, (node, rate)) in data.iter().zip(rates).enumerate() {
            *rate = node.running_cost;
            let mut leaving = 0.0;
            for (stride, mut drift) in self.strides().zip(node.drift) {
                let place = if stride == 1 { index % self.nodes } else { index / self.nodes };
                let below = if place > 0 { values[index - stride] - values[index] } else { 0.0 };
                let above = if place + 1 < self.nodes { values[index + stride] - values[index] } else { 0.0 };
                let slope = 0.5 * (above - below) / h;
                if stride == 1 {
                    let control = self.control_for(slope);
                    drift += control;
                    *rate += 0.5 * control * control;
                }
                let diffusion = 0.5 * self.part.noise.powi(2).max(drift.abs() * h) / (h * h);
                *rate += drift * slope + diffusion * (above + below);
                leaving += 2.0 * diffusion;
            }
            fastest = fastest.max(leaving);
        }
        0.9 / fastest
    }

    /// Interpolates what `at` reads at a node of a slice, linearly in time and in each state.
    fn interpolate(&self, t: f64, s: &[f64], at: impl Fn(&[f64], usize) -> f64) -> f64 {
        let split = |place: f64, first: usize, last: usize| {
            let cell = (place as usize).clamp(first, last - 1);
            let share = (place - cell as f64).clamp(0.0, 1.0);
            [(cell, 1.0 - share), (cell + 1, share)]
        };
        let along = |x: f64| split((x + self.part.reach) / self.spacing, 1, self.nodes - 2);
        let rows = if s.len() == 2 { along(s[0]) } else { [(0, 1.0), (0, 0.0)] };
        let last = self.slices.len() - 1;
        let mut sum = 0.0;
        for (slice, in_time) in split((1.0 - t) * last as f64, 0, last) {
            for (row, in_row) in rows {
                for (column, in_column) in along(s[s.len() - 1]) {
                    sum += in_time * in_row * in_column * at(&self.slices[slice], row * self.nodes + column);
                }
            }
        }
        sum
    }

    pub fn value(&self, t: f64, s: &[f64]) -> f64 {
        self.interpolate(t, s, |values, node| values[node])
    }

    pub fn control(&self, t: f64, s: &[f64]) -> f64 {
        self.control_for(
            self.interpolate(t, s, |values, node| 0.5 * (values[node + 1] - values[node - 1]) / self.spacing),
        )
    }
}
