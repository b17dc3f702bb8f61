//! Makes a convex cost more strongly convex, if the controls are bounded. On the box around their set,
//! `½ μ (u − lower)(u − upper)` is never positive, so adding it can only lower the optimum. It is zero at the box's
//! corners, where controls that are free or very cheap mostly are.

use ndarray::ArrayViewMut2;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_numerics::{Block, kernels};

use crate::policy::project;

/// The points that are projected lie this many times further out than any of their images.
const FAR: f64 = 1e6;
/// A set that reaches further than these points counts as unbounded.
const DISTANCES: [f64; 5] = [1.0, 1e5, 1e10, 1e15, 1e20];
/// A range counts as at least this share of the control's widest.
const NARROWEST: f64 = 1e-9;

pub struct Envelope {
    /// For each step and control.
    ranges: Vec<Vec<(f64, f64)>>,
    /// Of each control's ranges.
    widest: Vec<f64>,
    /// The rate of cost that is given up half way along a control's widest range.
    depth: f64,
}

/// A box that holds the set. If `L e` projects onto `p`, every point `v` of the set has `v·e ≤ p·e + |p| |v − p| / L`.
fn enclosing_box(problem: Parts, t: f64) -> Option<Vec<(f64, f64)>> {
    let m = problem.m;
    DISTANCES.into_iter().find_map(|distance| {
        let mut images = Block::zeros(m, 2 * m);
        (0..m).for_each(|j| images.row_mut(j)[2 * j..][..2].copy_from_slice(&[-distance, distance]));
        project(problem.prox, t, images.view_mut());

        // No image, and so hardly any point of the set, is longer than this.
        let length = (m as f64).sqrt() * kernels::max_abs(images.iter());
        let slack = if problem.prox.is_separable() { 0.0 } else { 3.0 * length * length / distance };
        let range = |j: usize| (images.row(j)[2 * j] - slack, images.row(j)[2 * j + 1] + slack);
        (kernels::all_finite(&images) && FAR * length <= distance).then(|| (0..m).map(range).collect())
    })
}

impl Envelope {
    /// `None` unless the set is bounded at every step.
    pub fn new(problem: Parts, mesh: &Mesh, depth: f64) -> Option<Self> {
        let ranges = (0..mesh.steps()).map(|step| enclosing_box(problem, mesh.middle(step)));
        let ranges: Vec<Vec<(f64, f64)>> = ranges.collect::<Option<_>>()?;
        let widest = |control: usize| ranges.iter().map(|at| at[control].1 - at[control].0).fold(0.0, f64::max);
        Some(Self { widest: (0..problem.m).map(widest).collect(), ranges, depth })
    }

    /// μ, which gives the same slope at the ends of every range. Any will do for a control that is always fixed.
    fn modulus(&self, step: usize, control: usize) -> f64 {
        let (lower, upper) = self.ranges[step][control];
        let widest = self.widest[control];
        8.0 * self.depth / if widest > 0.0 { widest * (upper - lower).max(NARROWEST * widest) } else { 1.0 }
    }

    pub fn add_curvature(&self, step: usize, mut in_control: ArrayViewMut2<f64>) {
        in_control.diag_mut().iter_mut().enumerate().for_each(|(control, entry)| *entry += self.modulus(step, control));
    }

    /// Adds the term's slope at `u` to `gradient`, and what it takes off the cost in a time `dt` to `bound`.
    pub fn add_to(&self, step: usize, dt: f64, u: &Block, gradient: &mut Block, bound: &mut [f64]) {
        for (control, &(lower, upper)) in self.ranges[step].iter().enumerate() {
            let modulus = self.modulus(step, control);
            let middle = 0.5 * (lower + upper);
            kernels::zip(gradient.row_mut(control), u.row(control), |slope, u| slope + modulus * (u - middle));
            kernels::zip(bound, u.row(control), |bound, u| bound + 0.5 * dt * modulus * (u - lower) * (upper - u));
        }
    }
}
