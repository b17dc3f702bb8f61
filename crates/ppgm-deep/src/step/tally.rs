//! Errors of a control, measured in cost.

use ppgm_core::internal::Landing;
use ppgm_core::{Batch, Prox};
use ppgm_numerics::{Block, Scratch, kernels};

use super::curvature::Curvature;
use crate::network::Frame;

/// A control is negligible if it is worth this share of how much the cost to go varies.
const NEGLIGIBLE: f64 = 1e-4;

/// On each path, the rate of cost below which a control need not be known to a small share of itself.
pub fn negligible(frame: &Frame, x: Batch, adjoint: &Block, horizon: f64) -> Scratch {
    let mut rates = frame.variation(x, adjoint.view());
    kernels::map(&mut rates, |variation| NEGLIGIBLE * variation / horizon);
    rates
}

/// The Hamiltonian around its minimum on each path, to second order, with a weight for each path.
#[derive(Clone, Copy)]
pub struct Tally<'a> {
    pub prox: &'a dyn Prox,
    pub t: f64,
    pub best: &'a Landing,
    pub curvature: &'a Curvature,
    pub roots: &'a Block,
    pub weights: &'a [f64],
}

impl Tally<'_> {
    /// What the feasible controls `u` lose against the best.
    pub fn loss(&self, u: &Block) -> f64 {
        let mut back = Block::copy_of(self.best.control.view());
        kernels::add_scaled(&mut back, -1.0, u);
        let mut rates = Scratch::zeros(self.weights.len());
        kernels::add_path_dots(&mut rates, 1.0, &back, &self.best.subgradient);
        self.prox.add_penalty(self.t, u.view(), 1.0, &mut rates);
        self.prox.add_penalty(self.t, self.best.control.view(), -1.0, &mut rates);
        kernels::map(&mut rates, f64::abs);
        kernels::add_scaled(&mut rates, 0.5, &self.curvature.metric.squared_lengths(self.roots, &back));
        kernels::dot(&rates, self.weights)
    }

    /// The part of that loss which is due to the curvature.
    pub fn curved_loss(&self, u: &Block) -> f64 {
        let mut back = Block::copy_of(self.best.control.view());
        kernels::add_scaled(&mut back, -1.0, u);
        0.5 * kernels::dot(&self.curvature.metric.squared_lengths(self.roots, &back), self.weights)
    }

    /// The best control less the feasible one that is nearest to zero. What a budget forces on it is no benefit.
    fn choice(&self) -> Block {
        let mut least = vec![0.0; self.curvature.sizes.len()];
        self.prox.prox(self.t, 0.0, &mut least);
        let mut choice = Block::copy_of(self.best.control.view());
        kernels::add_scaled(&mut choice, -1.0, &Block::repeat(&least, self.weights.len()));
        choice
    }

    /// What the least control would lose through the curvature. One that a limit holds there still has a negligible
    /// share of what it would have without, up to its usual size.
    pub fn curved_benefit(&self) -> f64 {
        let mut squares = self.curvature.metric.squared_lengths(self.roots, &self.choice());
        for (control, &size) in self.curvature.sizes.iter().enumerate() {
            let held_back = |slope: f64, root: f64| (slope / root).abs().min(size * root);
            let (slopes, roots) = (self.best.subgradient.row(control), self.roots.row(control));
            kernels::zip2(&mut squares, slopes, roots, |sum, slope, root| {
                sum + NEGLIGIBLE * held_back(slope, root).powi(2)
            });
        }
        0.5 * kernels::dot(&squares, self.weights)
    }

    /// What it would lose through the slope that presses the best control against its limit.
    pub fn pressed_benefit(&self) -> f64 {
        let mut rates = Scratch::zeros(self.weights.len());
        kernels::add_path_dots(&mut rates, 1.0, &self.choice(), &self.best.subgradient);
        kernels::sum_by(&rates, self.weights, |rate, weight| rate.abs() * weight)
    }
}
