//! What each solver returns, as one type.

use std::sync::Arc;

use ppgm_archive::Archive;
use ppgm_core::{Iteration, Policy, Prox, Result, Status};
use ppgm_deep::DeepSolution;
use ppgm_grid::GridSolution;
use ppgm_lq::{ConeSolution, LinearPolicy, LqPgmSolution, RiccatiSolution, StationarySolution};

use crate::method::Method;

#[derive(Debug)]
pub enum Solved {
    Riccati(RiccatiSolution),
    Stationary(StationarySolution),
    Cone(ConeSolution<Arc<dyn Prox>>),
    LqPgm(LqPgmSolution),
    Grid(GridSolution<Arc<dyn Prox>>),
    /// From the default method or the paper's.
    Deep(Box<DeepSolution<Arc<dyn Prox>>>),
}

/// The same expression for every kind.
macro_rules! for_any {
    ($solved:expr, $solution:ident => $result:expr) => {
        match $solved {
            Solved::Riccati($solution) => $result,
            Solved::Stationary($solution) => $result,
            Solved::Cone($solution) => $result,
            Solved::LqPgm($solution) => $result,
            Solved::Grid($solution) => $result,
            Solved::Deep($solution) => $result,
        }
    };
}

impl Solved {
    /// `prox` is called only for the kinds whose policy ends with one.
    pub fn from_archive(archive: &Archive, prox: impl FnOnce() -> Result<Arc<dyn Prox>>) -> Result<Self> {
        Ok(match archive.get::<String>("kind")?.as_str() {
            "riccati" => Self::Riccati(RiccatiSolution::from_archive(archive)?),
            "stationary" => Self::Stationary(StationarySolution::from_archive(archive)?),
            "cone" => Self::Cone(ConeSolution::from_archive(archive, prox()?)?),
            "grid" => Self::Grid(GridSolution::from_archive(archive, prox()?)?),
            "lq-pgm" => Self::LqPgm(LqPgmSolution::from_archive(archive)?),
            _ => Self::Deep(Box::new(DeepSolution::from_archive(archive, prox()?)?)),
        })
    }

    pub fn to_archive(&self) -> Archive {
        for_any!(self, solution => solution.to_archive())
    }

    pub fn policy(&self) -> &dyn Policy {
        for_any!(self, solution => solution.policy())
    }

    pub fn owned_policy(&self) -> Box<dyn Policy> {
        for_any!(self, solution => Box::new(solution.policy().clone()))
    }

    pub fn linear_policy(&self) -> Option<&LinearPolicy> {
        match self {
            Self::Riccati(solution) => Some(solution.policy()),
            Self::Stationary(solution) => Some(solution.policy()),
            Self::LqPgm(solution) => Some(solution.policy()),
            Self::Cone(_) | Self::Deep(_) | Self::Grid(_) => None,
        }
    }

    pub fn method(&self) -> Method {
        match self {
            Self::Riccati(_) | Self::Stationary(_) | Self::Cone(_) => Method::Riccati,
            Self::LqPgm(_) => Method::LqPgm,
            Self::Grid(_) => Method::Grid,
            Self::Deep(solution) if solution.is_published() => Method::Paper,
            Self::Deep(_) => Method::Deep,
        }
    }

    pub fn status(&self) -> Status {
        match self {
            Self::LqPgm(solution) => solution.status(),
            Self::Deep(solution) => solution.status(),
            Self::Grid(solution) => solution.status(),
            _ => Status::Converged,
        }
    }

    pub fn require_converged(&self) -> Result<()> {
        match self {
            Self::LqPgm(solution) => solution.require_converged(),
            Self::Deep(solution) => solution.require_converged(),
            Self::Grid(solution) => solution.require_converged(),
            _ => Ok(()),
        }
    }

    pub fn is_unique(&self) -> Option<bool> {
        match self {
            Self::Riccati(solution) => Some(solution.is_unique()),
            Self::Stationary(solution) => Some(solution.is_unique()),
            Self::Cone(solution) => Some(solution.is_unique()),
            _ => None,
        }
    }

    pub fn history(&self) -> &[Iteration] {
        match self {
            Self::LqPgm(solution) => solution.history(),
            Self::Deep(solution) => solution.history(),
            Self::Grid(solution) => solution.history(),
            _ => &[],
        }
    }
}
