//! Any solver's solution, and the folder that it is kept in.

use std::path::{Path, PathBuf};

use ppgm::deep::DeepSolution;
use ppgm::lq::{ConeSolution, LinearPolicy, LqPgmSolution, RiccatiSolution, StationarySolution};
use ppgm::{Iteration, Policy, Status};
use ppgm_archive::Archive;
use ppgm_core::internal::validate;

use crate::failure::Failure;
use crate::input::{AnyProx, Horizon, Model, ProblemFile};

pub enum Solution {
    Riccati(RiccatiSolution),
    Stationary(StationarySolution),
    Cone(ConeSolution<AnyProx>),
    LqPgm(LqPgmSolution),
    /// From the default method or the paper's.
    Deep(Box<DeepSolution<AnyProx>>),
}

pub fn solution_path(folder: &Path) -> PathBuf {
    folder.join("solution.safetensors")
}

/// The cost from the starting state.
pub struct Value {
    pub mean: f64,
    pub standard_error: Option<f64>,
    /// Whether it is a cost per unit of time, because the total is infinite.
    pub is_rate: bool,
}

impl Solution {
    pub fn policy(&self) -> &dyn Policy {
        match self {
            Self::Riccati(solution) => solution.policy(),
            Self::Stationary(solution) => solution.policy(),
            Self::Cone(solution) => solution.policy(),
            Self::LqPgm(solution) => solution.policy(),
            Self::Deep(solution) => solution.policy(),
        }
    }

    pub fn into_policy(self) -> Box<dyn Policy> {
        match self {
            Self::Cone(solution) => Box::new(solution.policy().clone()),
            Self::Deep(solution) => Box::new(solution.policy().clone()),
            Self::Riccati(solution) => Box::new(solution.policy().clone()),
            Self::Stationary(solution) => Box::new(solution.policy().clone()),
            Self::LqPgm(solution) => Box::new(solution.policy().clone()),
        }
    }

    pub fn linear_policy(&self) -> Option<&LinearPolicy> {
        match self {
            Self::Riccati(solution) => Some(solution.policy()),
            Self::Stationary(solution) => Some(solution.policy()),
            Self::LqPgm(solution) => Some(solution.policy()),
            Self::Cone(_) | Self::Deep(_) => None,
        }
    }

    pub fn status(&self) -> Status {
        match self {
            Self::LqPgm(solution) => solution.status(),
            Self::Deep(solution) => solution.status(),
            _ => Status::Converged,
        }
    }

    pub fn require_converged(&self) -> ppgm::Result<()> {
        match self {
            Self::LqPgm(solution) => solution.require_converged(),
            Self::Deep(solution) => solution.require_converged(),
            _ => Ok(()),
        }
    }

    /// Whether no other control is optimal, if the solver can tell.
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
            _ => &[],
        }
    }

    /// What the model's cost exceeds the solver's by: the constant terms, which matrices leave out.
    ///
    /// On an infinite horizon without a discount it is a cost per unit of time.
    pub fn cost_offset(&self, model: &Model) -> Result<f64, Failure> {
        Ok(match (self, model.horizon) {
            (Self::Deep(_), _) => 0.0,
            (_, Horizon::Finite(_)) => model.require_matrices()?.constant_cost()?,
            (_, Horizon::Infinite { discount: 0.0 }) => model.require_matrices()?.constant_rate(),
            (_, Horizon::Infinite { discount }) => model.require_matrices()?.constant_rate() / discount,
        })
    }

    pub fn iterations(&self) -> usize {
        if let Self::Stationary(solution) = self { solution.iterations() } else { self.history().len() }
    }

    pub fn value(&self, model: &Model) -> Result<Value, Failure> {
        let offset = self.cost_offset(model)?;
        let exact = |cost: f64| Value { mean: cost + offset, standard_error: None, is_rate: false };
        Ok(match self {
            Self::Riccati(solution) => exact(solution.cost()),
            Self::Cone(solution) => exact(solution.cost()),
            Self::LqPgm(solution) => exact(solution.cost()),
            Self::Stationary(solution) => match solution.cost_rate() {
                Some(rate) => Value { is_rate: true, ..exact(rate) },
                None if offset != 0.0 && model.horizon.discount() == 0.0 => Value { is_rate: true, ..exact(0.0) },
                None => exact(solution.value(model.problem.start())?),
            },
            Self::Deep(solution) => {
                Value { standard_error: Some(solution.cost().standard_error), ..exact(solution.cost().mean) }
            }
        })
    }

    pub fn save(&self, problem: &ProblemFile, model: &Model, path: &Path) -> Result<(), Failure> {
        let mut archive = match self {
            Self::Riccati(solution) => solution.to_archive(),
            Self::Stationary(solution) => solution.to_archive(),
            Self::Cone(solution) => solution.to_archive(),
            Self::LqPgm(solution) => solution.to_archive(),
            Self::Deep(solution) => solution.to_archive(),
        };
        problem.store(&mut archive);
        let offset = self.cost_offset(model)?;
        if offset != 0.0 {
            archive.set("problem.cost_offset", &offset);
        }
        Ok(archive.write(path)?)
    }

    /// Reads the solution in a folder, or a solution file itself, and warns if it had not converged.
    pub fn load(place: &Path) -> Result<(Self, Model), Failure> {
        let path = if place.is_file() { place.to_owned() } else { solution_path(place) };
        let archive = Archive::read(&path)?;
        let (_, model) = ProblemFile::restore(&archive)?;
        let solution = match archive.get::<String>("kind")?.as_str() {
            "riccati" => Self::Riccati(RiccatiSolution::from_archive(&archive)?),
            "stationary" => Self::Stationary(StationarySolution::from_archive(&archive)?),
            "cone" => Self::Cone(ConeSolution::from_archive(&archive, model.any_prox())?),
            "lq-pgm" => Self::LqPgm(LqPgmSolution::from_archive(&archive)?),
            _ => Self::Deep(Box::new(DeepSolution::from_archive(&archive, model.any_prox())?)),
        };
        let (policy, problem) = (solution.policy(), &model.problem);
        validate::same_dims(
            "saved policy",
            (policy.state_dim(), policy.control_dim()),
            (problem.state_dim(), problem.control_dim()),
        )?;
        if matches!(model.horizon, Horizon::Infinite { .. }) != matches!(solution, Self::Stationary(_)) {
            return Err(archive.damaged("its policy and its problem have different horizons").into());
        }
        if let Err(error) = solution.require_converged() {
            crate::output::note(format!("warning: this solution is {error}"));
        }
        Ok((solution, model))
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        use ppgm_core::internal::Short;
        write!(f, "{}", Short(self.mean))?;
        self.standard_error.iter().try_for_each(|error| write!(f, " ± {error:.1e} (standard error)"))?;
        if self.is_rate { write!(f, " per unit of time; the total cost is infinite") } else { Ok(()) }
    }
}
