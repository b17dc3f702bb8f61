//! The way in for formulas as text.

use ppgm_core::{BoundaryKind, Result};

use super::compiled::Model;
use super::events::{Inside, WrittenBoundary, WrittenJump};
use super::statement::Statement;
use crate::formula::Formula;

/// Collects the formulas of a [`Model`]. Only the drift is required; what else is left out is zero.
#[derive(Debug, Clone)]
#[must_use]
pub struct ModelBuilder(Statement);

fn list<T>(items: impl IntoIterator<Item = impl Into<T>>) -> Vec<T> {
    items.into_iter().map(Into::into).collect()
}

impl Model {
    /// Starts a model that is written as text, from the names of the states and of the controls.
    ///
    /// A name has letters, digits and `_`, and no digit first. `t` is taken.
    pub fn builder(
        states: impl IntoIterator<Item = impl Into<String>>,
        controls: impl IntoIterator<Item = impl Into<String>>,
    ) -> ModelBuilder {
        ModelBuilder(Statement { states: list(states), controls: list(controls), ..Statement::default() })
    }
}

impl ModelBuilder {
    /// Names a number, or a formula of other parameters, which may be given before or after it.
    pub fn parameter(mut self, name: impl Into<String>, value: impl Into<Formula>) -> Self {
        self.0.parameters.push((name.into(), value.into()));
        self
    }

    /// Names a formula of `t`, the parameters, states, controls and other definitions, which may be given before or
    /// after it. The name then stands for that formula in brackets.
    pub fn definition(mut self, name: impl Into<String>, formula: impl Into<Formula>) -> Self {
        self.0.definitions.push((name.into(), formula.into()));
        self
    }

    /// Sets the drift: a formula for each state.
    pub fn drift(mut self, formulas: impl IntoIterator<Item = impl Into<Formula>>) -> Self {
        self.0.drift = list(formulas);
        self
    }

    /// Sets the diffusion: a row for each state, with a formula for each Brownian motion.
    pub fn diffusion(mut self, rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Formula>>>) -> Self {
        self.0.diffusion = Some(rows.into_iter().map(list).collect());
        self
    }

    /// Sets the correlation of the Brownian motions, as numbers or formulas of parameters.
    ///
    /// It may be singular. The problem then has as many independent Brownian motions as the matrix has rank.
    pub fn correlation(mut self, rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Formula>>>) -> Self {
        self.0.correlation = Some(rows.into_iter().map(list).collect());
        self
    }

    /// Sets the cost per unit of time.
    pub fn running_cost(mut self, formula: impl Into<Formula>) -> Self {
        self.0.running_cost = Some(formula.into());
        self
    }

    /// Sets the cost at the horizon. It has no controls, and `t` in it is the horizon.
    pub fn terminal_cost(mut self, formula: impl Into<Formula>) -> Self {
        self.0.terminal_cost = Some(formula.into());
        self
    }

    /// Declares the box in which the exact state stays, as numbers or formulas of parameters. A bound may be infinite.
    ///
    /// A state outside is moved to the nearest point of the box before any formula sees it.
    pub fn domain(
        mut self,
        lower: impl IntoIterator<Item = impl Into<Formula>>,
        upper: impl IntoIterator<Item = impl Into<Formula>>,
    ) -> Self {
        self.0.domain = Some([list(lower), list(upper)]);
        self
    }

    /// Declares times at which a formula jumps, bends or has a short feature, as numbers or formulas of parameters.
    ///
    /// Those of `abs`, `sign`, `step`, `min`, `max`, `clamp`, `where`, `floor` and `mod` are found without this, if
    /// their arguments are piecewise linear in `t`.
    pub fn breakpoints(mut self, times: impl IntoIterator<Item = impl Into<Formula>>) -> Self {
        self.0.breakpoints = list(times);
        self
    }

    /// Adds a boundary. `inside` is one comparison, such as `"w > 0"`, and the cost a formula of `t` and the states,
    /// which is 0 for a limit.
    pub fn boundary(mut self, kind: BoundaryKind, inside: impl Into<String>, cost: impl Into<Formula>) -> Self {
        self.0.events.boundaries.push(WrittenBoundary {
            kind,
            inside: Inside::Comparison(inside.into()),
            cost: cost.into(),
        });
        self
    }

    /// Adds a kind of jump: its rate, what it adds to each state, and what is paid at it. The last two may use `mark`, a
    /// standard normal that is drawn afresh at each jump.
    pub fn jump(
        mut self,
        rate: impl Into<Formula>,
        size: impl IntoIterator<Item = impl Into<Formula>>,
        cost: impl Into<Formula>,
    ) -> Self {
        self.0.events.jumps.push(WrittenJump { rate: rate.into(), size: list(size), cost: cost.into() });
        self.0.events.has_mark = true;
        self
    }

    /// Names the states that take whole values, and move only by jumps.
    pub fn integers(mut self, states: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.0.events.integers = list(states);
        self
    }

    /// Adds the state `regime` after the others, which counts from 0 and switches at these rates, from the row's regime
    /// to the column's. The diagonal is ignored. It has an entry in the start, and none in the model's lists.
    pub fn regimes(mut self, rates: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Formula>>>) -> Self {
        self.0.events.regimes.get_or_insert_default().rates = rates.into_iter().map(list).collect();
        self
    }

    /// Names a number, or a formula of parameters, for each of the [regimes](Self::regimes).
    pub fn regime_values(
        mut self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = impl Into<Formula>>,
    ) -> Self {
        self.0.events.regimes.get_or_insert_default().values.push((name.into(), list(values)));
        self
    }

    /// Gives the right to end the problem at any time, at this cost: a formula of `t` and the states.
    pub fn stopping(mut self, cost: impl Into<Formula>) -> Self {
        self.0.events.stopping = Some(cost.into());
        self
    }

    /// Reads, differentiates and compiles the formulas.
    ///
    /// # Errors
    /// If a formula cannot be read or is past a limit, a name is unknown, repeated or out of place, a shape is wrong,
    /// parameters or definitions form a cycle, a constant is not finite, the domain is empty, or the correlation is not one. The
    /// message shows the formula and the place.
    pub fn build(self) -> Result<Model> {
        Model::compile(self.0)
    }
}
