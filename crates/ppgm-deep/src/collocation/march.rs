//! The steps of policy iteration on one basis and one sample.

use ppgm_core::internal::scattered;
use ppgm_core::{Batch, Error, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Merge};

use super::decisions::Optimum;
use super::equation::{Equations, Step};
use super::generator::{Quadrature, marks};
use super::hamiltonian::Moment;
use super::least_squares::{LeastSquares, Part};
use super::pairs::Interactions;
use super::sample::{Place, Scatter};
use super::site::Site;
use crate::context::Context;
use crate::policy::{Layout, Slice, Valued};

/// The first level whose marks are fine.
const FINE_MARKS: usize = 3;

pub struct March<'a> {
    context: &'a Context<'a>,
    /// Its time and weights are set at each step.
    pub moment: Moment<'a>,
    pub layout: Layout,
    blocks: usize,
    /// This process's share.
    pub sites: Vec<Site<'a>>,
    equations: Vec<Equations>,
    of_value: LeastSquares<'a>,
    of_decisions: LeastSquares<'a>,
    /// The usual size of each control.
    typical: Vec<f64>,
    pub interactions: Interactions,
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

impl<'a> March<'a> {
    /// The controls start as those of `policy`.
    pub fn new(
        context: &'a Context<'a>,
        moment: Moment<'a>,
        layout: Layout,
        sample: Vec<Scatter>,
        policy: &dyn Policy,
        level: usize,
    ) -> Self {
        let (Moment { problem, basis, t, .. }, blocks) = (moment, sample.len());
        let share = context.workers.share(blocks);
        let sites =
            sample.into_iter().enumerate().filter(|(block, _)| share.contains(block)).map(|(block, scatter)| {
                let (confined, mut u) =
                    (scatter.confined(problem, &basis.frame, t), Block::new(problem.m, BLOCK_PATHS));
                policy.write_control_batch(t, confined.0.view(), u.view_mut());
                let boxed = problem.events.integers.iter().filter(|_| !moment.bounds.is_empty());
                let ranges = boxed.map(|&state| (state, layout.ranges[state])).collect();
                Site::new(
                    basis,
                    scatter,
                    confined,
                    Quadrature { marks: marks(problem, scattered(block, 0) - 0.5, level >= FINE_MARKS), ranges },
                    u,
                )
            });
        let sites = sites.collect();
        let solver = || LeastSquares::new(context, basis, blocks * BLOCK_PATHS);
        Self {
            context,
            moment,
            layout,
            blocks,
            sites,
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

    pub fn move_to(&mut self, t: f64) {
        self.moment.t = t;
        let Moment { problem, basis, setting, .. } = self.moment;
        if setting.has_moving_boundary {
            let moved = std::mem::take(&mut self.sites).into_iter().map(|Site { scatter, quadrature, u, .. }| {
                let confined = scatter.confined(problem, &basis.frame, t);
                Site::new(basis, scatter, confined, quadrature, u)
            });
            self.sites = moved.collect();
            self.of_decisions.forget_rows();
        }
    }

    /// The weights that fit a function best.
    pub fn project(&mut self, function: impl Fn(&Site) -> Scratch + Sync) -> Result<Vec<f64>> {
        let (equations, _) = Self::at_sites(self.context, &mut self.sites, 0, |site, _| {
            let (mut targets, mut rows) = (Block::repeat(&[0.0], BLOCK_PATHS), site.points.empty_rows(1));
            let mut factors = Scratch::copy_of(&site.points.envelope);
            for (path, &value) in function(site).iter().enumerate() {
                let counts = value.is_finite() && site.places[path] != Place::Void;
                (targets[path], factors[path]) =
                    if counts { (value / factors[path], factors[path].recip()) } else { (0.0, 0.0) };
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
    pub fn iterate(&mut self, weights: &[f64], step: Step, improves: bool) -> Result<Vec<f64>> {
        let (moment, typical) = (Moment { weights, ..self.moment }, &self.typical);
        self.equations.clear();
        let (equations, sizes) = Self::at_sites(self.context, &mut self.sites, typical.len(), |site, sizes| {
            if !typical.is_empty() {
                let (_, u) = site.descend(moment, typical, improves);
                site.u = u;
            }
            for ((size, row), typical) in sizes.iter_mut().zip(site.u.view().rows()).zip(typical) {
                *size += kernels::sum_by(row, row, |u, _| u.abs().min(3.0 * typical)) / BLOCK_PATHS as f64;
            }
            Equations::new(moment, step, site)
        })?;
        for (typical, size) in self.typical.iter_mut().zip(sizes).filter(|(_, size)| *size > 0.0) {
            *typical = (size / self.blocks as f64).max(0.3 * *typical);
        }
        let mut next = weights.to_vec();
        self.solve(equations, &mut next).map(|()| next)
    }

    /// Lets the next rows count for less where the last ones are far from met by these weights.
    pub fn damp_outliers(&mut self, weights: &[f64]) {
        self.sites.iter_mut().zip(&self.equations).for_each(|(site, own)| site.damp_outliers(&own.residuals(weights)));
    }

    /// How much the first function varies over the sample, as a share of how much the second does.
    pub fn ratio(&mut self, functions: [&[f64]; 2]) -> Result<f64> {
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
        let (interactions, mut items) =
            (&self.interactions, self.sites.iter().zip(&self.equations).collect::<Vec<_>>());
        let sums = self.context.workers.sum(
            &mut items,
            1 + usize::from(searches) * interactions.sums(),
            |(site, own), sums| {
                let residuals = own.residuals(weights);
                sums[0] += kernels::dot(&residuals, &residuals);
                if searches {
                    interactions.add_sums(&site.points, &residuals, &mut sums[1..]);
                }
                Ok(())
            },
        )?;
        self.interactions.record(&sums[1..]);
        Ok((sums[0] / (self.blocks * BLOCK_PATHS) as f64).sqrt())
    }

    pub fn fit(&mut self, targets: &[Block], functions: usize) -> Result<Vec<f64>> {
        let parts: Vec<Part> =
            self.sites.iter().zip(targets).map(|(site, targets)| Part { rows: &site.plain_rows, targets }).collect();
        if functions == 0 { Ok(Vec::new()) } else { self.of_decisions.fit(&parts, functions) }
    }

    /// Fits the decisions that the value with these weights leads to.
    pub fn slice(&mut self, value: Vec<f64>, step: Step, searches: bool) -> Result<Slice> {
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
        let extents =
            self.context.workers.reduce(&mut items, 2 * m, Merge::Max, |((site, optimum), targets), extents| {
                *targets = optimum.targets(moment, site, layout, [&steps, typical], error);
                for (extent, row) in extents.chunks_mut(2).zip(targets.view().rows()) {
                    row.iter()
                        .for_each(|&target| (extent[0], extent[1]) = (extent[0].max(-target), extent[1].max(target)));
                }
                Ok(())
            })?;
        let targets: Vec<Block> = items.into_iter().map(|(_, targets)| targets).collect();
        let controls =
            steps.iter().zip(extents.chunks(2)).map(|(&step, extent)| [step, -extent[0], extent[1]]).collect();
        Ok(Slice { decisions: self.fit(&targets, self.layout.decisions())?, value, controls })
    }

    pub fn valued(&self, times: Vec<f64>, slices: Vec<Slice>, rate: Option<f64>) -> Valued {
        Valued { basis: self.moment.basis.clone(), layout: self.layout.clone(), times, slices, rate, loss: None }
    }
}
