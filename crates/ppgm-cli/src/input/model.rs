//! What a problem file says, whether it is written with matrices or with formulas.

use std::sync::Arc;

use ppgm::VectorCoefficient;
use ppgm::lq::LqProblem;
use ppgm::prelude::*;
use ppgm_check::{Assumption, AssumptionCheck};

use crate::failure::Failure;

/// The relative error allowed in the integral of a constant term, far below that of any solver.
const CONSTANT_TOLERANCE: f64 = 1e-12;

pub type AnyProx = Arc<dyn Prox>;
pub type AnyProblem = Problem<Arc<dyn Dynamics>, Arc<dyn RunningCost>, Arc<dyn TerminalCost>, AnyProx>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Horizon {
    Finite(f64),
    Infinite { discount: f64 },
}

pub struct Model {
    pub horizon: Horizon,
    /// On an infinite horizon, with a horizon of 1 in its place.
    pub problem: AnyProblem,
    /// The same as matrices, or why it has no such form.
    pub matrices: Result<Matrices, String>,
    /// `None` if there is neither a constraint nor a penalty.
    pub prox: Option<AnyProx>,
    pub names: Names,
    pub warnings: Vec<String>,
}

pub struct Names {
    pub states: Vec<String>,
    pub controls: Vec<String>,
}

/// A linear-quadratic problem, and the terms of its cost that depend on no state or control.
pub struct Matrices {
    pub unconstrained: LqProblem,
    pub running_constant: Option<VectorCoefficient>,
    pub terminal_constant: f64,
}

impl Horizon {
    pub fn length(self) -> f64 {
        if let Self::Finite(length) = self { length } else { 1.0 }
    }

    pub fn discount(self) -> f64 {
        if let Self::Infinite { discount } = self { discount } else { 0.0 }
    }
}

impl Names {
    pub fn numbered(states: usize, controls: usize) -> Self {
        Self {
            states: (1..=states).map(|index| format!("x{index}")).collect(),
            controls: (1..=controls).map(|index| format!("u{index}")).collect(),
        }
    }
}

impl Matrices {
    /// The constant term of the running cost at time 0.
    pub fn constant_rate(&self) -> f64 {
        self.running_constant.as_ref().map_or(0.0, |constant| constant.at(0.0)[0])
    }

    /// What the constant terms add to the cost from time 0 of a finite horizon.
    pub fn constant_cost(&self) -> ppgm::Result<f64> {
        let Some(rate) = &self.running_constant else { return Ok(self.terminal_constant) };
        // The integral is the cost of a state that only gathers it, which brings error control and breakpoints.
        let dynamics = LinearDynamics::builder([[0.0]]).offset(rate.clone()).build();
        let running = QuadraticCost::builder(1, 1).r([[1.0]]).build()?;
        let terminal = QuadraticTerminal::zero(1).with_linear([1.0])?;
        let integral = dynamics
            .and_then(|dynamics| Problem::new(dynamics, running, terminal, self.unconstrained.horizon(), [0.0]))
            .and_then(|gatherer| Riccati::new().tolerance(CONSTANT_TOLERANCE).solve(&gatherer))
            .map_err(|_| ppgm::Error::other("the running cost has a term in `t` alone that cannot be integrated"))?;
        Ok(integral.cost() + self.terminal_constant)
    }
}

impl Model {
    pub fn any_prox(&self) -> AnyProx {
        self.problem.prox().clone()
    }

    pub fn require_matrices(&self) -> Result<&Matrices, Failure> {
        self.matrices.as_ref().map_err(|reason| Failure::input(format!("the model is not linear-quadratic: {reason}")))
    }

    /// The matrices with the constraint, and without the constant terms.
    pub fn constrained_matrices(&self) -> Result<LqProblem<AnyProx>, Failure> {
        Ok(self.require_matrices()?.unconstrained.clone().with_prox(self.any_prox())?)
    }

    /// Which of the paper's convergence assumptions holds: exactly for matrices, and otherwise at sampled points.
    pub fn assumption(&self) -> Result<Assumption, Failure> {
        Ok(match self.matrices {
            Ok(_) => AssumptionCheck::new().run_lq(&self.constrained_matrices()?)?,
            Err(_) => AssumptionCheck::new().run(&self.problem)?,
        })
    }
}

/// Hides the types of a problem's parts, and adds the constraint or penalty.
pub fn any_problem(
    problem: &Problem<
        impl Dynamics + Clone + 'static,
        impl RunningCost + Clone + 'static,
        impl TerminalCost + Clone + 'static,
    >,
    prox: Option<AnyProx>,
) -> ppgm::Result<AnyProblem> {
    let dynamics: Arc<dyn Dynamics> = Arc::new(problem.dynamics().clone());
    let running: Arc<dyn RunningCost> = Arc::new(problem.running_cost().clone());
    let terminal: Arc<dyn TerminalCost> = Arc::new(problem.terminal_cost().clone());
    let mut any = Problem::new(dynamics, running, terminal, problem.horizon(), problem.start())?;
    if let Some((lower, upper)) = problem.start_box() {
        any = any.with_start_box(lower, upper)?;
    }
    if let Some((lower, upper)) = problem.domain() {
        any = any.with_domain(lower, upper)?;
    }
    any.with_prox(prox.unwrap_or(Arc::new(prox::Unconstrained)))
}
