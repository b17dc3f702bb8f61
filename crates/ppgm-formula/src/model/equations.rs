//! A model read into one graph, checked, and with its parameters bound to their values.

use std::sync::OnceLock;

use ndarray::Array2;
use ppgm_core::internal::stated::Value;
use ppgm_core::internal::validate;
use ppgm_core::{Error, Result};

use super::correlation::Factor;
use super::description::describe;
use super::domain::Domain;
use super::equation::Equation;
use super::event_equations::EventEquations;
use super::numbers::Numbers;
use super::statement::Statement;
use crate::formula::Formula;
use crate::graph::{self, Graph, Node};
use crate::syntax::Scope;

/// An entry of the diffusion that is not zero.
#[derive(Debug)]
pub struct Loading {
    pub state: usize,
    pub noise: usize,
    pub equation: Equation,
}

#[derive(Debug)]
pub struct Equations {
    pub states: usize,
    pub controls: usize,
    /// The number of independent Brownian motions.
    pub noises: usize,
    pub drift: Vec<Equation>,
    pub diffusion: Vec<Loading>,
    pub correlation: Option<Factor>,
    pub running_cost: Equation,
    pub terminal_cost: Equation,
    pub domain: Option<Domain>,
    pub events: EventEquations,
    /// With the regime.
    pub state_names: Vec<String>,
    declared_breakpoints: Vec<f64>,
    pub statement: Statement,
    pub numbers: Numbers,
    description: OnceLock<Option<Value>>,
}

impl Numbers {
    fn cost(&mut self, label: &str, scope: Scope, formula: &Option<Formula>) -> Result<Equation> {
        self.equation(label, scope, formula.as_ref().unwrap_or(&0.0.into()))
    }

    fn drift(&mut self, formulas: &[Formula]) -> Result<Vec<Equation>> {
        let read = |(index, formula)| self.equation(&format!("drift[{index}]"), Scope::Everything, formula);
        formulas.iter().enumerate().map(read).collect()
    }

    fn diffusion(&mut self, rows: &[Vec<Formula>]) -> Result<Vec<Loading>> {
        let mut loadings = Vec::new();
        for (state, row) in rows.iter().enumerate() {
            for (noise, formula) in row.iter().enumerate() {
                let equation = self.equation(&format!("diffusion[{state}][{noise}]"), Scope::Everything, formula)?;
                if !self.graph.is_zero(equation.root) {
                    loadings.push(Loading { state, noise, equation });
                }
            }
        }
        Ok(loadings)
    }

    fn correlation(&mut self, rows: &[Vec<Formula>]) -> Result<Factor> {
        let read = |(index, row): (usize, &Vec<Formula>)| self.numbers(&format!("correlation[{index}]"), row);
        let rows = rows.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
        Factor::new(Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| rows[i][j]))
    }
}

impl Equations {
    pub fn read(statement: Statement) -> Result<Self> {
        statement.check_shapes()?;
        let mut reader = Numbers::of(&statement)?;
        let state_names = statement.all_states();
        let mut drift = statement.drift.clone();
        drift.resize(state_names.len(), 0.0.into());

        let correlation = statement.correlation.as_ref().filter(|rows| !rows.is_empty());
        let correlation = correlation.map(|rows| reader.correlation(rows)).transpose()?;
        let domain = match &statement.domain {
            Some([lower, upper]) => {
                let (mut lower, mut upper) =
                    (reader.numbers("domain.lower", lower)?, reader.numbers("domain.upper", upper)?);
                lower.resize(state_names.len(), f64::NEG_INFINITY);
                upper.resize(state_names.len(), f64::INFINITY);
                Domain::new(lower, upper)?
            }
            None => None,
        };
        let declared_breakpoints = reader.numbers("breakpoints", &statement.breakpoints)?;
        validate::vector("breakpoints", &declared_breakpoints, declared_breakpoints.len())?;
        let equations = Self {
            states: state_names.len(),
            controls: statement.controls.len(),
            noises: correlation.as_ref().map_or(statement.noises(), |factor| factor.matrix().ncols()),
            drift: reader.drift(&drift)?,
            diffusion: reader.diffusion(statement.diffusion.as_deref().unwrap_or_default())?,
            correlation,
            running_cost: reader.cost("running_cost", Scope::Everything, &statement.running_cost)?,
            terminal_cost: reader.cost("terminal_cost", Scope::Terminal, &statement.terminal_cost)?,
            domain,
            events: EventEquations::read(&mut reader, &statement)?,
            state_names,
            declared_breakpoints,
            statement,
            numbers: reader,
            description: OnceLock::new(),
        };
        equations.check_integers().map(|()| equations)
    }

    fn check_integers(&self) -> Result<()> {
        for &state in &self.events.discrete.integers {
            let noises =
                self.diffusion.iter().filter(|loading| loading.state == state).map(|loading| &loading.equation);
            let drift = Some(&self.drift[state]).filter(|drift| !self.graph().is_zero(drift.root));
            let is_broken = |size: &&Equation| self.graph().value(size.root).is_some_and(|size| size.fract() != 0.0);
            let sizes = self.events.jumps.iter().filter_map(|jump| jump.size.get(state)).filter(is_broken);
            if let Some(Equation { description, .. }) = noises.chain(drift).chain(sizes).next() {
                let reason = format!(
                    "`{}` moves only by jumps of whole numbers, but has {description}",
                    self.state_names[state]
                );
                return Err(Error::invalid("integers", reason));
            }
        }
        Ok(())
    }

    pub fn graph(&self) -> &Graph {
        &self.numbers.graph
    }

    pub fn description(&self) -> Option<Value> {
        self.description.get_or_init(|| describe(&self.statement, &self.numbers)).clone()
    }

    pub fn corners(&self) -> Option<[&[f64]; 2]> {
        self.domain.as_ref().map(|domain| [&domain.lower[..], &domain.upper[..]])
    }

    pub fn depends_on_time(&self, equation: &Equation) -> bool {
        self.graph().reachable([equation.root]).into_iter().any(|id| self.graph().node(id) == Node::Time)
    }

    /// The formulas that hold all along the horizon.
    pub fn of_paths(&self) -> impl Iterator<Item = &Equation> {
        self.of_dynamics().chain([&self.running_cost]).chain(self.events.all())
    }

    /// The formulas of the drift and the diffusion.
    pub fn of_dynamics(&self) -> impl Iterator<Item = &Equation> {
        self.drift.iter().chain(self.diffusion.iter().map(|loading| &loading.equation))
    }

    /// Fails if these formulas jump with a `floor` of the time before the horizon, at times that are not known.
    pub fn check_stairs<'a>(&self, formulas: impl IntoIterator<Item = &'a Equation>, horizon: f64) -> Result<()> {
        let followed = self.statement.horizon.filter(|&followed| followed >= horizon);
        let roots = formulas.into_iter().map(|equation| equation.root);
        let is_known = !self.declared_breakpoints.is_empty() || !graph::misses_stairs(self.graph(), roots, followed);
        let cause = match followed {
            Some(_) => "jumps more than 10,000 times before the horizon; use its average, or a shorter horizon",
            None => "jumps at times that only `Model::problem` finds; use that, or list them as breakpoints",
        };
        validate::require(is_known, "model", || format!("a `floor` or a `mod` of the time {cause}"))
    }

    /// The declared breakpoints and those that these formulas show, in order.
    pub fn breakpoints<'a>(&self, graph: &Graph, formulas: impl IntoIterator<Item = &'a Equation>) -> Vec<f64> {
        let mut times =
            graph::breakpoints(graph, formulas.into_iter().map(|equation| equation.root), self.statement.horizon);
        times.extend(&self.declared_breakpoints);
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }
}
