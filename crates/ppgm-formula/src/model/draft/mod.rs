//! The way in for expressions written in Rust.

mod events;

use std::cell::RefCell;

use ndarray::{Array, Array1, ArrayView2, AsArray, Dimension, IntoDimension, Ix2, array};
use ppgm_core::{IntoArray, Result};

use super::compiled::Model;
use super::statement::{ParameterArray, Statement};
use super::transcript::{DT, Transcript};
use crate::expr::{Expr, Recording};
use crate::graph::{Input, Node, Role};
use crate::syntax::{Scope, parse};

/// A [`Model`] that is being written: it hands out named values, and collects the equations among them.
///
/// ```
/// use ppgm_formula::Model;
///
/// // A portfolio under Heston's volatility.
/// let model = Model::draft();
/// let wealth = model.state("wealth");
/// let variance = model.state("variance");
/// let share = model.control("share");
/// let aversion = model.parameter("aversion", 4.0);
/// let dt = model.dt();
/// let [dw, dz] = model.correlated_pair(-0.7);
///
/// let excess_return = 2.0 * variance * dt + variance.sqrt() * dw;
/// model.evolve(wealth, wealth * (0.02 * dt + share * excess_return));
/// model.evolve(variance, 2.0 * (0.04 - variance) * dt + 0.35 * variance.sqrt() * dz);
/// model.terminal_cost(-wealth.powf(1.0 - aversion) / (1.0 - aversion));
/// model.domain(wealth, 0.0, f64::INFINITY);
/// model.domain(variance, 0.0, f64::INFINITY);
///
/// let problem = model.build()?.problem(5.0, [1.0, 0.04])?; // the horizon, then the starting state
/// assert_eq!(problem.noise_dim(), 2);
/// # Ok::<(), ppgm_core::Error>(())
/// ```
///
/// States and controls are numbered in the order in which they are declared. A name has letters, digits and `_`, and no
/// digit first; `t` is taken. Mistakes are reported by [`build`](Self::build). Constraints on the controls
/// belong to the problem: see [`Problem::with_prox`](ppgm_core::Problem::with_prox).
pub struct ModelDraft {
    recording: Recording,
    // With cells, one call can stand among the arguments of another.
    /// The names and the parameters.
    declared: RefCell<Statement>,
    transcript: RefCell<Transcript>,
}

impl Model {
    /// Starts a model that is written in Rust.
    pub fn draft() -> ModelDraft {
        ModelDraft { recording: Recording::new(), declared: RefCell::default(), transcript: RefCell::default() }
    }
}

/// `x1`, or `a2_3` in a matrix.
fn numbered(name: &str, index: &[usize]) -> String {
    let numbers: Vec<String> = index.iter().map(|index| (index + 1).to_string()).collect();
    format!("{name}{}", numbers.join("_"))
}

/// Returns the item's index.
fn push<T>(item: T, list: &mut Vec<T>) -> usize {
    list.push(item);
    list.len() - 1
}

impl ModelDraft {
    fn input(&self, role: Role, index: usize) -> Expr {
        self.recording.leaf(Node::Input(Input { role, index }))
    }

    /// Declares a state, which needs an [`evolve`](Self::evolve).
    pub fn state(&self, name: impl Into<String>) -> Expr {
        let index = push(name.into(), &mut self.declared.borrow_mut().states);
        self.input(Role::State, index)
    }

    /// Declares a vector of states. Those of `"x"` are named `x1`, `x2` and so on.
    pub fn states(&self, name: &str, count: usize) -> Array1<Expr> {
        (0..count).map(|index| self.state(numbered(name, &[index]))).collect()
    }

    /// Declares a control.
    pub fn control(&self, name: impl Into<String>) -> Expr {
        let index = push(name.into(), &mut self.declared.borrow_mut().controls);
        self.input(Role::Control, index)
    }

    /// Declares a vector of controls, named as [`states`](Self::states) are.
    pub fn controls(&self, name: &str, count: usize) -> Array1<Expr> {
        (0..count).map(|index| self.control(numbered(name, &[index]))).collect()
    }

    /// Declares a number that [`Model::with_parameter`] can change.
    pub fn parameter(&self, name: impl Into<String>, value: f64) -> Expr {
        let index = push((name.into(), value.into()), &mut self.declared.borrow_mut().parameters);
        self.recording.leaf(Node::Parameter(index))
    }

    /// Declares a vector or a matrix of numbers that [`Model::with_parameter_array`] can change. The entries of `"a"`
    /// are named `a1`, or `a1_1`, and so on.
    pub fn parameter_array<D: Dimension>(&self, name: &str, values: impl IntoArray<D>) -> Array<Expr, D> {
        let values = values.into_array();
        let first = self.declared.borrow().parameters.len();
        self.declared.borrow_mut().arrays.push(ParameterArray {
            name: name.into(),
            shape: values.shape().to_vec(),
            first,
        });
        Array::from_shape_fn(values.raw_dim(), |index| {
            let index = index.into_dimension();
            self.parameter(numbered(name, index.slice()), values[index])
        })
    }

    /// The time. In the terminal cost it is the horizon.
    pub fn time(&self) -> Expr {
        self.recording.leaf(Node::Time)
    }

    /// The increment of time, for [`evolve`](Self::evolve).
    pub fn dt(&self) -> Expr {
        self.input(Role::Noise, DT)
    }

    /// The increment `dW` of a new Brownian motion. Each call gives another, which is independent of all the rest.
    pub fn noise(&self) -> Expr {
        let noises = &mut self.transcript.borrow_mut().noises;
        *noises += 1;
        self.input(Role::Noise, DT + *noises)
    }

    /// The increments of `count` new, independent Brownian motions.
    pub fn noises(&self, count: usize) -> Array1<Expr> {
        (0..count).map(|_| self.noise()).collect()
    }

    /// The increments of two new Brownian motions with this correlation: a number, or an expression of parameters.
    pub fn correlated_pair(&self, correlation: impl Into<Expr>) -> [Expr; 2] {
        let one = Expr::from(1.0);
        let correlation = correlation.into();
        let pair = self.correlated_noises(&array![[one, correlation], [correlation, one]]);
        [pair[0], pair[1]]
    }

    /// The increments of new Brownian motions with this correlation matrix: a reference to an `ndarray` matrix or to an
    /// array of rows, of numbers or of expressions of parameters.
    ///
    /// It may be singular. The problem then has as many independent Brownian motions as the matrix has rank.
    pub fn correlated_noises<'a, T: Copy + Into<Expr> + 'a>(
        &self,
        correlation: impl AsArray<'a, T, Ix2>,
    ) -> Array1<Expr> {
        let correlation: ArrayView2<T> = correlation.into();
        let first = self.transcript.borrow().noises;
        self.transcript.borrow_mut().correlations.push((first, correlation.mapv(Into::into)));
        self.noises(correlation.nrows())
    }

    /// Reads a [`Formula`](crate::Formula) of the names that have been declared so far.
    ///
    /// # Errors
    /// If it cannot be read, or one of those names is not allowed.
    pub fn formula(&self, text: &str) -> Result<Expr> {
        let names = self.declared.borrow().names()?;
        self.recording.record(|graph| parse(graph, &names, Scope::Jump, "formula", &text.into()))
    }

    /// States the equation `d state = change`, in Itô's sense. Each term of `change` has one factor that is
    /// [`dt`](Self::dt) or a [`noise`](Self::noise), inside brackets or not.
    pub fn evolve(&self, state: Expr, change: impl Into<Expr>) {
        self.evolve_all([state], [change]);
    }

    /// The same for each entry of two vectors.
    pub fn evolve_all(
        &self,
        states: impl IntoIterator<Item = impl Into<Expr>>,
        changes: impl IntoIterator<Item = impl Into<Expr>>,
    ) {
        let vectors = [states.into_iter().map(Into::into).collect(), changes.into_iter().map(Into::into).collect()];
        self.transcript.borrow_mut().equations.push(vectors);
    }

    /// Adds a term to the cost per unit of time. Costs are minimised, so subtract a utility.
    ///
    /// A kink in a control, such as a fee, belongs in a [`Prox`](ppgm_core::Prox).
    pub fn running_cost(&self, term: impl Into<Expr>) {
        self.transcript.borrow_mut().running_terms.push(term.into());
    }

    /// Adds a term to the cost at the horizon. It has no controls.
    pub fn terminal_cost(&self, term: impl Into<Expr>) {
        self.transcript.borrow_mut().terminal_terms.push(term.into());
    }

    /// Declares the range in which an exact state stays by itself, as wealth stays positive. It is no constraint.
    ///
    /// A bound is a number, perhaps infinite, or an expression of parameters. A state outside is moved to the nearest
    /// bound before any expression sees it.
    pub fn domain(&self, state: Expr, lower: impl Into<Expr>, upper: impl Into<Expr>) {
        self.transcript.borrow_mut().domains.push((state, [lower.into(), upper.into()]));
    }

    /// Declares a time at which the model jumps, bends or has a short feature.
    ///
    /// Those of `abs`, `signum`, `step`, `min`, `max`, `clamp`, `floor`, `modulo` and a [`Condition`](crate::Condition)
    /// are found without this, if their arguments are piecewise linear in the time.
    pub fn breakpoint(&self, time: impl Into<Expr>) {
        self.transcript.borrow_mut().breakpoints.push(time.into());
    }

    /// Checks, differentiates and compiles the model.
    ///
    /// # Errors
    /// If a state has no equation or two, a change is not a sum of terms in `dt` and the noises, a value is out of
    /// place or from another draft, and as for [`ModelBuilder::build`](crate::ModelBuilder::build).
    pub fn build(&self) -> Result<Model> {
        Model::compile(self.transcript.borrow().to_statement(&self.recording, &self.declared.borrow())?)
    }
}

impl std::fmt::Debug for ModelDraft {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Statement { states, controls, .. } = &*self.declared.borrow();
        f.debug_struct("ModelDraft").field("states", states).field("controls", controls).finish_non_exhaustive()
    }
}
