//! Chooses a basis. Up to two coordinates get all products of their splines, which can fit anything. More get a
//! quadratic, splines along the directions in which something bends, and products for the pairs that interact.

use ppgm_core::internal::Parts;
use ppgm_core::internal::descent::select;
use ppgm_core::{Batch, Policy};
use ppgm_numerics::{Block, Scratch, kernels};

use super::coefficients::terminal_cost;
use super::directions::{axis, direction_of_jump, direction_of_slope, principal_direction, quadratic_like};
use super::envelope::{self, Function};
use super::pairs::{Pair, cosine};
use crate::basis::{Basis, Coordinate, Factor, Knots, Term};
use crate::network::Frame;
use crate::policy::Valued;

/// Each level has so many times the intervals of the last.
const REFINEMENT: f64 = 1.5;
pub const MOST_FEATURES: usize = 2000;
const MOST_PRODUCTS: usize = 1300;
/// The intervals at level 0: of a term that may be all there is to the value, and of one among many.
const SOLE_SINGLE: f64 = 16.0;
const SOLE_PAIR: f64 = 8.0;
const SINGLE: f64 = 5.0;
const PAIR: f64 = 4.0;
const PARALLEL: f64 = 0.995;
const PROBED_POINTS: usize = 128;
/// With more states than this, only logged ones are tried for an envelope.
const MOST_TRIED_STATES: usize = 12;

pub struct Design<'a> {
    pub problem: Parts<'a>,
    pub frame: Frame,
    /// States of the sample.
    pub x: Batch<'a>,
    pub policy: &'a dyn Policy,
    /// The last value, if it can be trusted.
    pub last: Option<&'a Valued>,
    pub pairs: &'a [Pair],
}

/// A term, before it has knots.
struct Plan {
    coordinates: Vec<Coordinate>,
    intervals: f64,
}

impl Design<'_> {
    fn probes(&self) -> Block {
        select(self.x, &(0..PROBED_POINTS).collect::<Vec<_>>())
    }

    fn running_cost(&self, x: Batch) -> Scratch {
        let (mut u, mut costs) = (Block::new(self.problem.m, x.paths()), Scratch::zeros(x.paths()));
        self.policy.write_control_batch(0.0, x, u.view_mut());
        self.problem.running.add_cost(0.0, x, u.view(), 1.0, &mut costs);
        costs
    }

    /// Those of the payoffs and the boundaries, and then those of the last value and its controls.
    fn directions(&self) -> Vec<(Coordinate, f64)> {
        let (events, frame, probes) = (self.problem.events, &self.frame, self.probes());
        let of_slope = |function: Function| direction_of_slope(frame, function, probes.view());
        let of_bend = |function: Function| quadratic_like(frame, function, self.problem.start);
        let of_payoff = |function: Function| [direction_of_jump(frame, function, probes.view()), of_slope(function)];
        let pointwise = |value: &dyn Fn(&[f64]) -> f64, x: Batch| {
            Scratch::copy_of(&Block::copy_of(x).transposed().view().rows().map(value).collect::<Vec<_>>())
        };
        let of_stopping =
            events.stopping.iter().map(|stopping| of_payoff(&|x| pointwise(&|x| stopping.cost(0.0, x), x)));
        let of_payoffs = of_stopping.chain([of_payoff(&|x| terminal_cost(self.problem, x))]).flatten().flatten();
        let mut directions: Vec<_> = of_payoffs.map(|direction| (direction, SOLE_SINGLE)).collect();

        let mut others: Vec<_> = (0..self.frame.dim()).map(|state| Some(axis(self.frame.dim(), state))).collect();
        others.extend(events.boundaries.iter().map(|boundary| {
            let level = |x: Batch| pointwise(&|x| boundary.level(0.0, x), x);
            of_slope(&level).filter(|direction| !direction.is_linear()).or_else(|| of_bend(&level))
        }));
        if let Some(last) = self.last {
            let value = |x: Batch| Scratch::copy_of(&last.values(0.0, x));
            others.extend([of_slope(&value), of_bend(&value)]);
            let (points, features) = (last.basis.at(self.x), last.basis.features());
            others.extend(last.slices[0].decisions.chunks(features).take(self.problem.m).map(|weights| {
                let mut gradients = points.plain_gradient(weights);
                for (state, row) in gradients.view_mut().rows_mut().enumerate() {
                    kernels::map(row, |slope| slope * self.frame.scale(state) / last.basis.frame.scale(state));
                }
                principal_direction(&gradients).map(|(direction, _)| direction)
            }));
        }
        directions.extend(others.into_iter().flatten().map(|direction| (direction, SINGLE)));
        directions
    }

    fn plans(&self) -> Vec<Plan> {
        let dim = self.frame.dim();
        let axes = |states: &[usize], intervals| Plan {
            coordinates: states.iter().map(|&state| axis(dim, state)).collect(),
            intervals,
        };
        let mut plans = match dim {
            0 => return Vec::new(),
            1 => return vec![axes(&[0], SOLE_SINGLE)],
            2 => return vec![axes(&[0, 1], SOLE_PAIR)],
            _ => Vec::new(),
        };
        for (coordinate, intervals) in self.directions() {
            let entries = |own: &Coordinate| [&own.linear[..], &own.quadratic].concat();
            let is_alike = |plan: &Plan| {
                let [own, theirs] = [&coordinate, &plan.coordinates[0]].map(entries);
                own.len() == theirs.len()
                    && coordinate.rates == plan.coordinates[0].rates
                    && cosine(&own, &theirs) > PARALLEL
            };
            if !plans.iter().any(is_alike) {
                plans.push(Plan { coordinates: vec![coordinate], intervals });
            }
        }
        let in_frame = |weights: &Vec<f64>| {
            Coordinate::along(
                weights.iter().zip(&self.frame.inverse_scale).map(|(weight, scale)| weight / scale).collect(),
            )
        };
        plans.extend(
            self.pairs.iter().map(|pair| Plan { coordinates: pair.iter().map(in_frame).collect(), intervals: PAIR }),
        );
        plans
    }

    /// The finest up to this level that is not too large.
    pub fn basis(&self, level: usize) -> Basis {
        let (dim, regimes, probes) = (self.frame.dim(), self.problem.events.regimes, self.probes());
        let mut bare = Basis::affine(self.frame.clone(), regimes);
        let tried = || {
            let is_tried = |&state: &usize| dim <= MOST_TRIED_STATES || self.frame.edge_of(state).is_some();
            (0..dim).filter(is_tried).filter(|state| !self.problem.events.integers.contains(state))
        };
        let find = |function: Function| envelope::find(&self.frame, function, probes.view(), tried());
        let of_value = self.last.and_then(|last| find(&|x| Scratch::copy_of(&last.values(0.0, x))));
        bare.envelope =
            of_value.or_else(|| find(&|x| terminal_cost(self.problem, x))).or_else(|| find(&|x| self.running_cost(x)));
        if dim > 2 {
            let has_room = dim * (dim + 1) / 2 * regimes.max(1) <= MOST_PRODUCTS;
            bare.products = (0..dim).flat_map(|i| (if has_room { 0 } else { i }..=i).map(move |j| [i, j])).collect();
        }

        let (plans, z) = (self.plans(), bare.coordinates(self.x));
        let mut fineness = REFINEMENT.powi(level as i32);
        loop {
            let mut basis = bare.clone();
            plans.iter().for_each(|plan| self.add_term(&mut basis, plan, fineness, z.view()));
            if basis.features() <= MOST_FEATURES || fineness * SOLE_SINGLE < 1.0 {
                return basis;
            }
            fineness *= 0.9;
        }
    }

    fn add_term(&self, basis: &mut Basis, plan: &Plan, fineness: f64, z: Batch) {
        let factor = |coordinate: &Coordinate| {
            // Knots of a whole-number state are at least 1 apart.
            let is_axis = |&&state: &&usize| {
                state < z.dim() && cosine(&coordinate.linear, &axis(z.dim(), state).linear) > PARALLEL
            };
            let whole = self.problem.events.integers.iter().find(is_axis).filter(|_| coordinate.is_linear());
            let least = whole.map_or(0.0, |&state| (coordinate.linear[state] * self.frame.inverse_scale[state]).abs());
            let knots = Knots::over(&coordinate.at(z), (plan.intervals * fineness).ceil() as usize, least)?;
            Some(Factor { coordinate: coordinate.clone(), knots })
        };
        let first = basis.factors.len();
        basis.factors.extend(plan.coordinates.iter().filter_map(factor));
        if basis.factors.len() > first {
            basis.terms.push(Term { first, second: (basis.factors.len() > first + 1).then_some(first + 1) });
        }
    }
}
