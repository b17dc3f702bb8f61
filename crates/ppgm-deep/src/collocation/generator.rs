//! The left side of a policy's equation, `f + b · ∇V + ½ tr(σσ' ∇²V) − ρV` and the jumps' terms, at a block of points.

use ppgm_core::internal::{Arrival, Events, Marks, Parts};
use ppgm_core::{Batch, BoundaryKind, Jump, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use super::coefficients::{diffusion, drift};
use crate::basis::{Operator, Points, Rows};

/// A logged state's step is measured against at most this share of its distance.
const LONGEST_LOG_STEP: f64 = 0.5;

/// How the mean over a jump is taken.
pub struct Quadrature {
    pub marks: Marks,
    /// The range of the sample in each whole-number state, if it fills a box. A jump goes no further, since no row tells the value there.
    pub ranges: Vec<(usize, [f64; 2])>,
}

/// The quadrature over a jump's mark, with a `shift` from −½ to ½. What is paid may jump where a mark takes the state
/// across a boundary, and an edge makes far marks matter. Otherwise a short rule is tried first, and a deductible needs the one
/// that `is_fine`.
pub fn marks(problem: Parts, shift: f64, is_fine: bool) -> Marks {
    let is_bounded = !problem.events.boundaries.is_empty();
    if is_fine {
        return Marks::shifted(21.0, shift);
    }
    if problem.edges().next().is_some() {
        return Marks::shifted(if is_bounded { 21.0 } else { 11.0 }, shift);
    }
    if is_bounded {
        let only_reflects = problem.events.boundaries.iter().all(|own| own.kind() == BoundaryKind::Reflect);
        return Marks(
            Marks::shifted(if only_reflects { 11.0 } else { 21.0 }, shift)
                .0
                .into_iter()
                .filter(|(_, weight)| *weight > 1e-5)
                .collect(),
        );
    }
    // Gauss and Hermite's rule with five points.
    let nodes = [-1.0, 1.0].map(|sign| (5.0 + sign * 10.0_f64.sqrt(), (7.0 - sign * 2.0 * 10.0_f64.sqrt()) / 60.0));
    let pairs =
        nodes.into_iter().flat_map(|(square, weight): (f64, f64)| [(-square.sqrt(), weight), (square.sqrt(), weight)]);
    Marks(pairs.chain([(0.0, 8.0 / 15.0)]).collect())
}

/// One kind of jump under one mark.
pub struct Landing {
    /// With the mark's weight. It is zero where a limit blocks the jump.
    pub rates: Scratch,
    /// The same, but also zero where the jump ends the problem.
    pub lasting: Scratch,
    pub costs: Scratch,
    pub targets: Block,
}

pub fn jump_rates(jump: &dyn Jump, t: f64, x: Batch, u: Batch) -> Scratch {
    let mut rates = Scratch::zeros(x.paths());
    jump.add_rate(t, x, u, &mut rates);
    rates
}

impl Landing {
    pub fn all<'a>(
        (problem, Quadrature { marks, ranges }): (Parts<'a>, &'a Quadrature),
        jump: &'a dyn Jump,
        (t, x, u): (f64, Batch<'a>, Batch<'a>),
        rates: &'a [f64],
    ) -> impl Iterator<Item = Self> {
        let marks = if jump.uses_mark() { &marks.0[..] } else { &[(0.0, 1.0)] };
        marks.iter().map(move |&(mark, weight)| {
            let mut rates = Scratch::copy_of(rates);
            kernels::map(&mut rates, |rate| weight * rate);
            let (lasting, costs) = (Scratch::copy_of(&rates), Scratch::zeros(x.paths()));
            let mut landing = Self { rates, lasting, costs, targets: Block::copy_of(x) };
            jump.add_size(t, x, u, mark, landing.targets.view_mut());
            jump.add_cost(t, x, u, mark, &mut landing.costs);
            landing.meet_boundaries(problem, t, x);
            for &(state, [low, high]) in ranges {
                kernels::zip(landing.targets.row_mut(state), x.row(state), |to, from| {
                    to.max(low.min(from)).min(high.max(from))
                });
            }
            landing
        })
    }

    fn meet_boundaries(&mut self, problem: Parts, t: f64, x: Batch) {
        let (crosses, mut target) = (problem.events.are_outside(t, self.targets.view()), Scratch::new(problem.n));
        for path in (0..x.paths()).filter(|&path| crosses[path]) {
            self.targets.view().read_path(path, &mut target);
            let arrival = problem.events.arrive(t, &mut target);
            match arrival {
                Arrival::Inside(cost) | Arrival::Exit(cost) => self.costs[path] += cost,
                Arrival::Blocked => self.rates[path] = 0.0,
            }
            if !matches!(arrival, Arrival::Inside(_)) {
                self.lasting[path] = 0.0;
                x.read_path(path, &mut target);
            }
            self.targets.view_mut().write_path(path, &target);
        }
    }
}

pub struct Generator {
    pub operator: Operator,
    /// What does not depend on the value.
    pub source: Scratch,
    /// Where jumps land, and at what rates.
    pub landings: Vec<(Block, Scratch)>,
}

impl Generator {
    pub fn under(problem: Parts, quadrature: &Quadrature, t: f64, points: &Points, u: Batch) -> Result<Self> {
        let (x, paths) = (points.x.view(), points.paths());
        let (mut source, mut level) = (Scratch::zeros(paths), Scratch::new(paths));
        problem.running.add_cost(t, x, u, 1.0, &mut source);
        problem.prox.add_penalty(t, u, 1.0, &mut source);
        level.fill(-problem.discount);

        let mut landings = Vec::new();
        for (index, jump) in problem.events.jumps.iter().enumerate() {
            let mut rates = jump_rates(&**jump, t, x, u);
            // Outside the paths a rate may be negative. On them, the simulator refuses it by name.
            if let Some(path) =
                rates.iter().position(|&rate| rate < 0.0).filter(|_| rates.iter().all(|&rate| rate < 0.0))
            {
                Events::check_rate(rates[path], index, t, &x.rows().map(|row| row[path]).collect::<Vec<_>>())?;
            }
            kernels::map(&mut rates, |rate| if rate < 0.0 { 0.0 } else { rate });
            for Landing { rates, lasting, costs, targets } in
                Landing::all((problem, quadrature), &**jump, (t, x, u), &rates)
            {
                kernels::add_scaled(&mut level, -1.0, &rates);
                kernels::zip2(
                    &mut source,
                    &rates,
                    &costs,
                    |sum, rate, cost| if rate == 0.0 { sum } else { sum + rate * cost },
                );
                if kernels::max_abs(&*lasting) > 0.0 {
                    landings.push((targets, lasting));
                }
            }
        }
        // A condition on the second derivative needs a column to be written in.
        let diffusion = if problem.noises > 0 { diffusion(problem, t, x, u) } else { Block::zeros(problem.n, paths) };
        let operator = Operator { level, drift: drift(problem, t, x, u), diffusion };
        Ok(Self { operator, source, landings })
    }

    /// Also returns the rate at which each row acts on a spline of the usual width.
    pub fn rows(&self, points: &Points) -> (Rows, Scratch) {
        let mut rows = points.empty_rows(1 + self.landings.len());
        let rates = points.add_operator(&mut rows, &self.operator);
        self.landings.iter().for_each(|(targets, rates)| points.basis.at(targets.view()).add_values(&mut rows, rates));
        (rows, rates)
    }

    /// The left side under these weights, and the same rates. It spares the jumps their rows.
    pub fn residuals(&self, points: &Points, weights: &[f64]) -> (Block, Scratch) {
        let mut rows = points.empty_rows(1);
        let rates = points.add_operator(&mut rows, &self.operator);
        let mut residuals = rows.apply(weights);
        kernels::add_scaled(&mut residuals, 1.0, &self.source);
        for (targets, rates) in &self.landings {
            kernels::add_path_dots(&mut residuals, 1.0, rates, &points.basis.values(weights, targets.view()));
        }
        (residuals, rates)
    }

    /// Replaces one point's equation by `level · V + drift · ∇V + source = 0`. No drift stands for zero.
    pub fn replace(&mut self, path: usize, level: f64, drift: &[f64], source: f64) {
        let Operator { level: levels, drift: drifts, diffusion } = &mut self.operator;
        (levels[path], self.source[path]) = (level, source);
        drifts.view_mut().rows_mut().chain(diffusion.view_mut().rows_mut()).for_each(|row| row[path] = 0.0);
        drifts.view_mut().write_path(path, drift);
        self.landings.iter_mut().for_each(|(_, rates)| rates[path] = 0.0);
    }

    /// For a point whose equation has been replaced.
    pub fn set_variance(&mut self, path: usize, state: usize, variance: f64) {
        let Operator { drift, diffusion, .. } = &mut self.operator;
        let noises = diffusion.len() / drift.len();
        diffusion.row_mut(state * noises)[path] = variance.sqrt();
    }

    /// The drift of one point along `direction`, and its variance.
    pub fn across(&self, path: usize, direction: &[f64]) -> (f64, f64) {
        let Operator { drift, diffusion, .. } = &self.operator;
        let noises = diffusion.view().dim() / direction.len();
        let loading = |noise: usize| -> f64 {
            direction.iter().enumerate().map(|(state, entry)| entry * diffusion.row(state * noises + noise)[path]).sum()
        };
        let along = direction.iter().zip(drift.view().rows()).map(|(entry, row)| entry * row[path]).sum();
        (along, (0..noises).map(|noise| loading(noise).powi(2)).sum())
    }

    /// The rate at which each point moves by the spread of the frame.
    pub fn pace(&self, points: &Points) -> Scratch {
        let (Operator { drift, diffusion, .. }, frame, paths) = (&self.operator, &points.basis.frame, points.paths());
        let (mut pace, length) = (Scratch::zeros(paths), diffusion.len() / drift.view().dim());
        for state in 0..frame.dim() {
            let (mut own, mut stretch) = (Scratch::zeros(paths), points.stretch(state));
            let noise = &diffusion[state * length..][..length];
            kernels::add_path_dots(&mut own, 1.0, noise, noise);
            let factor = frame.edge_of(state).map_or(1.0, |_| (frame.scale(state) / LONGEST_LOG_STEP).max(1.0));
            kernels::map(&mut stretch, |stretch| factor * stretch.abs());
            kernels::zip2(&mut own, drift.row(state), &stretch, |variance, drift, by| {
                by * (drift.abs() + by * variance)
            });
            kernels::zip(&mut pace, &own, f64::max);
        }
        for (targets, rates) in &self.landings {
            let mut lengths = Scratch::zeros(paths);
            for (to, from) in points.basis.coordinates(targets.view()).view().rows().zip(points.z.view().rows()) {
                kernels::zip2(&mut lengths, to, from, |most, to, from| most.max((to - from) * (to - from)));
            }
            // A jump that only changes the regime is as good as a long one.
            kernels::zip2(&mut pace, rates, &lengths, |sum, rate, length| {
                sum + rate * if length > 0.0 { length.min(1.0) } else { 1.0 }
            });
        }
        pace
    }
}
