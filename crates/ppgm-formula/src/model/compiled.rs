//! A model that is ready to become problems.

use std::sync::Arc;

use ndarray::{Dimension, Ix1};
use ppgm_core::prox::Unconstrained;
use ppgm_core::{
    Error, IntoArray, LinearDynamics, Problem, QuadraticCost, QuadraticTerminal, Result, VectorCoefficient,
};

use super::equations::Equations;
use super::linear_quadratic::{Split, quadratic_terminal};
use super::parts::{CompiledTerminal, FormulaCost, FormulaDynamics, FormulaTerminal};
use super::statement::Statement;
use crate::formula::Formula;
use crate::graph::{Graph, Variation};

/// A problem whose dynamics and costs are formulas.
pub type FormulaProblem<P = Unconstrained> = Problem<FormulaDynamics, FormulaCost, FormulaTerminal, P>;

/// Dynamics and costs, checked, differentiated and compiled. Write them in Rust with [`Model::draft`], or as text with
/// [`Model::builder`].
///
/// ```text
/// dX = drift dt + diffusion dW,    minimise E[ ∫ running_cost dt + terminal_cost ]
/// ```
#[derive(Clone)]
pub struct Model {
    statement: Arc<Statement>,
    graph: Arc<Graph>,
    equations: Arc<Equations>,
    dynamics: FormulaDynamics,
    running: FormulaCost,
    terminal: Arc<CompiledTerminal>,
}

/// A model as matrices. Its cost is theirs plus the constants.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct LinearQuadratic {
    pub dynamics: LinearDynamics,
    pub running: QuadraticCost,
    pub terminal: QuadraticTerminal,
    /// It has one entry, and is `None` if that is always zero.
    pub running_constant: Option<VectorCoefficient>,
    pub terminal_constant: f64,
}

impl Model {
    pub(super) fn compile(statement: Statement) -> Result<Self> {
        let mut graph = statement.recorded.clone();
        let equations = Arc::new(Equations::read(&mut graph, &statement)?);
        let mut with_derivatives = graph.clone();
        let terminal = CompiledTerminal::compile(&mut with_derivatives, &equations);
        Ok(Self {
            statement: Arc::new(statement),
            graph: Arc::new(graph),
            dynamics: FormulaDynamics::compile(&mut with_derivatives, &equations),
            running: FormulaCost::compile(&mut with_derivatives, &equations),
            terminal: Arc::new(terminal),
            equations,
        })
    }

    /// The unconstrained problem on `[0, horizon]` from the state `start`, with the model's domain.
    ///
    /// # Errors
    /// If the horizon is not positive and finite, or `start` has the wrong length, is not finite or is outside the
    /// domain.
    pub fn problem(&self, horizon: f64, start: impl IntoArray<Ix1>) -> Result<FormulaProblem> {
        let problem = Problem::new(self.dynamics(), self.running_cost(), self.terminal_cost(horizon), horizon, start)?;
        match &self.equations.domain {
            Some(domain) => problem.with_domain(domain.lower.clone(), domain.upper.clone()),
            None => Ok(problem),
        }
    }

    /// The same model with another number or formula for a parameter. All that depends on it follows.
    ///
    /// # Errors
    /// If there is no such parameter, or the value is not finite or makes the model invalid.
    pub fn with_parameter(&self, name: &str, value: impl Into<Formula>) -> Result<Self> {
        let mut statement = Statement::clone(&self.statement);
        statement.set_parameter(name, value.into())?;
        Self::compile(statement)
    }

    /// The same for a [`parameter_array`](crate::ModelDraft::parameter_array).
    ///
    /// # Errors
    /// As for [`with_parameter`](Self::with_parameter), and if the shape differs.
    pub fn with_parameter_array<D: Dimension>(&self, name: &str, values: impl IntoArray<D>) -> Result<Self> {
        let mut statement = Statement::clone(&self.statement);
        statement.set_parameter_array(name, values.into_array().view().into_dyn())?;
        Self::compile(statement)
    }

    /// The dynamics, to join other parts in [`Problem::new`]. Give that problem the domain again, with
    /// [`Problem::with_domain`].
    pub fn dynamics(&self) -> FormulaDynamics {
        self.dynamics.clone()
    }

    /// The running cost, to join other parts.
    pub fn running_cost(&self) -> FormulaCost {
        self.running.clone()
    }

    /// The terminal cost, to join other parts. The time in it is `horizon`.
    pub fn terminal_cost(&self, horizon: f64) -> FormulaTerminal {
        FormulaTerminal::new(&self.terminal, horizon)
    }

    /// The names of the states, in order.
    pub fn states(&self) -> &[String] {
        &self.statement.states
    }

    /// The names of the controls, in order.
    pub fn controls(&self) -> &[String] {
        &self.statement.controls
    }

    /// The model as matrices, or the formula that stands in the way.
    #[doc(hidden)]
    pub fn linear_quadratic(&self, horizon: f64) -> Result<LinearQuadratic, String> {
        let dynamics = self.dynamics.linear().clone()?;
        let Split { matrices: running, constant: running_constant } = self.running.quadratic().clone()?;
        let Split { matrices: terminal, constant: terminal_constant } =
            quadratic_terminal(&mut Graph::clone(&self.graph), &self.equations, horizon)?;
        Ok(LinearQuadratic { dynamics, running, terminal, running_constant, terminal_constant })
    }

    /// Fails if the model has a terminal cost or depends on the time, which an infinite horizon does not allow.
    #[doc(hidden)]
    pub fn require_stationary(&self) -> Result<()> {
        let refuse = |reason: String| Err(Error::invalid("model for an infinite horizon", reason));
        let terminal = &self.equations.terminal_cost;
        if !self.graph.is_zero(terminal.root) {
            return refuse(format!("it has no terminal cost, so remove {}", terminal.description));
        }
        for equation in self.equations.of_dynamics().chain([&self.equations.running_cost]) {
            let parts = self.graph.reachable([equation.root]);
            if parts.into_iter().any(|id| self.graph.variation(id) == Variation::WithTime) {
                return refuse(format!(
                    "{} depends on `t`; a rate of discount goes in `discount`",
                    equation.description
                ));
            }
        }
        Ok(())
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Model")
            .field("states", &self.states())
            .field("controls", &self.controls())
            .field("dynamics", &self.dynamics)
            .field("running", &self.running)
            .field("terminal", &self.equations.terminal_cost.description)
            .finish_non_exhaustive()
    }
}
