use ppgm_core::internal::Mesh;
use ppgm_core::{Policy, Result};
use ppgm_sde::internal::{Purpose, Richardson};
use ppgm_sde::{Estimate, ExtrapolatedCost, Simulator};

use super::loss::{Loss, unrelated_mesh};
use super::walk::{Starts, Walk, unless_paths_fail, with_tails};
use crate::context::Context;
use crate::policy::{Learned, Slices};

const PILOT_PATHS: usize = 1024;
const HURRIED_PATHS: usize = 32;
/// The standard error that is wanted, as a share of the tolerance, with the most pilots' worth of paths to spend on it.
const AIMS: [(f64, f64); 3] = [(0.05, 8.0), (0.15, 64.0), (0.5, 256.0)];
/// The time step's error that is wanted, as a share of the tolerance.
const TIME_STEP_AIM: f64 = 0.05;

/// How much a measurement is worth. A run that has not converged gets only a pilot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Effort {
    /// A few paths, for the cost alone.
    Hurried,
    Rough,
    Precise,
}

/// A policy's cost from the problem's start.
pub struct Costing {
    pub cost: ExtrapolatedCost,
    /// Of the three meshes behind it.
    coarsest: Mesh,
}

impl Costing {
    /// What was `learned` gives the first mesh, the domain and the control variate.
    pub fn new(context: &Context, policy: &dyn Policy, learned: &Learned, effort: Effort) -> Result<Self> {
        let presolve = context.presolve.under(context.problem, learned);
        let problem = presolve.restrict(context.problem);
        let gradient = learned.adjoint.as_ref().map(Slices::as_gradient);
        let simulator = Simulator::new().purpose(Purpose::Evaluation).antithetic(true).workers(context.workers.clone());
        let richardson = |paths: usize, seed: u64| Richardson {
            settings: simulator.clone().paths(paths).seed(seed),
            problem,
            gradient: gradient.as_ref().map(|gradient| gradient as _),
        };

        let first = unrelated_mesh(problem, learned.adjoint.as_ref().map_or(&learned.region.mesh, |it| &it.mesh));
        let accuracy = TIME_STEP_AIM * context.tolerance;
        let (paths, halvings, accuracy) = match effort {
            // The fewest paths that have a standard error. So few can afford far finer steps.
            Effort::Precise if problem.noises == 0 => (4, 6, 0.1 * accuracy),
            Effort::Rough if problem.noises == 0 => (4, 3, accuracy),
            Effort::Hurried => (HURRIED_PATHS, 0, accuracy),
            Effort::Rough => (PILOT_PATHS, 1, accuracy),
            Effort::Precise => (PILOT_PATHS, 3, accuracy),
        };
        let (pilot, coarsest) = richardson(paths, !context.seed).settle(policy, first, accuracy, halvings)?;
        let spread = pilot.cost.standard_error / pilot.cost.mean.abs().max(f64::MIN_POSITIVE);
        // The pilot's own spread is uncertain, so half as many paths again are drawn.
        let needed = |(aim, most): (f64, f64)| (1.5 * (spread / (aim * context.tolerance)).powi(2)).min(most);
        let pilots = AIMS.into_iter().map(needed).fold(0.0, f64::max);
        if pilots <= 1.0 || effort != Effort::Precise {
            return Ok(Self { cost: pilot, coarsest });
        }
        let cost = richardson(PILOT_PATHS * pilots.ceil() as usize, context.seed).estimate(policy, &coarsest)?;
        Ok(Self { cost, coarsest })
    }

    /// The mesh whose bias was removed.
    pub fn finest_mesh(&self) -> Mesh {
        self.coarsest.halved().halved()
    }

    /// Whether the paths behind a `loss` exploded on their longer steps. Any loss is a small share of such a cost.
    pub fn shows_explosion(&self, context: &Context, learned: &Learned, loss: &Loss) -> Result<bool> {
        /// Shorter steps alone change a cost by far less.
        const EXPLOSION: f64 = 1e4;
        if loss.amount <= self.cost.cost.mean.abs() {
            return Ok(false);
        }
        let presolve = context.presolve.under(context.problem, learned);
        let (problem, mesh) = (presolve.restrict(context.problem), self.finest_mesh());
        let (starts, mut stream) = (Starts::at(problem.start), context.stream(Purpose::Loss, 0));
        let paths = starts.paths(problem);
        let start = starts.draw(paths, &mut stream);
        let walk =
            Walk::along(problem, &mesh, learned, start.view(), with_tails(problem, &mesh, learned, paths, &stream));
        let size = unless_paths_fail(context.workers.agree(walk))?.map(|walk| walk.total(f64::abs) / paths as f64);
        Ok(size.is_some_and(|size| loss.cost_variance.sqrt() > EXPLOSION * size))
    }

    /// The size of Euler's bias on a finer or coarser mesh, which is in proportion to the step.
    pub fn bias_on(&self, mesh: &Mesh) -> f64 {
        self.cost.removed_bias.abs() * self.finest_mesh().steps() as f64 / mesh.steps() as f64
    }
}

/// Whether the grids behind a cost agree, to the tolerance or to their noise. Where the cost is near zero, it is enough
/// that extrapolation has removed most of their difference.
pub fn is_settled(cost: &ExtrapolatedCost, tolerance: f64) -> bool {
    /// The disagreement is a sum over three grids, with several times the noise of the cost.
    const NOISE: f64 = 10.0;
    let allowed = (tolerance * cost.cost.mean.abs()).max(0.5 * cost.removed_bias.abs());
    cost.time_step_error.is_some_and(|error| error <= allowed + NOISE * cost.cost.standard_error)
}

/// Whether the paths behind a `cost` have met something far larger than those on which the cost had this `variance`.
pub fn has_met_more(cost: &Estimate, variance: f64, negligible: f64) -> bool {
    /// Extrapolation and chance can spread a cost by up to about three times as much.
    const FAR: f64 = 5.0;
    cost.standard_error > FAR * (variance / cost.paths as f64).sqrt() + negligible
}
