//! A problem that was built in Rust, from the description that its solution holds.

use std::sync::Arc;

use ppgm_core::{AnyProblem, Dynamics, Error, Problem, RunningCost, TerminalCost};
use ppgm_formula::Model;
use ppgm_solve::internal::Outline;

use crate::coefficients::Reader;
use crate::failure::Failure;
use crate::formulas::{self, Overrides};
use crate::node::{Node, Surroundings};
use crate::problem::{Horizon, with_initial};
use crate::sets::{self, AnyProx};
use crate::{document, matrices};

pub struct Described<'a> {
    root: Node<'a>,
    horizon: Horizon,
    pub outline: Outline,
}

impl<'a> Described<'a> {
    pub fn new(root: Node<'a>) -> Result<Self, Failure> {
        let states = formulas::names(&root.require("states")?)?;
        let outline = Outline {
            start: root.require("initial")?.require("x0")?.vector(Some(states.len()))?.to_vec(),
            states,
            controls: formulas::names(&root.require("controls")?)?,
            discount: root.require("discount")?.number()?,
        };
        Ok(Self { horizon: Horizon::read(&root)?, root, outline })
    }

    fn reader(&self) -> Reader {
        Reader { horizon: self.horizon.length }
    }

    /// `None` if it is code.
    pub fn prox(&self) -> Result<Option<AnyProx>, Failure> {
        self.root
            .get("prox")
            .map(|node| sets::read_described(&self.reader(), &node, self.outline.controls.len()))
            .transpose()
    }

    /// The formulas of a part, unless it is matrices.
    fn model(&self, part: &Node) -> Result<Option<Model>, Failure> {
        let read = |_| Ok(formulas::read(part, &Overrides::new())?.until(self.horizon.finite())?);
        part.get("model").map(read).transpose()
    }

    /// `None` if a part is code.
    pub fn problem(&self) -> Result<Option<AnyProblem>, Failure> {
        let parts = ["dynamics", "running_cost", "terminal_cost"].map(|key| self.root.get(key));
        let ([Some(dynamics), Some(running), Some(terminal)], Some(prox)) = (parts, self.prox()?) else {
            return Ok(None);
        };
        if self.root.is_true("events_in_code") {
            return Ok(None);
        }
        let (reader, horizon) = (self.reader(), self.horizon.finite());
        let size = (self.outline.states.len(), self.outline.controls.len());
        let shared = self.model(&dynamics)?;
        let model_of =
            |part: &Node| if part.text() == Some("dynamics") { Ok(shared.clone()) } else { self.model(part) };

        let running: Arc<dyn RunningCost> = match model_of(&running)? {
            Some(model) => Arc::new(model.running_cost()),
            None => Arc::new(matrices::costs(&reader, &running.require("cost")?, size)?.0),
        };
        let terminal: Arc<dyn TerminalCost> = match model_of(&terminal)? {
            Some(model) => {
                Arc::new(model.terminal_cost(terminal.get("horizon").map_or(Ok(horizon), |time| time.number())?))
            }
            None => Arc::new(matrices::costs(&reader, &terminal.require("cost")?, size)?.1),
        };
        let dynamics: Arc<dyn Dynamics> = match &shared {
            Some(model) => Arc::new(model.dynamics()),
            None => Arc::new(matrices::dynamics(&reader, &dynamics.require("dynamics")?, size)?),
        };

        let starting_at = |start| Problem::new(dynamics, running, terminal, horizon, start)?.with_prox(prox);
        let mut problem = with_initial(&self.root, size.0, starting_at)?;
        if let Some(domain) = self.root.get("domain") {
            let [lower, upper] = ["lower", "upper"].map(|side| domain.require(side)?.vector(Some(size.0)));
            problem = problem.with_domain(lower?, upper?)?;
        }
        Ok(Some(self.horizon.apply(problem)?))
    }
}

/// The problem with the set or the penalty that this JSON describes, and any warnings about that.
#[doc(hidden)]
pub fn with_described_prox(problem: &AnyProblem, text: &str) -> ppgm_core::Result<(AnyProblem, Vec<String>)> {
    let invalid = |failure: Failure| Error::invalid("prox", failure.to_string());
    let (tree, surroundings) = (document::parse(text).map_err(invalid)?, Surroundings::default());
    let (reader, root) = (Reader { horizon: problem.horizon() }, Node::root(&tree, &surroundings));
    let prox = sets::read_described(&reader, &root, problem.control_dim()).map_err(invalid)?;
    Ok((problem.clone().with_prox(prox)?, surroundings.warnings.take()))
}
