//! A problem, its files and its bytes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ppgm::{AnyProblem, Error, files};
use ppgm_archive::{Archive, Origin};
use pyo3::prelude::*;

use crate::errors::Outcome;
use crate::job::briefly;

#[pyclass(frozen, module = "ppgm._native")]
pub struct Problem(pub AnyProblem);

type Corners<'a> = Option<(&'a [f64], &'a [f64])>;

pub fn to_bytes(archive: &Archive) -> Outcome<Vec<u8>> {
    Ok(archive.to_bytes().map_err(Error::other)?)
}

pub fn from_bytes(bytes: &[u8]) -> ppgm::Result<Archive> {
    Archive::from_bytes(bytes, Path::new("the pickle"))
}

#[pyfunction]
pub fn templates() -> Vec<(&'static str, &'static str)> {
    files::templates().iter().map(|template| (template.name, template.text)).collect()
}

#[pymethods]
impl Problem {
    #[staticmethod]
    fn load(py: Python, path: PathBuf, parameters: BTreeMap<String, String>) -> Outcome<Self> {
        briefly(py, || files::load_problem_with(path, parameters).map(Self))
    }

    #[staticmethod]
    fn parse(py: Python, text: &str) -> Outcome<Self> {
        briefly(py, || files::parse_problem(text).map(Self))
    }

    #[staticmethod]
    fn from_bytes(py: Python, data: &[u8]) -> Outcome<Self> {
        let missing = || Error::invalid("pickle", "it holds no problem");
        briefly(py, || files::internal::problem_from_archive(&from_bytes(data)?)?.map(Self).ok_or_else(missing))
    }

    fn to_bytes(&self) -> Outcome<Vec<u8>> {
        let mut archive = Archive::default();
        Origin::of(&self.0).store(&mut archive);
        to_bytes(&archive)
    }

    fn warnings(&self) -> &[String] {
        files::warnings(&self.0)
    }

    fn with_prox(&self, py: Python, description: &str) -> Outcome<(Self, Vec<String>)> {
        let (problem, warnings) = briefly(py, || files::internal::with_described_prox(&self.0, description))?;
        Ok((Self(problem), warnings))
    }

    fn with_start(&self, start: Vec<f64>) -> Outcome<Self> {
        Ok(Self(self.0.clone().with_start(start)?))
    }

    fn with_start_box(&self, lower: Vec<f64>, upper: Vec<f64>) -> Outcome<Self> {
        Ok(Self(self.0.clone().with_start_box(lower, upper)?))
    }

    fn with_domain(&self, lower: Vec<f64>, upper: Vec<f64>) -> Outcome<Self> {
        Ok(Self(self.0.clone().with_domain(lower, upper)?))
    }

    fn with_discount(&self, discount: f64) -> Outcome<Self> {
        Ok(Self(self.0.clone().with_discount(discount)?))
    }

    fn with_infinite_horizon(&self, discount: f64) -> Outcome<Self> {
        Ok(Self(self.0.clone().with_infinite_horizon(discount)?))
    }

    /// An infinite horizon, cut for a simulation.
    fn until(&self, horizon: f64) -> Outcome<Self> {
        ppgm_core::internal::validate::positive("until", horizon)?;
        Ok(Self(self.0.clone().until(horizon, self.0.terminal_cost().clone())))
    }

    fn horizon(&self) -> f64 {
        self.0.horizon()
    }

    fn discount(&self) -> f64 {
        self.0.discount()
    }

    fn start(&self) -> &[f64] {
        self.0.start()
    }

    fn start_box(&self) -> Corners<'_> {
        self.0.start_box()
    }

    fn domain(&self) -> Corners<'_> {
        self.0.domain()
    }

    fn can_stop(&self) -> bool {
        self.0.parts().events.stopping.is_some()
    }

    fn noise_dim(&self) -> usize {
        self.0.noise_dim()
    }

    fn state_names(&self) -> Vec<String> {
        self.0.state_names()
    }

    fn control_names(&self) -> Vec<String> {
        self.0.control_names()
    }
}
