//! A block of the sample, with its controls and their improvement.

use ppgm_core::Batch;
use ppgm_core::internal::descent::{Best, Effort, Objective, limit_growth_of_rates};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::BLOCK_PATHS;

use super::generator::Quadrature;
use super::hamiltonian::{Hamiltonian, Moment};
use super::sample::{Place, Scatter};
use crate::basis::{Basis, Points, Rows};

/// With more controls than this, their bounds are left to Newton's steps.
const MOST_TRIED_BOUNDS: usize = 4;
const MOST_NEWTON_STEPS: usize = 6;
/// A bound on a control is looked for this far away.
const FAR: f64 = 1e30;
/// This share of the residuals counts in full.
const USUAL_RESIDUALS: f64 = 0.9;
const LEAST_DAMPING: f64 = 1e-3;

pub struct Site<'a> {
    pub scatter: Scatter,
    pub points: Points<'a>,
    pub places: Vec<Place>,
    /// Without the envelope, and zero at a void point.
    pub plain_rows: Rows,
    /// Each block has its own shift, so that together they resolve a jump in what is paid.
    pub quadrature: Quadrature,
    pub u: Block,
    /// What is left of each row's weight, which is less than 1 if its residual stands out.
    damping: Vec<f64>,
}

impl<'a> Site<'a> {
    pub fn new(
        basis: &'a Basis,
        scatter: Scatter,
        (x, places): (Block, Vec<Place>),
        quadrature: Quadrature,
        u: Block,
    ) -> Self {
        let points = basis.at(x.view());
        let mut plain_rows = points.plain_rows();
        plain_rows.scale(&places.iter().map(|&place| f64::from(place != Place::Void)).collect::<Vec<_>>());
        Self { scatter, points, places, plain_rows, quadrature, u, damping: vec![1.0; BLOCK_PATHS] }
    }

    pub fn x(&self) -> Batch<'_> {
        self.points.x.view()
    }

    pub fn importance(&self, path: usize) -> f64 {
        self.scatter.importances[path] * self.damping[path]
    }

    /// Huber's weights, from the last rows' residuals. No spline meets its rows at a kink or in the corner of two exits, and
    /// plain least squares would bend the whole value to get a little nearer.
    pub fn damp_outliers(&mut self, residuals: &[f64]) {
        let sizes: Vec<f64> = residuals.iter().zip(&self.damping).map(|(residual, by)| residual.abs() / by).collect();
        let usual = kernels::quantile(sizes.iter().copied(), USUAL_RESIDUALS);
        let damping = |size: f64| if size > usual && usual > 0.0 { (usual / size).sqrt() } else { 1.0 };
        kernels::zip(&mut self.damping, &sizes, |_, size| damping(size).max(LEAST_DAMPING));
    }

    pub fn values(&self, weights: &[f64]) -> Block {
        let (mut values, constant) = (self.plain_rows.apply(weights), weights[weights.len() - 1]);
        kernels::zip(&mut values, &self.points.envelope, |plain, envelope| constant + envelope * plain);
        values
    }

    /// The Hamiltonian, and the controls after they are made feasible and take at most so many steps down it.
    pub fn descend<'b>(&'b self, moment: Moment<'b>, typical: &[f64], improves: bool) -> (Hamiltonian<'b>, Block) {
        let hamiltonian =
            Hamiltonian::new(moment, &self.quadrature, &self.points, self.values(moment.weights), self.u.view());
        let feasible = |mut u: Block| {
            hamiltonian.project(&mut u);
            let argument = Block::copy_of(u.view());
            // A tiny step leaves any penalty out.
            hamiltonian
                .confine(&mut u, || [Block::repeat(&vec![1e-100; typical.len()], self.points.paths()), argument]);
            u
        };
        let u = feasible(Block::copy_of(self.u.view()));
        if !improves {
            return (hamiltonian, u);
        }

        let (events, mut best) = (moment.problem.events, Best::new(&hamiltonian, Block::copy_of(u.view())));
        if events.has_steered_jumps() {
            best.leave_plateaus(&hamiltonian);
        }
        // A Hamiltonian that is linear or concave is least at a bound.
        for (control, far) in
            (0..typical.len()).filter(|_| typical.len() <= MOST_TRIED_BOUNDS).flat_map(|j| [(j, -FAR), (j, FAR)])
        {
            let mut bound = Block::copy_of(best.u.view());
            bound.row_mut(control).fill(far);
            hamiltonian.project(&mut bound);
            if hamiltonian.prox().is_separable() && kernels::max_abs(bound.row(control)) < FAR {
                best.offer_if_apart(&hamiltonian, &feasible(bound), typical, 0.2);
            }
        }
        best.descend(&hamiltonian, Effort { typical, most_steps: MOST_NEWTON_STEPS, last_step: 0.02 });
        if events.has_steered_jumps() {
            limit_growth_of_rates(events, (moment.t, self.x()), &u, &mut best.u, moment.pace);
        }
        (hamiltonian, best.u)
    }
}
