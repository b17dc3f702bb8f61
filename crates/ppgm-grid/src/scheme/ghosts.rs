//! The values of nodes on an exit or outside a boundary, which continue those inside as the boundary demands.

use ppgm_core::BoundaryKind;
use ppgm_core::internal::Parts;

use super::foot::Foot;
use super::stage::Stage;
use crate::grid::{Cell, Grid};

/// The value at `node` is `constant` plus a weighted sum of the values at points inside.
pub struct Ghost {
    pub node: usize,
    pub constant: f64,
    samples: Vec<(Cell, f64)>,
}

impl Ghost {
    /// A path that escapes pays nothing more, unless stopping pays better.
    pub fn on_cut(problem: Parts, grid: &Grid, node: usize) -> Self {
        let of_stopping = problem.events.stopping.as_ref().map(|stopping| stopping.cost(0.0, &grid.point(node)));
        Self { node, constant: of_stopping.unwrap_or(0.0).min(0.0), samples: Vec::new() }
    }

    pub fn beyond(problem: Parts, grid: &Grid, t: f64, node: usize, boundary: usize) -> Self {
        let (x, boundary) = (grid.point(node), &*problem.events.boundaries[boundary]);
        let cost_at =
            |edge: &[f64]| problem.events.cheaper_stop(boundary, t, edge).unwrap_or_else(|| boundary.cost(t, edge));
        let continued = || {
            let foot = Foot::of(problem, grid, boundary, t, &x)?;
            let Foot { distance: depth, inset, .. } = foot;
            let (cost, ratio) = (cost_at(&foot.edge), depth / inset);
            // The weights of the values one and two insets inside.
            let (constant, weights) = match boundary.kind() {
                // No stencil reaches deeper.
                _ if ratio > 4.0 || !ratio.is_finite() => return None,
                BoundaryKind::Exit => ((1.0 + ratio) * cost, [-ratio, 0.0]),
                // The parabola that has the slope of the cost on the boundary.
                BoundaryKind::Reflect => {
                    let bend = (ratio * ratio - 1.0) / 3.0;
                    ((depth + (1.0 + bend) * inset) * cost, [1.0 - bend, bend])
                }
                _ => (0.0, [2.0 + ratio, -1.0 - ratio]),
            };
            let cell = |insets: f64| grid.locate(&foot.inside(insets));
            let samples = [1.0, 2.0].map(cell).into_iter().zip(weights).filter(|sample| sample.1 != 0.0).collect();
            // Past the grid's end, a point inside can fall back on the node itself.
            Some(Self { node, constant, samples }).filter(|ghost| ghost.terms(grid).all(|term| term.0 != node))
        };
        continued().unwrap_or_else(|| {
            let cost = Some(cost_at(&x)).filter(|cost| cost.is_finite() && boundary.kind() == BoundaryKind::Exit);
            Self { node, constant: cost.unwrap_or(0.0), samples: Vec::new() }
        })
    }

    /// The nodes that it depends on, with their weights under linear interpolation.
    pub fn terms(&self, grid: &Grid) -> impl Iterator<Item = (usize, f64)> {
        self.samples
            .iter()
            .flat_map(|&(cell, factor)| grid.corners(cell).map(move |(node, weight)| (node, factor * weight)))
    }

    pub fn value(&self, stage: &Stage, values: &[f64]) -> f64 {
        self.constant + self.samples.iter().map(|&(cell, factor)| factor * stage.interpolate(values, cell)).sum::<f64>()
    }
}
