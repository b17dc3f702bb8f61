//! The product of the axes, and interpolation on it.

use crate::axis::{Axis, End};

pub const MOST_CONTINUOUS: usize = 3;

/// Nodes are numbered with the last state running fastest.
#[derive(Debug, Clone)]
pub struct Grid {
    pub axes: Vec<Axis>,
    pub strides: Vec<usize>,
    /// The states that are not whole numbers.
    pub continuous: Vec<usize>,
    pub len: usize,
}

/// Where a point is. The arrays have an entry for each continuous state.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cell {
    /// The node at its lowest corner.
    corner: usize,
    lows: [usize; MOST_CONTINUOUS],
    shares: [f64; MOST_CONTINUOUS],
}

/// The one of less size, or zero if their signs differ, but their mean where they are close.
fn limited_mean(a: f64, b: f64) -> f64 {
    if a * b > 0.0 { 2.0 * a * (b / (a + b)) } else { 0.0 }
}

impl Grid {
    pub fn new(axes: Vec<Axis>) -> Self {
        let strides: Vec<usize> =
            (0..axes.len()).map(|state| axes[state + 1..].iter().map(|axis| axis.nodes.len()).product()).collect();
        let continuous = (0..axes.len()).filter(|&state| !axes[state].is_whole).collect();
        Self { len: strides[0] * axes[0].nodes.len(), axes, strides, continuous }
    }

    /// A node's place along one axis.
    pub fn index(&self, node: usize, state: usize) -> usize {
        node / self.strides[state] % self.axes[state].nodes.len()
    }

    pub fn coordinate(&self, node: usize, state: usize) -> f64 {
        self.axes[state].nodes[self.index(node, state)]
    }

    pub fn point(&self, node: usize) -> Vec<f64> {
        (0..self.axes.len()).map(|state| self.coordinate(node, state)).collect()
    }

    pub fn is_on_cut(&self, node: usize) -> bool {
        self.axes.iter().enumerate().any(|(state, axis)| {
            [0, axis.last()].into_iter().zip(axis.ends).any(|end| end == (self.index(node, state), End::Cut))
        })
    }

    /// The points of these nodes, with a row for each state.
    pub fn points(&self, nodes: &[usize]) -> Vec<f64> {
        (0..self.axes.len()).flat_map(|state| nodes.iter().map(move |&node| self.coordinate(node, state))).collect()
    }

    /// The nodes that are one step away along a continuous state.
    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        self.continuous.iter().flat_map(move |&state| {
            let (index, stride) = (self.index(node, state), self.strides[state]);
            (index > 0)
                .then(|| node - stride)
                .into_iter()
                .chain((index < self.axes[state].last()).then(|| node + stride))
        })
    }

    pub fn locate(&self, x: &[f64]) -> Cell {
        let (mut cell, mut slot) = (Cell::default(), 0);
        for ((axis, stride), &x) in self.axes.iter().zip(&self.strides).zip(x) {
            let (low, share) = axis.locate(x);
            cell.corner += low * stride;
            if !axis.is_whole {
                (cell.lows[slot], cell.shares[slot]) = (low, share);
                slot += 1;
            }
        }
        cell
    }

    /// The nodes around a point, with the weights of multilinear interpolation.
    pub fn corners(&self, cell: Cell) -> impl Iterator<Item = (usize, f64)> {
        let corner = move |bits: usize| {
            let (mut node, mut weight) = (cell.corner, 1.0);
            for (slot, &state) in self.continuous.iter().enumerate() {
                let is_upper = bits >> slot & 1 == 1;
                node += if is_upper { self.strides[state] } else { 0 };
                weight *= if is_upper { cell.shares[slot] } else { 1.0 - cell.shares[slot] };
            }
            (node, weight)
        };
        (0..1 << self.continuous.len()).map(corner).filter(|corner| corner.1 != 0.0)
    }

    pub fn nearest(&self, cell: Cell) -> usize {
        let step = |(slot, &state): (usize, &usize)| if cell.shares[slot] > 0.5 { self.strides[state] } else { 0 };
        cell.corner + self.continuous.iter().enumerate().map(step).sum::<usize>()
    }

    pub fn linear(&self, values: &[f64], cell: Cell) -> f64 {
        self.corners(cell).map(|(node, weight)| weight * values[node]).sum()
    }

    /// Multilinear, less the curvature along each axis where the two nearest estimates of it agree. That is of third
    /// order for a smooth function, and does not overshoot at a kink.
    pub fn quadratic(&self, values: &[f64], cell: Cell) -> f64 {
        let (mut value, nearest) = (self.linear(values, cell), self.nearest(cell));
        for (slot, &state) in self.continuous.iter().enumerate().filter(|(slot, _)| cell.shares[*slot] > 0.0) {
            let (axis, stride, low, share) =
                (&self.axes[state], self.strides[state], cell.lows[slot], cell.shares[slot]);
            let first = nearest - (low + usize::from(share > 0.5)) * stride;
            let slope =
                |low: usize| (values[first + (low + 1) * stride] - values[first + low * stride]) / axis.width(low);
            let own = slope(low);
            let below = (low > 0).then(|| (own - slope(low - 1)) / (axis.width(low) + axis.width(low - 1)));
            let above =
                (low + 1 < axis.last()).then(|| (slope(low + 1) - own) / (axis.width(low) + axis.width(low + 1)));
            let half_curvature = match (below, above) {
                (Some(below), Some(above)) => limited_mean(below, above),
                _ => below.or(above).unwrap_or(0.0),
            };
            value -= half_curvature * share * (1.0 - share) * axis.width(low).powi(2);
        }
        value
    }
}
