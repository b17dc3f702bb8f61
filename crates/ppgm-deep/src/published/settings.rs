use ppgm_core::Result;
use ppgm_core::internal::validate;
use serde::{Deserialize, Serialize};

/// The settings of [`DeepSolver::paper`](crate::DeepSolver::paper).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct PaperSettings {
    pub(crate) step_size: f64,
    pub(crate) substeps: usize,
    pub(crate) adjoint_rate: f64,
    pub(crate) control_rate: f64,
    pub(crate) paths: usize,
    pub(crate) steps: usize,
    pub(crate) width: usize,
}

impl Default for PaperSettings {
    fn default() -> Self {
        Self { step_size: 0.7, substeps: 100, adjoint_rate: 0.01, control_rate: 0.01, paths: 50, steps: 10, width: 10 }
    }
}

impl PaperSettings {
    /// Those of Section 4: 100 Adam steps at rate 0.01 for each fit, 50 paths of 10 steps, and two hidden layers of
    /// width 10. The paper leaves τ to the problem; it is 0.7 here, as in the authors' code.
    pub fn new() -> Self {
        Self::default()
    }

    /// Those of Section 4.1.2, for singular problems, which the paper runs for 500 iterations.
    pub fn singular() -> Self {
        Self::new().substeps(10).learning_rates(0.005, 0.002).paths(100)
    }

    /// Sets τ.
    pub fn step_size(self, step_size: f64) -> Self {
        Self { step_size, ..self }
    }

    /// Sets the number of Adam steps in each fit.
    pub fn substeps(self, substeps: usize) -> Self {
        Self { substeps, ..self }
    }

    /// Sets Adam's rates for the adjoint (δ) and the control (ρ).
    pub fn learning_rates(self, adjoint_rate: f64, control_rate: f64) -> Self {
        Self { adjoint_rate, control_rate, ..self }
    }

    /// Sets the number of fresh paths for each Adam step.
    pub fn paths(self, paths: usize) -> Self {
        Self { paths, ..self }
    }

    /// Sets the number of time steps.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// Sets the width of the hidden layers.
    pub fn width(self, width: usize) -> Self {
        Self { width, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        validate::positive("step_size", self.step_size)?;
        validate::positive("the adjoint's learning rate", self.adjoint_rate)?;
        validate::positive("the control's learning rate", self.control_rate)?;
        validate::within("substeps", self.substeps, 1, 1 << 24)?;
        validate::within("width", self.width, 1, 4096)?;
        validate::within(
            "paths × steps × width",
            self.paths.saturating_mul(self.steps).saturating_mul(self.width),
            1,
            1 << 27,
        )
    }
}
