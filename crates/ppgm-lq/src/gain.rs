//! The accuracy of a gain.

use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{Matrix, flat};

use crate::ode::{NODES, Radau};

/// A gain with a way to measure changes to it that does not depend on the units of states, controls or time.
pub struct MeasuredGain {
    pub gain: Matrix,
    /// The root of each control's curvature.
    pub control_weights: Vec<f64>,
    /// For each state, a weighted gain so small that it does not affect the value.
    negligible: Vec<f64>,
    pivot_ratio: f64,
    is_unique: bool,
}

impl MeasuredGain {
    /// `curvature` is the diagonal of `R + ΣD'PD`.
    pub fn new(gain: Matrix, curvature: impl Iterator<Item = f64>, p: &[f64], horizon: f64, pivot_ratio: f64) -> Self {
        let n = gain.ncols();
        let control_weights = curvature.map(|entry| entry.abs().sqrt()).collect();
        let negligible = (0..n).map(|j| 1e-3 * (p[j * n + j].abs() / horizon).sqrt()).collect();
        Self { gain, control_weights, negligible, pivot_ratio, is_unique: true }
    }

    pub fn with_uniqueness(self, is_unique: bool) -> Self {
        Self { is_unique, ..self }
    }

    /// Whether no other gains are as good as these over any step. A choice at one instant changes nothing.
    pub fn are_unique(nodes: &[Self]) -> bool {
        nodes.chunks(NODES).all(|step| step.iter().any(|node| node.is_unique))
    }

    /// The size of each weighted column over a step's nodes.
    pub fn column_sizes<'a>(nodes: impl Iterator<Item = &'a Self>) -> Vec<f64> {
        let mut sizes = Vec::new();
        for node in nodes {
            sizes.resize(node.negligible.len(), 0.0);
            kernels::zip(&mut sizes, &node.negligible, f64::max);
            for (row, weight) in flat(&node.gain).chunks_exact(sizes.len()).zip(&node.control_weights) {
                kernels::zip(&mut sizes, row, |size, entry| size.max(entry.abs() * weight));
            }
        }
        let floor = (1e-10 * kernels::max_abs(&sizes)).max(1e-150);
        sizes.iter().map(|size| size.max(floor)).collect()
    }

    /// The entries of `change`, each relative to its column.
    pub fn relative<'a>(&'a self, change: &'a [f64], sizes: &'a [f64]) -> impl Iterator<Item = f64> {
        let rows = change.chunks_exact(sizes.len()).zip(&self.control_weights);
        rows.flat_map(move |(row, weight)| row.iter().zip(sizes).map(move |(entry, size)| entry * weight / size))
    }

    /// The largest of those in size.
    pub fn largest_relative(&self, change: &[f64], sizes: &[f64]) -> f64 {
        let of_row =
            |(row, weight): (&[f64], &f64)| weight * kernels::max_by(row, sizes, |entry, size| entry.abs() / size);
        change.chunks_exact(sizes.len()).zip(&self.control_weights).map(of_row).fold(0.0, f64::max)
    }

    /// The relative error of the polynomial through one step's gains, less what rounding explains.
    pub fn interpolation_error<T>(nodes: &[T], measured: impl Fn(&T) -> &Self, tolerance: f64) -> f64 {
        let (tail, middle) = (
            Radau::with_nodes(nodes.len()).tail(|node| flat(&measured(&nodes[node]).gain)),
            measured(&nodes[nodes.len() / 2]),
        );
        let sizes = Self::column_sizes(nodes.iter().map(&measured));
        let rounding = 100.0 * f64::EPSILON / middle.pivot_ratio;
        middle.largest_relative(&tail, &sizes) * tolerance / (3.0 * tolerance + rounding)
    }
}
