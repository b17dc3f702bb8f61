use ppgm_core::internal::Edge;
use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::{Block, Scratch, elementary, kernels};

/// A state on or past its edge counts as this near to it, so that a policy gives a control anywhere.
const LEAST_DISTANCE: f64 = 1e-100;
/// A spread below this share of the mean is only rounding.
const ROUNDING: f64 = 1e-13;

/// The coordinates in which a network sees the state: centred, of unit spread, and logarithmic near some edges.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Frame {
    /// The states that are replaced by the logarithm of their distance from an edge.
    pub logged: Vec<Edge>,
    pub centre: Vec<f64>,
    /// Zero for a coordinate that does not vary.
    pub inverse_scale: Vec<f64>,
}

/// Writes `(x − centre) · inverse_scale` for every path.
pub fn standardise(out: &mut [f64], x: Batch, centre: &[f64], inverse_scale: &[f64]) {
    for (state, row) in out.chunks_exact_mut(x.paths()).enumerate() {
        let (centre, inverse_scale) = (centre[state], inverse_scale[state]);
        kernels::zip(row, x.row(state), |_, x| (x - centre) * inverse_scale);
    }
}

fn write_log_distance(out: &mut [f64], edge: Edge, x: Batch) {
    kernels::zip(out, x.row(edge.state), |_, x| edge.distance(x).max(LEAST_DISTANCE));
    elementary::ln(out);
}

impl Frame {
    /// The frame in which these states are centred and of unit spread.
    pub fn around(logged: &[Edge], x: Batch) -> Self {
        let warped = Self::warp(logged, x);
        let paths = x.paths() as f64;
        let centre: Vec<f64> = warped.view().rows().map(|row| kernels::sum(row) / paths).collect();
        let inverse_scale = |(row, &mean): (&[f64], &f64)| {
            let spread = (kernels::sum_by(row, row, |x, _| (x - mean) * (x - mean)) / paths).sqrt();
            if spread > ROUNDING * mean.abs() { spread.recip() } else { 0.0 }
        };
        let inverse_scale = warped.view().rows().zip(&centre).map(inverse_scale).collect();
        Self { logged: logged.to_vec(), centre, inverse_scale }
    }

    /// The states with their logarithms taken.
    pub fn warp(logged: &[Edge], x: Batch) -> Block {
        let mut warped = Block::copy_of(x);
        logged.iter().for_each(|&edge| write_log_distance(warped.row_mut(edge.state), edge, x));
        warped
    }

    /// Undoes [`warp`](Self::warp).
    pub fn unwarp(logged: &[Edge], mut warped: BatchMut) {
        for &edge in logged {
            let row = warped.row_mut(edge.state);
            elementary::exp(row);
            kernels::map(row, |distance| edge.value_at(distance));
        }
    }

    pub fn dim(&self) -> usize {
        self.centre.len()
    }

    pub fn edge_of(&self, state: usize) -> Option<Edge> {
        self.logged.iter().copied().find(|edge| edge.state == state)
    }

    /// The spread of a coordinate, which for a logged state is a share of its distance.
    pub fn scale(&self, state: usize) -> f64 {
        if self.inverse_scale[state] == 0.0 { 0.0 } else { self.inverse_scale[state].recip() }
    }

    /// Writes the coordinates of `x`.
    pub fn write(&self, x: Batch, out: &mut [f64]) {
        standardise(out, x, &self.centre, &self.inverse_scale);
        for &edge in &self.logged {
            let row = &mut out[edge.state * x.paths()..][..x.paths()];
            let (centre, inverse_scale) = (self.centre[edge.state], self.inverse_scale[edge.state]);
            write_log_distance(row, edge, x);
            kernels::map(row, |log| (log - centre) * inverse_scale);
        }
    }

    /// How far each state moves, on each path, when its coordinate moves by 1.
    pub fn reach(&self, x: Batch) -> Block {
        let scales: Vec<f64> = (0..self.dim()).map(|state| self.scale(state)).collect();
        let mut reach = Block::repeat(&scales, x.paths());
        for &edge in &self.logged {
            kernels::zip(reach.row_mut(edge.state), x.row(edge.state), |scale, x| scale * edge.distance(x));
        }
        reach
    }

    /// How much the cost to go varies around each path, given its gradient there.
    pub fn variation(&self, x: Batch, gradient: Batch) -> Scratch {
        let mut terms = self.reach(x);
        kernels::zip(&mut terms, gradient.as_slice(), |reach, slope| reach * slope);
        let mut variation = Scratch::zeros(x.paths());
        kernels::add_path_dots(&mut variation, 1.0, &terms, &terms);
        kernels::map(&mut variation, f64::sqrt);
        variation
    }
}
