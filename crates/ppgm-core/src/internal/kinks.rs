//! Kinks in the control that were written in a running cost, such as `abs(u)`, as part of the prox.

use ppgm_numerics::{Block, Scratch, kernels};
use serde::{Deserialize, Serialize};

use super::{Mesh, Parts};
use crate::prox::programme::{Programme, Role, Row};
use crate::{Batch, BatchMut, Prox, RunningCost};

/// `√ Σ (factor (u − centre))²` over some controls. No control is in two norms.
pub type Norm = Vec<Term>;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Term {
    pub control: usize,
    pub centre: f64,
    pub factor: f64,
}

/// The penalty `Σ weight(t) · norm(u)`.
#[derive(Clone, Copy)]
pub struct Kinks<'a> {
    pub norms: &'a [Norm],
    pub weights: &'a dyn Weighting,
}

pub trait Weighting: Send + Sync {
    /// Adds each norm's weight at time `t`.
    fn add_weights(&self, t: f64, weights: &mut [f64]);
}

/// The kinks together with a problem's own constraint or penalty.
#[derive(Clone, Copy)]
pub struct WithKinks<'a> {
    pub kinks: Kinks<'a>,
    pub stated: &'a dyn Prox,
}

/// A problem's running cost, taken apart.
pub struct SplitCost<'a> {
    smooth: &'a dyn RunningCost,
    prox: WithKinks<'a>,
}

impl<'a> SplitCost<'a> {
    /// `None` if it has no kinks, or they are not convex.
    pub fn of(problem: Parts<'a>) -> Option<Self> {
        const TIMES: usize = 256;
        let (smooth, kinks) = problem.running.split_kinks()?;
        let is_convex_at = |t: f64| kinks.weights_at(t).iter().all(|weight| (0.0..f64::INFINITY).contains(weight));
        let mesh = Mesh::through(problem.horizon, &problem.breakpoints(), TIMES).halved();
        let is_convex = mesh.times().iter().all(|&t| is_convex_at(t));
        is_convex.then_some(Self { smooth, prox: WithKinks { kinks, stated: problem.prox } })
    }

    /// The same problem, with any kinks moved into its prox.
    pub fn apply(split: Option<&'a Self>, problem: Parts<'a>) -> Parts<'a> {
        split.map_or(problem, |split| Parts { running: split.smooth, prox: &split.prox, ..problem })
    }
}

impl Kinks<'_> {
    pub fn weights_at(&self, t: f64) -> Scratch {
        let mut weights = Scratch::zeros(self.norms.len());
        self.weights.add_weights(t, &mut weights);
        weights
    }

    fn weighted(&self, t: f64) -> impl Iterator<Item = (&Norm, f64)> {
        let weights = self.weights_at(t);
        self.norms.iter().enumerate().map(move |(index, norm)| (norm, weights[index]))
    }
}

/// The prox of `weight` times a norm on one path. Each term shrinks by `r / (r + step · weight · factor²)`, where r is the
/// norm afterwards.
fn shrink_norm(norm: &Norm, weight: f64, steps: Batch, u: &mut BatchMut, path: usize) {
    let thresholds = || norm.iter().map(|term| steps.row(term.control)[path] * weight * term.factor * term.factor);
    if thresholds().any(|threshold| threshold <= 0.0) {
        return;
    }
    // Newton's method on an equation that is concave in r, and linear if the thresholds are equal.
    let mut radius: f64 = 0.0;
    for _ in 0..64 {
        let (mut squares, mut slope) = (0.0, 0.0);
        for (term, threshold) in norm.iter().zip(thresholds()) {
            let share = term.factor * (u.view().row(term.control)[path] - term.centre) / (radius + threshold);
            squares += share * share;
            slope += share * share / (radius + threshold);
        }
        let change = (squares.sqrt() - 1.0) * squares / slope;
        if change.is_nan() || change <= f64::EPSILON * radius {
            break;
        }
        radius += change;
    }
    for (term, threshold) in norm.iter().zip(thresholds()) {
        let u = &mut u.row_mut(term.control)[path];
        *u = term.centre + (*u - term.centre) * (radius / (radius + threshold));
    }
}

/// The one-point methods of a prox that has batch methods.
macro_rules! by_batches {
    () => {
        fn prox(&self, t: f64, step: f64, u: &mut [f64]) {
            let mut steps = Block::new(u.len(), 1);
            steps.fill(step);
            self.prox_batch(t, steps.view(), BatchMut::new(u, 1));
        }

        fn penalty(&self, t: f64, u: &[f64]) -> f64 {
            let mut penalty = [0.0];
            self.add_penalty(t, Batch::new(u, 1), 1.0, &mut penalty);
            penalty[0]
        }
    };
}

impl Prox for Kinks<'_> {
    by_batches!();

    fn is_separable(&self) -> bool {
        self.norms.iter().all(|norm| norm.len() == 1)
    }

    fn prox_batch(&self, t: f64, steps: Batch, mut u: BatchMut) {
        for (norm, weight) in self.weighted(t) {
            (0..u.paths()).for_each(|path| shrink_norm(norm, weight, steps, &mut u, path));
        }
    }

    fn add_penalty(&self, t: f64, u: Batch, scale: f64, out: &mut [f64]) {
        for (norm, weight) in self.weighted(t) {
            let mut squares = Scratch::zeros(out.len());
            for &Term { control, centre, factor } in norm {
                kernels::zip(&mut squares, u.row(control), |sum, u| sum + (factor * (u - centre)).powi(2));
            }
            kernels::zip(out, &squares, |out, square| out + scale * weight * square.sqrt());
        }
    }

    fn programme(&self, t: f64, control_dim: usize) -> Option<Programme<'_>> {
        let [mut weights, mut centres] = [(); 2].map(|()| vec![0.0; control_dim]);
        for (norm, weight) in self.weighted(t) {
            let [term] = norm[..] else { return None };
            (weights[term.control], centres[term.control]) = (weight.max(0.0) * term.factor, term.centre);
        }
        Some(Programme::free(control_dim).with_row(Row::absolute(weights, centres, Role::Penalty)))
    }
}

impl WithKinks<'_> {
    /// Each control is above its kink, below it or on it, and the first two only tilt the stated prox.
    fn separately(&self, t: f64, steps: Batch, mut u: BatchMut) {
        let [above, below] = [-1.0, 1.0].map(|side: f64| {
            let mut tilted = Block::copy_of(u.view());
            for (norm, weight) in self.kinks.weighted(t) {
                let Term { control, factor, .. } = norm[0];
                kernels::add_scaled(tilted.row_mut(control), side * weight.max(0.0) * factor, steps.row(control));
            }
            self.stated.prox_batch(t, steps, tilted.view_mut());
            tilted
        });
        u.as_mut_slice().copy_from_slice(&above);
        for &Term { control, centre, .. } in self.kinks.norms.iter().flatten() {
            let choose = |above: f64, below: f64| if above <= centre { below.min(centre) } else { above };
            kernels::zip(u.row_mut(control), below.row(control), choose);
        }
    }
}

impl Prox for WithKinks<'_> {
    by_batches!();

    fn is_separable(&self) -> bool {
        self.kinks.is_separable() && self.stated.is_separable()
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.stated.breakpoints()
    }

    fn prox_batch(&self, t: f64, steps: Batch, mut u: BatchMut) {
        if steps.as_slice().iter().all(|&step| step == 0.0) {
            return self.stated.prox_batch(t, steps, u);
        }
        if self.is_separable() {
            return self.separately(t, steps, u);
        }
        // One prox after the other is right if the kinks' subgradient still holds at the end, as under a centred ball.
        let before = Block::copy_of(u.view());
        self.kinks.prox_batch(t, steps, u.view_mut());
        let mut check = Block::copy_of(before.view());
        kernels::add_scaled(&mut check, -1.0, u.view().as_slice());
        self.stated.prox_batch(t, steps, u.view_mut());
        kernels::add_scaled(&mut check, 1.0, u.view().as_slice());
        self.kinks.prox_batch(t, steps, check.view_mut());

        let mut point = Scratch::new(u.dim());
        for path in 0..u.paths() {
            before.view().read_path(path, &mut point);
            let rounding = 1e-12 * kernels::max_abs(point.iter());
            if check.view().rows().zip(u.view().rows()).any(|(check, u)| (check[path] - u[path]).abs() > rounding) {
                Programme::of(self, t, point.len()).prox(t, steps.row(0)[path], &mut point);
                u.write_path(path, &point);
            }
        }
    }

    fn add_penalty(&self, t: f64, u: Batch, scale: f64, out: &mut [f64]) {
        self.kinks.add_penalty(t, u, scale, out);
        self.stated.add_penalty(t, u, scale, out);
    }

    fn programme(&self, t: f64, control_dim: usize) -> Option<Programme<'_>> {
        Some(Programme::of(self.stated, t, control_dim).and(0, Programme::of(&self.kinks, t, control_dim)))
    }

    fn has_closed_form(&self) -> bool {
        self.is_separable() || (!self.kinks.is_separable() && self.stated.has_closed_form())
    }

    fn with_kinks(&self) -> Option<WithKinks<'_>> {
        Some(*self)
    }
}
