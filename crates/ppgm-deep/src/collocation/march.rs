//! Policy iteration on one basis and one sample: backwards in time, or in ever longer steps to a stationary value.

use ppgm_core::internal::{Parts, scattered};
use ppgm_core::{Batch, Error, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Merge};

use super::decisions::Optimum;
use super::equation::{Equations, Step};
use super::hamiltonian::Moment;
use super::least_squares::{LeastSquares, Part};
use super::pairs::Interactions;
use super::sample::{Place, Scatter};
use super::setting::marks;
use super::site::Site;
use crate::context::Context;
use crate::policy::{Layout, Slice, Valued};

/// A time step is done once an iteration changes the value by less than this share of what the step does.
const SETTLED_STEP: f64 = 0.1;
const MOST_ITERATIONS_IN_A_STEP: usize = 4;
/// A stationary solve ends with a step of so many times the time that paths take to cross the sample.
const ENDLESS: f64 = 1e7;
const SETTLED: f64 = 1e-4;
const MOST_STEPS: usize = 60;
/// Its steps aim to change the value by this share. One that changes it by more than that is taken again.
const AIMED_CHANGE: f64 = 0.4;
const LARGEST_CHANGE: f64 = 0.9;
/// The residuals are searched for interactions at one in so many times.
const SEARCHED_TIMES: usize = 4;

pub struct March<'a> {
    context: &'a Context<'a>,
    /// Its time and weights are set at each step.
    moment: Moment<'a>,
    layout: Layout,
    blocks: usize,
    /// This process's share.
    sites: Vec<Site<'a>>,
    equations: Vec<Equations>,
    of_value: LeastSquares<'a>,
    of_decisions: LeastSquares<'a>,
    /// The usual size of each control.
    typical: Vec<f64>,
    pub interactions: Interactions,
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// The cost of staying where one is, under a discount of this `rate`. A value of zero would have all wealth spent at once.
fn of_staying(problem: Parts, site: &Site, rate: f64) -> Scratch {
    let mut costs = Scratch::zeros(BLOCK_PATHS);
    problem.running.add_cost(0.0, site.x(), site.u.view(), rate.recip(), &mut costs);
    costs
}

impl<'a> March<'a> {
    /// The controls start as those of `policy`.
    pub fn new(context: &'a Context<'a>, moment: Moment<'a>, layout: Layout, sample: Vec<Scatter>, policy: &dyn Policy) -> Self {
        let (Moment { problem, basis, t, .. }, blocks) = (moment, sample.len());
        let share = context.workers.share(blocks);
        let sites = sample.into_iter().enumerate().filter(|(block, _)| share.contains(block)).map(|(block, scatter)| {
            let (confined, mut u) = (scatter.confined(problem, &basis.frame, t), Block::new(problem.m, BLOCK_PATHS));
            policy.write_control_batch(t, confined.0.view(), u.view_mut());
            Site::new(basis, scatter, confined, marks(problem, scattered(block, 0) - 0.5), u)
        });
        let solver = || LeastSquares::new(context, basis, blocks * BLOCK_PATHS);
        Self {
            context,
            moment,
            layout,
            blocks,
            sites: sites.collect(),
            equations: Vec::new(),
            of_value: solver(),
            of_decisions: solver(),
            typical: vec![1.0; problem.m],
            interactions: Interactions::new(basis),
        }
    }

    /// Gives each site to `work`, and adds up the `len` sums that it adds to.
    fn at_sites<T: Send>(
        context: &Context,
        sites: &mut [Site<'a>],
        len: usize,
        work: impl Fn(&mut Site<'a>, &mut [f64]) -> Result<T> + Sync,
    ) -> Result<(Vec<T>, Vec<f64>)> {
        let mut items: Vec<_> = sites.iter_mut().map(|site| (site, None)).collect();
        let sums = context.workers.sum(&mut items, len, |(site, result), sums| {
            context.problem.check_halt()?;
            work(site, sums).map(|found| *result = Some(found))
        })?;
        Ok((items.into_iter().filter_map(|(_, result)| result).collect(), sums))
    }

    fn move_to(&mut self, t: f64) {
        self.moment.t = t;
        let Moment { problem, basis, setting, .. } = self.moment;
        if setting.has_moving_boundary {
            let moved = std::mem::take(&mut self.sites).into_iter().map(|Site { scatter, marks, u, .. }| {
                let confined = scatter.confined(problem, &basis.frame, t);
                Site::new(basis, scatter, confined, marks, u)
            });
            self.sites = moved.collect();
            self.of_decisions.forget_rows();
        }
    }

    /// The weights that fit a function best.
    fn project(&mut self, function: impl Fn(&Site) -> Scratch + Sync) -> Result<Vec<f64>> {
        let (equations, _) = Self::at_sites(self.context, &mut self.sites, 0, |site, _| {
            let (mut targets, mut rows) = (Block::repeat(&[0.0], BLOCK_PATHS), site.points.empty_rows(1));
            let mut factors = Scratch::copy_of(&site.points.envelope);
            for (path, &value) in function(site).iter().enumerate() {
                let counts = value.is_finite() && site.places[path] != Place::Void;
                (targets[path], factors[path]) = if counts { (value / factors[path], factors[path].recip()) } else { (0.0, 0.0) };
            }
            site.points.add_values(&mut rows, &factors);
            Ok(Equations { rows, targets })
        })?;
        let mut weights = vec![0.0; self.moment.basis.features()];
        self.solve(equations, &mut weights)?;
        self.of_value.forget_rows();
        Ok(weights)
    }

    fn solve(&mut self, equations: Vec<Equations>, weights: &mut [f64]) -> Result<()> {
        let parts: Vec<Part> = equations.iter().map(|Equations { rows, targets }| Part { rows, targets }).collect();
        self.of_value.solve(&parts, weights)?;
        self.equations = equations;
        if kernels::all_finite(weights) { Ok(()) } else { Err(Error::diverged(None, "the fitted value overflows")) }
    }

    /// Improves the controls under `weights`, unless told not to, and returns the weights of their value.
    fn iterate(&mut self, weights: &[f64], step: Step, improves: bool) -> Result<Vec<f64>> {
        let (moment, typical) = (Moment { weights, ..self.moment }, &self.typical);
        self.equations.clear();
        let (equations, sizes) = Self::at_sites(self.context, &mut self.sites, typical.len(), |site, sizes| {
            if !typical.is_empty() {
                let (_, u) = site.descend(moment, typical, improves);
                site.u = u;
            }
            for ((size, row), typical) in sizes.iter_mut().zip(site.u.view().rows()).zip(typical) {
                *size += kernels::sum_by(row, row, |u, _| u.abs().min(10.0 * typical)) / BLOCK_PATHS as f64;
            }
            Equations::new(moment, step, site)
        })?;
        for (typical, size) in self.typical.iter_mut().zip(sizes).filter(|(_, size)| *size > 0.0) {
            *typical = (size / self.blocks as f64).max(0.3 * *typical);
        }
        let mut next = weights.to_vec();
        self.solve(equations, &mut next).map(|()| next)
    }

    /// How much the first function varies over the sample, as a share of how much the second does.
    fn ratio(&mut self, functions: [&[f64]; 2]) -> Result<f64> {
        let Moment { problem, basis, .. } = self.moment;
        let at_start = functions.map(|weights| basis.values(weights, Batch::new(problem.start, 1))[0]);
        let (_, squares) = Self::at_sites(self.context, &mut self.sites, 2, |site, squares| {
            for k in 0..2 {
                // A constant function varies by its rounding.
                let floor = 1e-6 * at_start[k];
                let square = |value: f64, envelope: f64| ((value - at_start[k]) / envelope).powi(2) + floor * floor;
                squares[k] += kernels::sum_by(&site.values(functions[k]), &site.points.envelope, square);
            }
            Ok(())
        })?;
        Ok(if squares[0] == 0.0 { 0.0 } else { (squares[0] / squares[1]).sqrt() })
    }

    /// The root mean square of the last solve's residuals. Also looks for interactions in them, if it `searches`.
    fn review(&mut self, weights: &[f64], searches: bool) -> Result<f64> {
        let (interactions, mut items) = (&self.interactions, self.sites.iter().zip(&self.equations).collect::<Vec<_>>());
        let sums = self.context.workers.sum(&mut items, 1 + usize::from(searches) * interactions.sums(), |(site, own), sums| {
            let residuals = own.residuals(weights);
            sums[0] += kernels::dot(&residuals, &residuals);
            if searches {
                interactions.add_sums(&site.points, &residuals, &mut sums[1..]);
            }
            Ok(())
        })?;
        self.interactions.record(&sums[1..]);
        Ok((sums[0] / (self.blocks * BLOCK_PATHS) as f64).sqrt())
    }

    fn fit(&mut self, targets: &[Block], functions: usize) -> Result<Vec<f64>> {
        let parts: Vec<Part> = self.sites.iter().zip(targets).map(|(site, targets)| Part { rows: &site.plain_rows, targets }).collect();
        if functions == 0 { Ok(Vec::new()) } else { self.of_decisions.fit(&parts, functions) }
    }

    /// Fits the decisions that the value with these weights leads to.
    fn slice(&mut self, value: Vec<f64>, step: Step, searches: bool) -> Result<Slice> {
        let error = self.review(&value, searches)?;
        let (moment, typical, layout) = (Moment { weights: &value, ..self.moment }, &self.typical, &self.layout);
        let (optima, mut steps) = Self::at_sites(self.context, &mut self.sites, typical.len(), |site, stiffness| {
            Optimum::find(moment, step, site, typical).inspect(|optimum| optimum.add_stiffness(typical, stiffness))
        })?;
        if !moment.problem.prox.is_separable() {
            let largest = kernels::max_abs(&steps);
            steps.fill(largest);
        }
        kernels::map(&mut steps, |stiffness| if stiffness.is_normal() { self.blocks as f64 / stiffness } else { 1.0 });

        let m = steps.len();
        let mut items: Vec<_> = self.sites.iter().zip(&optima).map(|pair| (pair, Block::new(0, 1))).collect();
        let extents = self.context.workers.reduce(&mut items, 2 * m, Merge::Max, |((site, optimum), targets), extents| {
            *targets = optimum.targets(moment, site, layout, [&steps, typical], error);
            for (extent, row) in extents.chunks_mut(2).zip(targets.view().rows()) {
                row.iter().for_each(|&target| (extent[0], extent[1]) = (extent[0].max(-target), extent[1].max(target)));
            }
            Ok(())
        })?;
        let targets: Vec<Block> = items.into_iter().map(|(_, targets)| targets).collect();
        let controls = steps.iter().zip(extents.chunks(2)).map(|(&step, extent)| [step, -extent[0], extent[1]]).collect();
        Ok(Slice { decisions: self.fit(&targets, self.layout.decisions())?, value, controls })
    }

    fn valued(&self, times: Vec<f64>, slices: Vec<Slice>, rate: Option<f64>) -> Valued {
        Valued { basis: self.moment.basis.clone(), layout: self.layout.clone(), times, slices, rate, loss: None }
    }

    /// By the backward differentiation formula of second order, which starts afresh at each breakpoint.
    pub fn backwards(&mut self, times: Vec<f64>) -> Result<Valued> {
        let (problem, last) = (self.moment.problem, times.len() - 1);
        let costs = |x: Batch| {
            let [mut terminal, mut stopping] = [x.paths(); 2].map(Scratch::zeros);
            problem.terminal.add_cost(x, &mut terminal);
            match &problem.events.stopping {
                Some(own) => own.add_cost(problem.horizon, x, &mut stopping),
                None => stopping.fill(f64::INFINITY),
            }
            [terminal, stopping]
        };
        let at_horizon = self.project(|site| {
            let [mut terminal, stopping] = costs(site.x());
            kernels::zip(&mut terminal, &stopping, |terminal, stopping| if stopping < terminal { stopping } else { terminal });
            terminal
        })?;
        let signs = self.sites.iter().map(|site| {
            let ([terminal, stopping], mut signs) = (costs(site.x()), Block::new(1, BLOCK_PATHS));
            kernels::zip2(&mut signs, &terminal, &stopping, |_, terminal, stopping| if stopping < terminal { 1.0 } else { -1.0 });
            signs
        });
        let last_stops = self.fit(&signs.collect::<Vec<_>>(), self.layout.can_stop.into())?;

        let (breakpoints, mut slices) = (problem.breakpoints(), Vec::new());
        let (mut later, mut change) = (at_horizon.clone(), vec![0.0; at_horizon.len()]);
        for index in (0..last).rev() {
            let dt = times[index + 1] - times[index];
            let is_first = index + 1 == last || breakpoints.contains(&times[index + 1]);
            let ratio = if is_first { 0.0 } else { dt / (times[index + 2] - times[index + 1]) };
            // The formula is unstable on steps that grow faster.
            let ratio = if ratio < 2.7 { ratio } else { 0.0 };
            let [mut pivot, mut weights] = [later.clone(), later.clone()];
            kernels::add_scaled(&mut pivot, ratio * ratio / (1.0 + 2.0 * ratio), &change);
            kernels::add_scaled(&mut weights, ratio.min(1.0), &change);
            let step = Step { rate: (1.0 + 2.0 * ratio) / (1.0 + ratio) / dt, later: &pivot };

            // A model that jumps at this time is asked just after it.
            self.move_to(times[index] + 1e-9 * dt);
            for iteration in 0..MOST_ITERATIONS_IN_A_STEP * if is_first { 4 } else { 1 } {
                let next = self.iterate(&weights, step, index + 1 < last || iteration > 0)?;
                let correction = self.ratio([&difference(&next, &weights), &difference(&next, &later)])?;
                weights = next;
                if correction < SETTLED_STEP && (iteration > 0 || !is_first) {
                    break;
                }
            }
            change = difference(&weights, &later);
            later.clone_from(&weights);
            slices.push(self.slice(weights, step, index.is_multiple_of(SEARCHED_TIMES))?);
        }
        let mut end = Slice { value: at_horizon, ..slices[0].clone() };
        end.decisions.truncate(end.decisions.len() - last_stops.len());
        end.decisions.extend(last_stops);
        slices.reverse();
        slices.push(end);
        Ok(self.valued(times, slices, None))
    }

    /// Short steps follow the value of a growing horizon, whose policy holds an unstable plant. Long ones are Howard's.
    pub fn stationary(&mut self, last: Option<&Valued>, pace: f64) -> Result<Valued> {
        let Moment { problem, basis, .. } = self.moment;
        let (mut weights, mut length) = match last {
            Some(last) => (self.project(|site| Scratch::copy_of(&last.values(0.0, site.x())))?, 10.0 / pace),
            None => (self.project(|site| of_staying(problem, site, problem.discount.max(0.1 * pace)))?, 0.1 / pace),
        };
        let (longest, mut rate) = (ENDLESS / pace, None);
        for index in 0..MOST_STEPS {
            let controls: Vec<Block> = self.sites.iter().map(|site| Block::copy_of(site.u.view())).collect();
            let mut next = self.iterate(&weights, Step { rate: length.recip(), later: &weights }, index > 0)?;
            if problem.is_average() {
                let at_start = basis.values(&next, Batch::new(problem.start, 1))[0];
                next[basis.features() - 1] -= at_start;
                rate = Some(at_start / length);
            }
            let change = self.ratio([&difference(&next, &weights), &next])?;
            if std::env::var("DBG2").is_ok() { eprintln!("   len {length:.1e} change {change:.1e} V {} typ {:?} u {:?}", basis.values(&next, Batch::new(problem.start, 1))[0], self.typical, (0..4).map(|k| (self.sites[0].x().row(0)[k] as f32, self.sites[0].u.get(k).map(|u| *u as f32))).collect::<Vec<_>>()); }
            if change > LARGEST_CHANGE && length * pace > 1.0 {
                self.sites.iter_mut().zip(controls).for_each(|(site, u)| site.u = u);
                length *= 0.25;
                continue;
            }
            weights = next;
            if length == longest && change < SETTLED {
                break;
            }
            let least = if length * pace > 1.0 { 0.5 } else { 1.5 };
            length = (length * (AIMED_CHANGE / change).max(least).min(10.0)).min(longest);
        }
        let slice = self.slice(weights.clone(), Step { rate: longest.recip(), later: &weights }, true)?;
        Ok(self.valued(vec![0.0], vec![slice], rate))
    }
}
