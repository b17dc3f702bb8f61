use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use ppgm_archive::Origin;
use ppgm_core::internal::{Limits, Parts, validate};
use ppgm_core::{Dynamics, Problem, Prox, Result, RunningCost, TerminalCost};

use crate::policy::GridPolicy;
use crate::range::Range;
use crate::refinement::{Refined, Refinement};
use crate::solution::GridSolution;
use crate::survey::Survey;

/// By the number of continuous states. Each halving of the error costs more with each state.
const DEFAULT_TOLERANCES: [f64; 4] = [1e-3, 1e-3, 3e-3, 1e-2];
/// A policy covers so many half-widths of its core, from the middle.
const COVERED_REACH: f64 = 2.0;

/// Solves a problem with up to three continuous states by finite differences, and finds the global optimum.
///
/// It chooses the range and the nodes, and refines them to the tolerance. The result does not depend on the number of threads.
#[derive(Debug, Clone)]
#[must_use]
pub struct GridSolver {
    tolerance: Option<f64>,
    nodes: Option<usize>,
    limits: Limits,
}

impl Default for GridSolver {
    fn default() -> Self {
        Self { tolerance: None, nodes: None, limits: Limits::NONE }
    }
}

impl GridSolver {
    /// A solver with the default tolerance.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the relative error allowed in the cost, from 1e-7 to 0.1. At first it is 0.001 for one continuous state, 0.003
    /// for two and 0.01 for three.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Takes this many nodes along each continuous state, and half as many time steps, in place of refining. It is for
    /// studies of convergence: the run counts as converged whatever its [error](GridSolution::grid_error).
    pub fn nodes(self, nodes: usize) -> Self {
        Self { nodes: Some(nodes), ..self }
    }

    /// Sets the budget of time. The grid that is being solved then is dropped, and the one before it is returned.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { limits: Limits { time: time_limit, ..self.limits }, ..self }
    }

    /// Stops as for the [time limit](Self::time_limit) once another thread or a signal handler sets `flag`.
    pub fn interrupt_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { limits: Limits { interrupt: Some(flag), ..self.limits }, ..self }
    }

    /// Refines the grid until the cost is within the tolerance.
    ///
    /// # Errors
    /// [`NotConverged`](ppgm_core::Error::NotConverged) if it is not, and otherwise as for [`run`](Self::run).
    pub fn solve<P: Prox>(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, P>,
    ) -> Result<GridSolution<P>> {
        let solution = self.run(problem)?;
        solution.require_converged().map(|()| solution)
    }

    /// Returns the finest grid's solution, whatever its status.
    ///
    /// # Errors
    /// [`InvalidInput`](ppgm_core::Error::InvalidInput) for a bad setting, a grid that would not fit, or a problem that is
    /// not well stated, such as one with a limit that no control can keep. [`Diverged`](ppgm_core::Error::Diverged) if the
    /// cost seems infinite, and [`NotFinite`](ppgm_core::Error::NotFinite) if the model is at some node under every control.
    pub fn run<P: Prox>(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, P>,
    ) -> Result<GridSolution<P>> {
        let (refined, region, [tolerance, scale]) = self.refine(problem.parts())?;
        let Refined { swept, error, status, history, .. } = refined;
        let cost = swept.table.cost(problem.start());
        let policy = GridPolicy { table: Arc::new(swept.table), region, prox: problem.shared_prox() };
        Ok(GridSolution {
            policy,
            cost,
            grid_error: error * scale,
            tolerance,
            status,
            history,
            origin: Origin::of(problem),
        })
    }

    /// Also returns the region that is covered, the tolerance, and what that is a share of.
    fn refine(&self, problem: Parts) -> Result<(Refined, Vec<[f64; 2]>, [f64; 2])> {
        let halt = self.limits.start();
        let problem = Parts { halt: Some(&halt), ..problem };
        self.nodes.iter().try_for_each(|&nodes| validate::within("nodes", nodes, 9, 1 << 20))?;
        let survey = Survey::of(problem)?;
        let tolerance = self.tolerance.unwrap_or(DEFAULT_TOLERANCES[survey.continuous_states()]);
        validate::require((1e-7..=0.1).contains(&tolerance), "tolerance", || {
            format!("expected 1e-7 to 0.1, found {tolerance:e}")
        })?;

        let range = Range::find(problem, &survey, tolerance)?;
        let refinement = Refinement { range: &range, tolerance, halt: &halt };
        let refined = self.nodes.map_or_else(|| refinement.to_tolerance(), |nodes| refinement.on_nodes(nodes))?;
        let region = (0..problem.n).map(|state| range.frame.around_core(state, COVERED_REACH)).collect();
        let scale = range.comparison.scale(&refined.swept.table);
        Ok((refined, region, [tolerance, scale]))
    }
}
