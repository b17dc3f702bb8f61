//! The nearest point of a boundary.

use ppgm_core::Boundary;
use ppgm_core::internal::Parts;
use ppgm_numerics::kernels;

use crate::grid::Grid;

pub struct Foot {
    pub edge: Vec<f64>,
    /// Of length 1, and inwards.
    pub normal: Vec<f64>,
    pub distance: f64,
    /// So far inside, a point's whole cell is inside.
    pub inset: f64,
}

impl Foot {
    pub fn of(problem: Parts, grid: &Grid, boundary: &dyn Boundary, t: f64, x: &[f64]) -> Option<Self> {
        let edge = problem.events.project(boundary, t, x)?;
        let mut normal = problem.events.normal(boundary, t, &edge);
        let length = kernels::norm(&normal);
        kernels::map(&mut normal, |entry| entry / length);
        let cell_width = |&state: &usize| grid.axes[state].width(grid.axes[state].locate(edge[state]).0);
        let inset = grid.continuous.iter().map(|state| normal[*state].abs() * cell_width(state)).sum();
        let distance = kernels::squared_distance(x, &edge).sqrt();
        Some(Self { edge: edge.to_vec(), normal: normal.to_vec(), distance, inset })
    }

    /// The point so many insets inside.
    pub fn inside(&self, insets: f64) -> Vec<f64> {
        self.edge.iter().zip(&self.normal).map(|(edge, normal)| edge + insets * self.inset * normal).collect()
    }
}
