//! What a draft was told, and its translation into the statement that text gives too.

use ndarray::{Array2, ArrayView1};
use ppgm_core::internal::validate;
use ppgm_core::{BoundaryKind, Error, Result};

use super::events::{Inside, WrittenBoundary, WrittenEvents, WrittenJump, WrittenRegimes};
use super::statement::Statement;
use crate::expr::{Expr, Recording};
use crate::formula::{Formula, Written, quote};
use crate::graph::{Flaw, Graph, Id, Input, Node, Role, linear_form};

/// The index of `dt` among the noise inputs of a recording. The Brownian motions follow it.
pub const DT: usize = 0;

#[derive(Default)]
pub struct Transcript {
    pub noises: usize,
    /// The first noise of each correlated group, with the group's matrix.
    pub correlations: Vec<(usize, Array2<Expr>)>,
    /// Vectors of states, each with the vector of their changes.
    pub equations: Vec<[Vec<Expr>; 2]>,
    pub running_terms: Vec<Expr>,
    pub terminal_terms: Vec<Expr>,
    pub domains: Vec<(Expr, [Expr; 2])>,
    pub breakpoints: Vec<Expr>,
    /// Each with its level, whether that includes its edge, and its cost.
    pub boundaries: Vec<(BoundaryKind, (Expr, bool), Expr)>,
    pub jumps: Vec<DraftJump>,
    /// The regime and its rates. There should be at most one, as for stopping.
    pub regimes: Vec<(Expr, Array2<Expr>)>,
    pub has_stray_regime_values: bool,
    pub stopping: Vec<Expr>,
}

pub struct DraftJump {
    pub rate: Expr,
    /// States, each with what is added to it.
    pub sizes: Vec<(Expr, Expr)>,
    pub cost: Expr,
}

struct Translator<'a> {
    recording: &'a Recording,
    graph: Graph,
    states: &'a [String],
}

fn recorded(root: Id, description: String) -> Formula {
    Formula(Written::Recorded { root, description })
}

impl Translator<'_> {
    fn id(&mut self, description: &str, expression: Expr) -> Result<Id> {
        let stray = || Error::invalid("model", format!("{description} uses a value from another model's draft"));
        self.recording.find(expression, &mut self.graph).ok_or_else(stray)
    }

    fn formula(&mut self, description: &str, expression: Expr) -> Result<Formula> {
        Ok(recorded(self.id(description, expression)?, description.into()))
    }

    /// What the calls of `method` gave for each state.
    fn by_state<T: Copy>(&mut self, method: &str, calls: &[(Expr, T)]) -> Result<Vec<Option<T>>> {
        let mut given = vec![None; self.states.len()];
        for &(state, value) in calls {
            let id = self.id(&format!("a call of `{method}`"), state)?;
            let Node::Input(Input { role: Role::State, index }) = self.graph.node(id) else {
                return Err(Error::invalid("model", format!("the first argument of `{method}` must be a state")));
            };
            validate::require(index < given.len(), "model", || format!("`{method}` cannot be given the regime"))?;
            validate::require(given[index].replace(value).is_none(), "model", || {
                format!("`{method}` was called twice for {}", quote(&self.states[index]))
            })?;
        }
        Ok(given)
    }

    /// The drift of a state, and its row of the diffusion.
    fn equation(&mut self, state: &str, change: Option<Expr>, noises: usize) -> Result<(Formula, Vec<Formula>)> {
        let state = quote(state);
        let missing = || Error::invalid("model", format!("the state {state} has no equation; call `evolve` for it"));
        let root = self.id(&format!("the change of {state}"), change.ok_or_else(missing)?)?;
        let coefficients = linear_form(&mut self.graph, root, Role::Noise).map_err(|flaw| {
            let reason = match flaw {
                Flaw::FreeTerm => "has a term with neither `dt` nor a noise",
                Flaw::Nonlinear => "is not linear in `dt` and the noises",
            };
            Error::invalid("model", format!("the change of {state} {reason}; write `drift * dt + volatility * dw`"))
        })?;
        let coefficient = |increment: usize, part: &str| match coefficients.get(&increment) {
            Some(&root) => recorded(root, format!("the {part} of {state}")),
            None => 0.0.into(),
        };
        Ok((coefficient(DT, "drift"), (1..=noises).map(|noise| coefficient(DT + noise, "diffusion")).collect()))
    }

    /// The groups along the diagonal.
    fn correlation(&mut self, groups: &[(usize, Array2<Expr>)], noises: usize) -> Result<Vec<Vec<Formula>>> {
        let unit_row = |row: usize| (0..noises).map(|column| f64::from(row == column).into()).collect();
        let mut rows: Vec<Vec<Formula>> = (0..noises).map(unit_row).collect();
        for (first, matrix) in groups {
            validate::same_shape("correlation", matrix.shape(), &[matrix.nrows(); 2])?;
            for ((i, j), &entry) in matrix.indexed_iter() {
                rows[first + i][first + j] = self.formula("a correlation", entry)?;
            }
        }
        Ok(rows)
    }

    fn domain(&mut self, calls: &[(Expr, [Expr; 2])]) -> Result<[Vec<Formula>; 2]> {
        let mut corners = [Vec::new(), Vec::new()];
        for (state, bounds) in self.states.iter().zip(self.by_state("domain", calls)?) {
            let bounds = bounds.unwrap_or([f64::NEG_INFINITY.into(), f64::INFINITY.into()]);
            for (corner, bound) in corners.iter_mut().zip(bounds) {
                corner.push(self.formula(&format!("a bound of {}", quote(state)), bound)?);
            }
        }
        Ok(corners)
    }

    fn jump(&mut self, jump: &DraftJump) -> Result<WrittenJump> {
        let sizes = self.by_state("jump", &jump.sizes)?.into_iter();
        let size =
            sizes.map(|size| self.formula("a jump's size", size.unwrap_or(0.0.into()))).collect::<Result<_>>()?;
        Ok(WrittenJump {
            rate: self.formula("a jump's rate", jump.rate)?,
            size,
            cost: self.formula("a jump's cost", jump.cost)?,
        })
    }

    /// `events` holds those that were declared.
    fn events(&mut self, transcript: &Transcript, mut events: WrittenEvents) -> Result<WrittenEvents> {
        for &(kind, (level, includes_edge), cost) in &transcript.boundaries {
            let inside = Inside::Level { level: self.formula("a boundary", level)?, includes_edge };
            events.boundaries.push(WrittenBoundary { kind, inside, cost: self.formula("a boundary's cost", cost)? });
        }
        events.jumps = transcript.jumps.iter().map(|jump| self.jump(jump)).collect::<Result<_>>()?;
        validate::require(transcript.stopping.len() <= 1, "model", || "`stopping` was called twice".into())?;
        events.stopping =
            transcript.stopping.first().map(|&cost| self.formula("the cost of stopping", cost)).transpose()?;
        if let Some((_, rates)) = transcript.regimes.first() {
            let row =
                |row: ArrayView1<Expr>| row.iter().map(|&rate| self.formula("a rate of switching", rate)).collect();
            events.regimes =
                Some(WrittenRegimes { rates: rates.outer_iter().map(row).collect::<Result<_>>()?, values: Vec::new() });
        }
        Ok(events)
    }
}

impl Transcript {
    /// Each state with its change.
    fn changes(&self) -> Result<Vec<(Expr, Expr)>> {
        let mut pairs = Vec::new();
        for [states, changes] in &self.equations {
            validate::require(states.len() == changes.len(), "model", || {
                format!("`evolve_all` was given {} states and {} changes", states.len(), changes.len())
            })?;
            pairs.extend(states.iter().copied().zip(changes.iter().copied()));
        }
        Ok(pairs)
    }

    /// The states without the regime.
    fn own_states<'a>(&self, declared: &'a [String]) -> Result<&'a [String]> {
        let refuse = |reason: &str| Err(Error::invalid("model", reason));
        match (self.regimes.len(), declared.split_last()) {
            _ if self.has_stray_regime_values => refuse("`by_regime` takes a value for each regime, after `regimes`"),
            (0, _) => Ok(declared),
            (1, Some((last, others))) if last == "regime" => Ok(others),
            _ => refuse("call `regimes` once, after every state has been declared"),
        }
    }

    /// `declared` holds the names and the parameters.
    pub fn to_statement(&self, recording: &Recording, declared: &Statement) -> Result<Statement> {
        Statement::check_counts(declared.states.len(), declared.controls.len(), self.noises)?;
        // The sums must be in the recording before it is copied.
        let running_cost = self.running_terms.iter().sum();
        let terminal_cost = self.terminal_terms.iter().sum();
        let states = self.own_states(&declared.states)?;
        let mut translator = Translator { recording, graph: recording.snapshot(), states };

        let changes = states.iter().zip(translator.by_state("evolve", &self.changes()?)?);
        let at_rest = |state: &String| declared.events.integers.contains(state).then_some(0.0.into());
        let equations =
            changes.map(|(state, change)| translator.equation(state, change.or(at_rest(state)), self.noises));
        let (drift, diffusion) = equations.collect::<Result<(Vec<_>, Vec<_>)>>()?;
        let is_correlated = !self.correlations.is_empty();
        let correlation = is_correlated.then(|| translator.correlation(&self.correlations, self.noises)).transpose()?;
        let breakpoints = self.breakpoints.iter().map(|&time| translator.formula("a breakpoint", time));
        Ok(Statement {
            breakpoints: breakpoints.collect::<Result<_>>()?,
            drift,
            diffusion: Some(diffusion),
            correlation,
            running_cost: Some(translator.formula("the running cost", running_cost)?),
            terminal_cost: Some(translator.formula("the terminal cost", terminal_cost)?),
            domain: Some(translator.domain(&self.domains)?),
            events: translator.events(self, declared.events.clone())?,
            states: states.to_vec(),
            recorded: translator.graph,
            ..declared.clone()
        })
    }
}
