//! Chooses a basis. Up to two coordinates get all products of their splines, which can fit anything. More get a
//! quadratic, splines along the directions in which something bends, and products for the pairs that interact.

use ppgm_core::internal::Parts;
use ppgm_core::internal::descent::select;
use ppgm_core::{Batch, Policy};
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Block, Scratch, kernels};

use super::envelope::{self, Function, gradient, shifted};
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
/// A function has a direction if that holds this share of its gradient's squares.
const DOMINANT: f64 = 0.9;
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

fn principal_direction(gradients: &Block) -> Option<Coordinate> {
    let dim = gradients.view().dim();
    let mut squares = Matrix::zeros((dim, dim));
    linalg::add_outer_products(linalg::flat_mut(&mut squares), gradients.view(), gradients.view());
    let (values, vectors) = linalg::symmetric_eigen(&squares)?;
    (values[dim - 1] > DOMINANT * values.sum()).then(|| Coordinate::along(vectors.column(dim - 1).to_vec()))
}

fn axis(dim: usize, state: usize) -> Coordinate {
    Coordinate::along((0..dim).map(|other| f64::from(other == state)).collect())
}

impl Design<'_> {
    fn probes(&self) -> Block {
        select(self.x, &(0..PROBED_POINTS).collect::<Vec<_>>())
    }

    /// The quadratic with a function's secant gradient and Hessian around the frame's centre.
    fn quadratic_like(&self, function: Function) -> Option<Coordinate> {
        let (frame, dim) = (&self.frame, self.frame.dim());
        let mut centre = Block::repeat(&[&frame.centre, &self.problem.start[dim..]].concat(), 1);
        Frame::unwarp(&frame.logged, centre.view_mut());
        let slopes = |state: usize, by: f64| gradient(frame, function, shifted(frame, centre.view(), state, by).view());
        let (mut linear, mut quadratic) = (vec![0.0; dim], Matrix::zeros((dim, dim)));
        for (state, side) in (0..dim).flat_map(|state| [(state, -1.0), (state, 1.0)]) {
            let slopes = slopes(state, side);
            kernels::add_scaled(&mut linear, 0.5 / dim as f64, &slopes);
            quadratic.row_mut(state).scaled_add(0.25 * side, &ndarray::aview1(&slopes));
        }
        linalg::symmetrise(&mut quadratic);
        let (slope, bend) = (kernels::norm(&linear), kernels::norm(linalg::flat(&quadratic)));
        let quadratic = if bend > 1e-4 * slope { linalg::flat(&quadratic).to_vec() } else { Vec::new() };
        let scaled = |entries: Vec<f64>| entries.into_iter().map(|entry| entry / slope.hypot(bend)).collect();
        slope.hypot(bend).is_normal().then(|| Coordinate { linear: scaled(linear), quadratic: scaled(quadratic) })
    }

    fn terminal_cost(&self, x: Batch) -> Scratch {
        let mut costs = Scratch::zeros(x.paths());
        self.problem.terminal.add_cost(x, &mut costs);
        costs
    }

    fn running_cost(&self, x: Batch) -> Scratch {
        let (mut u, mut costs) = (Block::new(self.problem.m, x.paths()), Scratch::zeros(x.paths()));
        self.policy.write_control_batch(0.0, x, u.view_mut());
        self.problem.running.add_cost(0.0, x, u.view(), 1.0, &mut costs);
        costs
    }

    /// Those of the payoffs and the boundaries, and then those of the last value and its controls.
    fn directions(&self) -> Vec<(Coordinate, f64)> {
        let (events, probes) = (self.problem.events, self.probes());
        let of_function = |function: Function| principal_direction(&gradient(&self.frame, function, probes.view()));
        let pointwise = |value: &dyn Fn(&[f64]) -> f64, x: Batch| {
            Scratch::copy_of(&Block::copy_of(x).transposed().view().rows().map(value).collect::<Vec<_>>())
        };
        let of_stopping =
            events.stopping.iter().map(|stopping| of_function(&|x| pointwise(&|x| stopping.cost(0.0, x), x)));
        let of_payoffs = of_stopping.chain([of_function(&|x| self.terminal_cost(x))]).flatten();
        let mut directions: Vec<_> = of_payoffs.map(|direction| (direction, SOLE_SINGLE)).collect();

        let mut others: Vec<_> = (0..self.frame.dim()).map(|state| Some(axis(self.frame.dim(), state))).collect();
        others.extend(
            events
                .boundaries
                .iter()
                .map(|boundary| self.quadratic_like(&|x| pointwise(&|x| boundary.level(0.0, x), x))),
        );
        if let Some(last) = self.last {
            let value = |x: Batch| Scratch::copy_of(&last.values(0.0, x));
            others.extend([of_function(&value), self.quadratic_like(&value)]);
            let (points, features) = (last.basis.at(self.x), last.basis.features());
            others.extend(last.slices[0].decisions.chunks(features).take(self.problem.m).map(|weights| {
                let mut gradients = points.plain_gradient(weights);
                for (state, row) in gradients.view_mut().rows_mut().enumerate() {
                    kernels::map(row, |slope| slope * self.frame.scale(state) / last.basis.frame.scale(state));
                }
                principal_direction(&gradients)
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
                own.len() == theirs.len() && cosine(&own, &theirs) > PARALLEL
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
            of_value.or_else(|| find(&|x| self.terminal_cost(x))).or_else(|| find(&|x| self.running_cost(x)));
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
            let whole = self.problem.events.integers.iter().find(is_axis).filter(|_| coordinate.quadratic.is_empty());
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
