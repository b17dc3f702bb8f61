//! A model's events, read into its graph and checked.

use ndarray::Array2;
use ppgm_core::internal::{Events, validate};
use ppgm_core::{BoundaryKind, Error, Result};

use super::equation::Equation;
use super::events::{Inside, WrittenBoundary, WrittenJump, WrittenRegimes};
use super::numbers::Numbers;
use super::statement::Statement;
use crate::formula::quote;
use crate::syntax::{Scope, parse_comparison, suggestion};

#[derive(Debug)]
pub struct EventEquations {
    pub boundaries: Vec<BoundaryEquations>,
    pub jumps: Vec<JumpEquations>,
    pub stopping: Option<Equation>,
    /// The whole-number states and the regimes, which have no formulas.
    pub discrete: Events,
}

#[derive(Debug)]
pub struct BoundaryEquations {
    pub kind: BoundaryKind,
    pub level: Equation,
    pub includes_edge: bool,
    pub cost: Equation,
}

#[derive(Debug)]
pub struct JumpEquations {
    pub rate: Equation,
    pub size: Vec<Equation>,
    pub cost: Equation,
}

impl Numbers {
    fn boundary(&mut self, index: usize, written: &WrittenBoundary) -> Result<BoundaryEquations> {
        let label = format!("boundary[{index}].inside");
        let (level, includes_edge) = match &written.inside {
            Inside::Level { level, includes_edge } => (self.equation(&label, Scope::States, level)?, *includes_edge),
            Inside::Comparison(text) => {
                let (level, includes_edge) = parse_comparison(&mut self.graph, &self.names, &label, text)?;
                (self.bound(&label, level, quote(text))?, includes_edge)
            }
        };
        validate::require(self.graph.value(level.root).is_none(), &label, || "it depends on no state".into())?;
        let label = format!("boundary[{index}].cost");
        let cost = self.equation(&label, Scope::States, &written.cost)?;
        let is_free = written.kind != BoundaryKind::Limit || self.graph.is_zero(cost.root);
        validate::require(is_free, &label, || "a limit has no cost; a `reflect` or an `exit` has".into())?;
        Ok(BoundaryEquations { kind: written.kind, level, includes_edge, cost })
    }

    fn jump(&mut self, index: usize, written: &WrittenJump) -> Result<JumpEquations> {
        let label = format!("jumps[{index}].rate");
        let rate = self.equation(&label, Scope::Everything, &written.rate)?;
        self.graph.value(rate.root).map_or(Ok(()), |rate| validate::non_negative(&label, rate))?;
        let size = |(state, size)| self.equation(&format!("jumps[{index}].size[{state}]"), Scope::Jump, size);
        let size = written.size.iter().enumerate().map(size).collect::<Result<_>>()?;
        Ok(JumpEquations {
            rate,
            size,
            cost: self.equation(&format!("jumps[{index}].cost"), Scope::Jump, &written.cost)?,
        })
    }

    fn switching_rates(&mut self, written: &WrittenRegimes) -> Result<Array2<f64>> {
        let mut rates = Array2::zeros((written.rates.len(), written.rates.len()));
        for (index, row) in written.rates.iter().enumerate() {
            let label = format!("regimes.rates[{index}]");
            validate::same_shape(&label, &[row.len()], &[written.rates.len()])?;
            rates.row_mut(index).assign(&ndarray::aview1(&self.numbers(&label, row)?));
        }
        Ok(rates)
    }
}

impl EventEquations {
    pub fn read(reader: &mut Numbers, statement: &Statement) -> Result<Self> {
        let written = &statement.events;
        let mut discrete = Events::default();
        for name in &written.integers {
            let states: Vec<&str> = statement.states.iter().map(String::as_str).collect();
            let unknown =
                || Error::invalid("integers", format!("{} is no state; {}", quote(name), suggestion(name, &states)));
            discrete.integers.push(states.iter().position(|state| state == name).ok_or_else(unknown)?);
        }
        if let Some(regimes) = &written.regimes {
            discrete.add_regimes(reader.switching_rates(regimes)?, statement.states.len() + 1)?;
        }
        let boundaries =
            written.boundaries.iter().enumerate().map(|(index, boundary)| reader.boundary(index, boundary));
        let boundaries = boundaries.collect::<Result<_>>()?;
        let jumps =
            written.jumps.iter().enumerate().map(|(index, jump)| reader.jump(index, jump)).collect::<Result<_>>()?;
        let stopping = written.stopping.as_ref().map(|cost| reader.equation("stopping.cost", Scope::States, cost));
        Ok(Self { boundaries, jumps, stopping: stopping.transpose()?, discrete })
    }

    pub fn all(&self) -> impl Iterator<Item = &Equation> {
        let of_boundaries = self.boundaries.iter().flat_map(|boundary| [&boundary.level, &boundary.cost]);
        of_boundaries.chain(self.jumps.iter().flat_map(JumpEquations::all)).chain(&self.stopping)
    }
}

impl JumpEquations {
    pub fn all(&self) -> impl Iterator<Item = &Equation> {
        self.size.iter().chain([&self.rate, &self.cost])
    }
}
