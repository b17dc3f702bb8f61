//! Recognises a linear-quadratic problem, however it was written.

use super::Problem;
use crate::internal::stated::{Split, Stated};
use crate::{
    Dynamics, Error, LinearDynamics, Prox, QuadraticCost, QuadraticTerminal, Result, RunningCost, TerminalCost,
    VectorCoefficient,
};

/// A linear-quadratic problem. Its cost is that of the matrices plus the constants.
#[doc(hidden)]
#[derive(Debug)]
pub struct Matrices<P> {
    pub problem: Problem<LinearDynamics, QuadraticCost, QuadraticTerminal, P>,
    pub constants: Constants,
}

/// The terms of a cost that depend on no state or control.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct Constants {
    /// It has one entry, and is `None` if that is always zero.
    pub running: Option<VectorCoefficient>,
    pub terminal: f64,
}

impl<D: Dynamics, F: RunningCost, G: TerminalCost, P: Prox> Problem<D, F, G, P> {
    /// The same problem as matrices, for the solvers of `ppgm::lq`. `ppgm::solve` does this by itself.
    ///
    /// # Errors
    /// If a part is written by hand, the dynamics are not linear or a cost is not quadratic; the message names the
    /// formula. Also if the cost has a term without a state or a control that matrices cannot hold. `ppgm::solve` takes
    /// such a problem.
    pub fn to_matrices(&self) -> Result<Problem<LinearDynamics, QuadraticCost, QuadraticTerminal, P>> {
        let refuse = |reason: String| Error::invalid("problem", format!("it has no form as matrices: {reason}"));
        match self.recognise().map_err(refuse)? {
            Matrices { problem, constants: Constants { running: None, terminal: 0.0 } } => Ok(problem),
            _ => {
                Err(refuse("its cost has a term without a state or a control; drop that, or use `ppgm::solve`".into()))
            }
        }
    }

    /// Fails with what stands in the way.
    #[doc(hidden)]
    pub fn recognise(&self) -> Result<Matrices<P>, String> {
        let is_stationary = |extension: &&str| *extension == "an infinite horizon";
        if let Some(extension) = self.parts().extension().filter(|extension| !is_stationary(extension)) {
            return Err(format!("it has {extension}"));
        }
        let dynamics = self.matrices_of("drift", self.dynamics.as_stated())?;
        let Split { matrices: running, constant } = self.matrices_of("running cost", self.running.as_stated())?;
        let terminal = self.matrices_of("terminal cost", self.terminal.as_stated())?;
        let (prox, setting) = (self.prox.clone(), self.setting.clone());
        Ok(Matrices {
            problem: Problem { dynamics, running, terminal: terminal.matrices, prox, setting, source: None },
            constants: Constants { running: constant, terminal: terminal.constant },
        })
    }

    fn matrices_of<M>(&self, name: &str, part: Option<&dyn Stated<M>>) -> Result<M, String> {
        let part = part.ok_or_else(|| format!("the {name} is written by hand, so its form is not known"))?;
        let matrices = part.matrices()?;
        let holds_the_paths = |[lower, upper]: [&[f64]; 2]| {
            self.domain().is_some_and(|(low, high)| (0..low.len()).all(|i| lower[i] <= low[i] && high[i] <= upper[i]))
        };
        match part.domain().is_none_or(holds_the_paths) {
            true => Ok(matrices),
            false => Err(format!("the {name} clamps the state to a domain that the problem does not declare")),
        }
    }
}
