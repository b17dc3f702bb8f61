//! Proximal gradient steps on the control of each path, until it minimises that path's Hamiltonian.

use ppgm_core::internal::Landing;
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use super::curvature::Curvature;
use super::slopes::{Slopes, Step};
use super::tally::negligible;
use crate::network::Frame;
use crate::policy::project;

const MOST_STEPS: usize = 40;
/// The steps after which the curvature is measured again.
const STALE_AFTER: usize = 5;
/// The most by which one step changes a path's curvature.
const TRUST: f64 = 4.0;
/// A control that has grown by this many times its size has no minimum to find.
const RUNAWAY: f64 = 1e10;
/// The far end of a concave direction is looked for this many control sizes away.
const FAR: f64 = 1e3;

pub struct Minimiser<'a> {
    pub step: Step<'a>,
    pub curvature: &'a Curvature,
    pub frame: &'a Frame,
    /// The relative change at which the controls count as stationary.
    pub accuracy: f64,
    pub anchor: Option<&'a Anchor>,
}

/// The proximal term `½ Σ weight (u − control)²`, which holds a step near the last policy.
pub struct Anchor {
    pub controls: Block,
    pub weights: Block,
}

impl Anchor {
    /// With the weights that make a step the share `step_size` of a full one.
    pub fn new(step: &Step, curvature: &Curvature, x: Batch, controls: Block, step_size: f64) -> Result<Self> {
        let mut weights = curvature.roots(step, x, controls.view(), &step.slopes(x, controls.view())?)?;
        // Where the Hamiltonian is flat, a path's own curvature would hold nothing back.
        let mean = curvature.mean_roots(x.paths());
        kernels::zip(&mut weights, &mean, |own, mean| own.max(mean).powi(2) * (step_size.recip() - 1.0));
        Ok(Self { controls, weights })
    }

    /// The term's gradient at `u`.
    pub fn pull(&self, u: &Block) -> Block {
        let mut pull = difference(u, &self.controls);
        kernels::zip(&mut pull, &self.weights, |distance, weight| distance * weight);
        pull
    }
}

pub struct Minimum {
    pub control: Block,
    /// A subgradient, at the control, of the function behind the prox: `−∂ᵤH`.
    pub subgradient: Block,
    /// The adjoint under the control. It is NaN on a path where the problem or the prox is not finite, or that ran away.
    pub adjoint: Block,
    /// The roots of the diagonal of each path's curvature.
    pub roots: Block,
    /// The paths on which the Hamiltonian falls without end.
    pub runaways: usize,
}

/// A control on each path, with its slopes.
struct Point {
    u: Block,
    slopes: Slopes,
}

/// A prox step from a point.
struct Move {
    landing: Landing,
    by: Block,
    /// Its squared length on each path, and that as a share of the control's.
    squares: Scratch,
    shares: Scratch,
}

/// Copies the paths of `from` whose entry of `verdicts` is positive.
fn take_paths(to: &mut Block, from: &Block, verdicts: &[f64]) {
    for (to, from) in to.view_mut().rows_mut().zip(from.view().rows()) {
        kernels::zip2(to, from, verdicts, |to, from, verdict| if verdict > 0.0 { from } else { to });
    }
}

fn difference(a: &Block, b: &Block) -> Block {
    let mut difference = Block::copy_of(a.view());
    kernels::add_scaled(&mut difference, -1.0, b);
    difference
}

impl Point {
    fn take(&mut self, other: &Self, verdicts: &[f64]) {
        take_paths(&mut self.u, &other.u, verdicts);
        take_paths(&mut self.slopes.adjoint, &other.slopes.adjoint, verdicts);
        take_paths(&mut self.slopes.gradient, &other.slopes.gradient, verdicts);
    }
}

impl Minimiser<'_> {
    fn point(&self, x: Batch, u: Block) -> Result<Point> {
        let mut slopes = self.step.slopes(x, u.view())?;
        self.anchor.iter().for_each(|anchor| kernels::add_scaled(&mut slopes.gradient, 1.0, &anchor.pull(&u)));
        Ok(Point { slopes, u })
    }

    /// The roots of each path's curvature, with the proximal term's.
    fn roots(&self, x: Batch, point: &Point, are_separate: bool) -> Result<Block> {
        let plain = self.anchor.map(|_| self.step.slopes(x, point.u.view())).transpose()?;
        let measure = if are_separate { Curvature::separate_roots } else { Curvature::roots };
        let mut roots =
            measure(self.curvature, &self.step, x, point.u.view(), plain.as_ref().unwrap_or(&point.slopes))?;
        if let Some(anchor) = self.anchor {
            kernels::zip(&mut roots, &anchor.weights, |root, weight| (root * root + weight).sqrt());
        }
        Ok(roots)
    }

    /// Starts from `start`, or from `fallback` on the paths where the problem is not finite there. `roots` are those
    /// of a step that is much the same, if there is one.
    pub fn run(
        &self,
        x: Batch,
        start: Block,
        fallback: impl FnOnce() -> Block,
        roots: Option<&Block>,
    ) -> Result<Minimum> {
        let mut point = self.point(x, start)?;
        let mut faults = point.slopes.faults();
        if !kernels::all_finite(&faults) {
            kernels::map(&mut faults, |fault| f64::from(fault.is_nan()));
            point.take(&self.point(x, fallback())?, &faults);
        }
        let first = Block::copy_of(point.u.view());
        let mut roots = match roots {
            Some(roots) => Block::copy_of(roots.view()),
            None => self.roots(x, &point, false)?,
        };

        let mut landing = self.descend(x, &mut point, &mut roots)?;
        if self.leave_ridges(x, &mut point)? {
            landing = self.descend(x, &mut point, &mut roots)?;
        }

        let mut adjoint = point.slopes.adjoint;
        let mut runaways = Scratch::zeros(x.paths());
        for (j, &size) in self.curvature.sizes.iter().enumerate() {
            let is_far = |last: f64, first: f64| last.abs() > RUNAWAY * (first.abs() + size);
            kernels::zip2(&mut runaways, point.u.row(j), first.row(j), |any, last, first| {
                any.max(is_far(last, first).into())
            });
        }
        let Landing { control, subgradient } = landing;
        let mut failures = Scratch::copy_of(&runaways);
        kernels::zip(&mut failures, control.row(0), |any, u| any.max(u.is_nan().into()));
        take_paths(&mut adjoint, &Block::repeat(&vec![f64::NAN; x.dim()], x.paths()), &failures);
        Ok(Minimum { control, subgradient, adjoint, roots, runaways: kernels::sum(&runaways) as usize })
    }

    /// The secant along each move corrects that path's curvature. A move that overshoots by so much that it gains
    /// nothing, or that leaves the costs' domain, is not made.
    fn descend(&self, x: Batch, point: &mut Point, roots: &mut Block) -> Result<Landing> {
        let negligible = negligible(self.frame, x, &point.slopes.adjoint, self.step.problem.horizon);
        let mut working = Block::copy_of(roots.view());
        for steps in 1..=MOST_STEPS {
            let Move { landing, by, squares, shares } = self.propose(point, &working, &negligible);
            if kernels::sum(&shares) <= self.accuracy.powi(2) * x.paths() as f64 {
                return Ok(landing);
            }

            let trial = self.point(x, landing.control)?;
            let mut bends = trial.slopes.faults();
            kernels::add_path_dots(&mut bends, 1.0, &by, &difference(&trial.slopes.gradient, &point.slopes.gradient));
            // A move that is only rounding says nothing about the curvature.
            kernels::zip2(&mut bends, &squares, &shares, |found, expected, share| {
                if share > 1e-20 || found.is_nan() { found / expected } else { 1.0 }
            });
            let mut verdicts = Scratch::new(x.paths());
            kernels::zip(&mut verdicts, &bends, |_, bend| f64::from(bend < 2.0));
            point.take(&trial, &verdicts);

            kernels::map(&mut bends, |bend| if bend < TRUST * TRUST { bend.max(1.0 / TRUST).sqrt() } else { TRUST });
            working.view_mut().rows_mut().for_each(|row| kernels::zip(row, &bends, |root, factor| root * factor));
            // One factor cannot follow several controls that have each moved far.
            if steps % STALE_AFTER == 0 && roots.view().dim() > 1 {
                *roots = self.roots(x, point, true)?;
                take_paths(&mut working, roots, &verdicts);
            }
        }

        // A path that has not settled keeps the last control that was tried, as nearly as a prox step can.
        let shares = self.propose(point, &working, &negligible).shares;
        working
            .view_mut()
            .rows_mut()
            .for_each(|row| kernels::zip(row, &shares, |root, share| root * (1.0 + 1e3 * share)));
        Ok(self.propose(point, &working, &negligible).landing)
    }

    fn propose(&self, point: &Point, roots: &Block, negligible: &[f64]) -> Move {
        let metric = &self.curvature.metric;
        let landing = metric.step(
            self.step.problem.prox,
            self.step.t,
            point.u.view(),
            &point.slopes.gradient,
            roots,
            self.accuracy,
        );
        let by = difference(&landing.control, &point.u);
        let squares = metric.squared_lengths(roots, &by);
        let mut shares = metric.squared_lengths(roots, &landing.control);
        kernels::zip2(&mut shares, &squares, negligible, |size, square, floor| {
            if square > 0.0 { (square / (size + floor)).min(1.0) } else { 0.0 }
        });
        Move { landing, by, squares, shares }
    }

    /// Where the Hamiltonian is concave, a stationary control may be a saddle or the worse of two corners. So this
    /// tries a point nearby and the far end, on both sides, and says whether any path moved.
    fn leave_ridges(&self, x: Batch, point: &mut Point) -> Result<bool> {
        let (prox, t, paths) = (self.step.problem.prox, self.step.t, x.paths());
        let mut any_moved = false;
        for direction in &self.curvature.concave {
            for length in [0.1, -0.1, FAR, -FAR] {
                let mut u = Block::copy_of(point.u.view());
                kernels::add_scaled(&mut u, length, &Block::repeat(direction, paths));
                project(prox, t, u.view_mut());
                let trial = self.point(x, u)?;

                // The trapezoid rule gives the gain, exactly if the Hamiltonian is quadratic.
                let back = difference(&point.u, &trial.u);
                let mut gains = trial.slopes.faults();
                kernels::add_path_dots(&mut gains, 0.5, &back, &point.slopes.gradient);
                kernels::add_path_dots(&mut gains, 0.5, &back, &trial.slopes.gradient);
                prox.add_penalty(t, point.u.view(), 1.0, &mut gains);
                prox.add_penalty(t, trial.u.view(), -1.0, &mut gains);
                point.take(&trial, &gains);
                any_moved |= gains.iter().any(|&gain| gain > 0.0);
            }
        }
        Ok(any_moved)
    }
}
