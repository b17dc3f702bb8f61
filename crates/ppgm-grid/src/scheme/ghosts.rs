//! The values of nodes on an exit or outside a boundary, which continue those inside as the boundary demands.

use ppgm_core::BoundaryKind;
use ppgm_core::internal::Parts;
use ppgm_numerics::kernels;

use crate::grid::Grid;

/// The value at `node` is `constant` plus a weighted sum of the values at others.
pub struct Ghost {
    pub node: usize,
    pub constant: f64,
    pub terms: Vec<(usize, f64)>,
}

impl Ghost {
    pub fn new(problem: Parts, grid: &Grid, t: f64, node: usize, boundary: usize) -> Self {
        let (x, boundary) = (grid.point(node), &*problem.events.boundaries[boundary]);
        let continued = || {
            let edge = problem.events.project(boundary, t, &x)?;
            let mut normal = problem.events.normal(boundary, t, &edge);
            let length = kernels::norm(&normal);
            kernels::map(&mut normal, |entry| entry / length);
            let depth = kernels::squared_distance(&x, &edge).sqrt();
            // So far inside, a point's whole cell is inside.
            let cell_width = |&state: &usize| grid.axes[state].width(grid.axes[state].locate(edge[state]).0);
            let inset: f64 = grid.continuous.iter().map(|state| normal[*state].abs() * cell_width(state)).sum();
            let inner = |distance: f64, factor: f64| {
                let point: Vec<f64> =
                    edge.iter().zip(&*normal).map(|(edge, normal)| edge + distance * normal).collect();
                grid.corners(grid.locate(&point)).map(move |(node, weight)| (node, factor * weight))
            };
            let (cost, ratio) = (boundary.cost(t, &edge), depth / inset);
            let (constant, terms): (f64, Vec<_>) = match boundary.kind() {
                // No stencil reaches deeper.
                _ if ratio > 4.0 || !ratio.is_finite() => return None,
                BoundaryKind::Exit => ((1.0 + ratio) * cost, inner(inset, -ratio).filter(|_| ratio > 0.0).collect()),
                BoundaryKind::Reflect => ((depth + inset) * cost, inner(inset, 1.0).collect()),
                _ => (0.0, inner(inset, 2.0 + ratio).chain(inner(2.0 * inset, -1.0 - ratio)).collect()),
            };
            // Past the grid's end, a point inside can fall back on the node itself.
            terms.iter().all(|term| term.0 != node).then_some(Self { node, constant, terms })
        };
        continued().unwrap_or_else(|| {
            let cost =
                Some(boundary.cost(t, &x)).filter(|cost| cost.is_finite() && boundary.kind() == BoundaryKind::Exit);
            Self { node, constant: cost.unwrap_or(0.0), terms: Vec::new() }
        })
    }

    pub fn value(&self, values: &[f64]) -> f64 {
        self.constant + self.terms.iter().map(|&(node, weight)| weight * values[node]).sum::<f64>()
    }
}
