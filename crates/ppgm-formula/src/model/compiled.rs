//! A model that is ready to become problems.

use std::sync::Arc;

use ndarray::{Dimension, Ix1};
use ppgm_core::prox::Unconstrained;
use ppgm_core::{Error, IntoArray, Problem, Result};

use super::equations::Equations;
use super::numbers::Numbers;
use super::parts::{CompiledTerminal, FormulaCost, FormulaDynamics, FormulaTerminal};
use super::statement::Statement;
use crate::formula::Formula;
use crate::graph::has_floor_of_time;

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
    equations: Arc<Equations>,
    dynamics: FormulaDynamics,
    running: FormulaCost,
    terminal: Arc<CompiledTerminal>,
}

impl Model {
    pub(super) fn compile(statement: Statement) -> Result<Self> {
        let equations = Arc::new(Equations::read(statement)?);
        let mut with_derivatives = equations.graph().clone();
        let terminal = CompiledTerminal::compile(&mut with_derivatives, &equations);
        Ok(Self {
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
        let model = self.until(horizon)?;
        let problem =
            Problem::new(model.dynamics(), model.running_cost(), model.terminal_cost(horizon), horizon, start)?;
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
        let mut statement = self.equations.statement.clone();
        statement.set_parameter(name, value.into())?;
        Self::compile(statement)
    }

    /// The same for a [`parameter_array`](crate::ModelDraft::parameter_array).
    ///
    /// # Errors
    /// As for [`with_parameter`](Self::with_parameter), and if the shape differs.
    pub fn with_parameter_array<D: Dimension>(&self, name: &str, values: impl IntoArray<D>) -> Result<Self> {
        let mut statement = self.equations.statement.clone();
        statement.set_parameter_array(name, values.into_array().view().into_dyn())?;
        Self::compile(statement)
    }

    /// The dynamics, to join other parts in [`Problem::new`]. Give that problem the domain again, with
    /// [`Problem::with_domain`]. Only [`problem`](Self::problem) knows the horizon, so here the breakpoints of a
    /// `floor` or a `mod` of the time must be listed.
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

    /// The names of the states, in order. If there are regimes, the last is `regime`.
    pub fn states(&self) -> &[String] {
        &self.equations.state_names
    }

    /// The names of the controls, in order.
    pub fn controls(&self) -> &[String] {
        &self.equations.statement.controls
    }

    /// The value of a formula of the parameters, for a bound, a horizon or a start that should follow them.
    ///
    /// ```
    /// use ppgm_core::prox::Bounds;
    /// use ppgm_formula::Model;
    ///
    /// let builder = Model::builder(["x"], ["u"]).parameter("cap", 2).parameter("T", 5);
    /// let model = builder.drift(["u"]).running_cost("(T - t) * x^2").build()?;
    /// let limits = Bounds::new([model.constant("-cap / 2")?], [model.constant("cap")?])?;
    /// let problem = model.problem(model.constant("T")?, [1.0])?.with_prox(limits)?;
    /// assert_eq!(problem.horizon(), 5.0);
    /// # Ok::<(), ppgm_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it cannot be read, depends on the time, a state or a control, or is NaN.
    pub fn constant(&self, formula: impl Into<Formula>) -> Result<f64> {
        self.numbers().evaluate("formula", &formula.into())
    }

    #[doc(hidden)]
    pub fn numbers(&self) -> Numbers {
        self.equations.numbers.clone()
    }

    /// The same model, which knows every jump of a `floor` of the time up to the horizon.
    #[doc(hidden)]
    pub fn until(&self, horizon: f64) -> Result<Self> {
        let Equations { statement, .. } = &*self.equations;
        match has_floor_of_time(self.equations.graph(), self.equations.of_paths().map(|equation| equation.root)) {
            true => Self::compile(Statement { horizon: Some(horizon), ..statement.clone() }),
            false => Ok(self.clone()),
        }
    }

    /// Fails if the model has a terminal cost or depends on the time, which an infinite horizon does not allow.
    #[doc(hidden)]
    pub fn require_stationary(&self) -> Result<()> {
        let refuse = |reason: String| Err(Error::invalid("model for an infinite horizon", reason));
        let terminal = &self.equations.terminal_cost;
        if !self.equations.graph().is_zero(terminal.root) {
            return refuse(format!("it has no terminal cost, so remove {}", terminal.description));
        }
        match self.equations.of_paths().find(|equation| self.equations.depends_on_time(equation)) {
            Some(equation) => {
                refuse(format!("{} depends on `t`; a rate of discount goes in `discount`", equation.description))
            }
            None => Ok(()),
        }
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
