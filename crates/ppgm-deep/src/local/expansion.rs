//! The cost to go to second order, one step at a time. Hessians are differences of gradients.

use ppgm_core::Batch;
use ppgm_core::internal::Parts;
use ppgm_numerics::{Block, kernels, linalg};

use super::runge_kutta::RungeKutta;
use super::sizes::Sizes;
use crate::step::quotient;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Hessian {
    Exact,
    /// Without the curvature of the dynamics, which misleads far from an optimum.
    GaussNewton,
}

/// A function's gradient and Hessian at a point.
pub struct Quadratic {
    pub gradient: Block,
    pub hessian: Block,
}

/// `point` on so many paths, with its coordinates moved in turn from path `first` on. Also returns the moves.
fn bumped(point: &[f64], sizes: &Sizes, first: usize, paths: usize) -> (Block, Block) {
    let mut points = Block::repeat(point, paths);
    let mut bumps = Block::new(point.len(), 1);
    for (index, &value) in point.iter().enumerate() {
        bumps[index] = sizes.bump(index, value);
        points.row_mut(index)[first + index] += bumps[index];
    }
    (points, bumps)
}

impl Quadratic {
    /// From `gradients` whose path 0 is the gradient, and whose paths after `base` differ from it by the `bumps`.
    fn by_differences<'a>(gradients: impl Iterator<Item = &'a [f64]>, base: usize, bumps: &[f64]) -> Self {
        let dim = bumps.len();
        let mut quadratic = Self { gradient: Block::new(dim, 1), hessian: Block::new(dim, dim) };
        for (index, row) in gradients.enumerate() {
            quadratic.gradient[index] = row[0];
            let moved = &row[base + 1..];
            kernels::zip2(quadratic.hessian.row_mut(index), moved, bumps, |_, moved, by| {
                quotient(moved, row[base], by)
            });
        }
        linalg::symmetrise_entries(&mut quadratic.hessian, dim);
        quadratic
    }

    pub fn of_terminal_cost(problem: Parts, x: &[f64], sizes: &Sizes) -> Self {
        let (points, bumps) = bumped(x, sizes, 1, 1 + x.len());
        let mut gradients = Block::zeros(x.len(), 1 + x.len());
        problem.terminal.add_gradient(points.view(), gradients.view_mut());
        Self::by_differences(gradients.view().rows(), 0, &bumps)
    }

    /// The step's cost plus this cost to go after it, in the state and then the control. Also returns the transposed
    /// Jacobian of the state after the step.
    pub fn before(&self, step: RungeKutta, x: &[f64], u: &[f64], sizes: &Sizes, hessian: Hessian) -> (Self, Block) {
        let (n, dim) = (x.len(), x.len() + u.len());
        // One path gives the gradient, the next ones the Hessian, and n more the Jacobian. The rest fill a vector.
        let (paying, paths) = (2 + dim, (2 + dim + n).next_multiple_of(8));
        let mut point = Block::new(dim, 1);
        point[..n].copy_from_slice(x);
        point[n..].copy_from_slice(u);
        let (points, bumps) = bumped(&point, sizes, 2, paths);
        let mut adjoint = Block::zeros(n, paths);
        for (state, row) in adjoint.view_mut().rows_mut().enumerate() {
            row[..if hessian == Hessian::Exact { paying } else { 1 }].fill(self.gradient[state]);
            row[paying + state] = 1.0;
        }
        let (states, controls) = points.split_at(n * paths);
        let (in_state, in_control) =
            step.pull_back(Batch::new(states, paths), Batch::new(controls, paths), adjoint, paying);
        let rows = || in_state.view().rows().chain(in_control.view().rows());

        let mut jacobian = Block::new(dim, n);
        jacobian.view_mut().rows_mut().zip(rows()).for_each(|(own, row)| own.copy_from_slice(&row[paying..][..n]));
        let mut quadratic = Self::by_differences(rows(), 1, &bumps);
        let mut image = Block::new(n, dim);
        kernels::set_product(image.view_mut(), self.hessian.as_weights(), jacobian.transposed().view());
        kernels::add_product(quadratic.hessian.view_mut(), 1.0, jacobian.as_weights(), image.view());
        (quadratic, jacobian)
    }
}
