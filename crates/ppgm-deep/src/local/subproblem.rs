//! The best control of one step under a quadratic model, and how it moves with the state.
//!
//! The control is `prox(v)` for the point v at which `(v − prox(v)) / s + slope + H (prox(v) − u) = 0`. Newton's method
//! on that equation needs only differences of the prox, so it serves any set or penalty.

use ppgm_core::internal::Metric;
use ppgm_core::{Batch, Prox};
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Block, kernels};

use crate::step::least_curvature;

const MOST_NEWTON_STEPS: usize = 6;
/// The relative size of a difference of the prox, and of the error that is left in the equation.
const ACCURACY: f64 = 1e-7;

/// Minimises `slope · d + ½ d' H d` plus the prox's function at `control + d`. All are per unit of time.
pub struct Subproblem<'a> {
    pub prox: &'a dyn Prox,
    pub t: f64,
    pub control: &'a [f64],
    pub sizes: &'a [f64],
    pub slope: &'a [f64],
    /// The slope's derivative in the state.
    pub coupling: Batch<'a>,
}

/// The control near a path: `prox(steps, point + point_gain δx)`, which is `control + gain δx` to first order.
pub struct Law {
    pub control: Block,
    pub gain: Block,
    pub point: Block,
    pub point_gain: Block,
    pub steps: Block,
    /// H, made definite.
    pub curvature: Block,
}

/// The prox at a point, and its Jacobian.
struct Linearised {
    point: Block,
    control: Block,
    jacobian: Block,
}

fn is_definite(matrix: &Block) -> bool {
    let m = matrix.view().dim();
    match m {
        1 => matrix[0] > 0.0,
        _ => linalg::cholesky(&mut Matrix::from_shape_fn((m, m), |(i, j)| matrix[i * m + j])).is_some(),
    }
}

fn diagonal(matrix: &mut Block) -> impl Iterator<Item = &mut f64> {
    let m = matrix.view().dim();
    matrix.iter_mut().step_by(m + 1)
}

impl Law {
    /// A subgradient at the control of the function behind the prox.
    pub fn subgradient(&self, control: usize) -> f64 {
        (self.point[control] - self.control[control]) / self.steps[control]
    }
}

impl Subproblem<'_> {
    /// `None` if the `hessian` bends down in a direction that no limit blocks, or is not finite.
    pub fn solve(&self, hessian: &Block) -> Option<Law> {
        let mut curvature = self.made_definite(hessian)?;
        let mut steps = Block::new(self.control.len(), 1);
        steps.iter_mut().zip(diagonal(&mut curvature)).for_each(|(step, entry)| *step = entry.recip());
        if !self.prox.is_separable() {
            let least = steps.iter().copied().fold(f64::INFINITY, f64::min);
            steps.fill(least);
        }

        let at = self.by_newton(&curvature, &steps).or_else(|| self.by_metric(&curvature, &steps))?;
        if *curvature != **hessian && !is_convex_where_free(hessian, &mut curvature, &at.jacobian) {
            return None;
        }
        let mut point_gain = Block::copy_of(self.coupling);
        kernels::map(&mut point_gain, |entry| -entry);
        solve_linearised(&at, &curvature, &steps, &mut point_gain)?;
        let mut gain = Block::new(self.control.len(), self.coupling.paths());
        kernels::set_product(gain.view_mut(), at.jacobian.as_weights(), point_gain.view());
        Some(Law { control: at.control, gain, point: at.point, point_gain, steps, curvature })
    }

    fn made_definite(&self, hessian: &Block) -> Option<Block> {
        let mut curvature = Block::copy_of(hessian.view());
        for (j, entry) in diagonal(&mut curvature).enumerate() {
            let least = least_curvature(self.slope[j], self.control[j], self.sizes[j]);
            // A control that has no effect may have any curvature, and this one is lost beside all others.
            *entry = entry.abs().max(least).max(1e-100);
        }
        let mut shift = ACCURACY;
        while !is_definite(&curvature) {
            diagonal(&mut curvature).for_each(|entry| *entry *= 1.0 + shift);
            shift = Some(10.0 * shift).filter(|&shift| shift < 1.0 / ACCURACY)?;
        }
        kernels::all_finite(hessian).then_some(curvature)
    }

    fn linearise(&self, point: Block, steps: &Block) -> Linearised {
        let m = point.len();
        let mut points = Block::repeat(&point, 1 + m);
        let mut bumps = Block::new(m, 1);
        for j in 0..m {
            let moved = point[j] + ACCURACY * (point[j].abs() + self.sizes[j]);
            points.row_mut(j)[1 + j] = moved;
            bumps[j] = moved - point[j];
        }
        self.prox.prox_batch(self.t, Block::repeat(steps, 1 + m).view(), points.view_mut());

        let mut control = Block::new(m, 1);
        let mut jacobian = Block::new(m, m);
        for (i, row) in points.view().rows().enumerate() {
            control[i] = row[0];
            kernels::zip2(jacobian.row_mut(i), &row[1..], &bumps, |_, moved, bump| (moved - row[0]) / bump);
        }
        Linearised { point, control, jacobian }
    }

    /// `None` if it does not settle, since it can cycle between faces of the set.
    fn by_newton(&self, curvature: &Block, steps: &Block) -> Option<Linearised> {
        let m = self.control.len();
        let mut point = Block::copy_of(Batch::new(self.control, 1));
        kernels::zip2(&mut point, steps, self.slope, |u, step, slope| u - step * slope);
        for _ in 0..MOST_NEWTON_STEPS {
            let at = self.linearise(point, steps);
            let mut change = Block::copy_of(at.control.view());
            kernels::add_scaled(&mut change, -1.0, self.control);
            let mut residual = Block::new(m, 1);
            for j in 0..m {
                let subgradient = (at.point[j] - at.control[j]) / steps[j];
                residual[j] = subgradient + self.slope[j] + kernels::dot(curvature.row(j), &change);
            }
            let is_small = |j: usize| {
                let rounding = ACCURACY * (at.point[j].abs() + self.sizes[j]);
                (steps[j] * residual[j]).abs() <= ACCURACY * (change[j].abs() + rounding)
            };
            if (0..m).all(is_small) {
                return Some(at);
            }
            solve_linearised(&at, curvature, steps, &mut residual)?;
            point = at.point;
            kernels::add_scaled(&mut point, -1.0, &residual);
        }
        None
    }

    fn by_metric(&self, curvature: &Block, steps: &Block) -> Option<Linearised> {
        let m = self.control.len();
        let roots: Vec<f64> = (0..m).map(|j| curvature.row(j)[j].sqrt()).collect();
        let correlation = Matrix::from_shape_fn((m, m), |(i, j)| curvature.row(i)[j] / (roots[i] * roots[j]));
        let [slope, roots] = [self.slope, &roots].map(|values| Block::repeat(values, 1));
        let metric = Metric::new(&correlation, ACCURACY)?;
        let landing = metric.step(self.prox, self.t, Batch::new(self.control, 1), &slope, &roots, ACCURACY);
        let mut point = landing.control;
        kernels::zip2(&mut point, steps, &landing.subgradient, |u, step, subgradient| u + step * subgradient);
        kernels::all_finite(&point).then(|| self.linearise(point, steps))
    }
}

/// Overwrites `right` with its image under the inverse of the equation's Jacobian, `(I − P) / s + H P`.
fn solve_linearised(at: &Linearised, curvature: &Block, steps: &Block, right: &mut Block) -> Option<()> {
    let m = steps.len();
    let mut matrix = Block::new(m, m);
    kernels::set_product(matrix.view_mut(), curvature.as_weights(), at.jacobian.view());
    for (i, &step) in steps.iter().enumerate() {
        kernels::zip(matrix.row_mut(i), at.jacobian.row(i), |image, own| step * image - own);
        matrix.row_mut(i)[i] += 1.0;
        kernels::map(right.row_mut(i), |entry| step * entry);
    }
    linalg::solve_in_place(&mut matrix, right)
}

/// Whether `hessian` is semidefinite on the range of the prox's `jacobian`.
fn is_convex_where_free(hessian: &Block, definite: &mut Block, jacobian: &Block) -> bool {
    let m = hessian.view().dim();
    let mut image = Block::new(m, m);
    kernels::set_product(image.view_mut(), hessian.as_weights(), jacobian.view());
    let mut restricted = Block::new(m, m);
    kernels::set_product(restricted.view_mut(), jacobian.as_weights().transposed(), image.view());
    diagonal(&mut restricted).zip(diagonal(definite)).for_each(|(entry, size)| *entry += ACCURACY.sqrt() * *size);
    is_definite(&restricted)
}
